"""The axes of a sweep: the values that each swept key takes."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from creditcycles.config.casting import cast, kind, number, show, whole
from creditcycles.config.entries import fields_of
from creditcycles.config.sweep_cost import refuse_points
from creditcycles.config.yaml_reader import Item
from creditcycles.papers.catalogue import LoadedPaper

_STEP_TOLERANCE = Decimal("1e-6")  # of a step, so that 0.3333333 divides 1


def _decimal(item: Item) -> Decimal:
    """In decimal arithmetic a range through zero holds exactly zero."""
    return Decimal(repr(number(item)))


def _count_of_points(fields: Mapping[str, Item], length: Decimal) -> int:
    if "points" in fields:
        count = whole(fields["points"])
        if count < (2 if length else 1):
            raise fields["points"].error(f"is {count}, which cannot span the range. Write 2 or more.")
        return count
    step = abs(_decimal(fields["step"]))
    if not step or abs(length / step - round(length / step)) > _STEP_TOLERANCE:
        raise fields["step"].error(f"{step} does not divide the range. Change it, or give `points`.")
    return round(length / step) + 1


def _range(model: LoadedPaper, key: str, item: Item) -> list[Item]:
    """The values of an entry such as {from: 1, to: 2, points: 5}."""
    fields = fields_of(item, ("from", "to", "points", "step"), required=("from", "to"))
    if ("points" in fields) == ("step" in fields):
        raise item.error("a range needs either `points` or `step`.")
    if kind(model, key) not in (int, float):
        raise item.error("is not a number, so it is swept with a list and not a range.")
    start = _decimal(fields["from"])
    stop = _decimal(fields["to"])
    count = _count_of_points(fields, abs(stop - start))
    refuse_points(model, item, count, bool(model.paper.bare))
    steps = max(count - 1, 1)
    return [replace(item, value=float(start + (stop - start) * index / steps)) for index in range(count)]


def axis_of(model: LoadedPaper, key: str, item: Item) -> list[Any]:
    """The values of a swept key, from a range, a list or a single value. Numbers are sorted."""
    if isinstance(item.value, dict):
        items = _range(model, key, item)
    elif isinstance(item.value, list):
        items = item.value
    else:
        items = [] if item.value is None else [item]
    if not items:
        raise item.error("the sweep is empty. Give a list such as [1, 2] or {from: 1, to: 2, points: 5}.")
    values: dict[Any, None] = {}  # a set that keeps its order
    for each in items:
        value = cast(model, key, each)
        if value is None:
            raise each.error("a sweep needs numbers, and null is none.")
        if value in values:
            raise each.error(f"the sweep has {show(value)} twice. Keep one.")
        values[value] = None
    return sorted(values) if kind(model, key) in (int, float) else list(values)
