"""From a simulation to the basis that suits it, and to the points at which the expectations are fitted."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.optimize import minimize
from scipy.special import expit

from creditcycles.methods.regression.fitting.basis import Basis, Coordinates, basis_of, logs_where, values_at, whitened
from creditcycles.methods.regression.fitting.histories import Sample
from creditcycles.methods.regression.fitting.many_periods import Given
from creditcycles.methods.regression.fitting.policy import POLYNOMIAL_REACH, Policy
from creditcycles.methods.regression.fitting.quadrature import FOR_FITTING, draw_quadrature
from creditcycles.numerics.arrays import BoolArray, FloatArray

LOWEST_DEGREE = 2
_MOST_POLYNOMIALS = 400
_HIGHEST_DEGREE = 5
_HIGHEST_DEGREE_IN_A_PLANE = 7  # with one or two coordinates

_FEWEST_POINTS = 1000
_POINTS_FOR_EACH_FUNCTION = 10
_OUTLIERS = 0.002  # the share of the periods that is left out, as lying farthest from the centre
_CLEAR_OF_ZERO = 0.2  # a state is taken in logs if it stays above this share of its median
_LEVERAGE_RIDGE = 1e-6  # the hinges of one constraint are nearly collinear
_LEAST_VARIANCE = 1e-12  # added to the correlations' diagonal, so that no rounding makes them singular

_HINGES = 5  # for one constraint
_FIRST_HINGES = 3  # the same at the lowest degree
_FEWEST_HINGES = 2
_MOST_HINGES = 10  # for all constraints together, unless that leaves each with fewer than the fewest
_FEWEST_OUTCOMES = 10  # of binding and of slack, for a logit to mean anything
_LOGIT_RIDGE = 1e-2  # it keeps the slopes finite where today's state tells exactly whether tomorrow binds
_WIDEST_INDEX = 8.0  # beyond this, tomorrow's regime is as good as certain
_HINGE_WIDTH = 0.4  # of the spacing between the knots


@dataclass(frozen=True)
class Cloud:
    """The points of one regression, as (point, ...), with what may follow each."""

    basis: Basis
    gaps: FloatArray
    states: FloatArray  # handed on
    regressors: FloatArray  # (point, function)
    tomorrow: Given  # for each point and node of the quadrature, with the node changing fastest
    weights: FloatArray  # (point, node)


def highest_degree(dimension: int) -> int:
    degree = _HIGHEST_DEGREE_IN_A_PLANE if dimension <= 2 else _HIGHEST_DEGREE
    while degree > LOWEST_DEGREE and comb(dimension + degree, degree) > _MOST_POLYNOMIALS:
        degree -= 1
    return degree


def _log_signs(states: FloatArray) -> FloatArray:
    median = np.median(states, axis=0)
    sign = np.sign(median)
    return np.where((sign * states).min(axis=0) > _CLEAR_OF_ZERO * np.abs(median), sign, 0.0)


def _whitening(directions: FloatArray, log_signs: FloatArray, gaps: FloatArray, states: FloatArray) -> Coordinates:
    """By the Cholesky factor of the correlations. Complete polynomials span the same functions under any whitening."""
    points = np.hstack([gaps, logs_where(log_signs, states)])
    centre = points.mean(axis=0)
    projection = block_diag(directions, np.eye(len(log_signs)))
    projected = (points - centre) @ projection.T
    covariance = projected.T @ projected / len(projected)
    sd = np.sqrt(np.diag(covariance))
    factor = np.linalg.cholesky(covariance / np.outer(sd, sd) + _LEAST_VARIANCE * np.eye(len(sd)))
    return Coordinates(log_signs, centre, solve_triangular(factor, projection / sd[:, None], lower=True))


def _logit(regressors: FloatArray, outcomes: BoolArray) -> FloatArray:
    """The coefficients of a logistic regression, by maximum likelihood with a small ridge."""

    def loss_and_gradient(coefficients: FloatArray) -> tuple[float, FloatArray]:
        index = regressors @ coefficients
        loss = np.logaddexp(0, index).sum() - index[outcomes].sum() + _LOGIT_RIDGE * coefficients @ coefficients / 2
        return loss, regressors.T @ (expit(index) - outcomes) + _LOGIT_RIDGE * coefficients

    def hessian(coefficients: FloatArray) -> FloatArray:
        chances = expit(regressors @ coefficients)
        return (regressors.T * chances * (1 - chances)) @ regressors + _LOGIT_RIDGE * np.eye(len(coefficients))

    start = np.zeros(regressors.shape[1])
    found = minimize(loss_and_gradient, start, jac=True, hess=hessian, method="trust-exact", tol=_LOGIT_RIDGE)
    return np.asarray(found.x)


def _hinges(w: FloatArray, binds_next: BoolArray, degree: int) -> FloatArray:
    """(hinge, 1 + coordinate). Each constraint's lie along the index of a logit of whether it binds next period."""
    regressors = np.column_stack([np.ones(len(w)), w])
    rarer_outcomes = np.minimum(binds_next.sum(axis=0), (~binds_next).sum(axis=0))
    switching = np.flatnonzero(rarer_outcomes >= _FEWEST_OUTCOMES)
    if not len(switching) or not w.shape[1]:
        return np.zeros((0, regressors.shape[1]))
    count = _FIRST_HINGES if degree == LOWEST_DEGREE else _HINGES
    count = max(_FEWEST_HINGES, min(count, _MOST_HINGES // len(switching)))

    hinges = []
    for constraint in switching:
        coefficients = _logit(regressors, binds_next[:, constraint])
        index = (regressors @ coefficients).clip(-_WIDEST_INDEX, _WIDEST_INDEX)
        knots, spacing = np.linspace(index.min(), index.max(), count + 2, retstep=True)
        for knot in knots[1:-1]:
            hinge = coefficients.copy()
            hinge[0] -= knot
            hinges.append(hinge / (_HINGE_WIDTH * spacing))
    return np.array(hinges)


def _chances(basis: Basis, gaps: FloatArray, states: FloatArray) -> FloatArray:
    """Of each period's being drawn as a point. Half are even, and half go by leverage in a basis of the lowest degree.

    So the regression has most of the few periods that are far out, or in a rare regime, where it would be least sure.
    """
    regressors = values_at(basis_of(basis.coordinates, basis.radius, LOWEST_DEGREE, basis.hinges), gaps, states)
    moments = regressors.T @ regressors / len(regressors) + _LEVERAGE_RIDGE * np.eye(regressors.shape[1])
    inverse_factor = solve_triangular(np.linalg.cholesky(moments), np.eye(len(moments)), lower=True)
    leverages = ((regressors @ inverse_factor.T) ** 2).sum(axis=1)
    return (1 / len(leverages) + leverages / leverages.sum()) / 2


def cloud_of(
    policy: Policy, sample: Sample, degree: int, share: float, rng: np.random.Generator, *, may_take_logs: bool
) -> Cloud:
    """`share` is the part of their size that the shocks have."""
    directions = policy.economy.persistent_directions
    log_signs = _log_signs(sample.states) if may_take_logs else np.zeros(sample.states.shape[1])
    coordinates = _whitening(directions, log_signs, sample.last_gaps, sample.states)
    squares = (whitened(coordinates, sample.last_gaps, sample.states) ** 2).sum(axis=1)
    is_kept = squares <= np.quantile(squares, 1 - _OUTLIERS)
    gaps = sample.last_gaps[is_kept]
    states = sample.states[is_kept]

    coordinates = _whitening(directions, log_signs, gaps, states)
    w = whitened(coordinates, gaps, states)
    squares = (w**2).sum(axis=1)
    radius = POLYNOMIAL_REACH * max(np.sqrt(squares.max()), 1.0)
    basis = basis_of(coordinates, radius, degree, _hinges(w, policy.binds(sample.unknowns[is_kept]), degree))

    chances = _chances(basis, gaps, states)
    count = min(max(_FEWEST_POINTS, _POINTS_FOR_EACH_FUNCTION * basis.size), len(w))
    chosen = np.sort(rng.choice(len(w), count, replace=False, p=chances))
    quadrature = draw_quadrature(count, policy.economy.impulses.shape[1], FOR_FITTING, rng)
    return Cloud(
        basis=basis,
        gaps=gaps[chosen],
        states=states[chosen],
        regressors=values_at(basis, gaps[chosen], states[chosen]),
        tomorrow=policy.next_periods(gaps[chosen], states[chosen], share * quadrature.nodes),
        weights=quadrature.weights,
    )
