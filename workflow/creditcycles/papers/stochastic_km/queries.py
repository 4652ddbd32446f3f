"""Questions to a solved economy: its policy at any state, random histories, and a 1% shock."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import label_histories, stacked, states
from creditcycles.declarations.dynamics import Markov
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.inputs import Responses, Run

from . import equations
from .analysis.distribution import stored_long_run
from .equations import POLICIES, VARIABLES
from .parameters import Parameters
from .solver.portfolio_curve import Decisions, decide, padded
from .solver.storage import curve_of, least_land

STATE = ("A", "k", "omega")


def _outcome(m: equations.Economy, A: Array, k: Array, now: Decisions) -> dict[str, Array]:
    policies = {name: getattr(now, name) for name in POLICIES}
    return policies | {"q_lowest": now.q_next.min(axis=0), "Y": equations.output(m, A, k)}


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """The equilibrium at productivity `A`, inherited land `k` and net worth `omega`."""
    # Programs rely on a plain array being crossed with a DataArray here, even with one of its own length.
    asked, m, levels = states(state, STATE, pair=False), equations.economy(run.p), run.solution["A"].values.copy()
    i, k, omega = asked.level("A", levels), asked.values["k"], asked.values["omega"]
    if not np.all((k > 0) & (k < 1)):
        raise ParameterError("policy: k must lie strictly between 0 and 1.")
    now = decide(m, padded(curve_of(run.p, run.solution)), levels, i, k, omega)
    if not np.all((omega >= 0) & (now.saving <= float(run.solution["saving"][-1]))):
        raise ParameterError(f"policy: omega must lie between 0 and about {float(run.solution['omega'][-1]):g}.")
    used = {"A": levels[i], "k": k, "omega": omega}
    return asked.answer(used, _outcome(m, levels[i], k, now), VARIABLES).set_coords(STATE)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Paths that start from the ergodic distribution and follow the policy, not the nodes."""
    m, curve = equations.economy(run.p), padded(curve_of(run.p, run.solution))
    levels, transition = run.calibration["A"].values.copy(), run.calibration["transition"].values
    ergodic = stored_long_run(run.p, run.calibration, run.solution)
    start = np.unravel_index(rng.choice(ergodic.mass.size, count, p=ergodic.mass.ravel()), ergodic.mass.shape)
    i, k, omega = start[0], ergodic.k[start], ergodic.omega[start]
    path = []
    for _ in range(periods):
        now = decide(m, curve, levels, i, k, omega)
        path.append({"A": levels[i], "k": k, "omega": omega} | _outcome(m, levels[i], k, now))
        i, scale = draw_next(transition, i, rng), np.maximum(least_land(run.p) / now.k_next, 1)
        k, omega = scale * now.k_next, scale * now.omega_next[i, np.arange(count)]
    return label_histories(stacked(path), VARIABLES)


def dynamics(run: Run[Parameters]) -> Markov:
    """Land `k` is as chosen, as in the responses."""
    ergodic = stored_long_run(run.p, run.calibration, run.solution)
    A, transition = np.broadcast_to(run.calibration["A"].values[:, None, None], ergodic.k.shape), ergodic.transition
    values = {"A": A, "k": ergodic.decisions.k_next, "omega": ergodic.omega}
    values |= _outcome(equations.economy(run.p), A, ergodic.k, ergodic.decisions)
    return Markov(
        {name: each.ravel() for name, each in values.items()},
        ergodic.mass.ravel(),
        lambda mass: transition.arrivals(transition.landed(mass)).ravel(),
        ["productivity"],
    )


def productivity(run: Run[Parameters]) -> Responses:
    """The mean response to the positive shock; that to the negative one is larger."""
    rise = run.simulation["irf"].sel(shock="positive", drop=True) * 0.01 / run.p.shock
    output, price, debt = (rise.sel(variable=name, drop=True) for name in ("Y", "q", "debt"))
    return Responses(output, price, debt, period="not stated", persistence=run.p.persistence)
