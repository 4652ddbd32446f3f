"""Keeping a solution on the right side of a pole, such as that of marginal utility at zero consumption.

With σ = 2.5, c^−σ has no value below zero, so no solver can go there. With σ = 2 it has one, and the Euler equation
gets a second root, with negative consumption. The guards here leave a whole exponent as undefined as any other.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from creditcycles.equations.expressions import Call, Expression, call, names_in


class Power(NamedTuple):
    base: Expression
    exponent: Expression  # a constant. In 1/c^σ it is −σ


def powers_in(part: Expression, moving: Collection[str], exponent: Expression = 1.0) -> Iterator[Power]:
    """Those that may have a negative exponent, in every regime. `exponent` is what the whole part is raised to."""
    if not isinstance(part, Call) or part.function == "if positive":
        return
    if part.function == "over":
        yield from powers_in(part.arguments[0], moving, _product(-1.0, exponent))
    elif part.function == "^" and not _moves(part.arguments[1], moving):
        yield from _of_a_base(part.arguments[0], moving, _product(part.arguments[1], exponent))
    else:
        for argument in part.arguments:
            yield from powers_in(argument, moving, exponent if part.function == "*" else 1.0)


def _of_a_base(base: Expression, moving: Collection[str], exponent: Expression) -> Iterator[Power]:
    """A product is taken apart, since c(+1)/c stays positive if both turn negative."""
    if not _moves(base, moving):
        return
    if isinstance(base, Call) and base.function == "*":
        for factor in base.arguments:
            yield from _of_a_base(factor, moving, exponent)
    elif isinstance(base, Call) and base.function == "over":
        yield from _of_a_base(base.arguments[0], moving, _product(-1.0, exponent))
    else:
        if not isinstance(exponent, float) or exponent < 0:
            yield Power(base, exponent)
        yield from powers_in(base, moving)


def _moves(part: Expression, moving: Collection[str]) -> bool:
    return any(name in moving for name in names_in(part))


def _product(first: Expression, second: Expression) -> Expression:
    if isinstance(first, float) and isinstance(second, float):
        return first * second
    return call("*", first, second)


def side_of_pole(power: Power) -> Expression:
    """The sign of the base, to be taken in the steady state. It is 0 if the exponent is not negative."""
    return call("if positive", call("minus", power.exponent), call("sign", power.base), 0.0)


def guard(power: Power, side: Expression) -> Expression:
    """Zero on that `side` of the pole, and undefined on the other."""
    signed_base = call("*", side, power.base)
    return call("if positive", call("minus", signed_base), call("log", signed_base), 0.0)
