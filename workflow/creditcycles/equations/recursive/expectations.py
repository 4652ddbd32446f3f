"""Taking what is known today out of an expectation.

E[β·(c(+1)/c)^−σ·R(+1)] becomes β·c^σ·E[c(+1)^−σ·R(+1)]. What stays inside is called a term. It depends only on
tomorrow's variables and on the states that today hands on, so its mean can be tabulated over those states.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from creditcycles.equations.expressions import Call, Expression, Name, call, walk

_MOST_SUMMANDS = 64  # of a product of sums, once it is multiplied out


class Summand(NamedTuple):
    """today × tomorrow."""

    today: Expression  # the factor that is known today
    tomorrow: Expression | None = None  # the factor that stays inside the expectation, if there is one


class Inseparable(Exception):
    """These names of today, or of yesterday, cannot be taken out."""

    def __init__(self, names: Collection[Name]) -> None:
        self.names = names


def looks_ahead(part: Expression) -> bool:
    return any(isinstance(each, Name) and each.lead > 0 for each in walk(part))


def _product_of(factors: Sequence[Expression]) -> Expression:
    return factors[0] if len(factors) == 1 else call("*", *factors)


def _product_of_summands(factors: Sequence[Summand]) -> Summand:
    today = _product_of([each.today for each in factors])
    tomorrows = [each.tomorrow for each in factors if each.tomorrow is not None]
    return Summand(today, _product_of(tomorrows) if tomorrows else None)


class Separator:
    """Writes an expression as a sum of products, each of a factor of today and a factor of tomorrow.

    Args:
        moving: The names of the variables and the shocks.
        states: The variables whose value of today may stay inside, since tomorrow knows it.
        sign_of: Gives a constant that is the sign, ±1, of a factor of tomorrow.
    """

    def __init__(
        self, moving: Collection[str], states: Collection[str], sign_of: Callable[[Expression], Expression]
    ) -> None:
        self._moving = moving
        self._states = states
        self._sign_of = sign_of

    def _must_come_out(self, part: Expression) -> set[Name]:
        """The names in it that tomorrow does not know."""
        names = {each for each in walk(part) if isinstance(each, Name) and each.name in self._moving}
        return {each for each in names if each.lead < 0 or (each.lead == 0 and each.name not in self._states)}

    def _is_tomorrows(self, part: Expression) -> bool:
        return looks_ahead(part) and not self._must_come_out(part)

    def summands(self, part: Expression) -> list[Summand]:
        if not looks_ahead(part):
            return [Summand(part)]
        if isinstance(part, Call) and part.function == "minus":
            return [Summand(call("minus", each.today), each.tomorrow) for each in self.summands(part.arguments[0])]
        if isinstance(part, Call) and part.function == "+":
            return [each for argument in self._of_each_argument(part) for each in argument]
        if isinstance(part, Call) and part.function == "*":
            return self._multiplied_out(part)
        if self._is_tomorrows(part):
            return [Summand(1.0, part)]
        assert isinstance(part, Call)
        if part.function == "exp":
            return self._of_exponential(part)
        return self._of_power_or_log(part)

    def _of_each_argument(self, part: Call) -> list[list[Summand]]:
        """Of a sum or a product. The arguments that are wholly tomorrow's stay together, which makes fewer terms."""
        found = [self.summands(each) for each in part.arguments if not self._is_tomorrows(each)]
        tomorrows = [each for each in part.arguments if self._is_tomorrows(each)]
        if len(tomorrows) == 1:
            found.append(self.summands(tomorrows[0]))
        elif tomorrows:
            found.append([Summand(1.0, call(part.function, *tomorrows))])
        return found

    def _multiplied_out(self, part: Call) -> list[Summand]:
        factors = self._of_each_argument(part)
        if prod(map(len, factors)) > _MOST_SUMMANDS:
            raise Inseparable(self._must_come_out(part))
        return [_product_of_summands(chosen) for chosen in product(*factors)]

    def _of_exponential(self, part: Call) -> list[Summand]:
        """exp(a + b) is exp(a)·exp(b)."""
        known = []
        unknown = []
        for today, tomorrow in self.summands(part.arguments[0]):
            if tomorrow is None:
                known.append(today)
            elif self._must_come_out(today):
                raise Inseparable(self._must_come_out(part))
            else:
                unknown.append(call("*", today, tomorrow))
        return [Summand(call("exp", call("+", 0.0, *known)), call("exp", call("+", 0.0, *unknown)))]

    def _as_one_product(self, part: Expression) -> Summand | None:
        """None if it is a true sum. A factor of tomorrow is not multiplied out here, as in (p(+1) + 1)/p."""
        summands = self.summands(part)
        if len(summands) == 1:
            return summands[0]
        if self._is_tomorrows(part):
            return Summand(1.0, part)
        if not isinstance(part, Call) or part.function != "*":
            return None
        factors = []
        for argument in part.arguments:
            factor = self._as_one_product(argument)
            if factor is None:
                return None
            factors.append(factor)
        return _product_of_summands(factors)

    def _of_power_or_log(self, part: Call) -> list[Summand]:
        """(a·b)^p is a^p·b^p, and log(a·b) is log(a) + log(b). Any other function is inseparable."""
        base, *exponent = part.arguments
        has_fixed_exponent = not any(looks_ahead(each) or self._must_come_out(each) for each in exponent)
        if part.function not in ("over", "^", "sqrt", "log", "ln") or not has_fixed_exponent:
            raise Inseparable(self._must_come_out(part))
        factored = self._as_one_product(base)
        if factored is None or factored.tomorrow is None:
            raise Inseparable(self._must_come_out(part))
        today = factored.today
        tomorrow = factored.tomorrow
        if part.function != "over":
            # Both factors may be negative, as in V(+1)/V. Each then needs its sign removed before it has a power.
            sign = self._sign_of(tomorrow)
            today = call("*", sign, today)
            tomorrow = call("*", sign, tomorrow)
        if part.function in ("log", "ln"):
            return [Summand(call("log", today)), Summand(1.0, call("log", tomorrow))]
        return [Summand(call(part.function, today, *exponent), call(part.function, tomorrow, *exponent))]
