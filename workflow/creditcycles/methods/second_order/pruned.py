"""The exact long-run moments of a pruned rule (Kim, Kim, Schaumburg and Sims 2008), with normal shocks.

A deviation is the sum of a first-order and a second-order part. With x for the states, and z = (x¹₋, shocks),

    y¹ = G z,
    y² = P x²₋ + ½ H (z ⊗ z) + ½ g.

The two parts are uncorrelated, so their covariances add. With W = Var z, the quadratic terms of two variables have the
covariance ½ tr(Hᵢ W Hⱼ W). That of a second-order state with a later quadratic term is ½ tr(K Hⱼ), where

    K = (Pₓ K + Hₓ (W ⊗ W)) (Fᵀ ⊗ Fᵀ).

A Lyapunov equation then gives Var x². The states' Kronecker products are never stacked into one large system.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from creditcycles.methods.second_order.stationary import StationaryRule, block_diagonal
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.sylvester import combine, congruence, solve_lyapunov, solve_sylvester

_CANCELLED = 1e-14  # a variance beside those of its terms
_NO_VARIANCE = 1e-12  # beside the largest that was computed with it


def _inner_products(first: FloatArray, second: FloatArray) -> FloatArray:
    """(i, j): tr(Aᵢ Bⱼ), for two stacks of symmetric matrices."""
    entries = first.shape[1] * first.shape[2]
    return first.reshape(len(first), entries).dot(second.reshape(len(second), entries).T)


def _square_root(covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The directions in which it has variance, as columns, and the standard deviation along each."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > _NO_VARIANCE * variances.max(initial=0)
    return directions[:, kept], np.sqrt(variances[kept])


class PrunedProcess:
    """Its results mean nothing for a variable that the rule finds `wandering`."""

    def __init__(self, rule: StationaryRule) -> None:
        self._rule = rule
        self._size = rule.size
        self._of_states = rule.of_states
        self._slopes = rule.slopes  # G
        self._curvature = rule.curvature  # H
        self._loadings = rule.slopes[:, : rule.size]  # P
        self._state_slopes = rule.of_states(rule.slopes)  # the rows of F that are not zero
        self._transition = self._state_slopes[:, : rule.size]  # Pₓ

    @cached_property
    def _z_covariance(self) -> FloatArray:
        """W."""
        impulses = self._state_slopes[:, self._size :]
        of_states = solve_lyapunov(impulses.dot(impulses.T), self._transition)
        return block_diagonal(of_states, np.eye(impulses.shape[1]))

    @cached_property
    def _mean_quadratic(self) -> FloatArray:
        """The mean of ½ H (z ⊗ z) + ½ g."""
        of_squares = _inner_products(self._curvature, self._z_covariance[None])[:, 0]
        return of_squares / 2 + self._rule.in_levels.risk_correction

    @cached_property
    def _mean_states(self) -> FloatArray:
        mean = np.linalg.solve(np.eye(self._size) - self._transition, self._of_states(self._mean_quadratic))
        return np.asarray(mean, float)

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
        states = self._rule.states
        terms = (self._rule.in_levels.slopes[:, : len(states)] ** 2).dot(variance[states])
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
        to_states = self._rule.from_coordinates.T
        return first_order.dot(to_states), second_order.dot(to_states)
