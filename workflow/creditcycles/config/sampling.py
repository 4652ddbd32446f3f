"""A `sensitivity` entry: ranges of parameters, from which the workflow draws."""

from dataclasses import dataclass
from typing import Any

from creditcycles.analysis.formulas import is_a_formula, parse, storable
from creditcycles.config import limits
from creditcycles.config.casting import Values, check, kind, known_key, number, whole
from creditcycles.config.entries import names
from creditcycles.config.targets import checked_formula
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.schema import Cost
from creditcycles.papers.catalogue import LoadedPaper

SETTINGS = ("scenario", "draws", "results", "on_request")
DRAWS = 256
_FEWEST_DRAWS = 8


@dataclass(frozen=True)
class Sampling:
    values: Values  # of the keys that are not drawn
    ranges: dict[str, list[float]]
    draws: int
    results: list[str]  # none for the paper's main scalars
    on_request: bool
    cost: Cost  # of one point

    @property
    def points(self) -> int:
        """Saltelli's design solves two independent samples, and one mix of the two for each key."""
        return self.draws * (len(self.ranges) + 2)

    @property
    def kept(self) -> list[str]:
        """The results that a draw keeps beside its scalars, because a formula names them."""
        formulas = [parse(name) for name in self.results if is_a_formula(name)]
        return sorted({term.name for formula in formulas for term in formula.terms})

    @property
    def design(self) -> dict[str, Any]:
        return {**self.ranges, "draws": [self.draws]}


def _results(item: Item | None) -> list[str]:
    if item is None:
        return []
    return [storable(checked_formula(name, item)) if is_a_formula(name) else name for name in names(item)]


def _ends(item: Item) -> list[float]:
    """The lower and the upper end, from {from: a, to: b} or [a, b]."""
    ends = item.value
    if isinstance(ends, dict):
        fields = item.mapping("from and to")
        ends = list(fields.values()) if set(fields) == {"from", "to"} else None
    if not isinstance(ends, list) or len(ends) != 2 or number(ends[0]) == number(ends[1]):
        raise item.error("needs a range with two different ends, such as {from: 0.5, to: 0.9}.")
    return sorted(map(number, ends))


def _draws(item: Item | None) -> int:
    """A Sobol sequence is balanced only at a power of two."""
    if item is None:
        return DRAWS
    draws = whole(item)
    if draws < _FEWEST_DRAWS or draws.bit_count() != 1:
        raise item.error(
            f"{draws} cannot be used. Allowed: a power of two from {_FEWEST_DRAWS}, such as 64, 256 or 1024."
        )
    return draws


def is_on_request(item: Item | None) -> bool:
    if item is None:
        return False
    word = str(item.value).lower()
    if word not in ("true", "false"):
        raise item.error("must be true or false.")
    return word == "true"


def _refuse_too_many(item: Item, plan: Sampling) -> None:
    if plan.points > limits.SWEEP_POINTS:
        raise item.error(f"needs {plan.points:,} points, and the limit is {limits.SWEEP_POINTS:,}. Lower `draws`.")
    problem = limits.excess(plan.points * plan.cost.seconds, plan.cost.megabytes, limits.SWEEP_SECONDS)
    if problem:
        raise item.error(f"its {plan.points:,} points {problem}. Lower `draws`.")


def sampling(model: LoadedPaper, item: Item, entries: dict[str, Item], values: Values) -> Sampling:
    """`values` are those of its scenario."""
    ranges = {}
    costs = []
    for name, entry in entries.items():
        if name in SETTINGS:
            continue
        key = known_key(model, entry, SETTINGS)
        if kind(model, key) is not float:
            raise entry.error("only a key that takes any real number can be drawn.")
        ranges[key] = _ends(entry)
        costs += [check(model, values | {key: end}, {key: entry}, entry) for end in ranges[key]]
    if not ranges:
        raise item.error("needs one or more keys with their ranges, such as beta: {from: 0.9, to: 0.99}.")
    plan = Sampling(
        values={key: value for key, value in values.items() if key not in ranges},
        ranges=ranges,
        draws=_draws(entries.get("draws")),
        results=_results(entries.get("results")),
        on_request=is_on_request(entries.get("on_request")),
        cost=max(costs),
    )
    _refuse_too_many(item, plan)
    return plan
