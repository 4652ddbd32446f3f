"""Histories from the long-run distribution of a fitted policy."""

from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.regression.fitting.policy import Periods, Policy
from creditcycles.numerics.arrays import FloatArray, IntArray

_RARE = 1e-3  # of all periods. If more have no solution, the simulation stands for nothing
_ALWAYS_RARE = 5  # periods, so that a short simulation is not refused by chance


class Sample(NamedTuple):
    """Periods after the burn-in."""

    periods: Periods
    restarts: int  # how often a history met a period with no solution, and went on from an ordinary state


def draw_innovations(policy: Policy, histories: int, burn_in: int, length: int, rng: np.random.Generator) -> FloatArray:
    """(history, period, shock), standard normal.

    The burn-in is drawn backwards. An economy that needs a longer one then still meets the same later shocks, so
    results move smoothly with the parameters, as a calibration or a comparison needs.
    """
    for_burn_in, for_the_rest = rng.spawn(2)
    shocks = len(policy.shock_factor)
    earlier = for_burn_in.standard_normal((burn_in, histories, shocks))[::-1]
    later = for_the_rest.standard_normal((length, histories, shocks))
    return np.concatenate([earlier, later]).swapaxes(0, 1)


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
