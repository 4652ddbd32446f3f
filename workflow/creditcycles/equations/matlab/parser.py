"""An expression of MATLAB's, with MATLAB's precedence, as a matrix of expressions of the parameters."""

import math
import re
import sys
from collections.abc import Iterator
from typing import NamedTuple

from creditcycles.equations import limits
from creditcycles.equations.expressions import Name
from creditcycles.equations.matlab.arithmetic import COMPARISONS, Arithmetic
from creditcycles.equations.matlab.matrix import EMPTY, Matrix, Unreadable
from creditcycles.equations.matlab.splitting import STRING
from creditcycles.equations.scanner import Place, number_in
from creditcycles.equations.workspace import Workspace
from creditcycles.errors import ParameterError
from creditcycles.words import nearest

Value = Matrix | str

_TOKEN = re.compile(
    rf"""(?P<blank>[^\S\n]*)(?:
     (?P<number>(?:[0-9]+(?:\.(?![*/^'])[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    |(?P<name>[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)
    |(?P<string>{STRING})
    |(?P<sign>[<>=!~]=|&&|\|\||\.[*/^']|\S|\n))""",
    re.VERBOSE | re.ASCII,
)
# From the loosest to the tightest.
_LEVELS = (("||",), ("&&",), ("|",), ("&",), COMPARISONS, (":",), ("+", "-"), ("*", "/", "\\", ".*", "./"))
_UNARY = ("+", "-", "~", "!")
CONSTANTS = {
    "pi": math.pi,
    "eps": sys.float_info.epsilon,
    "true": 1.0,
    "false": 0.0,
    **dict.fromkeys(["inf", "Inf"], math.inf),
    **dict.fromkeys(["nan", "NaN"], math.nan),
}


class _Token(NamedTuple):
    kind: str  # number, name, string, sign or end
    text: str
    start: int
    follows_a_blank: bool


def _tokens(text: str) -> Iterator[_Token]:
    for found in _TOKEN.finditer(text.rstrip()):
        kind = str(found.lastgroup)
        yield _Token(kind, found[kind], found.start(kind), bool(found["blank"]))
    yield _Token("end", "", len(text), False)


def as_matrix(value: Value) -> Matrix:
    if isinstance(value, str):
        raise Unreadable(f"a number is needed, and '{value}' is text.")
    return value


class MatlabParser:
    """It raises `Unreadable`, or else the reason why a name that it meets has no value.

    With `in_dynare`, the text is part of a statement of Dynare's, where a declared name is always the model's own.
    """

    def __init__(self, text: str, space: Workspace, place: Place, *, in_dynare: bool = False) -> None:
        self._text = text
        self._tokens = list(_tokens(text))
        self._position = 0
        self._space = space
        self._place = place
        self._in_dynare = in_dynare
        self._arithmetic = Arithmetic(space, place)
        self._in_square_brackets = False  # where a blank may separate two items
        self._last_position: int | None = None  # what `end` stands for in an index

    @property
    def _next(self) -> _Token:
        return self._tokens[self._position]

    def _take(self) -> _Token:
        token = self._next
        if token.kind == "end":
            raise Unreadable("it ends too early.")
        self._position += 1
        return token

    def _accept(self, *signs: str) -> bool:
        found = self._next.text in signs
        if found:
            self._take()
        return found

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            raise Unreadable(f"`{sign}` was expected before `{self.remainder[:20]}`.")

    @property
    def remainder(self) -> str:
        """The text that has not been read yet."""
        return self._text[self._next.start :]

    def to_the_end(self) -> Value:
        value = self.expression()
        if self._next.kind != "end":
            raise Unreadable(f"`{self.remainder[:20]}` is no part of an expression of numbers.")
        return value

    def _starts_another_item(self) -> bool:
        """[1 -2] has two items and [1 - 2] one, and [a (1)] has two."""
        if not (self._in_square_brackets and self._next.follows_a_blank):
            return False
        if self._next.text in ("+", "-"):
            return not self._tokens[self._position + 1].follows_a_blank
        return self._next.text == "("

    def expression(self, depth: int = 0, level: int = 0) -> Value:
        if level == len(_LEVELS):
            return self._signed(depth)
        left = self.expression(depth, level + 1)
        while self._next.text in _LEVELS[level] and not self._starts_another_item():
            sign = self._take().text
            if sign not in ("+", "-", "*", "/"):
                depth += 1
            right = as_matrix(self.expression(depth, level + 1))
            if sign != ":":
                left = self._arithmetic.binary(sign, as_matrix(left), right)
            elif self._accept(":"):
                last = as_matrix(self.expression(depth, level + 1))
                left = self._arithmetic.numbers_between(as_matrix(left), right, last)
            else:
                left = self._arithmetic.numbers_between(as_matrix(left), right)
        return left

    def _signed(self, depth: int, *, is_exponent: bool = False) -> Value:
        """-2^2 is -4, and 2^3^2 is 64."""
        if depth > limits.NESTING:
            raise Unreadable(f"it is nested more than {limits.NESTING} levels deep, which is the limit.")
        if self._next.text in _UNARY:
            sign = self._take().text
            return self._arithmetic.unary(sign, as_matrix(self._signed(depth + 1, is_exponent=is_exponent)))
        value = self._atom(depth + 1)
        while not is_exponent and self._next.text in ("^", ".^", "'", ".'"):
            sign = self._take().text
            depth += 1
            if sign.endswith("'"):
                value = as_matrix(value).transposed()
            else:
                exponent = as_matrix(self._signed(depth, is_exponent=True))
                value = self._arithmetic.binary(sign, as_matrix(value), exponent)
        return value

    def _enclosed(self, depth: int, *, in_square_brackets: bool) -> Value:
        outside = self._in_square_brackets
        self._in_square_brackets = in_square_brackets
        value = self.expression(depth)
        self._in_square_brackets = outside
        return value

    def _atom(self, depth: int) -> Value:
        token = self._take()
        if token.kind == "number":
            if self._next.kind == "name" and not self._next.follows_a_blank:
                raise Unreadable(f"{token.text}{self._next.text} is not a real number.")
            return Matrix.scalar(number_in(token.text))
        if token.kind == "string":
            quote = token.text[0]
            return token.text[1:-1].replace(quote + quote, quote)
        if token.kind == "name":
            return self._named(token.text, depth)
        if token.text == "[":
            return self._array(depth)
        if token.text != "(":
            raise Unreadable(f"`{token.text}` is no part of an expression of numbers.")
        value = self._enclosed(depth, in_square_brackets=False)
        self._expect(")")
        return value

    def _array(self, depth: int) -> Matrix:
        rows: list[list[Matrix]] = [[]]
        while not self._accept("]"):
            if self._accept(";", "\n"):
                rows.append([])
            elif not self._accept(","):
                rows[-1].append(as_matrix(self._enclosed(depth, in_square_brackets=True)))
        return self._arithmetic.joined(rows)

    def _named(self, name: str, depth: int) -> Value:
        if name == "end" and self._last_position is not None:
            return Matrix.scalar(float(self._last_position))
        has_brackets = self._next.text == "(" and not self._starts_another_item()
        value = self._variable(name)
        if value is not None:
            return self._indexed(as_matrix(value), depth) if has_brackets else value
        if has_brackets:
            return self._call(name, depth)
        if name in CONSTANTS:
            return Matrix(1, 1, [CONSTANTS[name]], is_logical=name in ("true", "false"))
        hint = nearest(name, [*self._space.file.parameters, *self._space.matlab])
        raise Unreadable(f"{name} is not declared and has no value.{hint}")

    def _variable(self, name: str) -> Value | None:
        space = self._space
        kind = space.kind(name)
        if kind and self._in_dynare:
            return Matrix.scalar(Name(name))
        if name in space.matlab:
            value = space.matlab[name]
            if isinstance(value, ParameterError):
                raise value
            return value
        structure = space.matlab.get(name.partition(".")[0])
        if isinstance(structure, ParameterError):
            raise structure
        if kind == "parameter" and name not in space.lacking:
            return Matrix.scalar(Name(name))
        # MATLAB knows nothing of the model's variables, so there pi is the number even if it is also inflation.
        if kind is None or name in CONSTANTS:
            return None
        if kind == "parameter":
            raise space.lacking[name]
        remark = f"A line of MATLAB uses the {kind} {name}, and we give it its value so far. Dynare would stop there."
        return Matrix.scalar(space.hold(name, Name(name), self._place, remark))

    def _call(self, name: str, depth: int) -> Matrix:
        self._expect("(")
        arguments: list[Value] = []
        while not self._accept(")"):
            if arguments:
                self._expect(",")
            if self._next.text == "@":
                raise Unreadable(f"{name}(...) is not a function that can be read.")
            arguments.append(self._enclosed(depth, in_square_brackets=False))
        if name == "strcmp" and len(arguments) == 2:
            is_same = isinstance(arguments[0], str) and arguments[0] == arguments[1]
            return Matrix(1, 1, [float(is_same)], is_logical=True)
        if any(isinstance(argument, str) for argument in arguments):
            raise Unreadable(f"{name}(...) is not a function that can be read with text as an argument.")
        return self._arithmetic.function(name, list(map(as_matrix, arguments)))

    def _count_indices(self) -> int:
        """Looks ahead from the opening bracket, since the count decides what `end` stands for."""
        count = 1
        depth = 0
        for position in range(self._position, len(self._tokens)):
            text = self._tokens[position].text
            if text in ("(", "["):
                depth += 1
            elif text in (")", "]"):
                depth -= 1
            elif text == "," and depth == 1:
                count += 1
            if depth == 0:
                break
        return count

    def _indices(self, array: Matrix, depth: int) -> list[Matrix | None]:
        """One or two. A colon alone is None."""
        count = self._count_indices()
        if count > 2:
            raise Unreadable("only arrays of two dimensions are read.")
        lengths = [array.size] if count == 1 else [array.rows, array.columns]
        outside = self._last_position
        indices: list[Matrix | None] = []
        for length, before in zip(lengths, "(,", strict=False):
            self._expect(before)
            self._last_position = length
            indices.append(None if self._accept(":") else as_matrix(self._enclosed(depth, in_square_brackets=False)))
        self._last_position = outside
        self._expect(")")
        return indices

    def _positions(self, index: Matrix | None, length: int) -> list[int]:
        return list(range(length)) if index is None else self._arithmetic.positions(index)

    def _indexed(self, array: Matrix, depth: int) -> Matrix:
        index, *second = self._indices(array, depth)
        if second:
            rows = self._positions(index, array.rows)
            columns = self._positions(second[0], array.columns)
            self._space.count_items(len(rows) * len(columns))
            return array.block(rows, columns)
        positions = self._positions(index, array.size)
        self._space.count_items(len(positions))
        if index is None:
            return array.picked(positions, len(positions), 1)
        if not (array.is_vector and index.is_vector and array.size > 1):
            return array.picked(positions, index.rows, index.columns)
        # Part of a vector lies the same way as the vector.
        column = array.picked(positions, len(positions), 1)
        return column.transposed() if array.rows == 1 else column

    def assigned_to_items(self, values: Matrix) -> Matrix:
        """Reads a target such as `x(2, :)`, and returns all of x with the values in that place."""
        old = self._variable(self._take().text)
        array = EMPTY if old is None else as_matrix(old)
        index, *second = self._indices(array, depth=0)
        if self._next.kind != "end":
            raise Unreadable("it sets more than items of an array.")
        if second:
            rows = self._positions(index, array.rows)
            columns = self._positions(second[0], array.columns)
            is_a_block = len(rows) > 1 and len(columns) > 1
            if is_a_block and values.size > 1 and values.rows != len(rows):
                raise Unreadable(f"an array of {values} does not fit there.")
            self._space.count_items(len(rows) * len(columns))
            cells = [(row, column) for column in columns for row in rows]
        else:
            positions = self._positions(index, array.size)
            height = max(array.rows, 1)
            if array.columns == 1 and array.rows > 1:
                cells = [(position, 0) for position in positions]
            elif height == 1 or max(positions, default=0) < array.size:
                cells = [(position % height, position // height) for position in positions]
            else:
                raise Unreadable("a matrix cannot grow by a single position.")
        height = max([array.rows, *(row + 1 for row, _ in cells)])
        width = max([array.columns, *(column + 1 for _, column in cells)])
        self._space.count_items(height * width)
        return array.with_cells(cells, values, height, width)
