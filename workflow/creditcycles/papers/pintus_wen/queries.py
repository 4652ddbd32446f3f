"""Questions to a solved economy: its policy at any state, random histories, and a 1% shock."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import solve_discrete_lyapunov

from creditcycles.analysis.queries import label_histories, states
from creditcycles.numerics.arrays import Array
from creditcycles.papers.inputs import Responses, Run

from .analysis.linear_responses import REPORTED, faults, report_matrix, unit_responses
from .equations import SHOCKS, VARIABLES
from .parameters import Parameters

STATES = ("K", "L", "B", "C", "Cl", "A", "Theta")
LABELS = {name: (name, "log deviation") for name in REPORTED}
ROUNDING = 1e-13


def _rule(run: Run[Parameters]) -> tuple[Array, Array, Array]:
    """The transition, the impact of unit shocks and the steady state, in the model's order whatever the file's."""
    rule = run.solution.sel(variable=list(VARIABLES), lagged=list(VARIABLES), shock=list(SHOCKS))
    rule = rule.transpose("variable", ...)
    transition, impact, rest = (np.ascontiguousarray(rule[name]) for name in ("transition", "impact", "rest"))
    return transition, impact, rest


def _reported(run: Run[Parameters], deviations: Array) -> tuple[dict[str, Array], list[str]]:
    """The reported variables, and any warning on them."""
    transition, _, rest = _rule(run)
    values = deviations @ report_matrix(transition, rest).T
    flat = values.reshape(-1, len(REPORTED))
    found = faults(flat.min(axis=0).tolist(), flat.max(axis=0).tolist(), run.p.land_ratio)
    notes = [f"The linear rule implies {' and '.join(found)}. Choose smaller shocks."] if found else []
    return {name: values[..., i] for i, name in enumerate(REPORTED)}, notes


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """Last period's log deviations of `STATES` and this period's shocks, each zero unless given."""
    asked = states(dict.fromkeys(STATES + SHOCKS, 0.0) | state, STATES + SHOCKS)
    last = dict(asked.values)
    last |= {"Ll": -last["L"] / run.p.land_ratio, "log_Laml": -run.p.sigma_l * last["Cl"]}
    lagged = np.stack([last.get(name, 0 * last["K"]) for name in VARIABLES], axis=-1)
    shocks = np.stack([last[name] for name in SHOCKS], axis=-1)
    transition, impact, _ = _rule(run)
    values, warnings = _reported(run, lagged @ transition.T + shocks @ impact.T)
    return asked.answer({}, values, LABELS, warnings)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Normal shocks, whose deviations are `shock_a` and `shock_theta`, from the stationary distribution."""
    transition, unit_impact, _ = _rule(run)
    impact = unit_impact * [run.p.shock_a, run.p.shock_theta]
    covariance = solve_discrete_lyapunov(transition, impact @ impact.T, method="direct")
    # There are fewer states than variables, so the covariance is singular and has no Cholesky factor.
    variances, directions = np.linalg.eigh(covariance)
    variances[variances < ROUNDING * variances.max()] = 0
    now = rng.standard_normal((count, len(VARIABLES))) @ (directions * np.sqrt(variances) @ directions.T)
    paths = np.empty((count, periods, len(VARIABLES)))
    for t in range(periods):
        now = paths[:, t] = now @ transition.T + rng.standard_normal((count, len(SHOCKS))) @ impact.T
    values, warnings = _reported(run, paths)
    return label_histories(values, LABELS, warnings=warnings)


def productivity(run: Run[Parameters]) -> Responses:
    irf = run.simulation["irf"]
    unit = unit_responses(*_rule(run), irf.sizes["period"])
    tfp = irf.copy(data=0.01 * unit).sel(shock="tfp")
    output, price, debt = (tfp.sel(variable=name) for name in ("Y", "Q", "B"))
    return Responses(output, price, debt, "quarter", run.p.rho_a)
