"""Moments of a variable under a distribution. `mass` sums to one, and `values` broadcasts against it."""

import numpy as np

from creditcycles.numerics.arrays import Array


def mean(mass: Array, values: Array) -> float:
    return float(np.sum(mass * values))


def sd(mass: Array, values: Array) -> float:
    return mean(mass, (values - mean(mass, values)) ** 2) ** 0.5


def skewness(mass: Array, values: Array) -> float:
    return mean(mass, (values - mean(mass, values)) ** 3) / sd(mass, values) ** 3


def interval(mass: Array, values: Array, tail: float) -> tuple[float, float]:
    """The interval that leaves out the probability `tail` at each end."""
    low, high = np.quantile(values.ravel(), [tail, 1 - tail], weights=mass.ravel(), method="inverted_cdf")
    return float(low), float(high)


def top_share(mass: Array, values: Array, share: float) -> Array:
    """The distribution, given that the variable is among its highest `share`."""
    order = np.argsort(-values, axis=None, kind="stable")
    kept = np.zeros(mass.size)
    kept[order] = np.diff(np.minimum(np.cumsum(mass.ravel()[order]), share), prepend=0)
    return kept.reshape(mass.shape) / share
