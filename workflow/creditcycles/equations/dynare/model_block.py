"""The model block, and the constraints that go with it."""

from creditcycles.equations.dynare.blocks import entries
from creditcycles.equations.dynare.declarations import labels
from creditcycles.equations.expression_parser import Parser
from creditcycles.equations.expressions import ARGUMENTS_OUTSIDE_THE_MODEL, Call, Expression, Name, names_in
from creditcycles.equations.model_file import Bounds, Equation, Regime
from creditcycles.equations.scanner import Line, Place, Scanner
from creditcycles.equations.workspace import Workspace

_GREATER = {">", ">="}
_LESS = {"<", "<="}


def _known_names(space: Workspace) -> set[str]:
    file = space.file
    return {*file.variables, *file.shocks, *file.parameters, *file.shorthands}


def _parser(scanner: Scanner, space: Workspace, known: set[str]) -> Parser:
    file = space.file

    def resolve(name: Name, place: Place) -> Expression:
        if name.name in file.shorthands and name.lead:
            raise place.error(f"{name.name} is a # variable, which takes no lead or lag. Declare it with var.")
        # As in Dynare, a lead on a parameter means nothing.
        return Name(name.name) if name.name in file.parameters else name

    def refuse(name: str, place: Place) -> Expression:
        if name in space.external_functions:
            raise place.error(f"{name} is an external_function, which is not run. Write its formula into the equation.")
        if name in ARGUMENTS_OUTSIDE_THE_MODEL and scanner.at("("):
            raise place.error(f"as in Dynare, an equation cannot call {name}. Give its value to a parameter above.")
        raise space.undeclared(name, place)

    return Parser(scanner, known, resolve, refuse, in_model=True)


def _ascending_sides(condition: Expression) -> list[Expression]:
    """Of `a < b < c` or `c > b > a`, the list a, b, c. It is empty for anything else."""
    sides: list[Expression] = []
    signs = set()
    while isinstance(condition, Call) and condition.function in _GREATER | _LESS:
        signs.add(condition.function)
        condition, right = condition.arguments
        sides.insert(0, right)
    sides.insert(0, condition)
    if signs and signs <= _LESS:
        return sides
    if signs and signs <= _GREATER:
        return sides[::-1]
    return []


def _bounds(condition: Expression, space: Workspace, place: Place) -> Bounds:
    """From `x > lower`, `x < upper` or `lower < x < upper`."""
    sides = _ascending_sides(condition)
    moving = [side for side in sides if set(names_in(side)) - set(space.file.parameters)]
    variable = moving[0] if len(moving) == 1 else None
    if isinstance(variable, Name) and variable.name in space.file.variables and not variable.lead:
        position = sides.index(variable)
        below = sides[:position]
        above = sides[position + 1 :]
        if len(below) <= 1 and len(above) <= 1:
            return Bounds(variable.name, below[0] if below else None, above[0] if above else None)
    raise place.error("a constraint bounds one variable by a number or by parameters, as in [mcp='mu > 0'].")


def _bounds_in_tag(text: str, space: Workspace, place: Place) -> Bounds:
    scanner = Scanner([Line(text, place)])
    bounds = _bounds(_parser(scanner, space, _known_names(space)).expression(), space, place)
    if scanner.next.kind != "end":
        raise scanner.unexpected("the end of the constraint")
    return bounds


def _equation(parser: Parser, space: Workspace) -> Equation:
    scanner = parser.scanner
    place_of_tags = scanner.place()
    tags: dict[str, str] = {}
    while scanner.accept("["):
        tags |= labels(scanner, "]")
    place = scanner.place()
    left = parser.expression()
    right = parser.expression() if scanner.accept("=") else 0.0
    if scanner.at("="):
        raise place.error("this equation runs on to a second `=`. End it with a semicolon.")
    bounds = _bounds(parser.expression(), space, place) if scanner.accept("⟂", "_|_") else None
    if "mcp" in tags:
        if bounds is not None:
            raise place.error("this equation has both an mcp tag and a bound after ⟂. Keep one.")
        bounds = _bounds_in_tag(tags["mcp"], space, place_of_tags)
    title = tags.get("name") or f"equation {len(space.file.equations) + 1}"
    return Equation(left, right, tags, bounds, title, place)


def read_model(scanner: Scanner, space: Workspace) -> None:
    known = _known_names(space)
    parser = _parser(scanner, space, known)
    for place in entries(scanner, space, "model"):
        if not scanner.accept("#"):
            space.file.equations.append(_equation(parser, space))
            continue
        name = scanner.word("name", "the name of a # variable")
        if name in known:
            raise place.error(f"{name} is already a {space.kind(name) or '# variable'}. Choose another name.")
        scanner.expect("=")
        space.file.shorthands[name] = parser.expression()
        known.add(name)


def read_regimes(scanner: Scanner, space: Workspace) -> None:
    """occbin_constraints. `error_bind` and `error_relax` only steer Dynare's search among regimes."""
    parser = _parser(scanner, space, _known_names(space))
    conditions: dict[str, dict[str, Expression]] = {}
    opened = scanner.place(scanner.last)
    for _ in entries(scanner, space, "occbin_constraints"):
        if scanner.accept("name"):
            name = scanner.word("string", "a name in single quotes")[1:-1]
            conditions[name] = {}
        elif conditions and scanner.accept("bind", "relax", "error_bind", "error_relax"):
            word = scanner.last.text.lower()
            conditions[name][word] = parser.expression()
        else:
            raise scanner.unexpected("`name`, and then `bind` and `relax`")
    for name, given in conditions.items():
        if "bind" not in given:
            raise opened.error(f"the constraint {name} needs a `bind` condition.")
        space.file.regimes[name] = Regime(given["bind"], given.get("relax"))
