"""Starts that two second-order solutions read alike.

With x = rho*x(-1) + sd*e, the same e moves x less under a policy that lowers sd. But both economies must start from the
same x. So beside today's shocks, a start holds their effect on each variable that follows a process of its own.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from creditcycles.analysis.valuation import Starts
from creditcycles.errors import ParameterError
from creditcycles.methods.second_order.pruned import PrunedProcess
from creditcycles.methods.second_order.stationary import block_diagonal
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.sylvester import solve_lyapunov

if TYPE_CHECKING:
    from creditcycles.methods.second_order.solution import PrunedSolution

_REACH = math.sqrt(3)  # of Gauss and Hermite's three points, in standard deviations. Each outer one has a weight of 1/6
_NO_VARIANCE = 1e-14  # beside the largest
_ROUNDING = 1e-10  # of a variable's typical size


class PrunedStarts:
    """A start's states are as `step` takes them.

    Its shocks are deviations from their means, then their first-order effects on the `processes`, then those of
    second order.
    """

    def __init__(self, solution: "PrunedSolution", processes: Sequence[str]) -> None:
        self._solution = solution
        self._expansion = solution.expansion
        self._state_rows = solution.expansion.state_rows
        self._processes = processes
        self._rows = np.array([solution.expansion.all_variables.index(name) for name in processes], int)

    def _squares(self, levels: FloatArray, shocks: FloatArray) -> FloatArray:
        """(start, process): the quadratic term of the rule, at the first-order levels of the states."""
        z = np.hstack([levels - self._expansion.steady_state[self._state_rows], shocks])
        return np.einsum("pjk,ij,ik->ip", self._solution.rule.curvature[self._rows], z, z) / 2

    def long_run(self) -> Starts:
        """Points with the ergodic means and covariances, so that the mean of any quadratic function is exact."""
        expansion = self._expansion
        stationary = self._solution.stationary_rule()
        slopes = stationary.of_states(stationary.slopes)
        impulses = slopes[:, stationary.size :]
        variances, directions = np.linalg.eigh(solve_lyapunov(impulses.dot(impulses.T), slopes[:, : stationary.size]))
        moves = variances > _NO_VARIANCE * variances.max(initial=0)
        of_states = stationary.from_coordinates.dot(directions[:, moves] * np.sqrt(variances[moves]))
        factors = block_diagonal(of_states, expansion.shock_factor).T  # (independent direction, z)

        z = np.concatenate([np.zeros((1, factors.shape[1])), _REACH * factors, -_REACH * factors])
        weights = np.full(len(z), 1 / (2 * _REACH**2))
        weights[0] = 1 - weights[1:].sum()
        deviations, shocks = np.hsplit(z, [len(self._state_rows)])
        levels = expansion.steady_state[self._state_rows] + deviations
        second_order = np.tile(PrunedProcess(stationary).mean[self._state_rows], (len(z), 1))
        effects = shocks.dot(expansion.impact[self._rows].T)
        second_effects = self._squares(levels, shocks) - self._squares(levels, 0 * shocks)
        return Starts(weights, np.hstack([levels, second_order]), np.hstack([shocks, effects, second_effects]))

    def states_and_shocks(self, starts: Starts) -> tuple[FloatArray, FloatArray]:
        """Those that have the start's effects here. Where no shock can have them, the process's own lag does."""
        expansion = self._expansion
        count = len(expansion.shocks)
        shocks, effects, second_effects = np.hsplit(starts.shocks, [count, count + len(self._rows)])
        impact = expansion.impact[self._rows]
        rounding = _ROUNDING * expansion.scale[self._rows]
        missing = effects - shocks.dot(impact.T)
        if (np.abs(missing) <= rounding).all():
            return starts.states, shocks

        own_shocks = shocks + missing.dot(np.linalg.pinv(impact).T)
        persistence = expansion.transition[np.ix_(self._rows, self._state_rows)]
        missing = effects - own_shocks.dot(impact.T)
        change_of_lags = missing.dot(np.linalg.pinv(persistence).T)
        is_lost = (np.abs(missing - change_of_lags.dot(persistence.T)) > rounding).any(axis=0)
        if is_lost.any():
            raise ParameterError(
                f"welfare: nothing can move {self._processes[is_lost.argmax()]} under the policy, so it cannot start "
                "from the baseline's values. Switch its shock off with the key stderr_<shock>, and not a parameter."
            )
        levels, second_order = np.hsplit(starts.states, 2)
        own_levels = levels + change_of_lags
        missing = second_effects + self._squares(levels, 0 * shocks) - self._squares(own_levels, own_shocks)
        return np.hstack([own_levels, second_order + missing.dot(np.linalg.pinv(persistence).T)]), own_shocks
