"""Expressions in Dynare's statements outside the model block, where names of MATLAB's may stand too."""

import re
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


def _require_known(name: str, space: Workspace, place: Place) -> None:
    """In a file that needs MATLAB, what was not run may have given the name its value."""
    if name not in space.matlab and name not in CONSTANTS and not space.file.needs_matlab:
        hint = nearest(name, [*space.file.parameters, *space.matlab])
        raise place.error(f"{name} is not declared and has no value.{hint} Give it one above this line.")


def value_parser(scanner: Scanner, space: Workspace) -> Parser:
    def declared(name: Name, place: Place) -> Expression:
        if name.lead:
            raise place.error(f"{name.name}({name.lead}) is a lead or a lag, which only the model block can have.")
        return name

    def of_matlab(name: str, place: Place) -> Expression:
        """Such as `h`, `table(2, 1)`, `saved.alpha` or `sum(weights)`."""
        start = scanner.last.start
        if not scanner.at("(", "."):
            _require_known(name, space, place)
        while scanner.at("(", "."):
            if scanner.accept("."):
                scanner.word("name", "the name of a field")
            else:
                scanner.skip_brackets()
        return _from_matlab(scanner.text[start : scanner.last.end], space, place, is_scalar=True).items[0]

    return Parser(scanner, _Declared(space), declared, of_matlab, matlab_variables=space.matlab)


def read_value(scanner: Scanner, space: Workspace) -> Expression:
    """One number of initval, endval or histval."""
    start = scanner.next.start
    value = value_parser(scanner, space).expression()
    if space.stale:
        names = re.findall(r"\w+", scanner.text[start : scanner.last.end])
        space.stale_levels += [name for name in names if name in space.stale and not space.kind(name)]
    return space.require(value)


def read_vector(scanner: Scanner, space: Workspace) -> list[Expression]:
    """An entry after `values`: a number, or in brackets an expression, which may give one number for each period."""
    start = scanner.next.start
    place = scanner.place()
    if scanner.at("("):
        scanner.skip_brackets()
    elif scanner.next.text in space.matlab and not space.kind(scanner.next.text):
        scanner.take()
    text = scanner.text[start : scanner.last.end]
    if not text or scanner.at("^"):
        scanner.move_to(start)
        return [space.require(value_parser(scanner, space).signed())]

    # Dynare hands the text in brackets to MATLAB, so it is read by MATLAB's rules.
    lone_name = text.strip("() ")
    if lone_name.isidentifier() and not space.kind(lone_name):
        _require_known(lone_name, space, place)
    matrix = _from_matlab(text, space, place, is_scalar=False)
    if not matrix.is_vector:
        raise place.error(f"a shock takes a number or a vector, and this is an array of {matrix}.")
    return list(map(space.require, matrix.items))
