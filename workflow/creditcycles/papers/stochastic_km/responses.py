"""Impulse responses, from the transition operator and so free of sampling error."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.papers.stochastic_km.chain import Chain

SHOCKS = ("positive", "negative")


def responses(chain: Chain, portfolios: Array, outcomes: Array, periods: int) -> Array:
    """Mean paths after the highest and the lowest productivity, relative to the path after the middle one.

    `portfolios` is the mass before the shock and `outcomes` is (variable, state); the result is
    (shock, variable, period). With an even number of levels the middle two share the mass.
    """
    count = len(chain.k)
    level = np.eye(count)
    first_shocks = level[-1], level[0], (level[count // 2] + level[(count - 1) // 2]) / 2
    means = np.empty((len(first_shocks), len(outcomes), periods))
    for mean, first in zip(means, first_shocks, strict=True):
        states = first[:, None, None] * portfolios
        for period in range(periods):
            mean[:, period] = outcomes @ states.ravel()
            states = chain.shocked(chain.moved(states))
    return means[:2] / means[2] - 1


def top_share(mass: Array, score: Array, share: float) -> Array:
    """The distribution, given that `score` is among its highest `share`."""
    order = np.argsort(-score, axis=None, kind="stable")
    kept = np.zeros(mass.size)
    kept[order] = np.diff(np.minimum(np.cumsum(mass.ravel()[order]), share), prepend=0)
    return kept.reshape(mass.shape) / share
