"""Expressions in Dynare's statements outside the model block, where names of MATLAB's may stand too."""

from collections.abc import Container

from creditcycles.equations.expression_parser import Parser
from creditcycles.equations.expressions import Expression, Name
from creditcycles.equations.matlab.matrix import Matrix, Unreadable
from creditcycles.equations.matlab.parser import CONSTANTS, MatlabParser, as_matrix
from creditcycles.equations.matlab.splitting import without_comments
from creditcycles.equations.scanner import Place, Scanner
from creditcycles.equations.workspace import NeedsMatlab, Workspace
from creditcycles.errors import ParameterError
from creditcycles.words import nearest


class _Declared(Container[str]):
    def __init__(self, space: Workspace) -> None:
        self._space = space

    def __contains__(self, name: object) -> bool:
        return self._space.kind(str(name)) is not None


def _from_matlab(text: str, space: Workspace, place: Place, *, is_scalar: bool) -> Matrix:
    text = without_comments(text)
    try:
        matrix = as_matrix(MatlabParser(text, space, place, in_dynare=True).to_the_end())
        return Matrix.scalar(matrix.only_item()) if is_scalar else matrix
    except Unreadable as error:
        reason: ParameterError = NeedsMatlab(place, f"the model needs `{text[:60]}`, which cannot be read: {error}")
    except ParameterError as error:
        reason = error
    return Matrix.scalar(space.unknown_value(reason, place))


def value_parser(scanner: Scanner, space: Workspace) -> Parser:
    def declared(name: Name, place: Place) -> Expression:
        if name.lead:
            raise place.error(f"{name.name}({name.lead}) is a lead or a lag, which only the model block can have.")
        return name

    def of_matlab(name: str, place: Place) -> Expression:
        """Such as `h`, `table(2, 1)`, `saved.alpha` or `sum(weights)`."""
        start = scanner.last.start
        has_value = name in space.matlab or name in CONSTANTS
        if not (has_value or scanner.at("(", ".") or space.file.needs_matlab):
            hint = nearest(name, [*space.file.parameters, *space.matlab])
            raise place.error(f"{name} is not declared and has no value.{hint} Give it one above this line.")
        while scanner.at("(", "."):
            if scanner.accept("."):
                scanner.word("name", "the name of a field")
            else:
                scanner.skip_brackets()
        return _from_matlab(scanner.text[start : scanner.last.end], space, place, is_scalar=True).items[0]

    return Parser(scanner, _Declared(space), declared, of_matlab)


def read_value(scanner: Scanner, space: Workspace) -> Expression:
    """One number that the model needs."""
    return space.require(value_parser(scanner, space).expression())


def read_vector(scanner: Scanner, space: Workspace) -> list[Expression]:
    """An entry after `values`: a number, or in brackets an expression, which may give one number for each period."""
    start = scanner.next.start
    place = scanner.place()
    if scanner.at("("):
        scanner.skip_brackets()
        text = scanner.text[start : scanner.last.end]
    elif scanner.next.text in space.matlab and not space.kind(scanner.next.text):
        text = scanner.take().text
    else:
        text = ""
    matrix = _from_matlab(text, space, place, is_scalar=False) if text else None
    if matrix is not None and matrix.size != 1:
        if not matrix.is_vector:
            raise place.error(f"a shock takes a number or a vector, and this is an array of {matrix}.")
        return list(map(space.require, matrix.items))
    if matrix is not None and not scanner.at("^") and not space.why_lacking(matrix.items[0]):
        return [matrix.items[0]]
    # Dynare's own rules may still read it, and they have the better message for a mistake.
    scanner.move_to(start)
    try:
        return [space.require(value_parser(scanner, space).signed())]
    except ParameterError:
        if matrix is None or not isinstance(space.why_lacking(matrix.items[0]), NeedsMatlab) or text[1:-1].isalnum():
            raise
    scanner.move_to(start + len(text))
    return [space.require(matrix.items[0])]
