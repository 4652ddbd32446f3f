"""Using a stored solution: policies between the nodes, and random histories."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.inputs import Responses, Run
from creditcycles.papers.labels import axis, quantity
from creditcycles.papers.stochastic_km import model
from creditcycles.papers.stochastic_km.chain import chain
from creditcycles.papers.stochastic_km.portfolios import Decisions, decide, padded
from creditcycles.papers.stochastic_km.stored import curve_of, least_land
from creditcycles.papers.stochastic_km.variables import POLICIES, VARIABLES

STATES = ("A", "k", "omega")


def _outcomes(m: model.Economy, A: Array, k: Array, omega: Array, now: Decisions) -> dict[str, Array]:
    policies = {name: getattr(now, name) for name in POLICIES}
    return {
        "A": A,
        "k": k,
        "omega": omega,
        **policies,
        "q_lowest": now.q_next.min(axis=0),
        "Y": model.output(m, A, k),
    }


def _broadcast(state: dict[str, Any]) -> list[xr.DataArray]:
    """DataArrays keep their dimensions; bare arrays broadcast as in numpy, along `point`."""
    if set(state) != set(STATES):
        raise ParameterError(f"The state of stochastic_km is A, k and omega; got {', '.join(state) or 'none'}.")
    bare = [name for name in STATES if not isinstance(state[name], xr.DataArray)]
    try:
        arrays = np.broadcast_arrays(*(np.asarray(state[name], dtype=float) for name in bare))
        for name, values in zip(bare, arrays, strict=True):
            dims = ["point"] if values.ndim == 1 else [f"point_{i}" for i in range(values.ndim)]
            state[name] = xr.DataArray(values, dims=dims)
        return list(xr.broadcast(*(state[name].astype(float) for name in STATES)))
    except (TypeError, ValueError) as error:
        raise ParameterError(f"A, k and omega must be numbers, or arrays that broadcast: {error}") from None


def policy(run: Run, **state: Any) -> xr.Dataset:
    """The equilibrium at productivity `A`, inherited land `k` and net worth `omega`."""
    given = _broadcast(state)
    A, k, omega = (each.values for each in given)
    m, levels, richest = (
        model.economy(run.p),
        run.solution["A"].values.copy(),
        float(run.solution["saving"][-1]),
    )
    index = np.abs(A[..., None] - levels).argmin(axis=-1)
    if not np.all(np.abs(A - levels[index]) < 1e-9):
        raise ParameterError(f"A must be one of the levels of productivity: {', '.join(f'{x:.10g}' for x in levels)}.")
    if not np.all((k > 0) & (k < 1)):
        raise ParameterError("k must lie strictly between 0 and 1.")
    now = decide(m, padded(curve_of(run.p, run.solution)), levels, index, k, omega)
    if not np.all((omega >= 0) & (now.saving <= richest)):
        raise ParameterError(f"omega must lie between 0 and about {float(run.solution['omega'][-1]):g}.")
    values = _outcomes(m, A, k, omega, now)
    variables = {
        name: quantity(value, *VARIABLES[name], [str(dim) for dim in given[0].dims]) for name, value in values.items()
    }
    coords = {name: coord for each in given for name, coord in each.coords.items() if name not in variables}
    return xr.Dataset(variables, coords).set_coords(STATES)


def histories(run: Run, periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Paths that start from the ergodic distribution and follow the policy, not the nodes."""
    m, curve = model.economy(run.p), curve_of(run.p, run.solution)
    levels, transition = run.calibration["A"].values.copy(), run.calibration["transition"].values
    economy, wide = chain(m, curve, levels, transition, least_land(run.p)), padded(curve)
    mass = economy.shocked(economy.ergodic())
    start = np.unravel_index(rng.choice(mass.size, count, p=mass.ravel()), mass.shape)
    state, k, omega = start[0], economy.k[start], economy.omega[start]
    path = []
    for _ in range(periods):
        now = decide(m, wide, levels, state, k, omega)
        path.append(_outcomes(m, levels[state], k, omega, now))
        state, scale = draw_next(transition, state, rng), np.maximum(least_land(run.p) / now.k_next, 1)
        k, omega = scale * now.k_next, scale * now.omega_next[state, np.arange(count)]
    return xr.Dataset(
        {
            name: quantity(np.stack([step[name] for step in path], axis=1), *VARIABLES[name], ("history", "period"))
            for name in path[0]
        },
        axis("history", np.arange(count), "history") | axis("period", np.arange(1, periods + 1), "period", "periods"),
    )


def productivity(run: Run) -> Responses:
    """The mean response to the positive shock; that to the negative one is larger."""
    rise = run.simulation["irf"].sel(shock="positive", drop=True) * 0.01 / run.p.shock
    output, price, debt = (rise.sel(variable=name, drop=True) for name in ("Y", "q", "debt"))
    return Responses(output, price, debt, period="not stated", persistence=run.p.persistence)
