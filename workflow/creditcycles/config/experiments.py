"""What a parameter file asks for: scenarios, sweeps, calibration targets, sensitivity and figures."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from creditcycles.config import yaml_reader
from creditcycles.config.casting import Values, cast, cast_all, check, kind, known_key, number, show, whole
from creditcycles.config.entries import fields_of, file_name, named
from creditcycles.config.figures import figures_of
from creditcycles.config.sampling import Sampling, sampling
from creditcycles.config.sweep_cost import refuse_points, total_cost
from creditcycles.config.targets import Targets, refuse_free, targets_of
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.schema import Cost
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.storage.digests import digest

KEY_SECTIONS = ("parameters", "solver", "simulation")
NAMED_SECTIONS = ("scenarios", "sweeps", "sensitivity", "figures")
SECTIONS = (*KEY_SECTIONS, "calibrate", *NAMED_SECTIONS, "format_version")
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Scenario:
    values: Values
    targets: Targets | None
    cost: Cost
    given: Mapping[str, Item]
    calibrate: Item | None


@dataclass(frozen=True)
class Sweep:
    base: Scenario
    axes: dict[str, list[Any]]
    cost: Cost  # of all points together


@dataclass(frozen=True)
class Study:
    model: LoadedPaper
    scenarios: dict[str, Scenario]
    sweeps: dict[str, Sweep]
    figures: dict[str, dict[str, Any]]
    reshaped: frozenset[str] = frozenset()  # shipped sweeps that now have other keys than their exhibits draw
    sensitivity: dict[str, Sampling] = field(default_factory=dict)


def grid(base: Values, axes: Mapping[str, Sequence[Any]]) -> Iterator[Values]:
    """The points of a sweep, the last key changing fastest."""
    for point in itertools.product(*axes.values()):
        yield base | dict(zip(axes, point, strict=True))


def _in_a_path(value: Any) -> str:
    text = ("_".join(map(show, value)) or "none" if isinstance(value, tuple) else show(value)).replace(".inf", "inf")
    return text if re.fullmatch(r"[\w.+-]{1,60}", text, re.ASCII) else digest(value)[:12]


def point_names(axes: Mapping[str, Sequence[Any]]) -> list[str]:
    """Those of `grid`, such as `sigma_b=4/habit=0.9`. A name is a label to look up, never to parse."""
    named_values = [[f"{key}={_in_a_path(value)}" for value in values] for key, values in axes.items()]
    return ["/".join(point) for point in itertools.product(*named_values)]


def _changes(model: LoadedPaper, entries: Mapping[str, Item], others: tuple[str, ...]) -> dict[str, Item]:
    """The keys among these entries. Keys are unique in a paper, so their section is optional."""
    changes: dict[str, Item] = {}
    for name, entry in entries.items():
        if name in others:
            continue
        for item in entry.mapping("keys", model.exact_keys).values() if name in KEY_SECTIONS else [entry]:
            key = known_key(model, item, (*KEY_SECTIONS, *others))
            if key in changes:
                raise item.error(f"is given twice (first at {changes[key].where}). Keep one.")
            changes[key] = item
    return changes


def changed(model: LoadedPaper, scenario: Scenario, changes: Item) -> Scenario:
    """A scenario with some keys changed, as by the keywords of `cc.solve`."""
    return _scenario(model, changes, scenario.given, scenario.calibrate)


def _scenario(model: LoadedPaper, item: Item, base: Mapping[str, Item], calibrate: Item | None) -> Scenario:
    entries = item.mapping("the keys that this scenario changes", model.exact_keys)
    own = _changes(model, entries, ("calibrate",))
    given = {**base, **own}
    values = cast_all(model, given)
    cost = check(model, values, given, item)
    calibrate = entries.get("calibrate", calibrate)
    targets = targets_of(model, calibrate, values) if calibrate and calibrate.value else None
    refuse_free(targets, own)
    return Scenario(values, targets, cost, given, calibrate)


def _range(model: LoadedPaper, key: str, item: Item) -> list[Item]:
    fields = fields_of(item, ("from", "to", "points", "step"), required=("from", "to"))
    if ("points" in fields) == ("step" in fields):
        raise item.error("a range needs either `points` or `step`.")
    if kind(model, key) not in (int, float):
        raise item.error("is not a number, so it is swept with a list and not a range.")
    # Decimals, so that a range through zero holds exactly zero.
    start, stop = (Decimal(repr(number(fields[end]))) for end in ("from", "to"))
    if "points" in fields:
        count = whole(fields["points"])
        if count < (1 if start == stop else 2):
            raise fields["points"].error(f"is {count}, which cannot span the range. Write 2 or more.")
    else:
        step = abs(Decimal(repr(number(fields["step"]))))
        steps = abs(stop - start) / step if step else Decimal("0.5")
        if abs(steps - round(steps)) > Decimal("1e-6"):
            raise fields["step"].error(f"{step} does not divide the range. Change it, or give `points`.")
        count = round(steps) + 1
    refuse_points(model, item, count, bool(model.paper.bare))
    return [replace(item, value=float(start + (stop - start) * i / max(count - 1, 1))) for i in range(count)]


def _axis(model: LoadedPaper, key: str, item: Item) -> list[Any]:
    if isinstance(item.value, dict):
        items = _range(model, key, item)
    else:
        items = item.value if isinstance(item.value, list) else [item] if item.value is not None else []
    if not items:
        raise item.error("the sweep is empty. Give a list such as [1, 2] or {from: 1, to: 2, points: 5}.")
    values: dict[Any, None] = {}
    for each in items:
        if (value := cast(model, key, each)) is None:
            raise each.error("a sweep needs numbers, and null is none.")
        if value in values:
            raise each.error(f"the sweep has {show(value)} twice. Keep one.")
        values[value] = None
    return sorted(values) if kind(model, key) in (int, float) else list(values)


def _base(entries: Mapping[str, Item], scenarios: Mapping[str, Scenario]) -> Scenario:
    choice = entries.get("scenario")
    return scenarios[named("scenario", choice.value, scenarios, choice.where) if choice else next(iter(scenarios))]


def _sensitivity(
    model: LoadedPaper, item: Item, scenarios: Mapping[str, Scenario], sweeps: Mapping[str, Sweep]
) -> Sampling:
    entries = item.mapping("the keys to draw, with their ranges", model.exact_keys)
    if item.key.lower() in map(str.lower, sweeps):
        raise item.error("is also the name of a sweep, and its file would be that sweep's. Rename one.")
    if (base := _base(entries, scenarios)).targets:
        raise item.error("cannot start from a scenario that is calibrated to targets. Name another as `scenario`.")
    return sampling(model, item, entries, base.values)


def sweep_of(model: LoadedPaper, item: Item, scenarios: Mapping[str, Scenario]) -> Sweep:
    entries = item.mapping("the keys to sweep", model.exact_keys)
    base, swept = _base(entries, scenarios), _changes(model, entries, ("scenario",))
    if not swept:
        raise item.error("the sweep is empty. Give it a key with a list or a range, or remove it.")
    refuse_free(base.targets, swept)
    axes = {key: _axis(model, key, each) for key, each in swept.items()}
    count = math.prod(map(len, axes.values()))
    refuse_points(model, item, count, model.is_cheap(base.values, axes))
    given = {**base.given, **swept}
    costs = [check(model, point, given, item) for point in grid(base.values, axes)]
    return Sweep(base, axes, total_cost(item, costs))


def _refuse_newer(item: Item | None) -> None:
    if item and whole(item) > FORMAT_VERSION:
        raise item.error(f"is {item.value}, but this version reads up to {FORMAT_VERSION}. Upgrade creditcycles.")


def shipped_text(model: LoadedPaper) -> str:
    file = model.folder / "experiments.yaml"
    if file.exists() and not model.is_a_lone_file:
        return file.read_text(encoding="utf-8")
    return "scenarios:\n  baseline: {}\nsweeps: {}\n"


def is_shipped(model: LoadedPaper, values: Mapping[str, Any]) -> bool:
    """Whether these are the values of one of the package's own scenarios, whose warnings are there on purpose."""
    scenarios = resolve(model, None, sweeps=False).scenarios.values() if model.is_packaged else ()
    return any(all(each.values.get(key) == value for key, value in values.items()) for each in scenarios)


def resolve(model: LoadedPaper, file: Item | None, overrides: Sequence[Item] = (), *, sweeps: bool = True) -> Study:
    """The study of a file and of the overrides laid on it. A section that the file lacks is the shipped one."""
    defaults = yaml_reader.parse(shipped_text(model), f"the defaults of {model.name}").mapping("sections")
    shipped = {name: defaults[name].mapping(name) if name in defaults else {} for name in NAMED_SECTIONS}
    sections = {name: dict(entries) for name, entries in shipped.items()}
    if file:  # one that was written without this section has not asked for thousands of points
        sections["sensitivity"] = {}
    base: dict[str, Item] = {}
    calibrate = None
    for layer in filter(None, [file, *overrides]):
        entries = layer.mapping("sections such as `parameters`", model.exact_keys)
        _refuse_newer(entries.get("format_version"))
        base |= _changes(model, entries, SECTIONS[len(KEY_SECTIONS) :])
        calibrate = entries.get("calibrate", calibrate)
        for section in (name for name in NAMED_SECTIONS if name in entries):
            new = entries[section].mapping(f"named {section}")
            if layer is file or not new:
                sections[section] = {}
            for name, item in new.items():
                if section in ("scenarios", "figures") and name in sections[section]:
                    below, above = (each.mapping("keys", model.exact_keys) for each in (sections[section][name], item))
                    item = replace(item, value=below | above)
                sections[section][name] = item
            if section == "scenarios" and not new:
                raise entries[section].error("is empty. Give at least one, such as `baseline: {}`.")

    # A bad value is refused even where every scenario replaces it.
    check(model, cast_all(model, base), base, file or Item(None, model.name))
    scenarios = {
        file_name(item, shipped["scenarios"]): _scenario(model, item, base, calibrate)
        for item in sections["scenarios"].values()
    }
    if not sweeps:
        return Study(model, scenarios, {}, {})

    def has_base(sweep: Item) -> bool:
        choice = sweep.mapping("keys", model.exact_keys).get("scenario")
        return not choice or choice.value in scenarios

    wanted = {
        file_name(item, shipped["sweeps"]): sweep_of(model, item, scenarios)
        for name, item in sections["sweeps"].items()
        if item is not shipped["sweeps"].get(name) or has_base(item)
    }
    drawn = {
        file_name(item, {}): _sensitivity(model, item, scenarios, wanted) for item in sections["sensitivity"].values()
    }
    reshaped = frozenset(
        item.key
        for item in shipped["sweeps"].values()
        if item.key in wanted
        and list(wanted[item.key].axes) != list(_changes(model, item.mapping("keys", model.exact_keys), ("scenario",)))
    )
    figures = figures_of(model, sections["figures"], scenarios, wanted, drawn)
    return Study(model, scenarios, wanted, figures, reshaped, drawn)


def read(model: LoadedPaper, project: Path | None, overrides: Sequence[Item] = (), *, sweeps: bool = True) -> Study:
    """The study in a project's file for this paper, or the shipped one where there is no such file."""
    name = f"params/{model.name}.yaml"
    file = yaml_reader.read(project / name, name) if project and (project / name).exists() else None
    return resolve(model, file, overrides, sweeps=sweeps)
