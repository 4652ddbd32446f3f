"""Our figure for each row of published.csv."""

from functools import partial

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require

LEVELS = {
    "gdp": "GDP",
    "c": "Consumption",
    "i": "Investment",
    "k": "Capital, as chosen",
    "q": "Price of capital",
    "v": "Imported inputs",
    "wc": "Working capital",
}
RATIOS = {"nx": "Net exports over GDP", "b_gdp": "Bonds over GDP", "leverage": "Leverage"}


def mean(variable: str, inputs: Inputs[FileSettings]) -> float:
    return float(require(inputs.runs["baseline"].simulation, "mean", "method: global").sel(variable=variable))


def sd(variable: str, inputs: Inputs[FileSettings]) -> float:
    size = mean(variable, inputs) if variable in LEVELS else 1
    return 100 * float(inputs.runs["baseline"].simulation["sd"].sel(variable=variable)) / size


def _binding(inputs: Inputs[FileSettings]) -> float:
    return 100 * float(require(inputs.runs["baseline"].simulation, "any_binding", "method: global"))


MEASURES = {
    "binds": partial(_binding),
    **{f"{moment.__name__}_{name}": partial(moment, name) for moment in (mean, sd) for name in LEVELS | RATIOS},
}
