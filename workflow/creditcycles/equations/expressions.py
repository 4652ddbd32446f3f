"""Expressions as trees, and their values."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from creditcycles.equations.special_functions import SPECIAL_ARGUMENTS, SPECIAL_FUNCTIONS


class Name(NamedTuple):
    name: str
    lead: int = 0


class Call(NamedTuple):
    """A function or an operator. A sum or a product has any number of arguments, some under "minus" or "over"."""

    function: str
    arguments: tuple["Expression", ...]


Expression = float | Name | Call
Evaluator = Callable[[Mapping[str, float]], float]
Functions = Mapping[str, Callable[..., float]]


def call(function: str, *arguments: Expression) -> Call:
    return Call(function, arguments)


def difference(left: Expression, right: Expression) -> Call:
    return call("+", left, call("minus", right))


def operand(expression: Expression, function: str) -> Expression | None:
    """The argument, if the expression is a call of this function."""
    if isinstance(expression, Call) and expression.function == function:
        return expression.arguments[0]
    return None


def walk(expression: Expression) -> Iterator[Expression]:
    """The expression and all its parts, from left to right."""
    waiting = [expression]
    while waiting:
        part = waiting.pop()
        yield part
        if isinstance(part, Call):
            waiting += reversed(part.arguments)


def names_in(expression: Expression) -> list[str]:
    return [each.name for each in walk(expression) if isinstance(each, Name)]


def substituted(expression: Expression, changes: Mapping[Name, Any]) -> Expression:
    if isinstance(expression, Call):
        return Call(expression.function, tuple(substituted(each, changes) for each in expression.arguments))
    return changes.get(expression, expression) if isinstance(expression, Name) else expression


def functions(library: Any, power: Callable[[Any, Any], Any], where: Callable[[Any, Any, Any], Any]) -> dict[str, Any]:
    """Every function but sums and products, for numbers or for symbols. `where` picks a value by a condition."""

    def sign(x: Any) -> Any:
        return where(x > 0, 1.0, where(x < 0, -1.0, 0 * x))

    def normal_density(x: Any, mean: Any = 0.0, sd: Any = 1.0) -> Any:
        return library.exp(-power((x - mean) / sd, 2.0) / 2) / (sd * math.sqrt(math.tau))

    plain = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc"
    return {
        **{name: getattr(library, name) for name in plain.split()},
        "^": power,
        "minus": operator.neg,
        "over": lambda x: 1 / x,
        "ln": library.log,
        "log10": lambda x: library.log(x) / math.log(10),
        "cbrt": lambda x: sign(x) * power(sign(x) * x, 1 / 3),
        "sign": sign,
        "abs": lambda x: sign(x) * x,
        "normpdf": normal_density,
        "normcdf": lambda x, mean=0.0, sd=1.0: library.erfc((mean - x) / (sd * math.sqrt(2))) / 2,
        # At a tie these have the slope of their second argument, as in Dynare.
        "max": lambda x, y: where(x > y, x, y),
        "min": lambda x, y: where(x < y, x, y),
        "if positive": lambda x, yes, no: where(x > 0, yes, no),
        "<": lambda x, y: where(x < y, 1.0, 0.0),
        ">": lambda x, y: where(x > y, 1.0, 0.0),
        "<=": lambda x, y: where(x <= y, 1.0, 0.0),
        ">=": lambda x, y: where(x >= y, 1.0, 0.0),
        "==": lambda x, y: where(x < y, 0.0, where(x > y, 0.0, 1.0)),
        "!=": lambda x, y: where(x < y, 1.0, where(x > y, 1.0, 0.0)),
    }


_DIFFERENTIABLE = functions(math, math.pow, lambda condition, yes, no: yes if condition else no)
OF_NUMBERS = _DIFFERENTIABLE | SPECIAL_FUNCTIONS | {"-": operator.sub, "/": operator.truediv}
# What an equation may call, with the numbers of arguments that it takes.
ARGUMENTS: dict[str, tuple[int, ...]] = {
    name: (1,) for name in _DIFFERENTIABLE if name.isalnum() and name not in ("minus", "over")
}
ARGUMENTS |= {"max": (2,), "min": (2,), "normpdf": (1, 3), "normcdf": (1, 3)}
ARGUMENTS_OUTSIDE_THE_MODEL = ARGUMENTS | SPECIAL_ARGUMENTS

# For a sum and a product: the operation, its inverse's sign, and the function that marks an argument for the inverse.
_CHAINS = {"+": (operator.add, "-", "minus"), "*": (operator.mul, "/", "over")}


def _chain(expression: Call, table: Functions) -> Evaluator:
    """A sum or a product, from left to right. It subtracts and divides as written, so it rounds as Dynare does."""
    direct, inverse_sign, inverse_name = _CHAINS[expression.function]
    first, *others = expression.arguments
    start = _evaluator(first, table)
    steps = []
    for argument in others:
        inverted = operand(argument, inverse_name)
        if inverted is None:
            steps.append((direct, _evaluator(argument, table)))
        else:
            steps.append((table[inverse_sign], _evaluator(inverted, table)))
    if len(steps) == 1:
        ((join, second),) = steps
        return lambda values: join(start(values), second(values))

    def value(values: Mapping[str, float]) -> float:
        result = start(values)
        for join, each in steps:
            result = join(result, each(values))
        return result

    return value


def _evaluator(expression: Expression, table: Functions) -> Evaluator:
    if isinstance(expression, Name):
        return operator.itemgetter(expression.name)
    if not isinstance(expression, Call):
        return lambda _: expression
    if expression.function in _CHAINS:
        return _chain(expression, table)
    arguments = [_evaluator(argument, table) for argument in expression.arguments]
    if expression.function == "if positive":
        # The branch that is not taken may be undefined, so it is not evaluated.
        condition, yes, no = arguments
        return lambda values: yes(values) if condition(values) > 0 else no(values)
    function = table[expression.function]
    first = arguments[0]
    last = arguments[-1]
    if len(arguments) == 1:
        return lambda values: function(first(values))
    if len(arguments) == 2:
        return lambda values: function(first(values), last(values))
    return lambda values: function(*[each(values) for each in arguments])


def evaluator(expression: Expression, table: Functions = OF_NUMBERS) -> Evaluator:
    """A function of the names' values, made once for all the points of a sweep. It is NaN where undefined."""
    evaluate = _evaluator(expression, table)

    def value(values: Mapping[str, float]) -> float:
        try:
            return evaluate(values)
        except (ArithmeticError, ValueError):
            return math.nan

    return value if isinstance(expression, Call) else evaluate


def from_json(stored: float | list[Any]) -> Expression:
    """In JSON a name is [name, lead], and a call is [function, [arguments]]."""
    if not isinstance(stored, list):
        return float(stored)
    head, tail = stored
    if isinstance(tail, int):
        return Name(head, tail)
    return Call(head, tuple(map(from_json, tail)))
