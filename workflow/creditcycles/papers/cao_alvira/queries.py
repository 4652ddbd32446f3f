"""Questions to a solved economy: its policy at any state, random histories, and a 1% shock."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.histories import random_histories
from creditcycles.analysis.queries import label_histories, states
from creditcycles.declarations.dynamics import Markov
from creditcycles.declarations.solution import Solution
from creditcycles.papers.inputs import Responses, Run

from .parameters import Parameters
from .solver.solution import STATE, UsurySolution


def solution(run: Run[Parameters]) -> Solution:
    return UsurySolution(run)


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """The quarter's outcome at land `h`, loan `b` and productivity `A`."""
    asked = states(state, STATE)
    report = solution(run).policy(asked.values)
    used = {name: report.values[name] for name in STATE}
    return asked.answer(used, report.values, report.labels, report.warnings).set_coords(STATE)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Paths that start from the ergodic distribution."""
    solved = solution(run)
    report = solved.report(random_histories(solved, periods, count, rng).values)
    return label_histories(report.values, report.labels, period=("period", "quarters"))


def dynamics(run: Run[Parameters]) -> Markov:
    return UsurySolution(run).dynamics()


def productivity(run: Run[Parameters]) -> Responses:
    """The chain's smallest rise in farmers' productivity, scaled to 1%."""
    irf = run.simulation["irf"].sel(shock="positive", drop=True)
    scaled = 0.01 * irf / float(irf.sel(variable="A")[0])
    output, price, credit = (scaled.sel(variable=name, drop=True) for name in ("Y", "q", "b"))
    return Responses(output, price, credit, "quarter", float(run.calibration["persistence"]))
