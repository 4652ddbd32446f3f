"""The `paths` section: each entry has the keywords of `cc.path`, and names the scenario that it is a path of."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

from creditcycles.analysis.paths.request import Request, check_names, with_own_names, with_plain_names
from creditcycles.config.casting import Values
from creditcycles.config.entries import fields_of, file_name, named
from creditcycles.config.path_requests import request_of
from creditcycles.config.sampling import is_on_request
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.foresight import LATE_REFORM, NEWS, REFUSALS
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.equations.recursive.processes import dated_names
from creditcycles.methods import table
from creditcycles.methods.variables import a_period_earlier, common_names
from creditcycles.papers.catalogue import LoadedPaper

FIELDS = ("scenario", "method", "shocks", "start", "announced", "targets", "by", "delay", "periods", "on_request")


class Case(Protocol):
    """What a path needs of a scenario."""

    @property
    def values(self) -> Values: ...

    @property
    def on_request(self) -> bool: ...


@dataclass(frozen=True)
class PathEntry:
    scenario: str
    request: Request
    before: str | None  # the scenario from whose steady state a reform starts
    shocks_of: str | None  # another path, whose shocks this one takes
    method: str | None  # by which the scenarios are solved for this path, in place of their own
    on_request: bool

    def as_json(self) -> str:
        """All that the entry itself says of its result."""
        return json.dumps([self.scenario, self.before, self.shocks_of, self.method, self.request.as_json()])


def figure_name(path: str) -> str:
    return f"path_{path}"


def _states_of(file: ModelFile) -> list[str]:
    """Whatever appears with a lag. A method may find that some of these do not matter."""
    system = one_period(file)
    lagged = {each.name for names in dated_names(system) for each in names if each.lead < 0}
    return [a_period_earlier(name) for name in system.variables if name in lagged]


def _foreseen_by(entry: PathEntry, case: Case) -> tuple[str, ...]:
    """What the scenario's method can be told of in advance. A paper's own method leaves its paths to the default."""
    name = entry.method or case.values.get("method")
    method = table.method_named(name if name in table.FOLDERS else table.DEFAULT)
    return getattr(method, "foresees", ())


def _check(file: ModelFile, entry: PathEntry, scenarios: Mapping[str, Case]) -> None:
    """All that can be told without solving."""
    aliases = {name: own for name, own in common_names(file).items() if name not in file.variables}
    request = with_own_names(entry.request, aliases)
    states = _states_of(file)
    check_names(with_plain_names(request, states), file.variables, states, file.shocks)
    case = scenarios[entry.scenario]
    has_later_shocks = request.last_period > 1 or entry.shocks_of
    if request.delay and entry.before:
        if any(LATE_REFORM not in _foreseen_by(entry, each) for each in (case, scenarios[entry.before])):
            raise request.error(REFUSALS[LATE_REFORM])
    elif request.announced and has_later_shocks and NEWS not in _foreseen_by(entry, case):
        raise request.error(REFUSALS[NEWS])


def _name_in(fields: dict[str, Item], field: str, kind: str, known: Mapping[str, object]) -> str | None:
    """The scenario or the path that a field names, if it is a name. The field is then taken out."""
    if field not in fields or not isinstance(fields[field].value, str):
        return None
    item = fields.pop(field)
    return named(kind, item.value, known, f"{item.where}: {item.key}")


def _method(item: Item | None) -> str | None:
    """Only a method that solves at once can do so within a path's job."""
    if item is None:
        return None
    quick = [name for name in table.FOLDERS if table.is_quick(name)]
    if item.value not in quick:
        raise item.error(f"must be one of {', '.join(quick)}. For any other, name a scenario that has that method.")
    return item.value


def _entry(item: Item, scenarios: Mapping[str, Case], paths: Mapping[str, Item]) -> PathEntry:
    fields = fields_of(item, FIELDS)
    scenario = _name_in(fields, "scenario", "scenario", scenarios) or next(iter(scenarios))
    if "scenario" in fields:
        raise fields["scenario"].error("must be the name of one scenario. For another, add a path.")
    before = _name_in(fields, "start", "scenario", scenarios)
    shocks_of = _name_in(fields, "shocks", "path", paths)
    if shocks_of:
        # Borrowed shocks are news if they were on their own path, unless this entry says otherwise.
        of_the_source = fields_of(paths[shocks_of], FIELDS)
        if "announced" in of_the_source:
            fields.setdefault("announced", of_the_source["announced"])
    request = request_of(fields, f"{item.where}: {item.key}", is_a_reform=before is not None)
    if not (request.shocks or request.targets or request.start or before or shocks_of):
        raise item.error("asks for nothing to happen. Give it `shocks`, `targets` or a `start`.")
    waits = any(scenarios[name].on_request for name in (scenario, before) if name)
    on_request = is_on_request(fields.get("on_request")) or waits
    return PathEntry(scenario, request, before, shocks_of, _method(fields.get("method")), on_request)


def _with_its_source(entry: PathEntry, entries: Mapping[str, PathEntry]) -> PathEntry:
    """An entry that takes another's shocks waits for a request if that does."""
    if entry.shocks_of is None:
        return entry
    source = entries[entry.shocks_of]
    if source.shocks_of:
        raise entry.request.error(f"shocks: path {entry.shocks_of} takes its own from a path. Name that one.")
    if not (source.request.shocks or source.request.targets):
        raise entry.request.error(f"shocks: path {entry.shocks_of} has none.")
    if entry.request.targets:
        raise entry.request.error(f"takes every shock from path {entry.shocks_of}, so none is left to meet `targets`.")
    if source.request.periods and source.request.periods < source.request.last_shock:
        raise entry.request.error(f"shocks: path {entry.shocks_of} ends before its shocks do. Raise its `periods`.")
    return replace(entry, on_request=entry.on_request or source.on_request)


def _can_be_made(item: Item, scenarios: Mapping[str, Case], items: Mapping[str, Item]) -> bool:
    """Whether all that a shipped entry names is still there."""
    fields = item.mapping("fields")
    names = {field: each.value for field, each in fields.items() if isinstance(each.value, str)}
    if any(names[field] not in scenarios for field in ("scenario", "start") if field in names):
        return False
    source = names.get("shocks")
    return source is None or (source in items and _can_be_made(items[source], scenarios, {}))


def paths_of(
    model: LoadedPaper, items: Mapping[str, Item], shipped: Mapping[str, Item], scenarios: Mapping[str, Case]
) -> dict[str, PathEntry]:
    """A shipped path is dropped with its scenario. One that the user wrote is refused without it."""
    by_name = {}
    for key, item in items.items():
        if item is shipped.get(key) and not _can_be_made(item, scenarios, items):
            continue
        if model.file is None or not model.paper.takes_method:
            raise item.error(f"needs a model file, and {model.name} has a solver of its own.")
        if key in map(str.lower, scenarios):
            raise item.error("is also the name of a scenario, and cc.load could not tell them apart. Rename one.")
        by_name[file_name(item, shipped)] = item

    entries = {name: _entry(item, scenarios, by_name) for name, item in by_name.items()}
    entries = {name: _with_its_source(entry, entries) for name, entry in entries.items()}
    for entry in entries.values():
        assert model.file
        _check(model.file, entry, scenarios)
    return entries
