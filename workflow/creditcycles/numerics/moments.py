"""Moments of a variable under a distribution. `mass` sums to one, and `values` broadcasts against it."""

import numpy as np

from creditcycles.numerics.arrays import BoolArray, FloatArray


def mean(mass: FloatArray, values: FloatArray | BoolArray) -> float:
    return float(np.sum(mass * values))


def sd(mass: FloatArray, values: FloatArray) -> float:
    return mean(mass, (values - mean(mass, values)) ** 2) ** 0.5


def skewness(mass: FloatArray, values: FloatArray) -> float:
    return mean(mass, (values - mean(mass, values)) ** 3) / sd(mass, values) ** 3


def interval(mass: FloatArray, values: FloatArray, tail: float) -> tuple[float, float]:
    """The interval that leaves out the probability `tail` at each end."""
    low, high = np.quantile(values.ravel(), [tail, 1 - tail], weights=mass.ravel(), method="inverted_cdf")
    return float(low), float(high)


def top_share(mass: FloatArray, values: FloatArray, share: float) -> FloatArray:
    """The distribution, given that the variable is among its highest `share`."""
    order = np.argsort(-values, axis=None, kind="stable")
    from_the_top = np.minimum(np.cumsum(mass.ravel()[order]), share)
    kept = np.zeros(mass.size)
    kept[order] = np.diff(from_the_top, prepend=0)
    return kept.reshape(mass.shape) / share
