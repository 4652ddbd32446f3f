"""Expressions as trees, and their values."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple


class Name(NamedTuple):
    name: str
    lead: int = 0


class Call(NamedTuple):
    """A function or an operator. A sum or a product has any number of arguments, some under "minus" or "over"."""

    function: str
    arguments: tuple["Expression", ...]


Expression = float | Name | Call
Evaluator = Callable[[Mapping[str, float]], float]


def call(function: str, *arguments: Expression) -> Call:
    return Call(function, arguments)


def difference(left: Expression, right: Expression) -> Call:
    return call("+", left, call("minus", right))


def operand(expression: Expression, function: str) -> Expression | None:
    """The argument, if the expression is a call of this function."""
    return expression.arguments[0] if isinstance(expression, Call) and expression.function == function else None


def walk(expression: Expression) -> Iterator[Expression]:
    waiting = [expression]
    while waiting:
        yield (each := waiting.pop())
        waiting += reversed(each.arguments) if isinstance(each, Call) else ()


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


OF_NUMBERS = functions(math, math.pow, lambda condition, yes, no: yes if condition else no)
# What a file may call, with the numbers of arguments that it takes.
ARGUMENTS: dict[str, tuple[int, ...]] = {
    name: (1,) for name in OF_NUMBERS if name.isalnum() and name not in ("minus", "over")
}
ARGUMENTS |= {"max": (2,), "min": (2,), "normpdf": (1, 3), "normcdf": (1, 3)}


def _chain(expression: Call) -> Evaluator:
    is_sum = expression.function == "+"
    inverse, direct, opposite = (
        ("minus", operator.add, operator.sub) if is_sum else ("over", operator.mul, operator.truediv)
    )
    first, *others = expression.arguments
    start = _evaluator(first)
    steps = [
        (direct, _evaluator(each)) if (inner := operand(each, inverse)) is None else (opposite, _evaluator(inner))
        for each in others
    ]
    if len(steps) == 1:
        ((join, second),) = steps
        return lambda values: join(start(values), second(values))

    def value(values: Mapping[str, float]) -> float:
        result = start(values)
        for join, each in steps:
            result = join(result, each(values))
        return result

    return value


def _evaluator(expression: Expression) -> Evaluator:
    if isinstance(expression, Name):
        return operator.itemgetter(expression.name)
    if not isinstance(expression, Call):
        return lambda _: expression
    if expression.function in ("+", "*"):
        return _chain(expression)
    function, arguments = OF_NUMBERS[expression.function], list(map(_evaluator, expression.arguments))
    first, last = arguments[0], arguments[-1]
    if len(arguments) == 1:
        return lambda values: function(first(values))
    if len(arguments) == 2:
        return lambda values: function(first(values), last(values))
    return lambda values: function(*[each(values) for each in arguments])


def evaluator(expression: Expression) -> Evaluator:
    """A function of the names' values, made once for all the points of a sweep. It is NaN where undefined."""
    evaluate = _evaluator(expression)

    def value(values: Mapping[str, float]) -> float:
        try:
            return evaluate(values)
        except (ArithmeticError, ValueError):
            return math.nan

    return value if isinstance(expression, Call) else evaluate
