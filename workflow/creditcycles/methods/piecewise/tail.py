"""The forecast past a plan's horizon, where no constraint may be violated either.

No push comes that late, so the conditions are their steady state plus M Pᵗ x, where x holds the states of the
horizon's last period. A bound on that rules nearly every plan safe at once. The others are followed period by period.
"""

import math
from typing import NamedTuple

import numpy as np

from creditcycles.methods.piecewise.linearised import Linearised
from creditcycles.methods.piecewise.regime_search import FOUND, TOLERANCE, TOO_LONG
from creditcycles.numerics.arrays import FloatArray, IntArray

_DIED_OUT = 1e-6  # what the slowest root leaves of a deviation
_LONGEST = 16_384  # periods, which is how far a unit root is followed
_LARGEST_TABLE = 4_000_000  # numbers, or 32 MB


class LastStates(NamedTuple):
    """The states in a horizon's last period, for a unit of each of their causes."""

    by_deviation: FloatArray  # (state or shock, state)
    by_push: FloatArray  # (period × push, state)


def last_states(motion: FloatArray, today: FloatArray, foreseen: FloatArray, length: int) -> LastStates:
    """After `length` periods, today's included.

    Args:
        motion: P, (state, state).
        today: (state or shock, state), the first-order rule.
        foreseen: (period, push, state), the effect on today's states of a push that comes in that period.
        length: It is more than the periods of `foreseen`.
    """
    reach, pushes, states = foreseen.shape
    # In a push's own period, the states carry all that its anticipation has done to them.
    by_push = np.empty_like(foreseen)
    carried = np.zeros((pushes, states))
    power = np.eye(states)
    for period in range(reach):
        carried = carried + foreseen[period].dot(power)
        by_push[period] = carried
        power = power.dot(motion.T)

    power = np.linalg.matrix_power(motion.T, length - reach - 1)
    for period in reversed(range(reach)):
        power = power.dot(motion.T)
        by_push[period] = by_push[period].dot(power)
    return LastStates(today.dot(power), by_push.reshape(reach * pushes, states))


def _later_effects(by_state: FloatArray, motion: FloatArray) -> FloatArray:
    """M Pᵗ as (period, constraint, state), from M, until it has died out."""
    slowest_root = np.abs(np.linalg.eigvals(motion)).max(initial=0)
    effects = by_state[None]
    power = motion
    while len(effects) < _LONGEST and 2 * effects.size <= _LARGEST_TABLE:
        left = slowest_root ** len(effects)
        # A chain of lags has roots of zero, and yet takes as many periods as it has states.
        if (left < _DIED_OUT and len(effects) > len(motion)) or left > 1 / _DIED_OUT:
            break
        effects = np.concatenate([effects, effects @ power])
        power = power.dot(power)
    return effects


class Tail:
    """Of one horizon. `by_state` is M (condition, state), the effect of last period's states on the conditions."""

    def __init__(self, linearised: Linearised, by_state: FloatArray, motion: FloatArray, last: LastStates) -> None:
        entering = linearised.rules.enter
        self._last = last
        self._effects = _later_effects(by_state[entering], motion)
        self._largest = np.abs(self._effects).max(axis=0).T  # (state, constraint)
        self._room = linearised.condition_level[entering] + linearised.condition_rounding[entering]
        self._entering = entering

        # How much of the room a unit norm of the deviations, and of the pushes, can take at most.
        self._share_by_deviation = self._share_of_room(last.by_deviation)
        self._share_by_push = self._share_of_room(last.by_push)

    def _share_of_room(self, by_cause: FloatArray) -> float:
        if not (self._room > 0).all():
            return math.inf
        return float((np.linalg.norm(np.abs(by_cause) @ self._largest, axis=0) / self._room).max())

    def cannot_cross(self, deviations: FloatArray, pushes: FloatArray) -> bool:
        """A quick test of all economies together, by the Cauchy–Schwarz inequality. It allows for no baseline."""
        of_deviations = self._share_by_deviation * math.sqrt(np.vdot(deviations, deviations))
        of_pushes = self._share_by_push * math.sqrt(np.vdot(pushes, pushes))
        return of_deviations + of_pushes < 1

    def mark_crossings(
        self,
        deviations: FloatArray,
        pushes: FloatArray,
        baseline: FloatArray | float,
        forecasts: FloatArray,
        outcomes: IntArray,
    ) -> None:
        """Change the outcome to TOO_LONG for each plan after whose horizon a constraint is violated.

        `baseline` is added to the last states. The other arguments are those of `Planner.plan` and its search.
        """
        states = baseline + deviations.dot(self._last.by_deviation)
        states += pushes.reshape(len(pushes), -1).dot(self._last.by_push)
        may_cross = (np.abs(states).dot(self._largest) > self._room).any(axis=1)
        for economy in np.flatnonzero(may_cross & (outcomes[:, 0] == FOUND)):
            tolerance = TOLERANCE * np.abs(forecasts[economy, self._entering]).mean(axis=1)
            moves = self._effects.reshape(-1, states.shape[1]).dot(states[economy]).reshape(-1, len(tolerance))
            is_violated = moves < -(self._room + tolerance)
            if is_violated.any():
                period, constraint = np.argwhere(is_violated)[0]
                outcomes[economy] = TOO_LONG, constraint, forecasts.shape[2] + period
