"""The model block, and the constraints that go with it."""

from creditcycles.equations.blocks import entries
from creditcycles.equations.expression_parser import Parser
from creditcycles.equations.expressions import Call, Expression, Name, names_in
from creditcycles.equations.model_file import Bounds, Equation, Regime
from creditcycles.equations.scanner import Line, Place, Scanner
from creditcycles.equations.workspace import Workspace

_LOWER, _UPPER = (">", ">="), ("<", "<=")


def labels(scanner: Scanner, closing: str) -> dict[str, str]:
    """Such as `name='Euler', static]`. Dynare allows no apostrophe in a label, so ’ stands for one."""
    found = {}
    while not scanner.accept(closing):
        name = scanner.word("name", f"a label such as name='...', or `{closing}`").lower()
        text = scanner.word("string", "text in single quotes")[1:-1] if scanner.accept("=") else ""
        found[name] = " ".join("".join(each for each in text if each.isprintable()).replace("’", "'").split())
        scanner.accept(",")
    return found


def _parser(scanner: Scanner, space: Workspace) -> Parser:
    file = space.file

    def resolve(name: Name, place: Place) -> Expression:
        if name.name in file.shorthands and name.lead:
            raise place.error(f"{name.name} is a # variable, which takes no lead or lag. Declare it with var.")
        if name.name not in file.shorthands and space.kind(name.name) is None:
            raise space.undeclared(name.name, place)
        return Name(name.name) if name.name in file.parameters else name

    return Parser(scanner, {*file.variables, *file.shocks, *file.parameters, *file.shorthands}, resolve, in_model=True)


def _bounds(condition: Expression, space: Workspace, place: Place) -> Bounds:
    """From `x > lower`, `x < upper` or `lower < x < upper`."""
    sides: list[Expression] = []
    signs: list[str] = []
    while isinstance(condition, Call) and condition.function in (*_LOWER, *_UPPER):
        signs.append(condition.function)
        condition, right = condition.arguments
        sides.insert(0, right)
    sides.insert(0, condition)
    if all(sign in _LOWER for sign in signs):
        sides.reverse()
    moving = [side for side in sides if set(names_in(side)) - set(space.file.parameters)]
    is_ordered = signs and (set(signs) <= set(_LOWER) or set(signs) <= set(_UPPER))
    if is_ordered and len(moving) == 1 and isinstance(name := moving[0], Name) and not name.lead:
        below, above = sides[: sides.index(name)], sides[sides.index(name) + 1 :]
        if name.name in space.file.variables and len(below) <= 1 and len(above) <= 1:
            return Bounds(name.name, next(iter(below), None), next(iter(above), None))
    raise place.error("a constraint bounds one variable by a number or by parameters, as in [mcp='mu > 0'].")


def _equation(parser: Parser, space: Workspace) -> Equation:
    scanner, tags = parser.scanner, dict[str, str]()
    tagged = scanner.place()
    while scanner.accept("["):
        tags |= labels(scanner, "]")
    place, left = scanner.place(), parser.expression()
    right = parser.expression() if scanner.accept("=") else 0.0
    if scanner.at("="):
        raise place.error("this equation runs on to a second `=`. End it with a semicolon.")
    bounds = _bounds(parser.expression(), space, place) if scanner.accept("⟂", "_|_") else None
    if "mcp" in tags:
        inner = _parser(Scanner([Line(tags["mcp"], tagged)]), space)
        bounds = _bounds(inner.expression(), space, tagged)
        if inner.scanner.next.kind != "end":
            raise inner.scanner.unexpected("the end of the constraint")
    title = tags.get("name") or f"equation {len(space.file.equations) + 1}"
    return Equation(left, right, tags, bounds, title, place)


def read_model(scanner: Scanner, space: Workspace) -> None:
    parser = _parser(scanner, space)
    for place in entries(scanner, "model"):
        if not scanner.accept("#"):
            space.file.equations.append(_equation(parser, space))
            continue
        name = scanner.word("name", "the name of a # variable")
        if name in parser.known:
            raise place.error(f"{name} is already a {space.kind(name) or '# variable'}. Choose another name.")
        scanner.expect("=")
        space.file.shorthands[name] = parser.expression()
        assert isinstance(parser.known, set)
        parser.known.add(name)


def read_regimes(scanner: Scanner, space: Workspace) -> None:
    """occbin_constraints."""
    conditions: dict[str, dict[str, Expression]] = {}
    opened = scanner.place(scanner.last)
    for _ in entries(scanner, "occbin_constraints"):
        if scanner.accept("name"):
            latest = conditions[scanner.word("string", "a name in single quotes")[1:-1]] = {}
        elif conditions and scanner.accept("bind", "relax", "error_bind", "error_relax"):
            word = scanner.last.text.lower()
            latest[word] = _parser(scanner, space).expression()
        else:
            raise scanner.unexpected("`name`, and then `bind` and `relax`")
    for name, given in conditions.items():
        if "bind" not in given:
            raise opened.error(f"the constraint {name} needs a `bind` condition.")
        space.file.regimes[name] = Regime(given["bind"], given.get("relax"))
