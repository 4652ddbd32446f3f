"""`against`: the baseline over which a scenario's welfare gains are taken."""

import json
from collections.abc import Mapping
from typing import Any, Protocol

from creditcycles.config.casting import Values, rounded
from creditcycles.config.entries import named
from creditcycles.config.targets import Baseline, Targets, has_free_keys, request
from creditcycles.config.yaml_reader import Item, is_a_tree
from creditcycles.declarations.schema import STAGES
from creditcycles.file_models.keys import values_from
from creditcycles.papers.catalogue import LoadedPaper


class Case(Protocol):
    """What a baseline needs of a scenario."""

    @property
    def values(self) -> Values: ...

    @property
    def targets(self) -> Targets | None: ...

    @property
    def sections(self) -> Mapping[str, Item]: ...


def _changed_keys(model: LoadedPaper, values: Mapping[str, Any]) -> dict[str, Any]:
    """Only these are recorded, so that a key which a later release adds does not make a result stale."""
    return {key: value for key, value in values.items() if value != rounded(model.defaults.get(key))}


def values_of(model: LoadedPaper, baseline: Baseline) -> Values:
    """Of every key. A list has become a tuple again, after its passage through a file's attributes."""
    changed = {key: tuple(value) if isinstance(value, list) else value for key, value in baseline["keys"].items()}
    return {key: changed.get(key, rounded(default)) for key, default in model.defaults.items()}


def _of_a_scenario(model: LoadedPaper, item: Item, values: Values, scenarios: Mapping[str, Case]) -> Baseline:
    name = named("scenario", item.value, scenarios, f"{item.where}: {item.key}")
    baseline = scenarios[name]
    if asks_for_gains(baseline.sections.get("against")):
        raise item.error(
            f"scenario {name} has an `against` of its own, so it cannot be a baseline. Name one that has none."
        )
    keys = model.paper.parameters
    if values_from(keys, baseline.values) != values_from(keys, values):
        raise item.error(f"scenario {name} has another values_from. Compare the two runs with cc.welfare.")
    return Baseline(scenario=name, keys=_changed_keys(model, baseline.values), search=request(baseline.targets))


def scenario_of_the_reference(
    model: LoadedPaper, values: Mapping[str, Any], scenarios: Mapping[str, Case]
) -> str | None:
    """The name of one whose solution is that of the case's reference economy. See `Paper.reference`."""
    wanted = {**values, **model.paper.reference}
    if wanted == values:
        return None
    for name, scenario in scenarios.items():
        has_its_values = all(scenario.values[key] == wanted[key] for key in model.visible["solution"])
        if has_its_values and not has_free_keys(scenario.targets):
            return name
    return None


def asks_for_gains(item: Item | None) -> bool:
    return item is not None and item.value is not None


def with_baseline(model: LoadedPaper, item: Item, case: Case, scenarios: Mapping[str, Case]) -> Targets:
    """The case's request, with the baseline that `item` names or holds. It may have no free key."""
    if model.file is None and model.paper.solution is None:
        raise item.error(f"needs a model file with a `welfare` tag, and {model.name} has no model file.")
    targets = case.targets.copy() if case.targets else Targets(free={}, where=item.where)
    targets.pop("baseline", None)
    if isinstance(item.value, str):
        targets["against"] = _of_a_scenario(model, item, case.values, scenarios)
    elif is_a_tree(item.value) and set(STAGES) <= set(item.value.children):
        targets["baseline"] = [item.value.children[stage].to_dataset() for stage in STAGES]
        values = json.loads(targets["baseline"][-1].attrs["parameters"])
        targets["against"] = Baseline(scenario=None, keys=_changed_keys(model, values), search=None)
    else:
        raise item.error("must be the name of a scenario or, in cc.solve and cc.sweep, a run.")
    return targets
