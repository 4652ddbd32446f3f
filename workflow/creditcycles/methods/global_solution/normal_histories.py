"""Histories of a mesh solution under the normal shocks that its chain stands for.

A history that stayed on the chain's states would see a constraint bind at whole states only, and so more or less often
than it does. Here the shocks take any value. The expectations are interpolated between the nearest states of the chain,
by Lagrange's cubic along each direction of its even grid.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditcycles.methods.global_solution.between_states import BetweenStates
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.numerics.arrays import FloatArray

_NEAREST = 4  # states along each direction


def _lagrange_weights(positions: FloatArray, size: int) -> FloatArray:
    """(point, node), at these `positions` among the nodes 0, 1, ... size − 1."""
    count = min(_NEAREST, size)
    first = (np.floor(positions).astype(int) - 1).clip(0, size - count)
    weights = np.zeros((len(positions), size))
    for node in range(count):
        factors = [(positions - first - other) / (node - other) for other in range(count) if other != node]
        weights[np.arange(len(positions)), first + node] = np.prod(factors, axis=0)
    return weights


@dataclass(frozen=True, eq=False)
class UnderNormalShocks(BetweenStates):
    """For a chain that has no stated part."""

    process: ShockProcess

    @cached_property
    def _to_positions(self) -> FloatArray:
        """(exogenous, direction): it takes gaps from the steady state to steps from the middle of the grid."""
        chain = self.policy.economy.chain
        shape = chain.grid_shape[:-1]
        steps = np.indices(shape).reshape(len(shape), -1).T - (np.array(shape) - 1) / 2
        gaps = self.process.var.gaps_at(chain.levels)
        sd = gaps.std(axis=0)
        sd[~self.process.has_variance] = np.inf
        return np.linalg.lstsq(gaps / sd, steps)[0] / sd[:, None]

    def weights(self, exogenous: FloatArray) -> FloatArray:
        steps = self.process.var.gaps_at(exogenous) @ self._to_positions
        weights = np.ones((len(exogenous), 1))
        for size, own_steps in zip(self.policy.economy.chain.grid_shape[:-1], steps.T, strict=True):
            along = _lagrange_weights(own_steps + (size - 1) / 2, size)
            weights = (weights[:, :, None] * along[:, None]).reshape(len(exogenous), -1)
        return weights

    def draw_after(self, last_exogenous: FloatArray, periods: int, rng: np.random.Generator) -> FloatArray:
        """The levels (period, history, exogenous) that follow those (history, exogenous) of the period before."""
        process = self.process
        innovations = rng.standard_normal((periods, len(last_exogenous), len(process.shocks)))
        gaps = innovations @ process.impulses.T
        last_gaps = process.var.gaps_at(last_exogenous)
        for period in range(periods):
            gaps[period] += last_gaps @ process.var.motion.T
            last_gaps = gaps[period]
        return process.var.levels_at(gaps)
