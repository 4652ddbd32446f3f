"""Infinity and NaN as MATLAB treats them, for the values that a file works out outside its equations.

There 1/0 is infinite, NaN equals nothing, and max ignores NaN. A result that would be complex is undefined.
"""

import math
from collections.abc import Callable

from creditcycles.equations.expressions import OF_NUMBERS, Evaluator, Expression, evaluator

# The functions for which Python raises an error where MATLAB gives infinity, each with NumPy's name for it.
_MAY_BE_INFINITE = {
    **{name: name for name in ("exp", "expm1", "sinh", "cosh", "power")},
    **{name: name for name in ("log", "log2", "log10", "log1p", "floor", "ceil")},
    "^": "power",
    "ln": "log",
    "atanh": "arctanh",
    "fix": "trunc",
    "round": "rint",
}


def _divide(x: float, y: float) -> float:
    return x / y if y else x * math.copysign(math.inf, y)


def _with_infinity(function: Callable[..., float], numpy_name: str) -> Callable[..., float]:
    def value(*arguments: float) -> float:
        try:
            return function(*arguments)
        except (ArithmeticError, ValueError):
            # Few files get here, and NumPy is slow to import.
            import numpy as np

            with np.errstate(all="ignore", invalid="raise"):
                return float(getattr(np, numpy_name)(*arguments))

    return value


AS_IN_MATLAB: dict[str, Callable[..., float]] = {
    **OF_NUMBERS,
    **{name: _with_infinity(OF_NUMBERS[name], numpy_name) for name, numpy_name in _MAY_BE_INFINITE.items()},
    "/": _divide,
    "over": lambda x: _divide(1.0, x),
    "==": lambda x, y: float(x == y),
    "!=": lambda x, y: float(x != y),
    "max": lambda x, y: x if x > y or math.isnan(y) else y,
    "min": lambda x, y: x if x < y or math.isnan(y) else y,
}


def matlab_evaluator(expression: Expression) -> Evaluator:
    return evaluator(expression, AS_IN_MATLAB)
