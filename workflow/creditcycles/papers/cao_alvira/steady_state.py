"""The steady state without shocks: closed forms, given the land at which both agents pay one price."""

import numpy as np
import xarray as xr
from scipy.optimize import brentq
from scipy.special import expit

from creditcycles.analysis.stated_equations import CLOSED_FORM_ERROR, require_stated
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.labels import dataset, describe

from .equations import VARIABLES, Action, Setting, economy, residuals
from .parameters import Parameters

FARTHEST_LOG_ODDS = 12.0  # of farmers' land: beyond this one kind of agent holds next to none


def steady_state(p: Parameters, calibration: xr.Dataset) -> xr.Dataset:
    if p.beta_f >= p.beta_g:
        raise NoEquilibrium(
            Reason.CONSTRAINT_SLACK,
            f"beta_f = {p.beta_f:g} must be below beta_g = {p.beta_g:g}: "
            "a borrower as patient as the lender does not borrow up to the limit",
        )
    kappa = p.beta_f * p.ltv
    # The marginal product of land that each agent needs, per unit of its price.
    rent_f = (1 - p.beta_g * kappa) / p.beta_f - (1 - kappa)
    rent_g = 1 / p.beta_g - 1

    def log_output(productivity: float, land: float, alpha: float, weight: float, consumed: float) -> float:
        """Production with labour supplied optimally by an agent who consumes `consumed` times output."""
        labour = (1 - alpha) / (1 + p.gamma)
        level = np.log(productivity) + alpha * np.log(land)
        return (level + labour * (np.log((1 - alpha) / weight) - p.tau * np.log(consumed))) / (1 - labour * (1 - p.tau))

    def log_outputs(h: float) -> tuple[float, float]:
        interest = (1 - p.beta_g) * kappa  # per unit of the value of farmers' land
        return (
            log_output(p.a_f, h, p.alpha_f, p.gamma_f, 1 - interest * p.alpha_f / rent_f),
            log_output(p.a_g, 1 - h, p.alpha_g, p.gamma_g, 1 + interest * p.alpha_g / rent_g * h / (1 - h)),
        )

    def price_gap(log_odds: float) -> float:
        log_y_f, log_y_g = log_outputs(expit(log_odds))
        return np.log(p.alpha_f / rent_f * rent_g / p.alpha_g) + log_y_f - log_y_g - log_odds

    if not price_gap(-FARTHEST_LOG_ODDS) > 0 > price_gap(FARTHEST_LOG_ODDS):
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"one kind of agent outbids the other for all but {expit(-FARTHEST_LOG_ODDS):.0e} of the land",
        )
    log_odds, root = brentq(price_gap, -FARTHEST_LOG_ODDS, FARTHEST_LOG_ODDS, xtol=1e-15, full_output=True)
    h = expit(log_odds)
    y_f, y_g = np.exp(log_outputs(h))
    q = p.alpha_f * y_f / h / rent_f
    b = p.beta_g * kappa * q * h
    interest = rent_g * b
    values = {
        "h": h,
        "q": q,
        "b": b,
        "R": 1 / p.beta_g,
        "c_f": y_f - interest,
        "c_g": y_g + interest,
        "Y_f": y_f,
        "Y_g": y_g,
        "n_f": (y_f / p.a_f / h**p.alpha_f) ** (1 / (1 - p.alpha_f)),
        "n_g": (y_g / p.a_g / (1 - h) ** p.alpha_g) ** (1 / (1 - p.alpha_g)),
    }
    _require_stated_equations(p, values)
    return dataset(describe(values, VARIABLES), residual=abs(price_gap(log_odds)), iterations=root.iterations)


def _require_stated_equations(p: Parameters, steady: dict[str, float]) -> None:
    no_shocks = Setting(economy(p), np.array([p.a_f]), np.ones((1, 1)), np.array([np.inf]))
    c_f, c_g, q, h, b, n_f, n_g = (np.array([steady[name]]) for name in ("c_f", "c_g", "q", "h", "b", "n_f", "n_g"))
    always = Action(c_f**-p.tau, c_g**-p.tau, q, h, b, n_f, n_g)
    missed = residuals(no_shocks, np.array([0]), h, b, always, always)
    require_stated(missed, CLOSED_FORM_ERROR, "steady_state.py", "solver/period_equilibrium.py")
