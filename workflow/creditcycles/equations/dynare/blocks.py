"""What all blocks share, and those that give values: initval, endval, histval and steady_state_model."""

import re
from collections.abc import Iterator

from creditcycles.equations import limits
from creditcycles.equations.dynare.values import read_value
from creditcycles.equations.expression_parser import Parser
from creditcycles.equations.expressions import ARGUMENTS_OUTSIDE_THE_MODEL, Expression, Name
from creditcycles.equations.model_file import Statement
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import NeedsMatlab, Workspace
from creditcycles.words import nearest

# One of these inside a block shows that its `end;` is missing.
_AFTER_A_BLOCK = (
    *("model", "initval", "endval", "histval", "shocks", "steady_state_model", "steady", "check", "resid"),
    *("stoch_simul", "perfect_foresight_setup", "simul", "parameters", "varexo"),
)


# After a command's name, as in `data = 1` or `model.size = 2`.
_USED_AS_A_VARIABLE = re.compile(r"\s*[=.]")


def is_used_as_a_variable(scanner: Scanner) -> bool:
    """Whether the next word is, although it may be the name of a command."""
    return bool(_USED_AS_A_VARIABLE.match(scanner.text, scanner.next.end))


def _is_past_the_block(scanner: Scanner, space: Workspace) -> bool:
    word = scanner.next.text
    if word not in _AFTER_A_BLOCK:
        return scanner.next.kind == "end"
    is_the_files_own = space.kind(word) or word in space.file.shorthands
    return not (is_the_files_own or is_used_as_a_variable(scanner))


def entries(scanner: Scanner, space: Workspace, block: str) -> Iterator[Place]:
    """Stops at each entry of a block, for the caller to read it, and takes the semicolon after it."""
    opened = scanner.place(scanner.last)
    while not scanner.accept("end"):
        if _is_past_the_block(scanner, space):
            raise scanner.place().error(f"the {block} block of line {opened.line} is not closed. Write `end;` above.")
        if not scanner.accept(";"):
            yield scanner.place()
            scanner.expect(";")
    scanner.expect(";")


def skip_block(scanner: Scanner, space: Workspace, block: str) -> None:
    for _ in entries(scanner, space, block):
        scanner.skip_to_semicolon()


def variable_or_shock(scanner: Scanner, space: Workspace) -> str:
    place = scanner.place()
    name = scanner.word("name", "the name of a variable or a shock")
    if space.kind(name) is None:
        raise space.undeclared(name, place)
    if space.kind(name) == "parameter":
        raise place.error(
            f"{name} is a parameter, and this block takes variables and shocks. Set it outside the block."
        )
    return name


def read_values(scanner: Scanner, space: Workspace, block: str) -> None:
    """initval or endval."""
    if block == "endval":
        space.file.statements.append(Statement("endval"))
    for place in entries(scanner, space, block):
        name = variable_or_shock(scanner, space)
        scanner.expect("=")
        value = read_value(scanner, space)
        space.file.statements.append(Statement("set", (name,), value, place=place))


def read_history(scanner: Scanner, space: Workspace) -> None:
    """histval."""
    for place in entries(scanner, space, "histval"):
        name = variable_or_shock(scanner, space)
        scanner.expect("(")
        period = scanner.whole_number("a period", limits.VARIABLES)
        scanner.expect(")")
        if period > 0:
            raise place.error(f"histval gives periods up to 0, and not {period}.")
        scanner.expect("=")
        value = read_value(scanner, space)
        space.file.statements.append(Statement("history", (name,), value, (period, period), place))


def read_closed_form(scanner: Scanner, space: Workspace) -> list[Statement] | None:
    """steady_state_model, whose undeclared names are its own. None if it calls a function of MATLAB's."""
    file = space.file
    known = {*file.variables, *file.shocks, *file.parameters}
    assigned = {statement.names[0] for statement in file.closed_form or ()}
    remedy = "Give each value a formula, or a guess in initval"

    def resolve(name: Name, place: Place) -> Expression:
        if name.name in file.variables and name.name not in assigned:
            raise place.error(f"{name.name} is used before steady_state_model sets it. Move its line up.")
        return Name(name.name)

    def refuse(name: str, place: Place) -> Expression:
        if not scanner.at("(", "."):
            raise space.undeclared(name, place)
        hint = nearest(name, ARGUMENTS_OUTSIDE_THE_MODEL)
        raise NeedsMatlab(place, f"{name}(...) is not a function that can be read.{hint}", remedy)

    parser = Parser(scanner, known, resolve, refuse)
    statements: list[Statement] | None = []
    for place in entries(scanner, space, "steady_state_model"):
        if statements is None:
            scanner.skip_to_semicolon()
            continue
        try:
            if scanner.at("["):
                raise NeedsMatlab(place, "this calls a function of MATLAB.", remedy)
            name = scanner.word("name", "a name to set")
            if name in file.shocks:
                raise place.error(f"{name} is a shock. Give its steady-state value in initval.")
            scanner.expect("=")
            statements.append(Statement("set", (name,), parser.expression(), place=place))
            assigned.add(name)
            known.add(name)
        except NeedsMatlab as reason:
            space.needs_matlab(reason)
            statements = None
            scanner.skip_to_semicolon()
    return statements
