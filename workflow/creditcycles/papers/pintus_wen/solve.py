"""The first-order solution, from exact derivatives of the nonlinear equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.stated_equations import CLOSED_FORM_ERROR, require_stated, worst
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.qz import solve_linear
from creditcycles.papers.labels import axis, dataset, describe

from . import equations
from .calibrate import land_weight
from .parameters import Parameters
from .steady_state import levels

DEVIATIONS = "log deviation; change in level for R, log_Lam, log_Laml and mu"
LABELS = {
    "transition": ("effect of last period's deviations", DEVIATIONS, ("variable", "lagged")),
    "impact": ("effect of a unit shock", DEVIATIONS, ("variable", "shock")),
    "rest": ("steady state", "those of the variable", "variable"),
    "b": ("weight of land in the lender's utility", "1", ()),
    "root_real": ("finite non-zero roots, real part", "1", "root"),
    "root_imag": ("finite non-zero roots, imaginary part", "1", "root"),
    "residual": ("relative error of the rule in the linear system", "1", ()),
}


def linearised(p: Parameters, b: float, rest: Array) -> Array:
    return equations.at_rest(p, b, rest, derivatives=True)


def _solve(p: Parameters, b: float, steady: Mapping[Any, Any]) -> dict[str, Any]:
    rest = np.array([float(steady[name]) for name in equations.VARIABLES])
    require_stated(
        worst(equations.at_rest(p, b, rest, derivatives=False)), CLOSED_FORM_ERROR, "calibrate.py", "steady_state.py"
    )
    rule = solve_linear(linearised(p, b, rest))
    return {
        "transition": rule.transition,
        "impact": rule.impact,
        "rest": rest,
        "b": b,
        "root_real": rule.roots.real,
        "root_imag": rule.roots.imag,
        "residual": rule.residual,
    }


def solve_unlabelled(p: Parameters) -> dict[str, Any]:
    steady = levels(p)
    return _solve(p, land_weight(p, steady), steady)


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    arrays = _solve(p, float(calibration["b"]), steady.variables)
    coords = (
        axis("variable", equations.VARIABLES, "variable")
        | axis("lagged", equations.VARIABLES, "variable, a period earlier")
        | axis("shock", equations.SHOCKS, "shock")
    )
    return dataset(describe(arrays, LABELS), coords, residual=arrays["residual"])
