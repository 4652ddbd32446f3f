"""The values of a model file that a parameter file replaces.

An edit to such a value changes no result, which would puzzle its author. So `check`, `solve` and a run all say
which they are.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from creditcycles.config import casting
from creditcycles.config.experiments import Scenario
from creditcycles.file_models.keys import FileSettings
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.words import listed

_MOST_NAMED = 4  # scenarios in one note


def keys_of_the_file(model: LoadedPaper) -> list[str]:
    """The keys whose defaults come from the model file: its parameters, and the sizes of its shocks."""
    settings = model.paper.parameters
    if not issubclass(settings, FileSettings):
        return []
    sizes = [f"stderr_{shock}" for shock in settings.file.shocks]
    return [key for key in (*settings.sources, *sizes) if key in model.keys]


def _perhaps_edited(model: LoadedPaper, project: Path | None) -> list[str]:
    """Any value of a user's own file may have been edited. One of a shipped paper seldom is.

    For those, the schema that was written with the parameter file tells what the model file said then.
    """
    keys = keys_of_the_file(model)
    if not model.is_packaged:
        return keys
    if project is None:
        return []
    try:
        definitions = json.loads((project / "params" / "schema" / f"{model.name}.json").read_bytes())["definitions"]
        earlier = {key: definitions[key]["default"] for key in keys if "default" in definitions.get(key, ())}
    except (OSError, ValueError, KeyError, TypeError):
        return []
    return [key for key, value in earlier.items() if value != model.defaults[key]]


def notes(model: LoadedPaper, scenarios: Mapping[str, Scenario], project: Path | None) -> list[str]:
    """A sentence for each line of a parameter file that gives one of these scenarios another value than the model's.

    Keywords and `--config` are left out, since whoever gives one has just typed it.
    """
    users: dict[tuple[str, str, str], list[str]] = {}
    for key in _perhaps_edited(model, project):
        for name, scenario in scenarios.items():
            item = scenario.given.get(key)
            value = scenario.values[key]
            if item and item.is_from_a_file and value != casting.rounded(model.defaults[key]):
                users.setdefault((item.where, key, casting.show(value)), []).append(name)

    model_file = model.name if model.is_a_lone_file else f"papers/{model.name}/{catalogue.MODEL_FILE}"
    sentences = []
    for (where, key, shown), names in users.items():
        default = model.defaults[key]
        replaced = "the value" if default is None else f"the {casting.show(default)}"
        sentence = f"{where}: {key} = {shown} replaces {replaced} in {model_file}"
        if len(names) > _MOST_NAMED and len(names) < len(scenarios):
            sentence += f", for {len(names)} scenarios"
        elif len(names) < len(scenarios):
            sentence += f", for {listed(names)}"
        sentences.append(sentence + ".")
    return sentences
