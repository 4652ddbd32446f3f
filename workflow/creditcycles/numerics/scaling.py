"""Units for equations and variables that do not depend on the units in which a model was written.

Every function here follows a change of units: a variable that is made a million times larger gets such a scale.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

NEGLIGIBLE = 1e-8  # a level this small beside the terms that determine it says nothing of how far its variable moves
_SMALL_TERM = 1e-5  # only a variable with a term this small, beside the others of an equation, can be negligible
_OUTLIER = 5.0  # in logarithms: an entry some 150 times smaller than the others of its row
_ROUGH_FIT = 0.25  # in logarithms: a scale need only be right to within about a quarter
_MOST_REFITS = 60
_SINGULAR = 1e-10  # a singular value in balanced units. Slopes at a steady state may be off by nearly this much
_TAKES_PART = 1e-6  # an entry of a null vector of length one that is more than rounding
# The weights of last period, this one, the next and the steady state in `generic_matrix`. The first three are
# 1/λ, 1 and λ at a number λ that no model has as a root.
_GENERIC_WEIGHTS = np.array([-1 / 1.3713, 1.0, -1.3713, 0.2171])
_EVERY_DATE = np.ones(4)


class _Fit(NamedTuple):
    """A regression of the entries of a matrix on an effect for each row, and then one for each column."""

    entries: IntArray  # the places of those that are not zero, in the flat matrix
    row_effect: IntArray  # of each entry
    column_effect: IntArray
    inverse: FloatArray  # of the normal equations. It is zero in the rows and columns of an effect that is given


def _anchors(linked: BoolArray, given: BoolArray) -> BoolArray:
    """The given nodes of a graph, and the last node of each connected part that has none."""
    anchors = given.copy()
    reached = given.copy()
    newest = given
    while not reached.all():
        newest = linked[newest].any(axis=0) & ~reached
        if not newest.any():
            last = np.flatnonzero(~reached)[-1]
            anchors[last] = newest[last] = True
        reached |= newest
    return anchors


@lru_cache(maxsize=8)
def _fit(pattern: bytes, is_given: bytes) -> _Fit:
    """It depends only on where the zeros are, so all the points of a sweep share it."""
    given_columns = np.frombuffer(is_given, bool)
    is_entry = np.frombuffer(pattern, bool).reshape(-1, len(given_columns))
    count = len(is_entry)
    rows, columns = np.nonzero(is_entry)
    columns = columns + count
    given = np.concatenate([np.zeros(count, bool), given_columns])

    linked = np.zeros((len(given), len(given)), bool)
    linked[rows, columns] = linked[columns, rows] = True
    laplacian = np.diag(linked.sum(axis=1)) - linked
    free = ~_anchors(linked, given)
    inverse = np.zeros(linked.shape)
    inverse[np.ix_(free, free)] = np.linalg.inv(laplacian[np.ix_(free, free)])
    return _Fit(np.flatnonzero(is_entry), rows, columns, inverse)


def balance(magnitudes: FloatArray, given: FloatArray | None = None) -> FloatArray:
    """A factor for each column, such that the entries of each row come out about equally large.

    This is Curtis and Reid's scaling: least squares on log(magnitude) + log(column factor) − log(row factor) = 0. An
    entry that comes out far below one may be a negligible slope, so its pull is bounded, as in Huber's regression.

    Args:
        magnitudes: (row, column). They are finite and not negative, and the zeros do not count.
        given: (column,). The factors that are fixed, and zero for the others. In a group of columns that shares no row
            with a fixed one, the last gets the factor one.
    """
    count, width = magnitudes.shape
    effects = np.zeros(count + width)
    is_given = bytes(width)
    if given is not None:
        is_free = given == 0
        is_given = (~is_free).tobytes()
        effects[count:] = np.log(given + is_free)
    fit = _fit(magnitudes.astype(bool).tobytes(), is_given)
    logarithms = np.log(magnitudes.take(fit.entries))

    def errors() -> FloatArray:
        return logarithms + effects.take(fit.column_effect) - effects.take(fit.row_effect)

    def step_against(errors: FloatArray) -> FloatArray:
        on_rows = np.bincount(fit.row_effect, errors, len(effects))
        on_columns = np.bincount(fit.column_effect, errors, len(effects))
        return fit.inverse.dot(on_rows - on_columns)

    effects += step_against(logarithms if given is None else errors())
    if np.count_nonzero(errors() < -_OUTLIER):
        for _ in range(_MOST_REFITS):
            step = step_against(np.maximum(errors(), -1.0))
            effects += step
            if np.abs(step).max() < _ROUGH_FIT:
                break
    return np.exp(effects[count:])


def is_finite(numbers: FloatArray) -> bool:
    """A dot product is the quickest way to look at every entry of a small array."""
    return math.isfinite(np.vdot(numbers, numbers)) or bool(np.isfinite(numbers).all())


def _finite_magnitudes(numbers: FloatArray) -> FloatArray:
    magnitudes = np.abs(numbers)
    if not is_finite(magnitudes):
        magnitudes[~np.isfinite(magnitudes)] = 0
    return magnitudes


def over_dates(slopes: FloatArray) -> FloatArray:
    """The sum over the middle axis, as a product because that is several times quicker."""
    return _EVERY_DATE[: slopes.shape[1]] @ slopes


def magnitudes_of(slopes: FloatArray) -> FloatArray:
    """(equation, variable): the absolute slopes (equation, date, variable), added up. Only finite ones count."""
    return over_dates(_finite_magnitudes(slopes))


def with_shocks(magnitudes: FloatArray, shock_slopes: FloatArray) -> FloatArray:
    """With a column for each shock, which relates the units of variables that have nothing else in common."""
    return np.concatenate([magnitudes, _finite_magnitudes(shock_slopes)], axis=1)


def row_sizes(magnitudes: FloatArray, scale: FloatArray) -> FloatArray:
    """The sum of each equation's terms when the variables are of this scale. A row of zeros gets one."""
    sizes = magnitudes.dot(scale)
    return sizes + (sizes == 0)


def generic_matrix(slopes: FloatArray) -> FloatArray:
    """A square matrix, from slopes (equation, date, variable), that is singular only if the equations are dependent."""
    finite = np.where(np.isfinite(slopes), slopes, 0)
    return _GENERIC_WEIGHTS[: slopes.shape[1]] @ finite


def _determining_terms(slopes: FloatArray, magnitudes: FloatArray, levels: FloatArray) -> FloatArray:
    """How far each variable could move if every term of every equation were doubled: Skeel's |J⁻¹| |J| |x|."""
    columns = balance(magnitudes)
    rows = row_sizes(magnitudes, columns)
    inverse = np.linalg.pinv(generic_matrix(slopes) * columns / rows[:, None], rcond=NEGLIGIBLE)
    return columns * np.abs(inverse).dot((magnitudes * levels).max(axis=1) / rows)


def variable_scale(
    slopes: FloatArray, x: FloatArray, shock_slopes: FloatArray | None = None, magnitudes: FloatArray | None = None
) -> FloatArray:
    """The typical size of each variable of a square system.

    It is the variable's absolute level. Where that is zero or negligible, it is the level at which the variable's
    terms would be as large as the others of its equations. If all of those are zero too, a unit shock sets the size.

    Args:
        slopes: (equation, date, variable), with up to four dates as in `generic_matrix`.
        x: (variable,), the levels at which the slopes were taken.
        shock_slopes: (equation, shock).
        magnitudes: Of the slopes, if the caller has them at hand.
    """
    if magnitudes is None:
        magnitudes = magnitudes_of(slopes)
    levels = _finite_magnitudes(x)
    terms = magnitudes * levels
    is_small = terms < _SMALL_TERM * magnitudes.dot(levels)[:, None]
    if np.count_nonzero(terms[is_small]):
        levels[levels < NEGLIGIBLE * _determining_terms(slopes, magnitudes, levels)] = 0
    if np.count_nonzero(levels) == len(levels):
        return levels
    if shock_slopes is None:
        fitted = balance(magnitudes, levels)
    else:
        given = np.concatenate([levels, np.zeros(shock_slopes.shape[1])])
        fitted = balance(with_shocks(magnitudes, shock_slopes), given)
    return np.where(levels > 0, levels, fitted[: len(x)])


class Dependence(NamedTuple):
    """Why a square matrix is singular. Both are empty if it is not."""

    equations: IntArray  # the rows that some combination cancels
    variables: IntArray  # the columns that can move together and change no row


def _is_clearly_regular(matrix: FloatArray, magnitudes: FloatArray, columns: FloatArray) -> bool:
    """By an estimate of the condition number. A matrix that is well conditioned in any units is regular."""
    factors, _, has_zero_pivot = lapack.dgetrf(matrix * columns / row_sizes(magnitudes, columns)[:, None])
    return not has_zero_pivot and lapack.dgecon(factors, 1.0)[0] > 100 * _SINGULAR


def dependence(matrix: FloatArray, magnitudes: FloatArray, x: FloatArray) -> Dependence:
    """From the singular value decomposition, in balanced units.

    Args:
        matrix: (equation, variable), finite.
        magnitudes: The same shape: how large the parts were that were added up to give each entry.
        x: (variable,). These levels are tried as units first, which is far quicker and nearly always settles it.
    """
    if _is_clearly_regular(matrix, magnitudes, np.abs(x) + (x == 0)):
        return Dependence(np.empty(0, np.intp), np.empty(0, np.intp))
    columns = balance(magnitudes)
    left, singular_values, right = np.linalg.svd(matrix * columns / row_sizes(magnitudes, columns)[:, None])
    is_null = singular_values < _SINGULAR
    equations = np.flatnonzero(np.linalg.norm(left[:, is_null], axis=1) > _TAKES_PART)
    variables = np.flatnonzero(np.linalg.norm(right[is_null], axis=0) > _TAKES_PART)
    return Dependence(equations, variables)
