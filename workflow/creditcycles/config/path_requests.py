"""Reading a request for a path, from the keywords of `cc.path` or from an entry of the `paths` section alike."""

import math
from collections.abc import Mapping
from dataclasses import replace

from creditcycles.analysis.paths.request import Level, Request
from creditcycles.config.casting import number, whole
from creditcycles.config.entries import fields_of
from creditcycles.config.yaml_reader import Item
from creditcycles.words import listed

LONGEST_PATH = 10_000  # periods
MOST_ANNOUNCED_TARGETS = 400  # each step of the search solves one path for each of them
_SIGNS = ("+", "-", "−")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


def _entries(item: Item | None, expected: str) -> dict[str, Item]:
    """By the names that the user wrote, since a model's names keep their case. Each has a key such as `shocks.e`."""
    if item is None or item.value is None:
        return {}
    if not isinstance(item.value, dict):
        raise item.error(f"must give {expected}.")
    return {each.key: replace(each, key=f"{item.key}.{each.key}") for each in item.value.values()}


def _number(item: Item) -> float:
    """One from Python keeps all its digits, so that the shocks that were found give the same path again."""
    if isinstance(item.value, list | dict):
        raise item.error("must be a number.")
    if isinstance(item.value, float) and math.isfinite(item.value):
        return item.value
    return number(item)


def _count(item: Item, lowest: int) -> int:
    count = whole(item)
    if not lowest <= count <= LONGEST_PATH:
        raise item.error(f"must be from {lowest} to {LONGEST_PATH:,}, not {item.value}.")
    return count


def _change(item: Item) -> Level:
    """In the variable's own units, unless it is a percentage."""
    value = _number(item)
    if str(item.value).strip().endswith("%"):
        return Level(1 + value, 0.0, is_a_percentage=True)
    return Level(1.0, value)


def _level(item: Item) -> Level:
    """A number, or a change such as -20% or {change: -0.01}."""
    if isinstance(item.value, dict):
        return _change(fields_of(item, ("change",), required=("change",))["change"])
    text = str(item.value).strip()
    value = _number(item)
    if not text.endswith("%"):
        # YAML has no other way to write a negative level. In Python that is a number, and no text.
        is_from_yaml = item.is_from_a_file or item.where == "--config"
        if isinstance(item.value, str) and text.startswith("+" if is_from_yaml else _SIGNS):
            raise item.error(
                f"{text} may be a change or a level. Write {{change: {value:g}}} for the change, or the number "
                f"{value:g} for the level."
            )
        return Level(0.0, value)
    if value != 0 and not text.startswith(_SIGNS):
        raise item.error(
            f"{text} may be a change or a level. Write +{text} for the change, or {value:g} for the level."
        )
    return Level(1 + value, 0.0, is_a_percentage=True)


def _by_period(item: Item) -> list[Item | None]:
    """A list, or one value for period 1. Null and NaN leave a period out."""
    items = item.value if isinstance(item.value, list) else [item]
    if len(items) > LONGEST_PATH:
        raise item.error(f"has {len(items):,} periods, and the limit is {LONGEST_PATH:,}.")
    periods: list[Item | None] = []
    for period, each in enumerate(items, start=1):
        is_left_out = each.value is None or (isinstance(each.value, float) and math.isnan(each.value))
        periods.append(None if is_left_out else replace(each, key=f"{item.key}, period {period}"))
    if not any(periods):
        raise item.error("has no value. Write one for each period from the first, as in [0.01, 0.02].")
    while periods[-1] is None:
        periods.pop()
    return periods


def _shock(item: Item) -> list[float | None]:
    return [None if each is None else _number(each) for each in _by_period(item)]


def _straight_line(end: Level, periods: int) -> list[Level | None]:
    """From the start, in equal steps."""
    levels: list[Level | None] = []
    for period in range(1, periods + 1):
        way = period / periods
        levels.append(Level(1 - way + way * end.share, way * end.amount, end.is_a_percentage))
    return levels


def _target(item: Item) -> list[Level | None]:
    """A list of levels, {to: -20%, periods: 8}, {change: 0.01, periods: 8} or {change: [0.01, 0.02]}."""
    if not isinstance(item.value, dict):
        return [None if each is None else _level(each) for each in _by_period(item)]
    fields = fields_of(item, ("to", "change", "periods"))
    if ("to" in fields) == ("change" in fields):
        raise item.error("needs either `to` or `change`.")
    if "periods" in fields:
        end = _level(fields["to"]) if "to" in fields else _change(fields["change"])
        return _straight_line(end, _count(fields["periods"], lowest=1))
    if "to" in fields:
        raise item.error("needs `periods`.")
    return [None if each is None else _change(each) for each in _by_period(fields["change"])]


def _shocks_by(item: Item | None) -> list[str]:
    if item is None or item.value is None:
        return []
    items = item.value if isinstance(item.value, list) else [item]
    if not all(isinstance(each.value, str) for each in items):
        raise item.error("must be the name of a shock, or a list of names with one for each target.")
    names = [each.value for each in items]
    if len(set(names)) < len(names):
        raise item.error("names a shock twice. Each target needs a shock of its own.")
    return names


def _is_announced(item: Item | None) -> bool:
    if item is None or item.value is None:
        return False
    word = str(item.value).lower()
    if word not in _TRUTH:
        raise item.error(f"must be true or false, not {item.value}. For a reform that comes later, give a `delay`.")
    return _TRUTH[word]


def _check_targets(request: Request) -> None:
    if request.by and not request.targets:
        raise request.error("`by` names the shocks that are to meet `targets`, and there are none.")
    if request.targets and not request.by:
        raise request.error(f"`targets` needs `by`, which names the shock that is to move {listed(request.targets)}.")
    if len(request.targets) != len(request.by):
        more = "targets than shocks" if len(request.targets) > len(request.by) else "shocks than targets"
        raise request.error(
            f"there are more {more}: `targets` has {listed(request.targets)}, and `by` has {listed(request.by)}. "
            "Give one shock for each target, in the same order."
        )
    count = 0
    for (variable, levels), shock in zip(request.targets.items(), request.by, strict=True):
        count += len(levels) - list(levels).count(None)
        for period, (level, value) in enumerate(zip(levels, request.shocks.get(shock, ()), strict=False), start=1):
            if level is not None and value is not None:
                raise request.error(
                    f"{shock} is given under `shocks` for period {period}, in which it must also meet the target "
                    f"for {variable}. Leave that period out of one of them."
                )
    if request.announced and count > MOST_ANNOUNCED_TARGETS:
        raise request.error(f"has {count:,} announced targets, and the limit is {MOST_ANNOUNCED_TARGETS}.")


def levels_of(item: Item | None) -> dict[str, Level]:
    """Those of a `start`."""
    states = _entries(item, "the states' levels by name, as in {k: 2.1}, or else what a reform starts from")
    return {name: _level(each) for name, each in states.items()}


def request_of(fields: Mapping[str, Item], where: str, *, is_a_reform: bool) -> Request:
    """`fields` has the keywords of `cc.path`. That of a reform lacks `start`, which the caller has read."""
    shocks = _entries(fields.get("shocks"), "each shock's values by name, as in {e: [0.01, 0.02]}")
    targets = _entries(fields.get("targets"), "each variable's levels by name, as in {q: [8.5, 8.0]}")
    periods = fields.get("periods")
    request = Request(
        where,
        shocks={name: _shock(each) for name, each in shocks.items()},
        start=levels_of(fields.get("start")),
        targets={name: _target(each) for name, each in targets.items()},
        by=_shocks_by(fields.get("by")),
        announced=_is_announced(fields.get("announced")),
        delay=_count(fields["delay"], lowest=0) if "delay" in fields else 0,
        periods=None if periods is None or periods.value is None else _count(periods, lowest=1),
    )
    _check_targets(request)
    if request.delay and not is_a_reform:
        raise request.error("`delay` puts off a reform, so `start` must say which economy the reform starts from.")
    return request
