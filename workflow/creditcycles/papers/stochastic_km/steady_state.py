"""The economy without shocks, in closed form. The collateral constraint binds; the floor may."""

import numpy as np
import xarray as xr

from creditcycles.analysis.stated_equations import CLOSED_FORM_ERROR, require_stated
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.labels import dataset, describe

from .equations import VARIABLES, Future, Period, economy, farmers_return, marginal_utility, residuals
from .parameters import Parameters

LEAST_GATHERERS_LAND = 1e-6  # with less, no nodes can follow how steeply their bid rises


def steady_state(p: Parameters, calibration: xr.Dataset) -> xr.Dataset:
    if p.beta_f >= p.beta_g:
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"farmers must be less patient than gatherers, but beta_f = {p.beta_f:g} ≥ "
            f"beta_g = {p.beta_g:g}: they would save their way out of debt",
        )
    farmers_user_cost = 1 - p.beta_f - p.theta * (p.beta_g - p.beta_f)
    # Farmers bid what land is worth to them, unless interest would take more than their tradable output.
    worth = p.beta_f * (p.a + p.c) / farmers_user_cost
    affordable = p.a / (p.theta * (1 - p.beta_g))
    q = min(worth, affordable)
    gatherers_bid = p.beta_g * p.delta * p.alpha / (1 - p.beta_g)
    if q <= gatherers_bid:
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"farmers hold no land: they can pay {q:.4g} for it, "
            f"and gatherers pay {gatherers_bid:.4g} even for the last unit",
        )
    gatherers_land = (gatherers_bid / q) ** (1 / (1 - p.alpha))
    if gatherers_land < LEAST_GATHERERS_LAND:
        raise NoEquilibrium(
            Reason.GRID_EDGE,
            f"gatherers are priced out of land: they keep {gatherers_land:.1e} of it at the price {q:.4g}",
        )
    k = 1 - gatherers_land
    debt = p.theta * q * k
    output = (p.a + p.c) * k + p.delta * gatherers_land**p.alpha
    x_f = (p.a + p.c) * k - (1 - p.beta_g) * debt
    values = {
        "q": q,
        "k": k,
        "omega": (1 - p.theta) * k,
        "debt": debt,
        "R": 1 / p.beta_g,
        "Y": output,
        "x_f": x_f,
        "x_g": output - x_f,
        "mu": 1 - p.beta_f / p.beta_g,
        "eta": (worth - q) * farmers_user_cost / (p.beta_f * p.c) if affordable < worth else 0.0,
    }
    _require_stated_equations(p, values)
    return dataset(describe(values, VARIABLES))


def _require_stated_equations(p: Parameters, steady: dict[str, float]) -> None:
    model = economy(p)
    lambda_f = marginal_utility(model, steady["x_f"]) / (1 - steady["eta"])
    lambda_g = marginal_utility(model, steady["x_g"])
    values = steady | {"A": 1.0, "k_next": steady["k"], "lambda_f": lambda_f, "lambda_g": lambda_g}
    values["farmers_return"] = farmers_return(model, 1.0, steady["q"], lambda_f, steady["eta"])
    now = Period(**{name: values[name] for name in Period._fields})
    then = Future(**{name: np.array([values[name]]) for name in Future._fields})
    missed = residuals(model, now, then, chances=[1.0])
    require_stated(missed, CLOSED_FORM_ERROR, "steady_state.py", "solver/backward_step.py")
