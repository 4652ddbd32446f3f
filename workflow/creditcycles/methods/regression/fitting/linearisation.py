"""What a sweep says of the map from coefficients to coefficients: how far it moves them, and its Jacobian.

Each term is measured in its spread over the points, and coefficients in the regression's orthonormal coordinates. So
the length of a column of coordinates is a root mean square over the points, as a share of that term's spread.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditcycles.methods.regression.fitting.basis import logs_where, values_at
from creditcycles.methods.regression.fitting.cloud import Cloud
from creditcycles.methods.regression.fitting.least_squares import ROWS_IN_A_BLOCK, LeastSquares, ridge_for, tall_product
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.methods.regression.fitting.sweep import Sweep
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.threads import on_threads

_MOST_UNSOLVED = 0.5  # the share of the points that may have no solution next period
_LEAST_SPREAD = 1e-5  # of a term, beside its size, so that a term that is nearly constant can converge
_LEVELS_ADVANTAGE = 0.5  # a term that could be in logs is in levels if that leaves under this share of the misfit
# Near a fold, next period moves without bound with its expectations, and one such point would rule the step.
_STEEP = 3.0  # times the slope at the quantile below
_USUAL_SLOPE_QUANTILE = 0.9


class Unsettled(Exception):
    """The coefficients were not found. The message says what went wrong."""


class Yardsticks(NamedTuple):
    """What stays fixed over Newton's steps on one cloud."""

    log_signs: FloatArray  # (term)
    spreads: FloatArray  # (term), of the term or its log
    at_anchors: FloatArray  # (anchor, term): the earlier fit


@dataclass(frozen=True)
class Linearisation:
    """At the coefficients of `policy`."""

    policy: Policy
    swept: Sweep
    least_squares: LeastSquares
    yardsticks: Yardsticks
    next_regressors: NDArray[np.float32]  # (point and node, function), with zeros where there is no root
    slopes: FloatArray  # (point, term, node and term): of each point's means in its next periods' fits
    targets: FloatArray  # (point, term): the means, or their logs

    @cached_property
    def residual(self) -> FloatArray:
        """(function, term): the coordinates of the targets' fit, less those of the coefficients."""
        targets = self.targets[self.least_squares.is_used]
        miss = self.least_squares.miss(targets, self.yardsticks.at_anchors, self.policy.coefficients)
        return miss / self.yardsticks.spreads

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.residual))

    @property
    def standard_errors(self) -> FloatArray:
        """(term): of the fit at a typical point, from the scatter of the targets around it."""
        regressors = self.least_squares.regressors
        coefficients = self.policy_after(self.residual).coefficients
        scatter = (self.targets[self.least_squares.is_used] - regressors @ coefficients).std(axis=0)
        return scatter / self.yardsticks.spreads * np.sqrt(regressors.shape[1] / len(regressors))

    def jacobian_times(self, step: FloatArray) -> FloatArray:
        """Both are coordinates (function, term)."""
        next_fits = tall_product(self.next_regressors, self.least_squares.inverse_factor @ step)
        means = self.slopes @ next_fits.reshape(len(self.slopes), -1, 1)
        return self.least_squares.coordinates_of(means[self.least_squares.is_used, :, 0])

    def policy_after(self, step: FloatArray) -> Policy:
        change = self.least_squares.inverse_factor @ step * self.yardsticks.spreads
        return replace(self.policy, coefficients=self.policy.coefficients + change)


def _next_regressors(policy: Policy, cloud: Cloud, swept: Sweep) -> NDArray[np.float32]:
    """This is the largest array of a fit. It only steers the steps, so single precision serves."""
    states = policy.handed_on(swept.unknowns)
    regressors = np.empty((len(states), cloud.basis.size), np.float32)

    def fill_block(first: int) -> None:
        rows = slice(first, first + ROWS_IN_A_BLOCK)
        regressors[rows] = values_at(cloud.basis, cloud.tomorrow.gaps[rows], states[rows])

    on_threads(fill_block, range(0, len(states), ROWS_IN_A_BLOCK))
    regressors[~np.isfinite(regressors[:, -1] + swept.unknowns[:, 0])] = 0
    return regressors


def _slopes(swept: Sweep, log_signs: FloatArray, spreads: FloatArray) -> FloatArray:
    """`Linearisation.slopes`. The sweep's own are of levels in levels."""
    points, nodes, terms = swept.terms.shape
    next_units = np.where(log_signs != 0, swept.expectations, 1) * spreads
    units = np.where(log_signs != 0, swept.means, 1) * spreads
    slopes = swept.slopes * (swept.weights[..., None] * next_units)[:, :, None, :]
    return slopes.transpose(0, 2, 1, 3).reshape(points, terms, nodes * terms) / units[..., None]


def _log_signs(swept: Sweep, least_squares: LeastSquares, expectations: FloatArray) -> FloatArray:
    """Logs for each term that keeps its sign, as its `expectations` do, unless its level is fitted clearly better."""
    is_weighed = least_squares.is_used[:, None] & (swept.weights != 0)
    means = swept.means[least_squares.is_used]
    values = np.vstack([swept.terms[is_weighed], swept.expectations[is_weighed], means, expectations])
    signs = np.select([(values > 0).all(axis=0), (values < 0).all(axis=0)], [1.0, -1.0], 0.0)
    in_levels = least_squares.misfit(means)
    in_logs = least_squares.misfit(logs_where(signs, means)) * means
    return np.where(in_levels.std(axis=0) < _LEVELS_ADVANTAGE * in_logs.std(axis=0), 0, signs)


def _spreads(policy: Policy, targets: FloatArray, log_signs: FloatArray) -> FloatArray:
    sizes = np.maximum(np.abs(targets.mean(axis=0)), policy.economy.term_scale)
    return np.maximum(targets.std(axis=0), _LEAST_SPREAD * np.where(log_signs != 0, 1, sizes))


def _is_gentle(slopes: FloatArray, is_solved: BoolArray) -> BoolArray:
    steepness = np.abs(slopes).sum(axis=2).max(axis=1)
    return is_solved & (steepness <= _STEEP * max(np.quantile(steepness[is_solved], _USUAL_SLOPE_QUANTILE), 1.0))


def first_linearisation(earlier: Policy, cloud: Cloud, swept: Sweep) -> Linearisation:
    """At the `earlier` policy's expectations, as nearly as the cloud's basis can express them.

    The sweep was made under the earlier policy itself, so the targets are corrected for the difference, to first order.
    """
    expectations = earlier.expectations_at(cloud.gaps, cloud.states)
    is_solved = swept.is_solved & np.isfinite(expectations).all(axis=1)
    if is_solved.mean() < 1 - _MOST_UNSOLVED:
        raise Unsettled("from most states, next period may have no solution")
    least_squares = LeastSquares(cloud, is_solved)
    log_signs = _log_signs(swept, least_squares, expectations[is_solved])
    targets = logs_where(log_signs, swept.means)
    spreads = _spreads(earlier, targets[is_solved], log_signs)
    slopes = _slopes(swept, log_signs, spreads)
    is_used = _is_gentle(slopes, is_solved)

    next_regressors = _next_regressors(earlier, cloud, swept)
    node_weights = np.where(is_used[:, None], swept.weights, 0).ravel()
    scatter = least_squares.misfit(targets[is_solved]).std(axis=0) / spreads
    least_squares = LeastSquares(cloud, is_used, ridge_for(scatter.max(), len(targets)))
    anchors = least_squares.anchors_among(next_regressors, node_weights)
    if len(anchors.rows):
        least_squares = LeastSquares(cloud, is_used, least_squares.ridge, anchors)

    next_fits = logs_where(log_signs, swept.expectations).reshape(len(next_regressors), -1)
    at_anchors = next_fits[anchors.rows]
    coefficients = least_squares.coefficients_of(logs_where(log_signs, expectations[is_used]), at_anchors)
    # The constant is kept out of the product, where single precision would lose the rest beside it.
    varying = np.vstack([np.zeros(len(spreads)), coefficients[1:]])
    differences = tall_product(next_regressors, varying) + coefficients[0] - next_fits
    differences = np.where(next_regressors[:, :1] != 0, differences, 0) / spreads
    targets += (slopes @ differences.reshape(len(slopes), -1, 1))[..., 0] * spreads

    policy = replace(earlier, basis=cloud.basis, log_signs=log_signs, coefficients=coefficients)
    yardsticks = Yardsticks(log_signs, spreads, at_anchors)
    return Linearisation(policy, swept, least_squares, yardsticks, next_regressors, slopes, targets)


def next_linearisation(last: Linearisation, policy: Policy, cloud: Cloud, swept: Sweep) -> Linearisation | None:
    """From a sweep under `policy`, or None if too few points are left. A point that was left out stays out."""
    log_signs, spreads, _ = last.yardsticks
    least_squares = last.least_squares
    targets = logs_where(log_signs, swept.means)
    is_used = least_squares.is_used & np.isfinite(targets).all(axis=1)
    if is_used.mean() < 1 - _MOST_UNSOLVED:
        return None
    if not np.array_equal(is_used, least_squares.is_used):
        least_squares = LeastSquares(cloud, is_used, least_squares.ridge, least_squares.anchors)
    next_regressors = _next_regressors(policy, cloud, swept)
    slopes = _slopes(swept, log_signs, spreads)
    return Linearisation(policy, swept, least_squares, last.yardsticks, next_regressors, slopes, targets)
