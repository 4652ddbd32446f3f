"""The values of a model file that a parameter file replaces.

An edit to such a value changes no result, which would puzzle its author. So `check`, `solve` and a run all say
which they are.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from creditcycles.config import casting
from creditcycles.config.experiments import Scenario
from creditcycles.file_models.keys import FileSettings
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import listed

_MOST_NAMED = 4  # scenarios in one note; more are only counted


def keys_of_the_file(model: LoadedPaper) -> list[str]:
    """The keys whose defaults come from the model file: its parameters, and the sizes of its shocks."""
    settings = model.paper.parameters
    if not issubclass(settings, FileSettings):
        return []
    sizes = [f"stderr_{shock}" for shock in settings.file.shocks]
    return [key for key in (*settings.sources, *sizes) if key in model.keys]


def _earlier_values(model: LoadedPaper, project: Path | None) -> dict[str, Any]:
    """What the model file said when the parameter file was first written, as the schema beside that one records."""
    if project is None:
        return {}
    try:
        definitions = json.loads((project / "params" / "schema" / f"{model.name}.json").read_bytes())["definitions"]
        return {key: about["default"] for key, about in definitions.items() if about.get("default") is not None}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _replacing(model: LoadedPaper, key: str, scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
    """The scenarios in which a parameter file gives the key another value than the model file.

    Keywords and `--config` are left out, since whoever gives one has just typed it.
    """
    found = {}
    for name, scenario in scenarios.items():
        item = scenario.given.get(key)
        if item and item.is_from_a_file and scenario.values[key] != casting.rounded(model.defaults[key]):
            found[name] = scenario
    return found


def _sentence(model: LoadedPaper, key: str, replacing: Mapping[str, Scenario], *, is_everywhere: bool) -> str:
    where = next(iter(replacing.values())).given[key].where
    values = dict.fromkeys(casting.show(scenario.values[key]) for scenario in replacing.values())
    default = model.defaults[key]
    replaced = "the value" if default is None else f"the {casting.show(default)}"
    model_file = model.name if model.is_a_lone_file else f"papers/{model.name}/{catalogue.MODEL_FILE}"
    sentence = f"{where}: {key} = {' or '.join(values)} replaces {replaced} in {model_file}"
    if is_everywhere:
        return f"{sentence}."
    if len(replacing) > _MOST_NAMED:
        return f"{sentence}, for {len(replacing)} scenarios."
    return f"{sentence}, for {listed(replacing)}."


def notes(model: LoadedPaper, scenarios: Mapping[str, Scenario], project: Path | None) -> list[str]:
    """A sentence for each key whose value in the model file these scenarios do not all use, if that could surprise.

    It could if the value has been edited. In a user's own file it also could if we cannot tell whether it has, or
    if no scenario uses it.
    """
    earlier = _earlier_values(model, project)
    sentences = []
    for key in keys_of_the_file(model):
        replacing = _replacing(model, key, scenarios)
        if not replacing:
            continue
        is_everywhere = len(replacing) == len(scenarios)
        is_edited = key in earlier and earlier[key] != model.defaults[key]
        is_in_doubt = not model.is_packaged and (is_everywhere or key not in earlier)
        if is_edited or is_in_doubt:
            sentences.append(_sentence(model, key, replacing, is_everywhere=is_everywhere))
    return sentences
