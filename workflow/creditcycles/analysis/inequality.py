"""Inequality under a distribution. `mass` sums to one, and the other arrays have its shape."""

from collections.abc import Sequence

import numpy as np

from creditcycles.numerics.arrays import Array


def _by_level(mass: Array, values: Array, columns: Sequence[Array]) -> tuple[Array, Array]:
    """From the poorest up: the running mass, and the running total of each column. Those who tie are pooled."""
    position = np.unique(values.ravel().round(12), return_inverse=True)[1]
    totals = [np.append(0, np.bincount(position, (mass * each).ravel()).cumsum()) for each in (1.0, *columns)]
    return totals[0], np.array(totals[1:])


def gini(mass: Array, values: Array) -> float:
    """One less twice the area under the Lorenz curve. It is NaN unless the mean is positive."""
    people, (held,) = _by_level(mass, values, [values])
    return float(1 - 2 * np.trapezoid(held, people) / held[-1]) if held[-1] > 0 else np.nan


def group_means(mass: Array, values: Array, columns: Sequence[Array], groups: int) -> Array:
    """(column, group), in groups of equal mass by `values`. A level that straddles two groups is split between them."""
    people, totals = _by_level(mass, values, columns)
    return groups * np.diff([np.interp(np.linspace(0, people[-1], groups + 1), people, each) for each in totals])
