"""Questions to a solved economy: its policy at any assets, and random histories."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.histories import random_histories
from creditcycles.analysis.queries import label_histories
from creditcycles.declarations.solution import Solution
from creditcycles.papers.inputs import Run

from .parameters import Parameters
from .solver.solution import STATE, VARIABLES, HouseholdSolution, asked_states


def solution(run: Run[Parameters]) -> Solution:
    return HouseholdSolution(run)


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """The best choice under `ltv` at `assets`, `house` and `state`."""
    asked = asked_states(state)
    report = solution(run).policy(asked.values)
    used = {name: report.values[name] for name in STATE}
    return asked.answer(used, report.values, VARIABLES)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Households in the steady state under `ltv`. One that dies is followed by a newborn."""
    solved = solution(run)
    report = solved.report(random_histories(solved, periods, count, rng).values)
    return label_histories(
        report.values, VARIABLES, history="household", period=("period, an eighth of a year", "periods")
    )
