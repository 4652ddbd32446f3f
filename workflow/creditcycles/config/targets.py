"""The `calibrate` section: which parameters are free, and which results they must give."""

from collections.abc import Mapping
from typing import TypedDict

from creditcycles.config.casting import Values, check, kind, known_key, number
from creditcycles.config.entries import fields_of
from creditcycles.config.yaml_reader import Item
from creditcycles.papers.catalogue import LoadedPaper


class Targets(TypedDict):
    """Parameters to solve for, each within its range, so that scalars of the simulation take given values."""

    free: dict[str, tuple[float, float]]
    targets: dict[str, float]
    tolerance: float | None  # the largest absolute miss, if the user gave one
    where: str


def _free_parameters(model: LoadedPaper, item: Item, values: Values) -> dict[str, tuple[float, float]]:
    ranges = {}
    for entry in item.mapping("parameters with their ranges", model.exact_keys).values():
        key = known_key(model, entry)
        if kind(model, key) is not float:
            raise entry.error("only a key that takes any real number can be free.")
        ends = fields_of(entry, ("from", "to"), required=("from", "to"))
        low, high = sorted(number(end) for end in ends.values())
        if low == high:
            raise entry.error("`from` and `to` must differ.")
        for end in (low, high):
            check(model, values | {key: end}, {key: entry}, entry)
        ranges[key] = (low, high)
    return ranges


def _tolerance(item: Item | None) -> float | None:
    if item is None:
        return None
    tolerance = number(item)
    if tolerance <= 0:
        raise item.error(f"must be above 0, not {tolerance:g}.")
    return tolerance


def targets_of(model: LoadedPaper, item: Item, values: Values) -> Targets:
    fields = fields_of(item, ("free", "targets", "tolerance"), required=("free", "targets"))
    free = _free_parameters(model, fields["free"], values)
    entries = fields["targets"].mapping("results with values", fields["targets"].value or ())
    targets = {entry.key: number(entry) for entry in entries.values()}
    if not free or len(free) != len(targets):
        raise item.error(f"needs as many free parameters ({len(free)}) as targets ({len(targets)}), one or more.")
    return Targets(free=free, targets=targets, tolerance=_tolerance(fields.get("tolerance")), where=item.where)


def refuse_free(targets: Targets | None, given: Mapping[str, Item]) -> None:
    for key, item in given.items():
        if targets and key in targets["free"]:
            raise item.error(f"is solved for by `calibrate` ({targets['where']}), so it cannot be set here.")
