"""A `max` or a `min` in its plainest form, where the terms beside it cancel with terms inside it.

    r = rn + max(0, −rn)           is    r = max(rn, 0)
    mu = max(0, mu − (i − floor))  is    min(mu, i − floor) = 0

The residual keeps its value. But the plain form shows which side is the bound, and it does not add a multiplier to a
slack, of which the one in smaller units would be lost in rounding.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from creditcycles.equations.expressions import Call, Expression, Name, call, operand, walk

_OPPOSITE = {"max": "min", "min": "max"}


class Term(NamedTuple):
    sign: int
    value: Expression

    def times(self, sign: int) -> "Term":
        return Term(sign * self.sign, self.value)


def _signed(part: Expression) -> Term:
    """With the signs taken out, also those of a product's factors."""
    negated = operand(part, "minus")
    if negated is not None:
        return _signed(negated).times(-1)
    if isinstance(part, float) and part < 0:
        return Term(-1, -part)
    if not isinstance(part, Call) or part.function != "*":
        return Term(1, part)
    factors = [_signed(each) for each in part.arguments]
    negatives = sum(factor.sign < 0 for factor in factors)
    return Term((-1) ** negatives, call("*", *(factor.value for factor in factors)))


def terms_of(part: Expression, sign: int = 1) -> Iterator[Term]:
    """The summands of `sign` times the part, without brackets and zeros."""
    term = _signed(part).times(sign)
    if isinstance(term.value, Call) and term.value.function == "+":
        for summand in term.value.arguments:
            yield from terms_of(summand, term.sign)
    elif term.value != 0.0:
        yield term


def _sum_of(terms: Sequence[Term]) -> Expression:
    """Opposite terms cancel."""
    kept: list[Term] = []
    for term in terms:
        if term.times(-1) in kept:
            kept.remove(term.times(-1))
        else:
            kept.append(term)
    summands = [term.value if term.sign > 0 else call("minus", term.value) for term in kept]
    if len(summands) > 1:
        return call("+", *summands)
    return summands[0] if summands else 0.0


def _leads(part: Expression, moving: Collection[str]) -> set[int]:
    """The dates of the variables and shocks in it. A steady-state value has none."""
    if isinstance(part, Name):
        return {part.lead} if part.name in moving else set()
    if not isinstance(part, Call) or part.function == "steady_state":
        return set()
    return set().union(*(_leads(each, moving) for each in part.arguments))


def _is_kink(part: Expression) -> bool:
    return isinstance(part, Call) and part.function in _OPPOSITE


def _absorbed(kink: Call, sign: int, beside: list[Term], moving: Collection[str]) -> Expression | None:
    """`sign` times the kink plus the terms `beside` it, with those that cancel moved inside. None if none do."""
    for argument, other in (kink.arguments, reversed(kink.arguments)):
        cancelling = Counter(beside) & Counter(terms_of(argument, -sign))
        moved = list(cancelling.elements())
        left = list((Counter(beside) - cancelling).elements())
        leads = _leads(_sum_of(moved), moving)
        # A lead must stay where it is, since the mean of a max is not the max of the means.
        if not leads or max(leads) > 0:
            continue
        if left and _leads(other, moving):
            continue
        # Of −max(a, b) and min(−a, −b), the one in which the moved terms are positive reads as the file does.
        outer_sign = moved[0].sign
        function = kink.function if sign == outer_sign else _OPPOSITE[kink.function]
        sides = [_sum_of([*moved, *terms_of(each, sign)]) for each in kink.arguments]
        plain = call(function, *(_sum_of(list(terms_of(side, outer_sign))) for side in sides))
        return _sum_of([*left, Term(outer_sign, plain)])
    return None


def with_plain_kinks(residuals: Sequence[Expression], moving: Collection[str]) -> list[Expression]:
    """`moving` names the variables and shocks. A kink that stands in several places is left, to stay one constraint."""
    occurrences = Counter(part for residual in residuals for part in walk(residual) if _is_kink(part))

    def plain(residual: Expression) -> Expression:
        terms = list(terms_of(residual))
        for position, (sign, value) in enumerate(terms):
            if isinstance(value, Call) and _is_kink(value) and occurrences[value] == 1:
                absorbed = _absorbed(value, sign, terms[:position] + terms[position + 1 :], moving)
                if absorbed is not None:
                    return absorbed
        return residual

    return list(map(plain, residuals)) if occurrences else list(residuals)
