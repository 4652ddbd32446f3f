"""The `calibrate` section: which parameters are free, and which results they must give."""

from collections.abc import Mapping
from typing import TypedDict

from creditcycles.config.casting import Values, check, kind, known_key, number
from creditcycles.config.entries import fields_of
from creditcycles.config.yaml_reader import Item
from creditcycles.papers.catalogue import LoadedPaper

TARGET_TOLERANCE = 1e-3


class Targets(TypedDict):
    """Parameters to solve for, each within its range, so that scalars of the simulation take given values."""

    free: dict[str, tuple[float, float]]
    targets: dict[str, float]
    tolerance: float
    where: str


def targets_of(model: LoadedPaper, item: Item, values: Values) -> Targets:
    fields = fields_of(item, ("free", "targets", "tolerance"), required=("free", "targets"))
    free = {}
    for entry in fields["free"].mapping("parameters with their ranges", model.exact_keys).values():
        key = known_key(model, entry)
        if kind(model, key) is not float:
            raise entry.error("only a key that takes any real number can be free.")
        ends = fields_of(entry, ("from", "to"), required=("from", "to"))
        low, high = sorted(number(end) for end in ends.values())
        if low == high:
            raise entry.error("`from` and `to` must differ.")
        for end in (low, high):
            check(model, values | {key: end}, {key: entry}, entry)
        free[key] = (low, high)
    targets = {
        each.key: number(each)
        for each in fields["targets"].mapping("results with values", fields["targets"].value or ()).values()
    }
    if not free or len(free) != len(targets):
        raise item.error(f"needs as many free parameters ({len(free)}) as targets ({len(targets)}), one or more.")
    tolerance = number(fields["tolerance"]) if "tolerance" in fields else TARGET_TOLERANCE
    if tolerance <= 0:
        raise fields["tolerance"].error(f"must be above 0, not {tolerance:g}.")
    return Targets(free=free, targets=targets, tolerance=tolerance, where=item.where)


def refuse_free(targets: Targets | None, given: Mapping[str, Item]) -> None:
    for key, item in given.items():
        if targets and key in targets["free"]:
            raise item.error(f"is solved for by `calibrate` ({targets['where']}), so it cannot be set here.")
