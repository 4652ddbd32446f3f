"""MATLAB's operators, and its few functions that build or reduce an array, on matrices of expressions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from creditcycles.equations.expressions import ARGUMENTS_OUTSIDE_THE_MODEL, Call, Expression, call
from creditcycles.equations.matlab.matrix import Matrix, Unreadable, side_by_side, stacked
from creditcycles.equations.matlab.numbers import AS_IN_MATLAB, matlab_evaluator
from creditcycles.equations.scanner import Place
from creditcycles.equations.workspace import Workspace
from creditcycles.words import nearest

COMPARISONS = ("==", "!=", "~=", "<", ">", "<=", ">=")
_ROUNDING = 1e-10  # lets 0:0.1:0.3 reach its end
_FILLED_WITH = {"zeros": 0.0, "ones": 1.0, "nan": math.nan, "NaN": math.nan}
_ALONG_A_DIMENSION = ("sum", "prod", "mean", "cumsum", "cumprod")
OF_ARRAYS = (*_ALONG_A_DIMENSION, *_FILLED_WITH, "eye", "repmat", "linspace", "size", "numel", "length", "diag")


def _worked_out(function: str, numbers: tuple[Expression, ...]) -> float:
    if function in ("+", "*"):
        return matlab_evaluator(Call(function, numbers))({})
    try:
        return AS_IN_MATLAB[function](*numbers)
    except (ArithmeticError, ValueError):
        raise Unreadable(f"`{function}` has no real value there.") from None


def applied(function: str, *arguments: Expression) -> Expression:
    """Numbers are worked out at once, so an expression that is left depends on a parameter."""
    if all(isinstance(argument, float) for argument in arguments):
        return _worked_out(function, arguments)
    first = arguments[0]
    if function in ("+", "*") and isinstance(first, Call) and first.function == function:
        # A long sum stays one level deep.
        return Call(function, (*first.arguments, *arguments[1:]))
    return Call(function, arguments)


def is_true(value: Expression) -> Expression:
    return applied("!=", value, 0.0)


def _divided(left: Expression, right: Expression) -> Expression:
    quotient = call("*", left, call("over", right))
    if isinstance(left, float) and isinstance(right, float):
        return matlab_evaluator(quotient)({})
    return applied("*", *quotient.arguments)


_ITEM_BY_ITEM: dict[str, Callable[..., Expression]] = {
    "+": partial(applied, "+"),
    "-": lambda left, right: applied("+", left, applied("minus", right)),
    ".*": partial(applied, "*"),
    "./": _divided,
    ".^": partial(applied, "^"),
    "&": lambda left, right: applied("*", is_true(left), is_true(right)),
    "|": lambda left, right: is_true(applied("+", is_true(left), is_true(right))),
    **{sign: partial(applied, sign.replace("~", "!")) for sign in COMPARISONS},
}


class Arithmetic:
    """The operations of one line."""

    def __init__(self, space: Workspace, place: Place) -> None:
        self._space = space
        self._place = place

    def _held(self, value: Expression) -> Expression:
        """An item that others are built from gets a name, so that no expression grows with the size of an array."""
        return self._space.hold("item", value, self._place)

    def _matrix(self, rows: int, columns: int, item: Callable[[int, int], Expression]) -> Matrix:
        self._space.count_items(max(rows * columns, columns))
        return Matrix.of(rows, columns, item)

    def item_by_item(self, function: Callable[..., Expression], *operands: Matrix) -> Matrix:
        if all(operand.size == 1 for operand in operands):
            return Matrix.scalar(function(*[operand.items[0] for operand in operands]))
        rows = {operand.rows for operand in operands} - {1} or {1}
        columns = {operand.columns for operand in operands} - {1} or {1}
        if len(rows) > 1 or len(columns) > 1:
            raise Unreadable(f"arrays of {' and '.join(map(str, operands))} do not fit together.")
        held = [replace(operand, items=list(map(self._held, operand.items))) for operand in operands]

        def item(row: int, column: int) -> Expression:
            return function(*[operand.stretched_at(row, column) for operand in held])

        return self._matrix(rows.pop(), columns.pop(), item)

    def unary(self, sign: str, operand: Matrix) -> Matrix:
        if sign == "+":
            return replace(operand, is_logical=False)
        if sign == "-":
            return self.item_by_item(partial(applied, "minus"), operand)
        return self.binary("==", operand, Matrix.scalar(0.0))

    def binary(self, sign: str, left: Matrix, right: Matrix) -> Matrix:
        if sign == "*" and left.size != 1 and right.size != 1:
            return self._matrix_product(left, right)
        needs_linear_algebra = (sign in ("/", "^") and right.size != 1) or (sign == "^" and left.size != 1)
        if needs_linear_algebra or sign == "\\":
            raise Unreadable(f"`{sign}` of matrices is not worked out.")
        sign = {"*": ".*", "/": "./", "^": ".^", "&&": "&", "||": "|"}.get(sign, sign)
        result = self.item_by_item(_ITEM_BY_ITEM[sign], left, right)
        return replace(result, is_logical=True) if sign in (*COMPARISONS, "&", "|") else result

    def _matrix_product(self, left: Matrix, right: Matrix) -> Matrix:
        if left.columns != right.rows:
            raise Unreadable(f"arrays of {left} and {right} have no product.")
        self._space.count_items(left.size * right.columns)

        def item(row: int, column: int) -> Expression:
            terms = [applied("*", left.at(row, k), right.at(k, column)) for k in range(left.columns)]
            return self._held(applied("+", 0.0, *terms))

        return self._matrix(left.rows, right.columns, item)

    def whole_number(self, value: Expression, meaning: str) -> int:
        number = self._space.settle(value, meaning, self._place)
        if not number.is_integer():
            raise Unreadable(f"{meaning} is {number:g}, which is no whole number.")
        return int(number)

    def _length(self, value: Expression) -> int:
        return max(self.whole_number(value, "the size of an array"), 0)

    def numbers_between(self, *bounds: Matrix) -> Matrix:
        """first:last, or first:step:last."""
        numbers = [self._space.settle(bound.only_item(), "a range", self._place) for bound in bounds]
        first = numbers[0]
        step = numbers[1] if len(numbers) == 3 else 1.0
        steps = (numbers[-1] - first) / step if step else -1.0
        self._space.count_items(max(steps, 0.0))
        count = math.floor(max(steps + _ROUNDING, -1.0)) + 1
        return Matrix(1, count, [first + step * i for i in range(count)])

    def function(self, name: str, arguments: Sequence[Matrix]) -> Matrix:
        result = self._function(name, arguments)
        # These only copy or pick items, so a mask stays a mask.
        if name in ("repmat", "diag", "max", "min") and arguments[0].is_logical:
            return replace(result, is_logical=True)
        return result

    def _function(self, name: str, arguments: Sequence[Matrix]) -> Matrix:
        if name in ("max", "min") and len(arguments) == 1:
            return self._reduced(name, arguments[0])
        if name in ("max", "min") and len(arguments) == 3 and not arguments[1].size:
            return self._along(name, arguments[0], arguments[2])
        if name in _ALONG_A_DIMENSION and len(arguments) == 2:
            return self._along(name, *arguments)
        if len(arguments) in ARGUMENTS_OUTSIDE_THE_MODEL.get(name, ()):
            return self.item_by_item(partial(applied, name), *arguments)
        if name in _FILLED_WITH and arguments:
            return self._matrix(*self._shape(arguments), lambda row, column: _FILLED_WITH[name])
        if name == "eye" and arguments:
            return self._matrix(*self._shape(arguments), lambda row, column: float(row == column))
        if name == "repmat" and len(arguments) > 1:
            return self._repeated(arguments[0], *self._shape(arguments[1:]))
        if name == "linspace" and len(arguments) == 3:
            return self._evenly_spaced(*[self._held(argument.only_item()) for argument in arguments])
        if name == "size" and len(arguments) == 2:
            dimensions = self.positions(arguments[1])
            return self._of_one_array(name, arguments[0]).picked(dimensions, 1, len(dimensions))
        if len(arguments) == 1:
            return self._of_one_array(name, arguments[0])
        raise _not_a_function(name, len(arguments))

    def _along(self, name: str, array: Matrix, dimension: Matrix) -> Matrix:
        """As in sum(A, 2). Dimension 1 runs down each column, and 2 along each row."""
        number = self.whole_number(dimension.only_item(), f"the dimension of {name}")
        if number not in (1, 2):
            raise Unreadable(f"the dimension of {name} must be 1 or 2, and not {number}.")
        if not array.size:
            raise Unreadable("the array is empty.")
        upright = array if number == 1 else array.transposed()
        columns = [upright.block(range(upright.rows), [column]) for column in range(upright.columns)]
        result = self.joined([[self.function(name, [column]) for column in columns]])
        return result if number == 1 else result.transposed()

    def positions(self, index: Matrix) -> list[int]:
        """Counted from zero."""
        if index.is_logical:
            raise Unreadable("items are picked by a condition, and not by their positions.")
        positions = [self.whole_number(item, "a position in an array") - 1 for item in index.items]
        if positions and min(positions) < 0:
            raise Unreadable(f"positions start at 1, unlike {min(positions) + 1}.")
        return positions

    def _of_one_array(self, name: str, array: Matrix) -> Matrix:
        if name == "size":
            return Matrix(1, 2, [float(array.rows), float(array.columns)])
        if name == "numel":
            return Matrix.scalar(float(array.size))
        if name == "length":
            return Matrix.scalar(float(max(array.rows, array.columns) if array.size else 0))
        if name == "isempty":
            return Matrix(1, 1, [float(not array.size)], is_logical=True)
        if name == "diag" and array.is_vector:
            return self._matrix(array.size, array.size, lambda i, j: array.items[i] if i == j else 0.0)
        if name == "diag":
            return self._matrix(min(array.rows, array.columns), 1, lambda i, _: array.at(i, i))
        if name in ("cumsum", "cumprod"):
            return self._accumulated("+" if name == "cumsum" else "*", array)
        if name in ("sum", "prod"):
            return self._reduced("+" if name == "sum" else "*", array)
        if name == "mean":
            count = array.columns if array.rows == 1 else array.rows
            return self.binary("/", self._reduced("+", array), Matrix.scalar(float(count)))
        raise _not_a_function(name, 1)

    def _shape(self, arguments: Sequence[Matrix]) -> tuple[int, int]:
        """From (n), (rows, columns) or ([rows, columns])."""
        lengths = [self._length(item) for argument in arguments for item in argument.items]
        if len(lengths) not in (1, 2):
            raise Unreadable("only arrays of two dimensions are read.")
        return lengths[0], lengths[-1]

    def _repeated(self, array: Matrix, down: int, across: int) -> Matrix:
        return self._matrix(
            array.rows * down, array.columns * across, lambda i, j: array.at(i % array.rows, j % array.columns)
        )

    def _evenly_spaced(self, first: Expression, last: Expression, length: Expression) -> Matrix:
        count = self._length(length)

        def item(_: int, position: int) -> Expression:
            share = position / (count - 1) if count > 1 else 1.0
            return applied("+", applied("*", first, 1 - share), applied("*", last, share))

        return self._matrix(1, count, item)

    def _accumulated(self, function: str, array: Matrix) -> Matrix:
        """Down each column, or else along the only row."""
        if array.rows == 1 and array.columns > 1:
            return self._accumulated(function, array.transposed()).transposed()
        self._space.count_items(array.size)
        items = list(array.items)
        for position in range(array.size):
            if position % array.rows:
                items[position] = self._held(applied(function, items[position - 1], items[position]))
        return Matrix(array.rows, array.columns, items)

    def _reduced(self, function: str, array: Matrix) -> Matrix:
        if not array.size:
            raise Unreadable("the array is empty.")
        if function in ("max", "min") and any(isinstance(item, float) and math.isnan(item) for item in array.items):
            raise Unreadable("the array holds NaN.")
        running = self._accumulated(function, array)
        if array.rows == 1:
            return Matrix.scalar(running.items[-1])
        return running.block([array.rows - 1], range(array.columns))

    def joined(self, rows: Sequence[Sequence[Matrix]]) -> Matrix:
        """[a, b; c, d]."""
        self._space.count_items(sum(part.size for row in rows for part in row))
        return stacked([side_by_side(row) for row in rows])


def _not_a_function(name: str, count: int) -> Unreadable:
    if name in OF_ARRAYS or name in ARGUMENTS_OUTSIDE_THE_MODEL:
        return Unreadable(f"{name} is not read with {count} argument{'' if count == 1 else 's'}.")
    # Only a slip of the fingers gets a hint: inv is no misspelt sin.
    alike = [known for known in ARGUMENTS_OUTSIDE_THE_MODEL if sorted(known) == sorted(name.lower()) and known != name]
    return Unreadable(f"{name}(...) is not a function that can be read.{nearest(name, alike)}")
