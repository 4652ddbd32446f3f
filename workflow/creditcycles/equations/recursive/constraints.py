"""Which side of a `min` or a `max` means that its constraint binds."""

from collections.abc import Collection

from creditcycles.equations.expressions import Call, Expression, Name, names_in, operand, walk
from creditcycles.equations.recursive.expectations import looks_ahead

KINKS = ("min", "max")


def stripped(part: Expression) -> Expression:
    """Without the signs and the zeros that do not change where it vanishes."""
    if (inner := operand(part, "minus")) is not None:
        return stripped(inner)
    if isinstance(part, Call) and part.function == "+":
        others = [each for each in part.arguments if stripped(each) != 0.0]
        return stripped(others[0]) if len(others) == 1 else part
    return part


def is_kink(part: Expression) -> bool:
    return isinstance(part, Call) and part.function in KINKS


def multiplier_first(sides: tuple[Expression, ...], states: Collection[str], priced: Collection[str]) -> bool:
    """Of a complementary pair, whether the first is the multiplier and the second the slack.

    A multiplier is a gap in an Euler equation, or else a lone variable, which is best one that such an equation has.
    """

    def likeness(side: Expression, other: Expression) -> int:
        if looks_ahead(side):
            return 4
        if isinstance(lone := stripped(side), Name) and lone.name not in states:
            return -1 if lone.name in names_in(other) else 2 + (lone.name in priced)
        return -(set(names_in(side)) < set(names_in(other)))

    return likeness(*sides) >= likeness(*sides[::-1])


def bound_last(sides: tuple[Expression, ...], unknowns: Collection[str]) -> bool:
    """Of x = max(a, b), whether b is the bound: the side with fewer of today's variables."""
    first, last = (
        len({each for each in walk(side) if isinstance(each, Name) and each.name in unknowns and each.lead >= 0})
        for side in sides
    )
    return last <= first
