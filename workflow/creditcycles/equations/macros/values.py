"""The values of the macro language, and what its operators and functions do with them.

A value is a number, a truth value, a string, a tuple, or an array, which is a list here. An operation that does not
exist for its operands raises TypeError or ValueError.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

from creditcycles.equations import limits
from creditcycles.equations.expressions import OF_NUMBERS

MacroValue = Any


def text_of(value: MacroValue) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list | tuple):
        items = ", ".join(map(text_of, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    return f"{value:.15g}"


def size_of(value: MacroValue) -> int:
    if isinstance(value, list | tuple):
        return 1 + sum(map(size_of, value))
    return 1 + len(value) if isinstance(value, str) else 1


def truth(value: MacroValue) -> bool:
    if not isinstance(value, bool | float):
        raise TypeError
    return bool(value)


def _identity(value: MacroValue) -> object:
    """As in Dynare, values of different types always differ: true is not 1."""
    if isinstance(value, list | tuple):
        return type(value), tuple(map(_identity, value))
    return type(value), value


def equal(left: MacroValue, right: MacroValue) -> bool:
    return _identity(left) == _identity(right)


def _array(value: MacroValue) -> list[MacroValue]:
    if not isinstance(value, list):
        raise TypeError
    return value


def contains(item: MacroValue, collection: MacroValue) -> bool:
    if not isinstance(collection, list | tuple):
        raise TypeError
    return any(equal(item, each) for each in collection)


def union(left: MacroValue, right: MacroValue) -> list[MacroValue]:
    present = set(map(_identity, _array(left)))
    added = {_identity(each): each for each in _array(right)}
    return left + [each for identity, each in added.items() if identity not in present]


def intersection(left: MacroValue, right: MacroValue) -> list[MacroValue]:
    """In the order of the right operand, as in Dynare."""
    present = set(map(_identity, _array(left)))
    return [each for each in _array(right) if _identity(each) in present]


def subtract(left: MacroValue, right: MacroValue) -> MacroValue:
    if not isinstance(left, list):
        return left - right
    dropped = set(map(_identity, _array(right)))
    return [each for each in left if _identity(each) not in dropped]


def _as_tuple(value: MacroValue) -> tuple[MacroValue, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def multiply(left: MacroValue, right: MacroValue) -> MacroValue:
    """Of arrays, it is the Cartesian product."""
    if not isinstance(left, list):
        # Adding zero refuses a string or an array, which Python would repeat.
        return (left + 0.0) * (right + 0.0)
    if size_of(left) * size_of(_array(right)) > limits.MACRO_STEPS:
        raise ValueError(f"the product has over {limits.MACRO_STEPS:,} items, which is the limit")
    return [_as_tuple(first) + _as_tuple(second) for first, second in itertools.product(left, right)]


def power(base: MacroValue, exponent: MacroValue) -> MacroValue:
    if not isinstance(base, list):
        return math.pow(base, exponent)
    if exponent != int(exponent) or not 1 <= exponent <= limits.NESTING:
        raise ValueError(f"the power of an array must be a whole number from 1 to {limits.NESTING}")
    product = base
    for _ in range(int(exponent) - 1):
        product = multiply(product, base)
    return product


def numbers_between(first: float, *others: float) -> list[float]:
    """first:last, or first:step:last. As in Dynare the steps are added up, so rounding ends 0:0.1:0.3 at 0.2."""
    step, last = others if len(others) == 2 else (1.0, *others)
    numbers: list[float] = []
    number = first
    while (step > 0 and number <= last) or (step < 0 and number >= last):
        numbers.append(number)
        number += step
        # One item past the limit is enough for the refusal.
        if len(numbers) > limits.MACRO_STEPS:
            break
    return numbers


def index(collection: MacroValue, *positions: MacroValue) -> MacroValue:
    wanted = [position for each in positions for position in _as_tuple(each)]
    if not all(position == int(position) and 1 <= position <= len(collection) for position in wanted):
        raise ValueError(f"a position must lie from 1 to {len(collection)}")
    picked = [collection[int(position) - 1] for position in wanted]
    if isinstance(collection, str):
        return "".join(picked)
    # As in Dynare, a range of one position gives that item, and no array.
    return picked[0] if len(picked) == 1 else picked


def _only_item(value: MacroValue) -> MacroValue:
    if isinstance(value, list | tuple):
        (value,) = value
    return value


def _to_truth(value: MacroValue) -> bool:
    value = _only_item(value)
    if isinstance(value, str) and value.lower() in ("true", "false"):
        return value.lower() == "true"
    return bool(float(value))


CASTS: dict[str, Callable[[MacroValue], MacroValue]] = {
    "bool": _to_truth,
    "real": lambda value: float(_only_item(value)),
    "string": text_of,
    "tuple": _as_tuple,
    "array": lambda value: list(_as_tuple(value)),
}

_OF_NUMBERS = """exp log ln log10 sin cos tan asin acos atan sqrt cbrt sign abs floor ceil round erf erfc gamma min max
normpdf normcdf"""
FUNCTIONS: dict[str, Callable[..., MacroValue]] = {
    **{name: OF_NUMBERS[name] for name in _OF_NUMBERS.split()},
    "trunc": OF_NUMBERS["fix"],
    "lgamma": math.lgamma,
    "mod": math.fmod,  # it has the sign of the dividend, unlike MATLAB's
    "sum": lambda array: sum(array, 0.0),
    "length": lambda value: float(len(value)),
    "isempty": lambda value: len(value) == 0,
    "isboolean": lambda value: isinstance(value, bool),
    "isreal": lambda value: isinstance(value, float),
    "isstring": lambda value: isinstance(value, str),
    "istuple": lambda value: isinstance(value, tuple),
    "isarray": lambda value: isinstance(value, list),
}
