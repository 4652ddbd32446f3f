"""Histories from the long-run distribution of a fitted policy."""

import math
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.regression.fitting.policy import Periods, Policy
from creditcycles.numerics.arrays import FloatArray, IntArray

# Histories start from the fit's own simulated states, which are only a little too widely spread.
_VARIANCE_LEFT_AFTER_BURN_IN = 0.01  # of that excess, which dies away with the square of the slowest root
_SHORTEST_BURN_IN = 100  # the first-order roots do not know how long a constraint stays slack
_LONGEST_BURN_IN = 2000

_RARE = 1e-3  # of all periods. If more have no solution, the simulation stands for nothing
_ALWAYS_RARE = 5  # periods, so that a short simulation is not refused by chance


class Sample(NamedTuple):
    """Periods after the burn-in."""

    periods: Periods
    restarts: int  # how often a history met a period with no solution, and went on from an ordinary state


def burn_in_for(slowest_root: float) -> int:
    if slowest_root ** (2 * _SHORTEST_BURN_IN) < _VARIANCE_LEFT_AFTER_BURN_IN:
        return _SHORTEST_BURN_IN
    return min(math.ceil(math.log(_VARIANCE_LEFT_AFTER_BURN_IN, slowest_root**2)), _LONGEST_BURN_IN)


def _from_the_cloud(policy: Policy, rows: IntArray, innovations: FloatArray) -> Periods:
    rows = rows % len(policy.cloud_states)
    return policy.simulate(policy.cloud_states[rows], policy.cloud_exogenous[rows], innovations)


def long_run_sample(policy: Policy, innovations: FloatArray, burn_in: int) -> Sample:
    """Along standard normal `innovations` (history, period, shock), of which the first periods are thrown away."""
    histories, length, _ = innovations.shape
    periods = _from_the_cloud(policy, np.arange(histories), innovations)
    restarts = 0
    for history in np.flatnonzero(np.isnan(periods.unknowns[:, -1, 0])):
        while np.isnan(periods.unknowns[history, -1, 0]):
            restarts += 1
            if restarts > _ALWAYS_RARE + _RARE * histories * length:
                raise NoEquilibrium(
                    Reason.INFEASIBLE,
                    f"in over {_RARE:.1%} of simulated periods the economy reaches a state where its equations have no "
                    "solution. Try smaller shocks",
                )
            failure = int(np.isnan(periods.unknowns[history, :, 0]).argmax())
            rest = _from_the_cloud(policy, np.array([history + restarts]), innovations[history : history + 1, failure:])
            for whole, part in zip(periods, rest, strict=True):
                whole[history, failure:] = part[0]
    return Sample(Periods(*(each[:, burn_in:] for each in periods)), restarts)


def evenly_drawn(weights: FloatArray, count: int) -> IntArray:
    """Systematic sampling: the rows that hold `count` equally spaced quantiles of these weights, in their order.

    A weight below zero counts as none.
    """
    cumulative = np.cumsum(weights.clip(0))
    return np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])
