"""How large the terms of an expression are, which is the yardstick for its value.

exp(y) − 1 is zero at y = 0, but its terms are 1, and so rounding may leave 1e-16 of it. Formally, the size is the
largest change in the value if any one part were doubled, to first order: a running error analysis.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from creditcycles.equations.expressions import OF_NUMBERS, Call, Expression, Name

_NUDGE = 1e-8  # of an argument's size, for the slope of a function
# These jump, so a nudge of what they compare says nothing of their slope.
_JUMPS = ("sign", "<", ">", "<=", ">=", "==", "!=")


class Sized(NamedTuple):
    value: float
    size: float


def _product(factors: list[Sized]) -> Sized:
    value = size = 1.0
    for factor in factors:
        size = max(size * abs(factor.value), abs(value) * factor.size)
        value *= factor.value
    return Sized(value, size)


def _function(name: str, arguments: list[Sized]) -> Sized:
    function = OF_NUMBERS[name]
    values = [each.value for each in arguments]
    try:
        value = function(*values)
    except (ArithmeticError, ValueError):
        return Sized(math.nan, math.nan)
    if name in ("min", "max", "if positive"):
        branches = arguments[-2:]
        return Sized(value, max((each.size for each in branches if each.value == value), default=math.nan))

    size = abs(value)
    for position, argument in enumerate([] if name in _JUMPS else arguments):
        nudged = values.copy()
        nudged[position] += _NUDGE * argument.size
        try:
            size = max(size, abs(function(*nudged) - value) / _NUDGE)
        except (ArithmeticError, ValueError):  # as for the power of a negative number, which must be whole
            continue
    return Sized(value, size)


def sized(part: Expression, values: Mapping[str, float]) -> Sized:
    """The value where nothing moves, and the size of its terms. A name that `values` lacks is zero."""
    if isinstance(part, Name):
        value = values.get(part.name, 0.0)
        return Sized(value, abs(value))
    if not isinstance(part, Call):
        return Sized(part, abs(part))
    arguments = [sized(each, values) for each in part.arguments]
    if part.function == "steady_state":
        return arguments[0]
    if part.function == "minus":
        return Sized(-arguments[0].value, arguments[0].size)
    if part.function == "+":
        return Sized(sum(each.value for each in arguments), max(each.size for each in arguments))
    if part.function == "*":
        return _product(arguments)
    return _function(part.function, arguments)
