"""Questions to a solved economy: its policy at any state, random histories, and a 1% shock."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import histories_of, states
from creditcycles.declarations.dynamics import Markov
from creditcycles.declarations.solution import Solution
from creditcycles.papers.inputs import Responses, Run

from .equations import VARIABLES
from .parameters import Parameters
from .solver.solution import STATE, StochasticSolution


def solution(run: Run[Parameters]) -> Solution:
    return StochasticSolution(run)


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """The equilibrium at productivity `A`, inherited land `k` and net worth `omega`."""
    # Programs rely on a plain array being crossed with a DataArray here, even with one of its own length.
    asked = states(state, STATE, pair=False)
    report = solution(run).policy(asked.values)
    used = {name: report.values[name] for name in STATE}
    return asked.answer(used, report.values, VARIABLES).set_coords(STATE)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Paths that start from the ergodic distribution."""
    return histories_of(solution(run), periods, count, rng, VARIABLES)


def dynamics(run: Run[Parameters]) -> Markov:
    return StochasticSolution(run).dynamics()


def productivity(run: Run[Parameters]) -> Responses:
    """The mean response to the positive shock; that to the negative one is larger."""
    rise = run.simulation["irf"].sel(shock="positive", drop=True) * 0.01 / run.p.shock
    output, price, debt = (rise.sel(variable=name, drop=True) for name in ("Y", "q", "debt"))
    return Responses(output, price, debt, period="not stated", persistence=run.p.persistence)
