"""`compare: true` in a scenario, which asks for a table and a figure of every method."""

from collections.abc import Iterable

from creditcycles.config.sampling import is_on_request as is_true
from creditcycles.config.targets import Targets, own_word, section_of
from creditcycles.config.yaml_reader import Item
from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.catalogue import LoadedPaper


def exhibit_name(scenario: str) -> str:
    """Of both the table and the figure."""
    return f"methods_{scenario}"


def exhibit_names(scenarios: Iterable[str]) -> list[str]:
    return list(map(exhibit_name, scenarios))


def why_not_comparable(model: LoadedPaper) -> str:
    """Empty if it is. A paper with keys and a solver of its own restates each method's results in its own units."""
    if not model.paper.takes_method:
        return f"{model.name} has a solver of its own, and takes no other method."
    keys = model.paper.parameters
    has_own_solver = model.module(model.stages["solution"]).startswith(f"{model.package}.")
    if has_own_solver and issubclass(keys, FileSettings) and keys.declared_keys:
        return (
            f"{model.name} reports results of its own in place of each method's. For its model file alone, "
            f"run: creditcycles compare {model.folder / 'model.mod'}"
        )
    return ""


def asks_to_compare(model: LoadedPaper, item: Item | None, targets: Targets | None) -> bool:
    if item is None or not is_true(item):
        return False
    problem = why_not_comparable(model)
    if problem:
        raise item.error(f"cannot be used: {problem}")
    if targets and targets["free"]:
        raise item.error(
            f"cannot be used with `{section_of(targets)}`, since each method would find other values. "
            "Give the values that were found to a scenario of their own, and compare that."
        )
    return True


def refuse_as_a_change(model: LoadedPaper, changes: Item) -> None:
    """One solve has one method, so there the word would do nothing."""
    item = changes.mapping("keys", model.exact_keys).get(own_word(model, "compare"))
    if item is not None:
        raise item.error("belongs in a scenario of the parameter file. For one case, run `creditcycles compare`.")
