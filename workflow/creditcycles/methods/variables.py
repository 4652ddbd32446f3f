"""The names of a model file's variables: which lead its results, and which have a common name such as `output`."""

import re

from creditcycles.declarations.paper import COMMON_NAMES
from creditcycles.equations.model_file import ModelFile

HEADLINE_VARIABLES = 3  # this many get scalars of their own, such as sd_y

_USUAL_WORDS = {
    **dict.fromkeys(["output", "gdp", "y"], "output"),
    **dict.fromkeys(["consumption", "c"], "consumption"),
    **dict.fromkeys(["credit", "debt", "loans"], "credit"),
    **dict.fromkeys(["asset price", "land price", "house price", "price of land", "price of capital"], "asset_price"),
}


def leading(file: ModelFile) -> list[str]:
    """The variables, with those first that the simulation command lists."""
    return list(dict.fromkeys([*file.listed, *file.variables]))


def headline_variables(file: ModelFile) -> list[str]:
    return leading(file)[:HEADLINE_VARIABLES]


def common_names(file: ModelFile) -> dict[str, str]:
    """By a label such as common='credit'; or else by the long name; or else, for y and c, by the name."""
    found: dict[str, str] = {}
    for name, symbol in file.variables.items():
        label = symbol.labels.get("common")
        if label and label not in COMMON_NAMES:
            raise symbol.place.error(f"{name} has common='{label}'. Allowed: {', '.join(COMMON_NAMES)}.")
        if label:
            found.setdefault(label, name)
    long_names = {name: symbol.long_name.removeprefix("log ") for name, symbol in file.variables.items()}
    short_names = {name: name for name in file.variables}
    for name, words in [*long_names.items(), *short_names.items()]:
        if words.lower() in _USUAL_WORDS:
            found.setdefault(_USUAL_WORDS[words.lower()], name)
    return {name: found[name] for name in COMMON_NAMES if name in found}


def a_period_earlier(name: str) -> str:
    """An auxiliary variable is named for what it holds, so k(-1) gives k(-2). Any other keeps its name."""
    return re.sub(r"\((-?\d+)\)$", lambda date: f"({int(date[1]) - 1})", name)
