"""Further verbs of a solution that knows its long-run distribution as weighted states, and not only by simulation.

With them, the mean of anything that `step` gives is a weighted sum, which has no sampling error.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from creditcycles.analysis.histories import Paths, follow
from creditcycles.declarations.solution import Draws, Solution
from creditcycles.numerics.arrays import FloatArray


class WeightedStates(NamedTuple):
    """`states` and `shocks` are as `step` takes them."""

    weights: FloatArray  # (point). Some may be a little below zero
    states: FloatArray  # (point, state)
    shocks: FloatArray  # (point, shock)


@runtime_checkable
class ErgodicSolution(Solution, Protocol):
    @property
    def state_names(self) -> Sequence[str]:
        """The first columns of its states. Each is the last value of the variable with that name."""

    def ergodic_states(self) -> WeightedStates:
        """The long-run distribution on its nodes."""

    def ergodic_arrivals(self) -> Iterator[WeightedStates]:
        """The same a period on, in parts. These states lie between the nodes, so they count a rare event better."""

    def draw_ergodic(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """As `draw`, but the histories start on the nodes, with no periods to throw away."""


def ergodic_histories(solution: ErgodicSolution, periods: int, count: int, rng: np.random.Generator) -> Paths:
    draws = solution.draw_ergodic(periods, count, rng)
    return follow(solution, draws.states, draws.shocks)
