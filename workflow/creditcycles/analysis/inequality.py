"""Inequality under a distribution. `mass` sums to one, and the other arrays have its shape."""

from collections.abc import Sequence

import numpy as np

from creditcycles.numerics.arrays import FloatArray


def _by_level(mass: FloatArray, values: FloatArray, columns: Sequence[FloatArray]) -> tuple[FloatArray, FloatArray]:
    """From the poorest up: the running mass, and the running total of each column. Those who tie are pooled."""
    _, level = np.unique(values.ravel().round(12), return_inverse=True)

    def running_total(weights: FloatArray) -> FloatArray:
        return np.append(0, np.bincount(level, weights.ravel()).cumsum())

    return running_total(mass), np.array([running_total(mass * column) for column in columns])


def gini(mass: FloatArray, values: FloatArray) -> float:
    """One less twice the area under the Lorenz curve. It is NaN unless the mean is positive."""
    people, totals = _by_level(mass, values, [values])
    held = totals[0]
    return float(1 - 2 * np.trapezoid(held, people) / held[-1]) if held[-1] > 0 else np.nan


def group_means(mass: FloatArray, values: FloatArray, columns: Sequence[FloatArray], groups: int) -> FloatArray:
    """(column, group), in groups of equal mass by `values`. A level that straddles two groups is split between them."""
    people, totals = _by_level(mass, values, columns)
    borders = np.linspace(0, people[-1], groups + 1)
    at_borders = [np.interp(borders, people, total) for total in totals]
    return groups * np.diff(at_borders)
