"""Our figure for each row of published.csv."""

from collections.abc import Callable
from functools import partial

import xarray as xr

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require

ECONOMIES = ("market", "planner")


def _percent(name: str, simulation: xr.Dataset) -> float:
    return 100 * require(simulation, name, "method: global, and for a tax the planner").item()


def _volatility(variable: str, simulation: xr.Dataset) -> float:
    return 100 * float((simulation["sd"] / require(simulation, "mean", "method: global")).sel(variable=variable))


OF_BOTH: dict[str, Callable[[xr.Dataset], float]] = {
    "debt": partial(_percent, "debt_to_gdp"),
    "crisis": partial(_percent, "crisis_probability"),
    "sd_c": partial(_volatility, "c"),
    "sd_rer": partial(_volatility, "rer"),
    "sd_ca": lambda simulation: 100 * float(simulation["sd"].sel(variable="ca")),
    "corr_ca": lambda simulation: float(simulation["correlation"].sel(variable="ca", other="gdp")),
}
OF_THE_PLANNER: dict[str, Callable[[xr.Dataset], float]] = {
    "tax": partial(_percent, "mean_tax"),
    "welfare": lambda simulation: _percent("welfare_gain", simulation) / 100,
}


def _of(economy: str, measure: Callable[[xr.Dataset], float], inputs: Inputs[FileSettings]) -> float:
    return measure(inputs.runs[economy].simulation)


MEASURES = {
    f"{name}_{economy}": partial(_of, economy, measure)
    for economy in ECONOMIES
    for name, measure in (OF_BOTH | OF_THE_PLANNER if economy == "planner" else OF_BOTH).items()
}
