"""Taking what is known today out of an expectation.

E[β·(c(+1)/c)^−σ·R(+1)] becomes β·c^σ·E[c(+1)^−σ·R(+1)]. What stays inside depends only on tomorrow's variables and on
the states that today hands on, so it can be tabulated over those states.
"""

from collections.abc import Collection
from itertools import product
from math import prod

from creditcycles.equations.expressions import Call, Expression, Name, call, walk

Terms = list[tuple[Expression, Expression | None]]  # a sum of products: today's factor, and any factor of tomorrow's
_MOST_TERMS = 64


class Inseparable(Exception):
    """These names of today, or of yesterday, cannot be taken out."""

    def __init__(self, names: Collection[Name]) -> None:
        self.names = names


def looks_ahead(part: Expression) -> bool:
    return any(isinstance(each, Name) and each.lead > 0 for each in walk(part))


def _joined(function: str, parts: list[Expression]) -> Expression:
    return parts[0] if len(parts) == 1 else Call(function, tuple(parts))


class Separator:
    def __init__(self, moving: Collection[str], states: Collection[str]) -> None:
        self._moving, self._states = moving, states

    def _outside(self, part: Expression) -> set[Name]:
        """The names that must not stay inside an expectation."""
        return {
            each
            for each in walk(part)
            if isinstance(each, Name) and each.name in self._moving
            if each.lead < 0 or (each.lead == 0 and each.name not in self._states)
        }

    def _is_tomorrows(self, part: Expression) -> bool:
        return looks_ahead(part) and not self._outside(part)

    def terms(self, part: Expression) -> Terms:
        if not looks_ahead(part):
            return [(part, None)]
        if isinstance(part, Call) and part.function == "minus":
            return [(call("minus", today), later) for today, later in self.terms(part.arguments[0])]
        if isinstance(part, Call) and part.function in ("+", "*"):
            whole = [each for each in part.arguments if self._is_tomorrows(each)]
            parts = [self.terms(each) for each in part.arguments if not self._is_tomorrows(each)]
            if whole:
                parts.append(self.terms(whole[0]) if len(whole) == 1 else [(1.0, Call(part.function, tuple(whole)))])
            return [term for each in parts for term in each] if part.function == "+" else self._product(part, parts)
        if self._is_tomorrows(part):
            return [(1.0, part)]
        assert isinstance(part, Call)
        return self._function(part)

    def _product(self, part: Expression, factors: list[Terms]) -> Terms:
        if prod(map(len, factors)) > _MOST_TERMS:
            raise Inseparable(self._outside(part))
        found: Terms = []
        for chosen in product(*factors):
            later = [each for _, each in chosen if each is not None]
            found.append((_joined("*", [today for today, _ in chosen]), _joined("*", later) if later else None))
        return found

    def _function(self, part: Call) -> Terms:
        first, *others = part.arguments
        inner = self.terms(first)
        if len(inner) == 1 and not any(looks_ahead(each) or self._outside(each) for each in others):
            ((today, later),) = inner
            if later is not None and part.function in ("over", "^", "sqrt"):
                return [(call(part.function, today, *others), call(part.function, later, *others))]
            if later is not None and part.function in ("log", "ln"):
                return [(call("log", today), None), (1.0, call("log", later))]
        if part.function == "exp" and not any(later is not None and self._outside(today) for today, later in inner):
            known = [today for today, later in inner if later is None]
            unknown = [call("*", today, later) for today, later in inner if later is not None]
            return [(call("exp", call("+", 0.0, *known)), call("exp", call("+", 0.0, *unknown)))]
        raise Inseparable(self._outside(part))
