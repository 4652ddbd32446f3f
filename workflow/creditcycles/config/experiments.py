"""What a parameter file asks for: scenarios, sweeps, calibration targets, sensitivity and figures.

A study is made of layers: what its paper ships, then the parameter file, then each override such as `--config`.
"""

import itertools
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from creditcycles.config import parameter_files, yaml_reader
from creditcycles.config.axes import axis_of
from creditcycles.config.baselines import asks_for_gains, with_baseline
from creditcycles.config.casting import Values, cast_all, check, known_key, show, whole
from creditcycles.config.compare_key import asks_to_compare, exhibit_names, refuse_as_a_change
from creditcycles.config.entries import file_name, named
from creditcycles.config.exhibit_sections import ExhibitSections, section_names
from creditcycles.config.figures import figures_of
from creditcycles.config.paths import PathEntry, figure_name, paths_of
from creditcycles.config.sampling import Sampling, is_on_request, sampling
from creditcycles.config.sweep_cost import refuse_points, total_cost
from creditcycles.config.targets import (
    Targets,
    has_spare_targets,
    own_word,
    refuse_free,
    request,
    search_of,
    section_of,
)
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.schema import Cost
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.storage.digests import digest

KEY_SECTIONS = ("parameters", "solver", "simulation")
NAMED_SECTIONS = ("scenarios", "sweeps", "sensitivity", "figures")
OTHER_SECTIONS = ("calibrate", *NAMED_SECTIONS, "format_version")
SECTIONS = (*KEY_SECTIONS, *OTHER_SECTIONS)
FORMAT_VERSION = 1
_SAFE_IN_A_PATH = re.compile(r"[\w.+-]{1,60}", re.ASCII)

Entries = dict[str, Item]  # by name


@dataclass(frozen=True)
class Scenario:
    values: Values  # of every key
    targets: Targets | None
    cost: Cost
    given: Mapping[str, Item]  # the keys that a layer sets, as they were written
    sections: Mapping[str, Item]  # `calibrate`, `optimise` and `against`, as they were written
    others: Mapping[str, "Scenario"] = field(default_factory=dict, compare=False, repr=False)  # for `against` to name
    on_request: bool = False  # whether the default build leaves it out
    compare: bool = False  # whether every method solves it too, for a table and a figure


@dataclass(frozen=True)
class Sweep:
    base: Scenario
    axes: dict[str, list[Any]]
    cost: Cost  # of all points together
    on_request: bool = False


@dataclass(frozen=True)
class Study:
    model: LoadedPaper
    scenarios: dict[str, Scenario]
    sweeps: dict[str, Sweep]
    figures: dict[str, dict[str, Any]]
    reshaped: frozenset[str] = frozenset()  # shipped sweeps that now have other keys than their exhibits draw
    sensitivity: dict[str, Sampling] = field(default_factory=dict)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    presentation: dict[str, Any] = field(default_factory=dict)  # `labels`, `percent` and `warnings` for every exhibit
    paths: dict[str, PathEntry] = field(default_factory=dict)

    def digest_of_path(self, name: str) -> str:
        """Of its entry, and of what the file says of each scenario and path that the entry names."""
        entry = self.paths[name]
        scenarios = [self.scenarios[each] for each in (entry.scenario, entry.before) if each]
        asked = [[each.values, request(each.targets)] for each in scenarios]
        return digest(entry.as_json(), asked, entry.shocks_of and self.digest_of_path(entry.shocks_of))

    @property
    def default_scenarios(self) -> list[str]:
        """Those that are not `on_request`."""
        return [name for name, scenario in self.scenarios.items() if not scenario.on_request]

    @property
    def default_sweeps(self) -> list[str]:
        return [name for name, sweep in self.sweeps.items() if not sweep.on_request]


def optimised(scenarios: Mapping[str, Scenario]) -> list[str]:
    """The names of those that have `optimise`."""
    return [name for name, each in scenarios.items() if each.targets and section_of(each.targets) == "optimise"]


def baseline_of(scenario: Scenario) -> str | None:
    """The name of the scenario that this one is `against`."""
    if scenario.targets and "against" in scenario.targets:
        return scenario.targets["against"]["scenario"]
    return None


def grid(base: Values, axes: Mapping[str, Sequence[Any]]) -> Iterator[Values]:
    """The points of a sweep, the last key changing fastest."""
    for point in itertools.product(*axes.values()):
        yield base | dict(zip(axes, point, strict=True))


def _in_a_path(value: Any) -> str:
    if isinstance(value, tuple):
        text = "_".join(map(show, value)) or "none"
    else:
        text = show(value)
    text = text.replace(".inf", "inf")
    return text if _SAFE_IN_A_PATH.fullmatch(text) else digest(value)[:12]


def point_names(axes: Mapping[str, Sequence[Any]]) -> list[str]:
    """Those of `grid`, such as `sigma_b=4/habit=0.9`. A name is a label to look up, never to parse."""
    named_values = [[f"{key}={_in_a_path(value)}" for value in values] for key, values in axes.items()]
    return ["/".join(point) for point in itertools.product(*named_values)]


def _is_a_section(model: LoadedPaper, name: str, entry: Item) -> bool:
    """`solver` is also a key of a model file, which takes a word or a list of them."""
    is_a_key = name in model.keys and isinstance(entry.value, str | list)
    return name in KEY_SECTIONS and not is_a_key


def other_sections(model: LoadedPaper) -> tuple[str, ...]:
    """What may stand at the top of this paper's parameter file, beside its keys."""
    return (*OTHER_SECTIONS, own_word(model, "paths"), *section_names(model).values())


def keys_among(model: LoadedPaper, entries: Mapping[str, Item], others: tuple[str, ...]) -> Entries:
    """The model's keys among these entries, which may also have the names in `others`.

    Keys are unique in a paper, so their section is optional.
    """
    keys: Entries = {}
    for name, entry in entries.items():
        if name in others:
            continue
        items = [entry]
        if _is_a_section(model, name, entry):
            items = list(entry.mapping("keys", model.exact_keys).values())
        for item in items:
            yaml_reader.add_once(keys, known_key(model, item, (*KEY_SECTIONS, *others)), item)
    return keys


def _scenario(model: LoadedPaper, item: Item, base: Mapping[str, Item], inherited: Mapping[str, Item]) -> Scenario:
    entries = item.mapping("the keys that this scenario changes", model.exact_keys)
    words = {"calibrate": "calibrate", "optimise": own_word(model, "optimise"), "against": own_word(model, "against")}
    on_request = own_word(model, "on_request")
    compare = own_word(model, "compare")
    own_keys = keys_among(model, entries, (*words.values(), on_request, compare))
    given = {**base, **own_keys}
    values = cast_all(model, given)
    cost = check(model, values, given, item)
    sections = {**inherited, **{name: entries[word] for name, word in words.items() if word in entries}}
    targets = search_of(model, sections.get("calibrate"), sections.get("optimise"), values)
    refuse_free(targets, own_keys)
    scenario = Scenario(values, targets, cost, given, sections, on_request=is_on_request(entries.get(on_request)))
    return replace(scenario, compare=asks_to_compare(model, entries.get(compare), targets))


def _among(model: LoadedPaper, scenario: Scenario, others: Mapping[str, Scenario]) -> Scenario:
    """The scenario, with any baseline that it names among the `others`."""
    scenario = replace(scenario, others=others)
    against = scenario.sections.get("against")
    if against is None or not asks_for_gains(against):
        return scenario
    return replace(scenario, targets=with_baseline(model, against, scenario, others))


def changed(model: LoadedPaper, scenario: Scenario, changes: Item) -> Scenario:
    """A scenario with some keys changed, as by the keywords of `cc.solve`."""
    refuse_as_a_change(model, changes)
    return _among(model, _scenario(model, changes, scenario.given, scenario.sections), scenario.others)


def _base(entries: Mapping[str, Item], scenarios: Mapping[str, Scenario]) -> Scenario:
    """The scenario that a sweep starts from, by default the first."""
    choice = entries.get("scenario")
    if choice is None:
        return next(iter(scenarios.values()))
    return scenarios[named("scenario", choice.value, scenarios, choice.where)]


def _swept_keys(model: LoadedPaper, entries: Mapping[str, Item]) -> Entries:
    return keys_among(model, entries, ("scenario", own_word(model, "against"), own_word(model, "on_request")))


def sweep_of(model: LoadedPaper, item: Item, scenarios: Mapping[str, Scenario]) -> Sweep:
    entries = item.mapping("the keys to sweep", model.exact_keys)
    base = _base(entries, scenarios)
    against = own_word(model, "against")
    if against in entries:
        base = changed(model, base, replace(item, value={against: entries[against]}))
    swept = _swept_keys(model, entries)
    if not swept:
        raise item.error("the sweep is empty. Give it a key with a list or a range, or remove it.")
    refuse_free(base.targets, swept)
    axes = {key: axis_of(model, key, each) for key, each in swept.items()}
    count = math.prod(map(len, axes.values()))
    refuse_points(model, item, count, model.is_cheap(base.values, axes))
    given = {**base.given, **swept}
    costs = [check(model, point, given, item) for point in grid(base.values, axes)]
    on_request = is_on_request(entries.get(own_word(model, "on_request")))
    return Sweep(base, axes, total_cost(item, costs), on_request)


def _sensitivity(
    model: LoadedPaper, item: Item, scenarios: Mapping[str, Scenario], sweeps: Mapping[str, Sweep]
) -> Sampling:
    entries = item.mapping("the keys to draw, with their ranges", model.exact_keys)
    if item.key.lower() in map(str.lower, sweeps):
        raise item.error("is also the name of a sweep, and its file would be that sweep's. Rename one.")
    base = _base(entries, scenarios)
    if base.targets:
        section = section_of(base.targets)
        search = "is calibrated to targets" if section == "calibrate" else f"has `{section}`"
        raise item.error(f"cannot start from a scenario that {search}. Name another as `scenario`.")
    return sampling(model, item, entries, base.values)


def shipped_text(model: LoadedPaper) -> str:
    file = model.folder / "experiments.yaml"
    if file.exists() and not model.is_a_lone_file:
        return file.read_text(encoding="utf-8")
    return "scenarios:\n  baseline: {}\nsweeps: {}\n"


def _shipped_layer(model: LoadedPaper) -> Entries:
    return yaml_reader.parse(shipped_text(model), f"the defaults of {model.name}").mapping("sections")


def _spellings(model: LoadedPaper) -> dict[str, str]:
    """How this paper's file spells each section of named entries. A parameter that is called `paths` keeps its name."""
    return {name: name for name in NAMED_SECTIONS} | {"paths": own_word(model, "paths")}


def _named_sections(model: LoadedPaper, sections: Entries) -> dict[str, Entries]:
    spellings = _spellings(model)
    return {name: sections[word].mapping(name) if word in sections else {} for name, word in spellings.items()}


@dataclass
class _Layers:
    """The layers of a study, merged but not yet checked."""

    model: LoadedPaper
    sections: dict[str, Entries]  # those of `_spellings`
    exhibits: ExhibitSections
    keys: Entries = field(default_factory=dict)  # which hold in every scenario
    calibrate: Item | None = None

    def add(self, layer: Item, *, replaces_sections: bool) -> None:
        """A parameter file replaces each section that it has. An override adds to it, or empties it with `{}`."""
        entries = layer.mapping("sections such as `parameters`", self.model.exact_keys)
        version = entries.get("format_version")
        if version and whole(version) > FORMAT_VERSION:
            raise version.error(
                f"is {version.value}, but this version reads up to {FORMAT_VERSION}. Upgrade creditcycles."
            )
        self.keys |= keys_among(self.model, entries, other_sections(self.model))
        self.exhibits.add(entries, replaces=replaces_sections)
        self.calibrate = entries.get("calibrate", self.calibrate)
        for section, word in _spellings(self.model).items():
            if word in entries:
                self._add_section(section, entries[word], replaces_sections)

    def _add_section(self, section: str, written: Item, replaces: bool) -> None:
        new = written.mapping(f"named {section}")
        if section == "scenarios" and not new:
            raise written.error("is empty. Give at least one, such as `baseline: {}`.")
        if replaces or not new:
            self.sections[section] = {}
        entries = self.sections[section]
        for name, item in new.items():
            # A scenario or a figure is changed key by key. A sweep or a path is replaced whole.
            if section in ("scenarios", "figures") and name in entries:
                below = entries[name].mapping("keys", self.model.exact_keys)
                above = item.mapping("keys", self.model.exact_keys)
                item = replace(item, value=below | above)
            entries[name] = item


def _sweeps(
    model: LoadedPaper, items: Entries, shipped: Entries, scenarios: Mapping[str, Scenario]
) -> dict[str, Sweep]:
    sweeps = {}
    for name, item in items.items():
        # A shipped sweep is dropped with its scenario or its baseline. One that the user wrote is refused without it.
        if item is shipped.get(name):
            entries = item.mapping("keys", model.exact_keys)
            needed = [entries[word].value for word in ("scenario", own_word(model, "against")) if word in entries]
            if any(each not in scenarios for each in needed):
                continue
        sweeps[file_name(item, shipped)] = sweep_of(model, item, scenarios)
    return sweeps


def _reshaped(model: LoadedPaper, shipped: Entries, sweeps: Mapping[str, Sweep]) -> frozenset[str]:
    names = set()
    for item in shipped.values():
        shipped_keys = _swept_keys(model, item.mapping("keys", model.exact_keys))
        if item.key in sweeps and list(sweeps[item.key].axes) != list(shipped_keys):
            names.add(item.key)
    return frozenset(names)


def _figures_of_searches(scenarios: Mapping[str, Scenario]) -> list[str]:
    names = [f"objective_{name}" for name in optimised(scenarios)]
    names += exhibit_names(name for name, each in scenarios.items() if each.compare)
    if any(map(baseline_of, scenarios.values())):
        names.append("welfare_gains")
    return names


def _tables_of_searches(scenarios: Mapping[str, Scenario], sensitivity: Mapping[str, Sampling]) -> list[str]:
    names = [f"fit_{name}" for name, each in scenarios.items() if each.targets and has_spare_targets(each.targets)]
    names += [f"sensitivity_{name}" for name in sensitivity]
    names += exhibit_names(name for name, each in scenarios.items() if each.compare)
    if any(map(baseline_of, scenarios.values())):
        names.append("welfare_gains")
    return names


def resolve(model: LoadedPaper, file: Item | None, overrides: Sequence[Item] = (), *, sweeps: bool = True) -> Study:
    """The study of a file and of the overrides laid on it. A section that the file lacks is the shipped one.

    With `sweeps=False` it has only its scenarios, which is quicker.
    """
    shipped_layer = _shipped_layer(model)
    shipped = _named_sections(model, shipped_layer)
    layers = _Layers(model, _named_sections(model, shipped_layer), ExhibitSections(model, shipped_layer))
    if file:
        # A file that was written without these has not asked for thousands of points, or for a path that may fail.
        layers.sections["sensitivity"] = {}
        layers.sections["paths"] = {}
        layers.add(file, replaces_sections=True)
    for override in overrides:
        layers.add(override, replaces_sections=False)

    # A bad value is refused even where every scenario replaces it.
    check(model, cast_all(model, layers.keys), layers.keys, file or Item(None, model.name))
    inherited = {"calibrate": layers.calibrate} if layers.calibrate else {}
    scenarios = {
        file_name(item, shipped["scenarios"]): _scenario(model, item, layers.keys, inherited)
        for item in layers.sections["scenarios"].values()
    }
    scenarios = {name: _among(model, each, scenarios) for name, each in scenarios.items()}
    if all(scenario.on_request for scenario in scenarios.values()):
        first = next(iter(layers.sections["scenarios"].values()))
        raise first.error("is on request, as every scenario is. Leave at least one in the default build.")
    if not sweeps:
        return Study(model, scenarios, {}, {}, presentation=layers.exhibits.unchecked_labels())

    grids = _sweeps(model, layers.sections["sweeps"], shipped["sweeps"], scenarios)
    sensitivity = {
        file_name(item, {}): _sensitivity(model, item, scenarios, grids)
        for item in layers.sections["sensitivity"].values()
    }
    paths = paths_of(model, layers.sections["paths"], shipped["paths"], scenarios)
    other_figures = [*_figures_of_searches(scenarios), *map(figure_name, paths)]
    figures = figures_of(model, layers.sections["figures"], scenarios, grids, sensitivity, other_figures, paths)
    tables = layers.exhibits.tables(scenarios, grids, _tables_of_searches(scenarios, sensitivity), paths)
    presentation = layers.exhibits.presentation([*scenarios, *paths], [*figures.values(), *tables.values()])
    reshaped = _reshaped(model, shipped["sweeps"], grids)
    return Study(
        model, scenarios, grids, figures, reshaped, sensitivity, tables=tables, presentation=presentation, paths=paths
    )


def read(model: LoadedPaper, project: Path | None, overrides: Sequence[Item] = (), *, sweeps: bool = True) -> Study:
    """The study in a project's file for this paper, or the shipped one where there is no such file."""
    path = parameter_files.find(model.name, project) if project else None
    file = yaml_reader.read(path, f"params/{path.name}") if path else None
    return resolve(model, file, overrides, sweeps=sweeps)


def is_shipped(model: LoadedPaper, values: Mapping[str, Any], targets: Mapping[str, Any] | None = None) -> bool:
    """Whether these are the values and the request of one of the package's scenarios, which is warned on purpose."""
    if not model.is_packaged:
        return False
    shipped = resolve(model, None, sweeps=False).scenarios.values()
    scenarios = [each for each in shipped if json.dumps(request(each.targets)) == json.dumps(request(targets))]
    return any(all(each.values.get(key) == value for key, value in values.items()) for each in scenarios)
