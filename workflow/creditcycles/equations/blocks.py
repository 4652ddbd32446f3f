"""The blocks that give numbers: shocks, starting values, and the steady state in closed form."""

from collections.abc import Iterator, Mapping

from creditcycles.equations import limits
from creditcycles.equations.expression_parser import Parser
from creditcycles.equations.expressions import Expression, Name
from creditcycles.equations.model_file import Kind, Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import Workspace

_AFTER_A_BLOCK = (
    *("model", "initval", "endval", "histval", "shocks", "steady_state_model", "steady", "check", "resid"),
    *("stoch_simul", "perfect_foresight_setup", "simul", "parameters", "varexo"),
)


def entries(scanner: Scanner, block: str) -> Iterator[Place]:
    """Stops at each entry of a block, for the caller to read it, and takes the semicolon after it."""
    opened = scanner.place(scanner.last)
    while not scanner.accept("end"):
        if scanner.next.kind == "end" or scanner.next.text in _AFTER_A_BLOCK:
            raise scanner.place().error(f"the {block} block of line {opened.line} is not closed. Write `end;` above.")
        if not scanner.accept(";"):
            yield scanner.place()
            scanner.expect(";")
    scanner.expect(";")


def _variable_or_shock(scanner: Scanner, space: Workspace) -> str:
    place, name = scanner.place(), scanner.word("name", "the name of a variable or a shock")
    if space.kind(name) is None:
        raise space.undeclared(name, place)
    if space.kind(name) == "parameter":
        raise place.error(
            f"{name} is a parameter, and this block takes variables and shocks. Set it outside the block."
        )
    return name


def read_values(scanner: Scanner, space: Workspace, block: str) -> None:
    """initval, endval or histval."""
    if block == "endval":
        space.file.statements.append(Statement("endval"))
    for place in entries(scanner, block):
        name, period = _variable_or_shock(scanner, space), 0
        if block == "histval":
            scanner.expect("(")
            period = scanner.whole_number("a period", limits.VARIABLES)
            scanner.expect(")")
            if period > 0:
                raise place.error(f"histval gives periods up to 0, and not {period}.")
        scanner.expect("=")
        value = space.require(space.parser(scanner).expression())
        kind: Kind = "history" if block == "histval" else "set"
        space.file.statements.append(Statement(kind, (name,), value, (period, period), place))


def read_closed_form(scanner: Scanner, space: Workspace) -> None:
    """steady_state_model. Its undeclared names are its own."""
    statements, assigned = list[Statement](), set[str]()

    def resolve(name: Name, place: Place) -> Expression:
        if name.name in assigned or space.kind(name.name) in ("parameter", "shock"):
            return Name(name.name)
        if space.kind(name.name):
            raise place.error(f"{name.name} is used before steady_state_model sets it. Move its line up.")
        raise space.undeclared(name.name, place)

    known = {*space.file.variables, *space.file.shocks, *space.file.parameters}
    for place in entries(scanner, "steady_state_model"):
        if scanner.at("["):
            raise place.error("this calls a function of MATLAB. Give each value a formula, or use initval.")
        name = scanner.word("name", "a name to set")
        if space.kind(name) == "shock":
            raise place.error(f"{name} is a shock. Give its value at rest in initval.")
        scanner.expect("=")
        statements.append(Statement("set", (name,), Parser(scanner, known, resolve).expression(), place=place))
        assigned.add(name)
        known.add(name)
    space.file.closed_form = [*(space.file.closed_form or ()), *statements]


def _timed(scanner: Scanner, space: Workspace, kind: Kind, name: str, place: Place) -> Iterator[Statement]:
    spans, values = [], []
    while not scanner.accept(";"):
        if scanner.at("values"):
            raise scanner.unexpected("`;`")
        first = scanner.whole_number("a period", limits.PERIODS)
        last = scanner.whole_number("a period", limits.PERIODS) if scanner.accept(":") else first
        if not int(kind == "surprise") <= first <= last:
            raise scanner.place().error(
                f"periods start at 1 and rise, unlike {first}:{last}. histval sets earlier ones."
            )
        spans.append((first, last))
        scanner.accept(",")
    scanner.expect("values")
    while not scanner.at(";", "var", "end", ""):
        values.append(space.require(space.parser(scanner).signed()))
        scanner.accept(",")
    if len(values) != len(spans):
        raise place.error(
            f"{name} has {len(spans)} spans of periods and {len(values)} values. Give one value for each."
        )
    return (Statement(kind, (name,), value, span, place) for span, value in zip(spans, values, strict=True))


def read_shocks(scanner: Scanner, space: Workspace, block: str, options: Mapping[str, str]) -> None:
    """shocks or mshocks."""
    timed: Kind = "multiplied" if block == "mshocks" else "surprise" if "surprise" in options else "foreseen"
    if others := set(options) - {"surprise", "overwrite"}:
        raise scanner.place(scanner.last).error(f"the option {min(others)} is not read. Allowed: overwrite, surprise.")
    if "overwrite" in options:
        space.file.statements.append(Statement("overwrite", (timed,)))
    for place in entries(scanner, block):
        kind: Kind = "correlation" if scanner.at("corr") else "variance"
        if not scanner.accept("var", "corr"):
            raise scanner.unexpected("`var` or `corr`, as in `var e; stderr 0.01;`")
        names = [_variable_or_shock(scanner, space)]
        if kind == "correlation" or scanner.at(","):
            scanner.expect(",")
            names.append(_variable_or_shock(scanner, space))
            kind = "covariance" if kind == "variance" else kind
        are_shocks = all(name in space.file.shocks for name in names)
        if kind != "variance" or scanner.at("="):
            scanner.expect("=")
        else:
            scanner.expect(";")
            if scanner.accept("periods"):
                if not are_shocks:
                    raise place.error(f"{names[0]} is not a shock. Declare it with varexo.")
                space.file.statements += _timed(scanner, space, timed, names[0], place)
                continue
            if not scanner.accept("stderr"):
                raise scanner.unexpected("`stderr` or `periods`")
            kind = "stderr"
        value = space.parser(scanner).expression()
        if are_shocks:
            space.file.statements.append(Statement(kind, tuple(names), space.require(value), place=place))
        else:
            space.passed_over.append(("a measurement error", place))
