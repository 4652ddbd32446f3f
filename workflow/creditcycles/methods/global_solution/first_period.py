"""The first period of an economy that starts from another's states, whose shocks need not be states of its chain."""

from collections.abc import Callable
from math import comb
from typing import Generic, TypeVar

import numpy as np
from scipy.interpolate import RBFInterpolator

from creditcycles.analysis.valuation import Starts
from creditcycles.errors import ParameterError
from creditcycles.methods.global_solution.chain import ShockChain
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.numerics.arrays import FloatArray

Solved = TypeVar("Solved")

_SAME_VALUE = 1e-9  # of a shock, beside its size
_DEGREES = {"quintic": 2, "cubic": 1}  # each polyharmonic spline, and the polynomials that it gives exactly


def _spline_weights(nodes: FloatArray, points: FloatArray, kernel: str) -> FloatArray:
    """(point, node). With too few nodes for a parabola along each axis, the spline is cubic."""
    dimensions = nodes.shape[1]
    polynomials = comb(dimensions + 2, 2)
    squares = [nodes[:, i] * nodes[:, j] for i in range(dimensions) for j in range(i + 1)]
    if np.linalg.matrix_rank(np.column_stack([np.ones(len(nodes)), nodes, *squares])) < polynomials:
        kernel = "cubic"
    return RBFInterpolator(nodes, np.eye(len(nodes)), kernel=kernel, degree=_DEGREES[kernel])(points)


def chain_weights(chain: ShockChain, levels: FloatArray, kernel: str) -> FloatArray:
    """(point, state of the chain): they interpolate a smooth function of the shocks at `levels` (point, variable)."""
    nodes = chain.levels_or_logs(chain.levels)
    points = chain.levels_or_logs(levels)
    rounding = _SAME_VALUE * np.maximum(np.abs(nodes).max(axis=0), np.abs(points).max(axis=0)) + _SAME_VALUE**2
    matches = (np.abs(points[:, None] - nodes) <= rounding).all(axis=-1)
    if matches.any(axis=1).all():
        if (matches.sum(axis=1) > 1).any():
            raise ParameterError("welfare: two states of the chain have the same values, so a start fits both.")
        return matches.astype(float)

    moves = np.ptp(nodes, axis=0) > rounding
    is_lost = ~moves & (np.abs(points - nodes[0]) > rounding).any(axis=0)
    if is_lost.any():
        name = chain.names[is_lost.argmax()]
        raise ParameterError(
            f"welfare: {name} never moves in one run, so its global solution says nothing of the other's values of "
            f"{name}. Keep the process, and scale its effect on the model with a parameter. Or use "
            "method: second_order."
        )
    centre = nodes[:, moves].mean(axis=0)
    spread = nodes[:, moves].std(axis=0)
    try:
        return _spline_weights((nodes[:, moves] - centre) / spread, (points[:, moves] - centre) / spread, kernel)
    except (np.linalg.LinAlgError, ValueError):
        raise ParameterError(
            "welfare: the states of the chain are too few, or lie on a line, so the shocks of a start cannot be "
            "placed among them. Give both runs one chain, with a state at the shocks' steady state."
        ) from None


class FirstPeriod:
    """Shocks are matched by value. Expectations are interpolated between the chain's states, since they are smooth.

    Today's equations are then solved at the very states and shocks of each start.
    """

    def __init__(self, policy: MeshPolicy, starts: Starts, kernel: str = "quintic") -> None:
        chain = policy.economy.chain
        levels, rows = np.unique(starts.shocks, axis=0, return_inverse=True)
        self.rows = rows.ravel()  # (start): its row of `weights`
        self.weights = chain_weights(chain, levels, kernel)
        self.is_on_the_chain = bool(np.isin(self.weights, (0, 1)).all())
        own_policy = policy.between_chain_states(self.weights, levels)
        self.economy = own_policy.economy
        self.unknowns = own_policy.solve_at(starts.states, self.rows)  # NaN where there is no solution
        self.is_solved = np.isfinite(self.unknowns).all(axis=1)
        self.handed_on = self.economy.handed_on(self.unknowns)[:, 0]

    def interpolated(self, by_chain_state: FloatArray) -> FloatArray:
        """From (state of the chain, ...) to (row of `weights`, ...)."""
        return np.tensordot(self.weights, by_chain_state, axes=1)


class SolvedOnce(Generic[Solved]):
    """The first period from each set of starts. The same starts are valued under many recursions, so it is kept."""

    def __init__(self, policy: MeshPolicy, solve: Callable[[MeshPolicy, Starts], Solved]) -> None:
        self._policy = policy
        self._solve = solve
        self._known: list[tuple[Starts, Solved]] = []

    def __call__(self, starts: Starts) -> Solved:
        for known, first in self._known:
            if known is starts:
                return first
        first = self._solve(self._policy, starts)
        self._known.append((starts, first))
        return first
