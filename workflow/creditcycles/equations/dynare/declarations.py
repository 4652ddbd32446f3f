"""`var`, `varexo` and `parameters`, with their TeX names and labels."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from creditcycles.equations import limits
from creditcycles.equations.dynare import commands
from creditcycles.equations.expressions import Name, call
from creditcycles.equations.model_file import Equation, ModelFile, Statement, Symbol
from creditcycles.equations.scanner import Scanner
from creditcycles.equations.workspace import Workspace

# One of these in a list of names shows that its semicolon is missing.
_KEYWORDS = (*(commands.READ - {"periods"}), "end")


def labels(scanner: Scanner, closing: str) -> dict[str, str]:
    """Such as `name='Euler', static]`. Dynare allows no apostrophe in a label, so ’ stands for one."""
    found = {}
    while not scanner.accept(closing):
        name = scanner.word("name", f"a label such as name='...', or `{closing}`").lower()
        text = scanner.word("string", "text in single quotes")[1:-1] if scanner.accept("=") else ""
        printable = "".join(character for character in text if character.isprintable())
        found[name] = " ".join(printable.replace("’", "'").split())
        scanner.accept(",")
    return found


def declare(scanner: Scanner, space: Workspace, command: str) -> list[str]:
    """Reads up to the semicolon, and returns the names. A name may be declared twice as the same kind of thing."""
    file = space.file
    symbols = {"var": file.variables, "parameters": file.parameters}.get(command, file.shocks)
    names = []
    while not scanner.accept(";"):
        if scanner.next.kind != "name" or scanner.at(*_KEYWORDS):
            raise scanner.unexpected("`;`")
        before = scanner.last
        place = scanner.place()
        name = scanner.take().text
        if scanner.at("="):
            raise scanner.place(before).error(f"a semicolon is missing after {before}. Values follow the declaration.")
        tex = scanner.take().text[1:-1] if scanner.next.kind == "tex" else ""
        given_labels = labels(scanner, ")") if scanner.accept("(") else {}
        scanner.accept(",")
        names.append(name)
        if name in symbols:
            continue
        if space.kind(name) or name in file.shorthands:
            raise place.error(f"{name} is already a {space.kind(name) or '# variable'}. Choose another name.")
        symbols[name] = Symbol(name, tex, given_labels, place)
        if command == "parameters":
            space.lacking[name] = place.error(
                f"the parameter {name} has no value where it is needed. Give it one, as in `{name} = 0.5;`."
            )
            if len(file.parameters) > limits.PARAMETERS:
                raise place.error(f"there are over {limits.PARAMETERS:,} parameters, which is the limit.")
    return names


def declared_names(scanner: Scanner, space: Workspace) -> list[str]:
    """Those that end a command, with its semicolon."""
    names = []
    while not scanner.accept(";"):
        name = scanner.next.text
        if scanner.next.kind == "name" and not space.kind(name) and not scanner.at(*commands.ALL):
            raise space.undeclared(name, scanner.place())
        if not space.kind(name):
            raise scanner.unexpected("`;`")
        names.append(scanner.take().text)
        scanner.accept(",")
    return names


def add_logs(space: Workspace, names: Iterable[str]) -> None:
    """`var(log) x` gives the model the further variable LOG_x, which is log(x)."""
    file: ModelFile = space.file
    logs = {name: f"LOG_{name}" for name in names}
    for name, log in logs.items():
        symbol = file.variables[name]
        if space.kind(log):
            raise symbol.place.error(f"var(log) makes the variable {log}, and that name is taken. Choose another.")
        file.variables[log] = Symbol(log, "", {"long_name": f"log of {symbol.long_name}"}, symbol.place)
        # Results are dated at the end of the period, which for a predetermined variable is written as a lead.
        today = Name(name, 1 if name in file.predetermined else 0)
        file.equations.append(Equation(Name(log), call("log", today), {}, None, f"definition of {log}", symbol.place))

    def with_logs(statements: list[Statement]) -> Iterator[Statement]:
        for statement in statements:
            yield statement
            if statement.kind == "set" and statement.names[0] in logs:
                name = statement.names[0]
                yield replace(statement, names=(logs[name],), value=call("log", Name(name)))

    if logs:
        file.statements = list(with_logs(file.statements))
        if file.closed_form is not None:
            file.closed_form = list(with_logs(file.closed_form))
