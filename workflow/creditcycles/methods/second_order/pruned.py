"""The exact long-run moments of a pruned rule (Kim, Kim, Schaumburg and Sims 2008), with normal shocks.

A deviation is the sum of a first-order and a second-order part. With x for the states, and z = (x¹₋, shocks),

    y¹ = G z,
    y² = P x²₋ + ½ H (z ⊗ z) + ½ g.

The two parts are uncorrelated, so their covariances add. With W = Var z, the quadratic terms of two variables have the
covariance ½ tr(Hᵢ W Hⱼ W). That of a second-order state with a later quadratic term is ½ tr(K Hⱼ), where

    K = (Pₓ K + Hₓ (W ⊗ W)) (Fᵀ ⊗ Fᵀ).

A Lyapunov equation then gives Var x². The states' Kronecker products are never stacked into one large system.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.linalg import schur

from creditcycles.methods.second_order.expansion import ScaledExpansion
from creditcycles.methods.second_order.rule import QuadraticRule
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.lyapunov import second_moments
from creditcycles.numerics.qz import UNIT_ROOT, squares_well
from creditcycles.numerics.sylvester import combine, congruence, solve_lyapunov, solve_sylvester

_NO_COEFFICIENT = 1e-9  # in units of the variables' scales, one below this is rounding
_CANCELLED = 1e-14  # a variance beside those of its terms
_NO_VARIANCE = 1e-12  # beside the largest that was computed with it


def _inner_products(first: FloatArray, second: FloatArray) -> FloatArray:
    """(i, j): tr(Aᵢ Bⱼ), for two stacks of symmetric matrices."""
    entries = first.shape[1] * first.shape[2]
    return first.reshape(len(first), entries).dot(second.reshape(len(second), entries).T)


def _block_diagonal(upper: FloatArray, lower: FloatArray) -> FloatArray:
    """As SciPy's, whose checks take longer than a small model's moments."""
    rows, columns = upper.shape
    matrix = np.zeros((rows + len(lower), columns + lower.shape[1]))
    matrix[:rows, :columns] = upper
    matrix[rows:, columns:] = lower
    return matrix


def _square_root(covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The directions in which it has variance, as columns, and the standard deviation along each."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > _NO_VARIANCE * variances.max(initial=0)
    return directions[:, kept], np.sqrt(variances[kept])


def _is_unit_root(real: float, imaginary: float) -> bool:
    return math.hypot(real, imaginary) > 1 - UNIT_ROOT


def _moving_states(rule: QuadraticRule, expansion: ScaledExpansion) -> BoolArray:
    """Those that ever leave the steady state. A random walk whose shock has no variance is not among them."""
    states = expansion.state_rows
    has_slope = rule.slopes[states] != 0
    has_curvature = rule.curvature[states] != 0
    moving_shocks = expansion.shock_factor.any(axis=1)
    moving = rule.risk_correction[states] != 0
    while True:
        causes = np.concatenate([moving, moving_shocks])
        moved = has_slope[:, causes].any(axis=1) | has_curvature[:, causes][:, :, causes].any(axis=(1, 2))
        if not (moved & ~moving).any():
            return moving
        moving |= moved


class PrunedProcess:
    """Inside, the states are coordinates that no unit root moves, and the shocks are independent, of variance one.

    Args:
        rule: In levels. Its rows are the model's variables, and then any others that follow from them.
        expansion: The model's first-order rule, for its states, their scales and its shocks.
    """

    def __init__(self, rule: QuadraticRule, expansion: ScaledExpansion) -> None:
        states = expansion.state_rows
        state_scale = expansion.scale[states]
        self._rule = rule
        self._shock_factor = expansion.shock_factor
        self._states = states
        transition = rule.slopes[states, : len(states)] * state_scale / state_scale[:, None]
        basis = np.eye(len(states))
        unit_roots = 0
        if expansion.has_unit_root or not squares_well(transition):
            # With the unit roots first in a Schur form, the other coordinates move on their own.
            moving = _moving_states(rule, expansion)
            basis = basis[:, moving]
            if moving.any():
                _, rotation, unit_roots = schur(transition[np.ix_(moving, moving)], sort=_is_unit_root)
                basis = basis.dot(rotation)
        self._to_coordinates = basis[:, unit_roots:].T / state_scale
        self._from_coordinates = basis[:, unit_roots:] * state_scale[:, None]
        self._size = len(self._to_coordinates)

        change_of_basis = _block_diagonal(basis * state_scale[:, None], expansion.shock_factor)
        slopes = rule.slopes.dot(change_of_basis)
        curvature = congruence(rule.curvature, change_of_basis)
        self._unit_root_slopes = slopes[:, :unit_roots]
        self._unit_root_curvature = curvature[:, :unit_roots]

        self._slopes = slopes[:, unit_roots:]  # G
        self._curvature = np.ascontiguousarray(curvature[:, unit_roots:, unit_roots:])  # H
        self._risk_correction = rule.risk_correction
        self._loadings = self._slopes[:, : self._size]  # P
        self._state_slopes = self._of_states(self._slopes)  # the rows of F that are not zero
        self._transition = self._state_slopes[:, : self._size]  # Pₓ

    def _of_states(self, of_variables: FloatArray) -> FloatArray:
        """The rows of the coordinates, from those of the variables."""
        if of_variables.ndim == 3:
            return combine(self._to_coordinates, of_variables[self._states])
        return self._to_coordinates.dot(of_variables[self._states])

    def wandering(self, scale: FloatArray) -> BoolArray:
        """The variables that a unit root reaches, at either order. `scale` is the typical size of each."""
        if not self._unit_root_slopes.size:
            return np.zeros(len(scale), bool)
        squared_terms = self._unit_root_curvature.reshape(len(scale), -1)
        directly = np.hstack([self._unit_root_slopes, squared_terms]) / scale[:, None]
        sizes = np.maximum(np.abs(self._curvature).max(axis=(1, 2), initial=0) / scale, 1)
        is_reached = np.abs(directly).max(axis=1) > _NO_COEFFICIENT * sizes

        # A stable state whose quadratic term holds a unit root hands it on. A Gramian shows to whom.
        leaks = self._of_states(squared_terms)
        gramian = solve_lyapunov(leaks.dot(leaks.T), self._transition)
        loadings = self._loadings / scale[:, None]
        through_states = (loadings.dot(gramian) * loadings).sum(axis=1)
        rounding = _NO_VARIANCE * gramian.max(initial=0) * (loadings**2).sum(axis=1)
        is_reached |= through_states > rounding + (_NO_COEFFICIENT * sizes) ** 2
        return self.wandering_at_first_order() | (is_reached & self.has_second_order_part())

    def wandering_at_first_order(self) -> BoolArray:
        count = len(self._rule.slopes)
        transition = np.zeros((count, count))
        transition[:, self._states] = self._rule.slopes[:, : len(self._states)]
        impulses = self._rule.slopes[:, len(self._states) :].dot(self._shock_factor)
        return second_moments(transition, impulses, has_unit_root=True).wandering

    def has_second_order_part(self) -> BoolArray:
        """The variables with a second-order term of their own, or with a state among their causes that has one."""
        direct = np.abs(self._unit_root_curvature).max(axis=(1, 2), initial=0)
        direct += np.abs(self._curvature).max(axis=(1, 2), initial=0)
        is_reached = (direct > 0) | (self._risk_correction != 0)
        depends_on = self._rule.slopes[:, : len(self._states)] != 0
        for _ in self._states:
            is_reached |= depends_on[:, is_reached[self._states]].any(axis=1)
        return is_reached

    @cached_property
    def _z_covariance(self) -> FloatArray:
        """W."""
        impulses = self._state_slopes[:, self._size :]
        of_states = solve_lyapunov(impulses.dot(impulses.T), self._transition)
        return _block_diagonal(of_states, np.eye(impulses.shape[1]))

    @cached_property
    def _mean_quadratic(self) -> FloatArray:
        """The mean of ½ H (z ⊗ z) + ½ g."""
        return _inner_products(self._curvature, self._z_covariance[None])[:, 0] / 2 + self._risk_correction

    @cached_property
    def _mean_states(self) -> FloatArray:
        return np.linalg.solve(np.eye(self._size) - self._transition, self._of_states(self._mean_quadratic))

    @cached_property
    def mean(self) -> FloatArray:
        """(variable): the mean deviation from the steady state."""
        return self._loadings.dot(self._mean_states) + self._mean_quadratic

    @cached_property
    def _state_curvature(self) -> FloatArray:
        """The block of H for pairs of states, which is all that the past can be correlated with."""
        return np.ascontiguousarray(self._curvature[:, : self._size, : self._size])

    @cached_property
    def _quadratic_with_squares(self) -> FloatArray:
        """(variable, state, state): the covariance of a quadratic term with x¹ ⊗ x¹ of the same period."""
        return congruence(self._curvature, self._z_covariance.dot(self._state_slopes.T))

    @cached_property
    def _states_with_squares(self) -> FloatArray:
        """K, (state, state, state): the covariance of x² with x¹ ⊗ x¹."""
        constant = self._of_states(self._quadratic_with_squares)
        return solve_sylvester(constant, self._transition, self._transition.T)[0]

    @cached_property
    def _second_order_covariances(self) -> tuple[FloatArray, FloatArray]:
        """Var y² and Var x²."""
        weighted = congruence(self._curvature, self._z_covariance)
        of_quadratic = _inner_products(weighted, self._curvature) / 2
        past_with_quadratic = _inner_products(self._states_with_squares, self._state_curvature) / 2
        cross = self._loadings.dot(past_with_quadratic)
        new_today = of_quadratic + cross + cross.T
        of_states = solve_lyapunov(self._of_states(self._of_states(new_today).T), self._transition)
        return self._loadings.dot(of_states).dot(self._loadings.T) + new_today, of_states

    @cached_property
    def _first_order_covariance(self) -> FloatArray:
        return self._slopes.dot(self._z_covariance).dot(self._slopes.T)

    @cached_property
    def covariance(self) -> FloatArray:
        """(variable, variable)."""
        return self._first_order_covariance + self._second_order_covariances[0]

    @cached_property
    def variance(self) -> FloatArray:
        """(variable). The gap between two equal states is left with rounding, which is no variance."""
        variance = self.covariance.diagonal()
        terms = (self._rule.slopes[:, : len(self._states)] ** 2).dot(variance[self._states])
        return np.where(variance > _CANCELLED * terms, variance, 0)

    @property
    def autocovariance(self) -> FloatArray:
        """(variable): of each with its own last value."""
        with_states = self._of_states(self.covariance)
        through_squares = (self._state_curvature * self._with_squares).sum(axis=(1, 2)) / 2
        return (self._loadings * with_states.T).sum(axis=1) + through_squares

    @cached_property
    def _with_squares(self) -> FloatArray:
        """(variable, state, state): the covariance of y² with x¹ ⊗ x¹ of the same period."""
        inherited = combine(self._loadings, congruence(self._states_with_squares, self._transition.T))
        return inherited + self._quadratic_with_squares

    def second_order_autocovariances(self, rows: IntArray) -> Iterator[FloatArray]:
        """Cov(y², y² some periods earlier) among these variables, as (later, earlier), for lags of 0, 1, 2 and on."""
        with_later = self._second_order_covariances[0][:, rows]
        with_squares = self._with_squares[rows]
        while True:
            yield with_later[rows]
            through_states = self._loadings.dot(self._of_states(with_later))
            with_later = through_states + _inner_products(self._state_curvature, with_squares) / 2
            with_squares = congruence(with_squares, self._transition.T)

    def bend(self, row: int) -> float:
        """The k for which a variable is nearest to its mean + sd·t + ½ k (t² − 1), with t standard normal.

        It matches the leading term of the third cumulant, 3 Cov(y², y¹y¹).
        """
        slopes = self._slopes[row]
        loadings = self._loadings[row]
        with_z = self._z_covariance.dot(slopes)
        with_square = with_z.dot(self._curvature[row]).dot(with_z)
        with_square += self._states_with_squares.dot(loadings).dot(loadings).dot(loadings)
        first_order_variance = slopes.dot(with_z)
        if not (first_order_variance > 0 and self.variance[row] > 0):
            return 0.0
        # The regression on the square takes this much of the variance, and leaves the rest to the linear term.
        linear_variance = self.variance[row] - (with_square / first_order_variance) ** 2 / 2
        return float(with_square / max(linear_variance, first_order_variance))

    def draw_states(self, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """x¹ and x², each (draw, state) in deviations, with any unit root at zero.

        x² is its regression on x¹ ⊗ x¹ plus normal noise. So histories have the exact long-run means and
        covariances from their first period, however persistent the model is.
        """
        directions, sd = _square_root(self._z_covariance[: self._size, : self._size])
        factors = rng.standard_normal((count, len(sd)))
        first_order = factors.dot((directions * sd).T)

        regression = congruence(self._states_with_squares, directions / sd)
        second_order = np.tile(self._mean_states, (count, 1))
        for state, coefficients in enumerate(regression):
            second_order[:, state] += ((factors.dot(coefficients) * factors).sum(axis=1) - coefficients.trace()) / 2
        directions, sd = _square_root(self._second_order_covariances[1] - _inner_products(regression, regression) / 2)
        second_order += rng.standard_normal((count, len(sd))).dot((directions * sd).T)
        return first_order.dot(self._from_coordinates.T), second_order.dot(self._from_coordinates.T)
