"""Crises, and what the planner does about them. A crisis is a binding limit with a large outflow of capital."""

from typing import NamedTuple

import numpy as np

from creditcycles.analysis.ergodic import ErgodicSolution, ergodic_histories
from creditcycles.analysis.events import windows
from creditcycles.analysis.histories import follow
from creditcycles.numerics import moments
from creditcycles.numerics.arrays import FloatArray

AROUND = 2  # years on each side of a crisis
IN_CRISES = ("c", "rer", "ca")
HISTORIES = 500
YEARS = 200  # in each history
VISITED = 1e-8  # the least mass of a state that counts as reached


class CrisesAndTax(NamedTuple):
    crisis_probability: float
    mean_tax: float


class Economy:
    """The market or the planner, in its long-run distribution."""

    def __init__(self, solution: ErgodicSolution) -> None:
        self.solution = solution
        self.weights, self.states, self.shocks = solution.ergodic_states()
        self.values = solution.step(self.states, self.shocks).values

    def column(self, values: FloatArray, name: str) -> FloatArray:
        """One variable, of values (..., variable) that this solution gave."""
        return values[..., self.solution.variables.index(name)]

    def mean(self, name: str) -> float:
        return moments.mean(self.weights, self.column(self.values, name))

    def largest(self, name: str) -> float:
        return float(self.column(self.values, name)[self.weights > VISITED].max())

    def outflow(self, values: FloatArray, states: FloatArray) -> FloatArray:
        """b − b(−1)."""
        return self.column(values, "b") - states[..., self.solution.state_names.index("b")]

    def crisis_threshold(self) -> float:
        """The mean outflow plus one standard deviation."""
        outflow = self.outflow(self.values, self.states)
        return moments.mean(self.weights, outflow) + moments.sd(self.weights, outflow)

    def crises_and_tax(self, threshold: float) -> CrisesAndTax:
        """The tax is the wedge where the limit is slack, and zero where it binds."""
        crises = 0.0
        tax = 0.0
        for weights, states, shocks in self.solution.ergodic_arrivals():
            today = self.solution.step(states, shocks)
            binds = today.binds[:, 0]
            wedge = self.column(today.values, "wedge")
            crises += float(weights @ (binds & (self.outflow(today.values, states) > threshold)))
            tax += float(weights @ np.where(binds | np.isnan(wedge), 0, wedge))
        return CrisesAndTax(crises, tax)


def _mean_path(economy: Economy, events: FloatArray) -> list[FloatArray]:
    """Of each of `IN_CRISES`, from values (event, lag, variable)."""
    path = events.mean(axis=0)
    return [
        economy.column(path, "c") / economy.mean("c") - 1,
        economy.column(path, "rer") / economy.mean("rer") - 1,
        economy.column(path, "ca"),
    ]


def crisis_paths(market: Economy, planner: Economy, threshold: float) -> FloatArray:
    """(economy, variable, lag). The planner takes over two years before each crisis, and meets the same shocks."""
    paths = ergodic_histories(market.solution, YEARS, HISTORIES, np.random.default_rng(0))
    is_crisis = paths.binds[..., 0] & (market.outflow(paths.values, paths.states) > threshold)
    around = windows(is_crisis, AROUND, AROUND)
    events = paths.values[around]
    if not len(events):
        return np.full((2, len(IN_CRISES), 2 * AROUND + 1), np.nan)
    first_states = paths.states[around][:, 0]
    planned = follow(planner.solution, first_states, paths.shocks[around].swapaxes(0, 1))
    return np.array([_mean_path(market, events), _mean_path(planner, planned.values)])
