"""Our figure for each row of published.csv, from the converged solution."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from creditcycles.papers.inputs import Finding, Inputs

from ..parameters import Parameters

LEVELS = ("low", "middle", "high")
READ_IN_PERIOD = {"q": 1, "k": 1, "debt": 1, "Y": 2}


def _binding(level: int, simulation: xr.Dataset) -> float:
    chances = simulation["binding_probability"].values
    return 100 * float(chances[level * (len(chances) - 1) // 2])


def _response(variable: str, shock: str, simulation: xr.Dataset) -> float:
    return 100 * float(simulation["irf"].sel(shock=shock, variable=variable, period=READ_IN_PERIOD[variable]))


NUMBERS: dict[str, Callable[[xr.Dataset], float]] = {
    **{f"binds_{name}": partial(_binding, level) for level, name in enumerate(LEVELS)},
    **{
        f"{variable}_{shock}": partial(_response, variable, shock)
        for variable in READ_IN_PERIOD
        for shock in ("positive", "negative")
    },
}


def _farmers_borrow(simulation: xr.Dataset) -> Finding:
    debt = float(simulation["mean_debt"])
    return Finding(debt > 0, f"mean debt is {debt:.4g}")


def _binds_at_times(simulation: xr.Dataset) -> Finding:
    share = float(simulation["binding_frequency"])
    return Finding(share > 0, f"it binds {share:.1%} of the time")


def _binds_more_when_low(simulation: xr.Dataset) -> Finding:
    chances = simulation["binding_probability"].values
    listed = ", ".join(f"{chance:.1%}" for chance in chances)
    return Finding(bool(np.all(chances[0] > chances[1:])), f"from low to high productivity: {listed}")


def _asymmetric(simulation: xr.Dataset) -> Finding:
    ratio = float(simulation["asymmetry"])
    return Finding(ratio > 1.1, f"the land price falls {ratio:.2f} times as far as it rises")


def _persistent(simulation: xr.Dataset) -> Finding:
    output = simulation["irf"].sel(shock="negative", variable="Y").values[1:10]
    left = float(output[-1] / output[0])
    return Finding(left > 0.5, f"{left:.0%} of output's fall in period 2 is left in period {len(output) + 1}")


CLAIMS = {
    "farmers_borrow": _farmers_borrow,
    "binds_at_times": _binds_at_times,
    "binds_more_when_low": _binds_more_when_low,
    "asymmetric": _asymmetric,
    "persistent": _persistent,
}


def _at_baseline(measure: Callable[[xr.Dataset], float | Finding], inputs: Inputs[Parameters]) -> float | Finding:
    return measure(inputs.runs["baseline"].simulation)


MEASURES = {name: partial(_at_baseline, measure) for name, measure in (NUMBERS | CLAIMS).items()}
