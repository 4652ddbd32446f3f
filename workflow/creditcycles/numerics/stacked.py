"""The linear system of Newton's method on all periods of a path at once."""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.small_linalg import solve_in_place

_BLOWN_UP = 1e11  # a step this many times the residuals comes from a block that is singular but for rounding


class Pattern(NamedTuple):
    """Where a period's derivatives stand, in the columns [last, now, next]."""

    rows: Array
    columns: Array
    back: Array  # the variables that have a lag


@kernel
def _sweep(
    rows: Array, columns: Array, back: Array, slopes: Array, weights: Array, residuals: Array, closing: Array
) -> tuple[Array, float]:
    periods, size = residuals.shape
    states, position = len(back), np.zeros(size, np.int64)
    # step(t) = gains[t] @ (the states' step(t − 1), 1)
    gains = np.zeros((periods + 1, size, states + 1))
    for k in range(states):
        position[back[k]] = k
        for i in range(size):
            gains[periods, i, k] = closing[i, back[k]]
    work, sign = np.empty((size, size + states + 1)), 1.0
    for t in range(periods - 1, -1, -1):
        for i in range(size):
            for j in range(size + states):
                work[i, j] = 0.0
            work[i, size + states] = residuals[t, i]
        for entry in range(len(rows)):
            i, j, slope = rows[entry], columns[entry], slopes[t, entry] * weights[rows[entry]]
            if j < size:
                work[i, size + position[j]] -= slope
            elif j < 2 * size:
                work[i, j - size] += slope
            else:
                for k in range(states):
                    work[i, back[k]] += slope * gains[t + 1, j - 2 * size, k]
                work[i, size + states] -= slope * gains[t + 1, j - 2 * size, states]
        sign *= solve_in_place(work)
        for i in range(size):
            for k in range(states + 1):
                gains[t, i, k] = work[i, size + k]
    step = np.empty((periods, size))
    for t in range(periods):
        for i in range(size):
            step[t, i] = gains[t, i, states]
            for k in range(states if t else 0):
                step[t, i] += gains[t, i, k] * step[t - 1, back[k]]
    return step, sign


def _factorised(pattern: Pattern, slopes: Array, residuals: Array, closing: Array) -> Array:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    periods, size = residuals.shape
    first, count = size * np.arange(periods)[:, None], residuals.size
    places = (first + pattern.rows).ravel(), (first + pattern.columns).ravel()
    wide = sparse.csc_array((slopes.ravel(), places), shape=(count, count + 2 * size))
    beyond = wide[:, -size:] @ sparse.csc_array(closing) @ sparse.eye_array(size, count, k=count - size)
    try:
        return splu((wide[:, size:-size] + beyond).tocsc()).solve(residuals.ravel()).reshape(periods, size)
    except RuntimeError as singular:
        raise np.linalg.LinAlgError from singular


def solve_stacked(
    pattern: Pattern, slopes: Array, weights: Array, residuals: Array, closing: Array
) -> tuple[Array, float]:
    """The step, where the period after the last moves by `closing` times the last. Also the determinant's sign.

    The blocks are swept backwards and then forwards. Where one is singular, the whole matrix is factorised, and the
    sign is not known and given as zero. The residuals have their `weights` already, and the slopes not yet.
    """
    step, sign = _sweep(*pattern, slopes, weights, residuals, closing)
    if np.vdot(step, step) <= _BLOWN_UP**2 * np.vdot(residuals, residuals):
        return step, sign
    return _factorised(pattern, slopes * weights[pattern.rows], residuals, closing), 0.0
