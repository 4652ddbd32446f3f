"""`compare: true` in a scenario, which asks for a table and a figure of every method."""

from collections.abc import Iterable

from creditcycles.config.sampling import is_on_request as is_true
from creditcycles.config.targets import Targets, own_word, section_of
from creditcycles.config.yaml_reader import Item
from creditcycles.papers.catalogue import LoadedPaper


def exhibit_name(scenario: str) -> str:
    """Of both the table and the figure."""
    return f"methods_{scenario}"


def exhibit_names(scenarios: Iterable[str]) -> list[str]:
    return list(map(exhibit_name, scenarios))


def asks_to_compare(model: LoadedPaper, item: Item | None, targets: Targets | None) -> bool:
    if item is None or not is_true(item):
        return False
    if not model.paper.takes_method:
        raise item.error(f"cannot be used: {model.name} has a solver of its own, and takes no other method.")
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
