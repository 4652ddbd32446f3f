"""The steady state, in closed form."""

import numpy as np
import xarray as xr

from creditcycles.analysis.stated_equations import CLOSED_FORM_ERROR, require_stated, worst
from creditcycles.numerics.arrays import Array
from creditcycles.papers.labels import dataset, quantity

from .calibrate import user_cost
from .equations import constants, residuals
from .parameters import Parameters


def at_rest(p: Parameters, nu: float) -> Array:
    """q, K and B."""
    u = user_cost(p)
    K = u + nu
    rest = np.array([u * p.rate / (p.rate - 1), K, (p.a - (1 - p.lam) * p.phi) * K / (p.rate - 1)])
    missed = residuals(constants(p, nu), rest, np.zeros((3, len(rest))))
    require_stated(worst(missed), CLOSED_FORM_ERROR, "steady_state.py", "calibrate.py", "solver/shooting.py")
    return rest


def steady_state(p: Parameters, calibration: xr.Dataset) -> xr.Dataset:
    q, K, B = at_rest(p, float(calibration["nu"]))
    return dataset(
        {
            "q": quantity(q, "land price", "fruit per unit of land"),
            "K": quantity(K, "farmers' land", "land"),
            "B": quantity(B, "farmers' debt", "fruit"),
            "u": quantity(user_cost(p), "user cost of land", "fruit per unit of land"),
            "elasticity": quantity(user_cost(p) / K, "elasticity of the supply of land to farmers", "1"),
        }
    )
