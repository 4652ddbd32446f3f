"""Paths of any solution, made one `step` at a time."""

from typing import NamedTuple

import numpy as np

from creditcycles.declarations.solution import Solution
from creditcycles.numerics.arrays import BoolArray, FloatArray


class Paths(NamedTuple):
    values: FloatArray  # (history, period, variable)
    binds: BoolArray  # (history, period, constraint)
    states: FloatArray  # (history, period, state), as they were carried into each period
    shocks: FloatArray  # (history, period, shock)


def follow(solution: Solution, states: FloatArray, shocks: FloatArray) -> Paths:
    """The paths from `states` (history, state) when `shocks` (period, history, shock) arrive as surprises."""
    periods, count = shocks.shape[:2]
    values = np.empty((count, periods, len(solution.variables)))
    binds = np.empty((count, periods, len(solution.constraints)), bool)
    carried = np.empty((count, periods, states.shape[1]))
    for period in range(periods):
        today = solution.step(states, shocks[period])
        carried[:, period] = states
        values[:, period] = today.values
        binds[:, period] = today.binds
        states = today.next_states
    return Paths(values, binds, carried, shocks.swapaxes(0, 1))


def random_histories(solution: Solution, periods: int, count: int, rng: np.random.Generator) -> Paths:
    """Histories that start from the long-run distribution."""
    draws = solution.draw(periods, count, rng)
    paths = follow(solution, draws.states, draws.shocks)
    kept = slice(draws.burn_in, None)
    return Paths(paths.values[:, kept], paths.binds[:, kept], paths.states[:, kept], paths.shocks[:, kept])
