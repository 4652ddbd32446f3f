"""The first-order solution, from exact derivatives of the nonlinear equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.qz import solve_linear
from creditcycles.papers.labels import axis, dataset, quantity
from creditcycles.papers.pintus_wen import model
from creditcycles.papers.pintus_wen.parameters import Parameters
from creditcycles.papers.pintus_wen.steady_state import at_rest, land_weight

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
_STILL, _NO_SHOCK = np.zeros((3, len(model.VARIABLES))), np.zeros(2)


def constants(p: Parameters, b: float, *, may_go_slack: bool = False) -> Array:
    values = vars(p) | {"b": b, "may_go_slack": may_go_slack}
    return np.array([values[name] for name in model.Constants._fields], dtype=float)


def linearised(p: Parameters, b: float, rest: Array) -> Array:
    return model.evaluate(constants(p, b), rest, _STILL, _NO_SHOCK, True)[0]


def _solve(p: Parameters, b: float, steady: Mapping[Any, Any]) -> dict[str, Any]:
    rest = np.array([float(steady[name]) for name in model.VARIABLES])
    error = np.abs(model.evaluate(constants(p, b), rest, _STILL, _NO_SHOCK, False)).max()
    if not error < 1e-9:
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the steady state leaves a residual of {error:.1e} in the equations")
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


def solve_bare(p: Parameters) -> dict[str, Any]:
    steady = at_rest(p)
    return _solve(p, land_weight(p, steady), steady)


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    arrays = _solve(p, float(calibration["b"]), steady.variables)
    coords = (
        axis("variable", model.VARIABLES, "variable")
        | axis("lagged", model.VARIABLES, "variable, a period earlier")
        | axis("shock", model.SHOCKS, "shock")
    )
    variables = {name: quantity(values, *LABELS[name]) for name, values in arrays.items()}
    return dataset(variables, coords, residual=arrays["residual"])
