"""The linear system of Newton's method on all periods of a path at once.

The step d solves

    A(t) d(t − 1) + B(t) d(t) + C(t) d(t + 1) = r(t),   t = 1, …, T,

with d(0) = 0 and d(T + 1) = closing @ d(T). A, B and C are the slopes by last, this and next period's variables.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.small_linalg import solve_in_place

_BLOWN_UP = 1e11  # a step this many times the residuals comes from a block that is singular but for rounding


class Pattern(NamedTuple):
    """Where each of a period's slopes stands in the matrix [A, B, C]."""

    rows: IntArray
    columns: IntArray
    states: IntArray  # the variables that have a lag


@kernel
def _eliminate_backwards(
    rows: IntArray,
    columns: IntArray,
    states: IntArray,
    slopes: FloatArray,
    weights: FloatArray,
    residuals: FloatArray,
    closing: FloatArray,
) -> tuple[FloatArray, float]:
    """Each period's step as a rule, d(t) = rules[t] @ (the states' d(t − 1), 1). Also the determinant's sign."""
    periods, size = residuals.shape
    count = len(states)
    place_among_states = np.zeros(size, np.int64)
    rules = np.zeros((periods + 1, size, count + 1))
    for k in range(count):
        place_among_states[states[k]] = k
        for i in range(size):
            rules[periods, i, k] = closing[i, states[k]]

    # With next period's rule (G, g) put in for d(t + 1), a period's system is [B + C G | −A | r − C g].
    augmented = np.empty((size, size + count + 1))
    constant = size + count
    sign = 1.0
    for t in range(periods - 1, -1, -1):
        for i in range(size):
            for j in range(constant):
                augmented[i, j] = 0.0
            augmented[i, constant] = residuals[t, i]
        for entry in range(len(rows)):
            i = rows[entry]
            j = columns[entry]
            slope = slopes[t, entry] * weights[i]
            if j < size:
                augmented[i, size + place_among_states[j]] -= slope
            elif j < 2 * size:
                augmented[i, j - size] += slope
            else:
                for k in range(count):
                    augmented[i, states[k]] += slope * rules[t + 1, j - 2 * size, k]
                augmented[i, constant] -= slope * rules[t + 1, j - 2 * size, count]
        sign *= solve_in_place(augmented)
        for i in range(size):
            for k in range(count + 1):
                rules[t, i, k] = augmented[i, size + k]
    return rules, sign


@kernel
def _substitute_forwards(rules: FloatArray, states: IntArray, scale: FloatArray) -> tuple[FloatArray, float]:
    """The step (period, variable), and its sum of squares in units of `scale`."""
    periods = len(rules) - 1
    size = len(scale)
    count = len(states)
    step = np.empty((periods, size))
    squares = 0.0
    for t in range(periods):
        for i in range(size):
            step[t, i] = rules[t, i, count]
            if t > 0:
                for k in range(count):
                    step[t, i] += rules[t, i, k] * step[t - 1, states[k]]
            squares += (step[t, i] / scale[i]) ** 2
    return step, squares


def _by_sparse_lu(pattern: Pattern, slopes: FloatArray, residuals: FloatArray, closing: FloatArray) -> FloatArray:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    periods, size = residuals.shape
    unknowns = residuals.size
    first_of_period = size * np.arange(periods)[:, None]
    rows = (first_of_period + pattern.rows).ravel()
    columns = (first_of_period + pattern.columns).ravel()
    # This has columns for periods 0 and T + 1 too. The first drop out, and the last follow from period T.
    wide = sparse.csc_array((slopes.ravel(), (rows, columns)), shape=(unknowns, unknowns + 2 * size))
    last_period = sparse.eye_array(size, unknowns, k=unknowns - size)
    matrix = wide[:, size:-size] + wide[:, -size:] @ sparse.csc_array(closing) @ last_period
    try:
        factors = splu(matrix.tocsc())
    except RuntimeError as singular:
        raise np.linalg.LinAlgError from singular
    return factors.solve(residuals.ravel()).reshape(periods, size)


def solve_stacked(
    pattern: Pattern,
    slopes: FloatArray,
    weights: FloatArray,
    residuals: FloatArray,
    closing: FloatArray,
    scale: FloatArray,
) -> tuple[FloatArray, float]:
    """The step (period, variable), and the sign of the whole matrix's determinant.

    The method is block-tridiagonal elimination, as in Laffargue, Boucekkine and Juillard's algorithm but from the last
    period backwards. Where a block is singular, a sparse LU of the whole matrix takes over, and the sign is given as 0.

    Args:
        pattern: Where the slopes stand.
        slopes: (period, entry), not yet weighted.
        weights: (equation,).
        residuals: (period, equation), already weighted.
        closing: (variable, variable). It is zero for a path with a given end.
        scale: (variable,), the size of each.
    """
    rules, sign = _eliminate_backwards(*pattern, slopes, weights, residuals, closing)
    step, squares = _substitute_forwards(rules, pattern.states, scale)
    if squares <= _BLOWN_UP**2 * np.vdot(residuals, residuals):
        return step, sign
    return _by_sparse_lu(pattern, slopes * weights[pattern.rows], residuals, closing), 0.0
