"""The runs that compare methods: one scenario, solved by each method of the table."""

from collections.abc import Mapping
from dataclasses import replace

from creditcycles.config.casting import Values, check, rounded
from creditcycles.config.compare_key import why_not_comparable
from creditcycles.config.experiments import Scenario
from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.file_models.keys import FileSettings
from creditcycles.methods import table
from creditcycles.papers.catalogue import LoadedPaper


def require_methods(model: LoadedPaper) -> None:
    problem = why_not_comparable(model)
    if problem:
        raise ParameterError(f"compare: {problem}")


def with_method(model: LoadedPaper, values: Values, method: str) -> Values:
    """The keys that only other methods read are at their defaults, so that an edit to one of those re-runs nothing."""
    keys = model.paper.parameters
    assert model.file and issubclass(keys, FileSettings)
    own_options = table.method_named(method).options(model.file)
    changed = {**values, "method": method}
    for other in table.FOLDERS:
        for option in table.method_named(other).options(model.file):
            key = keys.option_keys[option]
            if option not in own_options and key not in keys.declared_keys:
                changed[key] = rounded(model.defaults[key])
    return changed


def by_method(model: LoadedPaper, scenario: Scenario) -> Mapping[str, Scenario | str]:
    """For each method, the scenario at the same values and with no search or baseline, or else why it is refused."""
    require_methods(model)
    cases: dict[str, Scenario | str] = {}
    for method in table.FOLDERS:
        values = with_method(model, scenario.values, method)
        try:
            cost = check(model, values, scenario.given, Item(None, model.name))
        except ParameterError as refusal:
            cases[method] = str(refusal)
        else:
            cases[method] = replace(scenario, values=values, targets=None, cost=cost, sections={})
    return cases
