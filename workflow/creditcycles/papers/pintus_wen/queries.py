"""What a user can ask of a solved model: its rule at a state, random histories, and a 1% shock."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import solve_discrete_lyapunov

from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.papers.inputs import Responses, Run
from creditcycles.papers.labels import axis, dataset, quantity
from creditcycles.papers.pintus_wen.linear import REPORTED, faults, report_matrix, unit_responses
from creditcycles.papers.pintus_wen.model import SHOCKS, VARIABLES

STATES = ("K", "L", "B", "C", "Cl", "A", "Theta")
ROUNDING = 1e-13


def _rule(run: Run) -> tuple[Array, Array, Array]:
    """The transition, the impact of unit shocks and the steady state, in the model's order whatever the file's."""
    rule = run.solution.sel(variable=list(VARIABLES), lagged=list(VARIABLES), shock=list(SHOCKS))
    rule = rule.transpose("variable", ...)
    transition, impact, rest = (np.ascontiguousarray(rule[name]) for name in ("transition", "impact", "rest"))
    return transition, impact, rest


def _reported(run: Run, deviations: Array, dims: Any, coords: Any = None) -> xr.Dataset:
    transition, _, rest = _rule(run)
    values = deviations @ report_matrix(transition, rest).T
    flat = values.reshape(-1, len(REPORTED))
    found = faults(flat.min(axis=0).tolist(), flat.max(axis=0).tolist(), run.p.land_ratio)
    notes = [f"The linear rule implies {' and '.join(found)}. Choose smaller shocks."] if found else []
    variables = {name: quantity(values[..., i], name, "log deviation", dims) for i, name in enumerate(REPORTED)}
    return dataset(variables, coords, warnings=notes)


def policy(run: Run, **state: Any) -> xr.Dataset:
    """Last period's log deviations of `STATES` and this period's shocks, each zero unless given."""
    if unknown := set(state) - {*STATES, *SHOCKS}:
        raise ParameterError(f"policy: unknown state '{min(unknown)}'. Allowed: {', '.join(STATES + SHOCKS)}.")
    try:
        arrays = np.broadcast_arrays(*(np.asarray(state.get(name, 0), dtype=float) for name in STATES + SHOCKS))
    except (TypeError, ValueError):
        raise ParameterError("policy: each state must be a number, or an array as long as the others.") from None
    if arrays[0].ndim > 1 or not np.isfinite(arrays).all():
        raise ParameterError("policy: each state must be finite, and at most one-dimensional.")
    last = dict(zip(STATES + SHOCKS, arrays, strict=True))
    last |= {"Ll": -last["L"] / run.p.land_ratio, "log_Laml": -run.p.sigma_l * last["Cl"]}
    lagged = np.stack([last.get(name, 0 * arrays[0]) for name in VARIABLES], axis=-1)
    shocks = np.stack([last[name] for name in SHOCKS], axis=-1)
    transition, impact, _ = _rule(run)
    now = lagged @ transition.T + shocks @ impact.T
    return _reported(run, now, ("point",) * arrays[0].ndim)


def histories(run: Run, periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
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
        now = paths[:, t] = now @ transition.T + rng.standard_normal((count, 2)) @ impact.T
    coords = axis("history", np.arange(count), "history") | axis(
        "period", np.arange(1, periods + 1), "period", "periods"
    )
    return _reported(run, paths, tuple(coords), coords)


def productivity(run: Run) -> Responses:
    irf = run.simulation["irf"]
    unit = unit_responses(*_rule(run), irf.sizes["period"])
    tfp = irf.copy(data=0.01 * unit).sel(shock="tfp")
    output, price, debt = (tfp.sel(variable=name) for name in ("Y", "Q", "B"))
    return Responses(output, price, debt, "quarter", run.p.rho_a)
