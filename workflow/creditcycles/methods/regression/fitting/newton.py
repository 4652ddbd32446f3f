"""Finding, on one cloud, the coefficients that reproduce themselves.

A sweep under the coefficients θ gives each point's true expectations, and regressing those on the basis gives new
coefficients F(θ). Iterating on F is time iteration, which is slow where agents are patient. So F(θ) = θ is solved by
Newton's method. With J the Jacobian of F, each step Δ solves

    ((1 + δ)·I − J)·Δ = F(θ) − θ

by GMRES. A product with J needs no further solves: the sweep has each term's slope in next period's expectations, and
those are the basis at next period's states times θ. The damping δ is that of pseudo-transient continuation (Kelley and
Keyes, 1998). It is zero until a step goes badly, and a large one makes the step a short one of time iteration.

GMRES works in coordinates in which the basis is orthonormal over the points, and each term has a spread of one.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.sparse.linalg import LinearOperator, gmres

from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.methods.regression.fitting.basis import logs_where, values_at
from creditcycles.methods.regression.fitting.budget import Budget
from creditcycles.methods.regression.fitting.cloud import Cloud
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.methods.regression.fitting.sweep import Sweep, sweep
from creditcycles.numerics.arrays import BoolArray, FloatArray

_RIDGE = 1e-6  # on the nonlinear functions, whose mean squares are about one
_LEAST_RIDGE = 1e-13  # on the others, for a cloud that has lost a direction with its unsolved points
_LEAST_SPREAD = 1e-5  # of a term, beside its size, so that a term that is nearly constant can converge

_GMRES_TOLERANCE = 0.01
_GMRES_STEPS = 40
_STEPS_ON_A_CLOUD = 3  # after more, the cloud no longer has the states that the new coefficients lead to
_MOST_BAD_STEPS = 4
_FIRST_DAMPING = 0.02
_DAMPING_RISE = 4.0  # after a bad step
_DAMPING_FALL = 3.0  # after a good one

_MOST_UNSOLVED = 0.5  # the share of the points that may have a node with no root
_MOST_NEWLY_UNSOLVED = 0.05  # a step that loses more is a bad one
# Near a fold, next period moves without bound with its expectations, and one such point would rule the step.
_STEEP = 3.0  # times the slope at the quantile below
_USUAL_SLOPE_QUANTILE = 0.9
_LEVELS_ADVANTAGE = 0.5  # a term that could be in logs is in levels if that leaves under this share of the residual


class Unsettled(Exception):
    """The coefficients were not found. The message says what went wrong."""


class LeastSquares:
    """A ridge regression on the basis at some of a cloud's points."""

    def __init__(self, cloud: Cloud, is_used: BoolArray) -> None:
        self.is_used = is_used
        self.regressors = cloud.regressors[is_used]
        self.ridge = np.full(cloud.basis.size, _RIDGE)
        self.ridge[: 1 + cloud.basis.dimension] = _LEAST_RIDGE
        moments = self.regressors.T @ self.regressors / len(self.regressors) + np.diag(self.ridge)
        # It takes orthonormal coordinates to coefficients.
        self.inverse_factor = solve_triangular(cholesky(moments), np.eye(len(moments)))

    def coordinates_of(self, values: FloatArray) -> FloatArray:
        """(function, column): the fit of `values` (used point, column), in the orthonormal coordinates."""
        return self.inverse_factor.T @ (self.regressors.T @ values) / len(values)

    def coefficients_of(self, values: FloatArray) -> FloatArray:
        """The mean is taken out first, so that its rounding does not swamp a small spread."""
        mean = values.mean(axis=0)
        coefficients = self.inverse_factor @ self.coordinates_of(values - mean)
        coefficients[0] += mean
        return coefficients

    def miss(self, values: FloatArray, coefficients: FloatArray) -> FloatArray:
        """The fit of `values` less these `coefficients`, in the orthonormal coordinates."""
        shrinkage = self.inverse_factor.T @ (self.ridge[:, None] * coefficients)
        return self.coordinates_of(values - self.regressors @ coefficients) - shrinkage


def _on_the_cloud(policy: Policy, cloud: Cloud, log_signs: FloatArray) -> tuple[Policy, LeastSquares]:
    """The same expectations, as nearly as the cloud's basis allows. A term is in logs only where that is possible."""
    expectations = policy.expectations_at(cloud.gaps, cloud.states)
    is_finite = np.isfinite(expectations).all(axis=1)
    if is_finite.mean() < 1 - _MOST_UNSOLVED:
        raise Unsettled("the expectations grew beyond all bounds")
    expectations = expectations[is_finite]
    log_signs = np.where(np.isfinite(logs_where(log_signs, expectations)).all(axis=0), log_signs, 0)
    least_squares = LeastSquares(cloud, is_finite)
    coefficients = least_squares.coefficients_of(logs_where(log_signs, expectations))
    return replace(policy, basis=cloud.basis, log_signs=log_signs, coefficients=coefficients), least_squares


def _spreads(policy: Policy, swept: Sweep) -> FloatArray:
    """(term): of what is fitted, over the solved points."""
    values = logs_where(policy.log_signs, swept.means[swept.is_solved])
    sizes = np.maximum(np.abs(values.mean(axis=0)), policy.economy.term_scale)
    return np.maximum(values.std(axis=0), _LEAST_SPREAD * np.where(policy.log_signs != 0, 1, sizes))


@dataclass(frozen=True)
class _Linearisation:
    """F(θ) − θ at a policy's coefficients, with what the products with J need."""

    policy: Policy
    swept: Sweep
    least_squares: LeastSquares
    residual: FloatArray  # (function, term), in the units of GMRES
    slopes: FloatArray  # (used point, term, node and term): of each mean in next period's fits, in those units

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.residual))


def _linearisation(
    policy: Policy, cloud: Cloud, swept: Sweep, spreads: FloatArray, earlier: LeastSquares, is_trial: bool = False
) -> _Linearisation | None:
    """None if too few points are solved. A point that the `earlier` regression left out stays out."""
    values = logs_where(policy.log_signs, swept.means)
    is_used = earlier.is_used & swept.is_solved & np.isfinite(values).all(axis=1)
    if is_used.mean() < 1 - _MOST_UNSOLVED:
        return None

    by_mean = np.where(policy.log_signs != 0, swept.means[is_used], 1) * spreads
    slopes = swept.slopes[is_used].transpose(0, 2, 1, 3) * spreads
    slopes *= (swept.weights[is_used, None] / by_mean[..., None])[..., None]
    slopes = slopes.reshape(len(slopes), len(spreads), -1)
    steepness = np.abs(slopes).sum(axis=2).max(axis=1)
    is_gentle = steepness <= _STEEP * max(np.quantile(steepness, _USUAL_SLOPE_QUANTILE), 1.0)
    is_gentle |= is_trial
    is_used[is_used] = is_gentle

    least_squares = earlier if np.array_equal(is_used, earlier.is_used) else LeastSquares(cloud, is_used)
    residual = least_squares.miss(values[is_used], policy.coefficients) / spreads
    return _Linearisation(policy, swept, least_squares, residual, slopes[is_gentle])


def _newton_step(at: _Linearisation, cloud: Cloud, damping: float) -> tuple[FloatArray, float]:
    """(function, term), in the units of GMRES, and the share of the residual that it leaves in the linear system."""
    least_squares = at.least_squares
    is_used = np.repeat(least_squares.is_used, cloud.weights.shape[1])
    next_states = at.policy.handed_on(at.swept.unknowns)
    next_regressors = values_at(cloud.basis, cloud.tomorrow.gaps[is_used], next_states[is_used])
    next_regressors[np.isnan(at.swept.unknowns[is_used, 0])] = 0

    def times_matrix(vector: FloatArray) -> FloatArray:
        step = vector.reshape(at.residual.shape)
        next_fits = next_regressors @ (least_squares.inverse_factor @ step)
        means = at.slopes @ next_fits.reshape(len(at.slopes), -1, 1)
        return ((1 + damping) * step - least_squares.coordinates_of(means[..., 0])).ravel()

    matrix = LinearOperator((at.residual.size, at.residual.size), matvec=times_matrix, dtype=float)
    shares_left = [0.0]
    step, _ = gmres(
        matrix,
        at.residual.ravel(),
        rtol=_GMRES_TOLERANCE,
        restart=_GMRES_STEPS,
        maxiter=1,
        callback=shares_left.append,
        callback_type="pr_norm",
    )
    return step.reshape(at.residual.shape), shares_left[-1]


def _best_log_signs(at: _Linearisation) -> FloatArray:
    """For the next cloud: logs for each term that keeps its sign, unless its level is fitted clearly better."""
    least_squares = at.least_squares
    means = at.swept.means[least_squares.is_used]
    signs = at.swept.common_signs
    logs = logs_where(signs, means)
    of_levels = means - least_squares.regressors @ least_squares.coefficients_of(means)
    of_logs = (logs - least_squares.regressors @ least_squares.coefficients_of(logs)) * means
    return np.where(of_levels.std(axis=0) < _LEVELS_ADVANTAGE * of_logs.std(axis=0), 0, signs)


class Steps(NamedTuple):
    """What Newton's steps on one cloud came to. Changes are in each term's spread, of the term that changed most."""

    policy: Policy
    has_converged: bool
    last_step: float
    change: float  # over all of the steps, leaving out welfare
    damping: float  # for the next step
    log_signs: FloatArray  # for the next cloud


def _first_linearisation(
    policy: Policy, cloud: Cloud, log_signs: FloatArray, budget: Budget
) -> tuple[_Linearisation, FloatArray]:
    """With the terms' spreads. It starts again if a term that is in logs proves to reach zero."""
    swept = None
    while True:
        moved, least_squares = _on_the_cloud(policy, cloud, log_signs)
        swept = sweep(moved, cloud, swept, budget)
        if swept.is_solved.mean() < 1 - _MOST_UNSOLVED:
            break
        log_signs = np.where(swept.common_signs == moved.log_signs, moved.log_signs, 0)
        if np.array_equal(log_signs, moved.log_signs):
            spreads = _spreads(moved, swept)
            found = _linearisation(moved, cloud, swept, spreads, least_squares)
            if found is None:
                break
            return found, spreads
    raise Unsettled("from most states, next period may have no solution")


def take_steps(
    policy: Policy, cloud: Cloud, log_signs: FloatArray, damping: float, tolerance: float, budget: Budget
) -> Steps:
    """A few of Newton's steps from the `policy`'s expectations, until one is below `tolerance`.

    Args:
        policy: It may have another basis than the cloud's.
        cloud: The points, and the basis of the result.
        log_signs: (term), ±1 for a term that is to be fitted in logs if it can be.
        damping: δ, for the first step.
        tolerance: Of a step's root mean square over the points, in each term's spread.
        budget: Is charged for the sweeps.
    """
    current, spreads = _first_linearisation(policy, cloud, log_signs, budget)
    change = np.zeros(current.residual.shape)
    good_steps = 0
    bad_steps = 0
    while True:
        step, share_left = _newton_step(current, cloud, damping)
        size = float(np.linalg.norm(step, axis=0).max())
        coefficients = current.policy.coefficients + current.least_squares.inverse_factor @ step * spreads
        stepped = replace(current.policy, coefficients=coefficients)
        # Damping, or a linear system that is half solved, makes a step shorter than the distance that is left.
        distance = size * (1 + damping / _FIRST_DAMPING) / max(1 - share_left, TINY)
        has_converged = distance < tolerance
        is_last = good_steps + 1 == _STEPS_ON_A_CLOUD
        if not has_converged:
            swept = sweep(stepped, cloud, current.swept, budget)
            trial = _linearisation(stepped, cloud, swept, spreads, current.least_squares, True)
            newly_unsolved = (current.least_squares.is_used & ~swept.is_solved).mean()
            if trial is None or not trial.size < current.size or newly_unsolved > _MOST_NEWLY_UNSOLVED:
                bad_steps += 1
                if bad_steps > _MOST_BAD_STEPS:
                    raise Unsettled("Newton's method made no progress on the expectations")
                damping = max(_DAMPING_RISE * damping, _FIRST_DAMPING)
                continue
            current = trial
        good_steps += 1
        change += step
        damping /= _DAMPING_FALL
        if has_converged or is_last:
            of_choices = np.delete(change, policy.economy.welfare_terms, axis=1)
            largest_change = float(np.linalg.norm(of_choices, axis=0).max(initial=0))
            return Steps(stepped, has_converged, size, largest_change, damping, _best_log_signs(current))
