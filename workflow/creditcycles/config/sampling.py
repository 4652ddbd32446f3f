"""A `sensitivity` entry: ranges of parameters, from which the workflow draws."""

from dataclasses import dataclass
from typing import Any

from creditcycles.config import limits
from creditcycles.config.casting import Values, check, kind, known_key, number, whole
from creditcycles.config.entries import names
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.schema import Cost
from creditcycles.papers.catalogue import LoadedPaper

SETTINGS = ("scenario", "draws", "results", "on_request")
DRAWS = 256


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
        return self.draws * (len(self.ranges) + 2)

    @property
    def design(self) -> dict[str, Any]:
        return {**self.ranges, "draws": [self.draws]}


def _ends(item: Item) -> list[float]:
    fields = item.mapping("from and to") if isinstance(item.value, dict) else {}
    ends = list(fields.values()) if set(fields) == {"from", "to"} else item.value
    if not isinstance(ends, list) or len(ends) != 2 or number(ends[0]) == number(ends[1]):
        raise item.error("needs a range with two different ends, such as {from: 0.5, to: 0.9}.")
    return sorted(map(number, ends))


def sampling(model: LoadedPaper, item: Item, entries: dict[str, Item], values: Values) -> Sampling:
    """`values` are those of its scenario."""
    ranges, costs = {}, []
    for entry in (each for name, each in entries.items() if name not in SETTINGS):
        if kind(model, key := known_key(model, entry, SETTINGS)) is not float:
            raise entry.error("only a key that takes any real number can be drawn.")
        ranges[key] = _ends(entry)
        costs += [check(model, values | {key: end}, {key: entry}, entry) for end in ranges[key]]
    if not ranges:
        raise item.error("needs one or more keys with their ranges, such as beta: {from: 0.9, to: 0.99}.")
    draws = whole(entries["draws"]) if "draws" in entries else DRAWS
    if draws < 8 or draws & (draws - 1):
        raise entries["draws"].error(
            f"{draws} cannot be used. Allowed: a power of two from 8, such as 64, 256 or 1024."
        )
    on_request = str(entries["on_request"].value).lower() if "on_request" in entries else "false"
    if on_request not in ("true", "false"):
        raise entries["on_request"].error("must be true or false.")
    fixed = {key: value for key, value in values.items() if key not in ranges}
    found = Sampling(fixed, ranges, draws, names(entries.get("results")), on_request == "true", max(costs))
    if found.points > limits.SWEEP_POINTS:
        raise item.error(f"needs {found.points:,} points, and the limit is {limits.SWEEP_POINTS:,}. Lower `draws`.")
    if problem := limits.excess(found.points * found.cost.seconds, found.cost.megabytes, limits.SWEEP_SECONDS):
        raise item.error(f"its {found.points:,} points {problem}. Lower `draws`.")
    return found
