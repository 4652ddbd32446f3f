"""Weights that take most of the sampling error out of a simulation.

A control variate is a statistic of each simulated period whose true mean is known to be zero. The weights

    w = 1/N − (C − c̄) S⁻¹ c̄ / N,

where C (period, control) has the sample mean c̄ and the covariance S, are the most even ones that sum to one and give
every control its true mean. A weighted mean is then the regression estimator of survey sampling (Deville and Särndal,
1992): it has lost the part of its error that the controls explain.

For moments, the controls are the first and second moments of the first-order path on the same draws.
"""

from typing import NamedTuple, Self

import numpy as np

from creditcycles.errors import NoEquilibrium
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.model.linearisation import linear_rule
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.lyapunov import second_moments, stationary_draws

_COLLINEAR = 1e-10  # an eigenvalue of a correlation matrix below this is only rounding
_MOST_MULTIPLIED = 12  # directions whose products are controls. Each further one costs more and explains less


def whitening_of(covariance: FloatArray) -> FloatArray:
    """(variable, direction). The directions are uncorrelated and have variance one, and the leading ones come first."""
    sd = np.sqrt(covariance.diagonal().clip(0))
    per_sd = np.divide(1, sd, out=np.zeros_like(sd), where=sd > 0)
    variances, directions = np.linalg.eigh(covariance * per_sd * per_sd[:, None])
    kept = np.flatnonzero(variances > _COLLINEAR)[::-1]
    return per_sd[:, None] * directions[:, kept] / np.sqrt(variances[kept])


def with_products(standard: FloatArray) -> FloatArray:
    """(..., direction) and then the products of the leading directions, less their means if they are whitened."""
    first, second = np.triu_indices(min(standard.shape[-1], _MOST_MULTIPLIED))
    products = standard[..., first] * standard[..., second] - (first == second)
    return np.concatenate([standard, products], axis=-1)


def weights_by_batch(controls: FloatArray) -> FloatArray:
    """(batch, period of all batches), from `controls` (batch, period, control). The batches must be independent.

    Each row gives one batch's estimate, with the coefficients that all batches share. So the mean of the rows is the
    weights of the whole sample, and their spread gives its standard error.
    """
    batches, periods, count = controls.shape
    batch_means = controls.mean(axis=1)
    centred = controls.reshape(batches * periods, count) - batch_means.mean(axis=0)
    whitening = whitening_of(centred.T @ centred / len(centred))
    adjustments = batch_means @ whitening @ whitening.T @ centred.T / len(centred)
    return np.repeat(np.eye(batches), periods, axis=1) / periods - adjustments


class LinearStates(NamedTuple):
    """x = transition @ x(−1) + impulses @ ε, with standard normal ε, one for each of the file's shocks."""

    transition: FloatArray
    impulses: FloatArray

    @classmethod
    def of_model(cls, model: Model, process: ShockProcess) -> Self:
        """The states of the first-order rule, or only the exogenous processes if it is not unique and stationary."""
        try:
            rule = linear_rule(model.steady_state)
        except NoEquilibrium:
            return cls(process.var.motion, process.impulses)
        if rule.unit_root_count:
            return cls(process.var.motion, process.impulses)
        rows = np.flatnonzero(rule.transition.any(axis=0))
        impulses = rule.impact[rows, : len(process.shocks)] @ process.shock_factor
        return cls(rule.transition[np.ix_(rows, rows)], impulses)

    def _standard_lags(self, innovations: FloatArray, rng: np.random.Generator) -> FloatArray:
        """(history, period, direction): last period's x, which is standard normal in every period."""
        histories, periods, _ = innovations.shape
        if not self.impulses.any():
            return np.zeros((histories, periods, 0))
        lags = np.empty((histories, periods, len(self.transition)))
        x = stationary_draws(self.transition, self.impulses, histories, rng)
        pushes = innovations @ self.impulses.T
        for period in range(periods):
            lags[:, period] = x
            x = x @ self.transition.T + pushes[:, period]
        return lags @ whitening_of(second_moments(self.transition, self.impulses, False).covariance)

    def controls(self, innovations: FloatArray, burn_in: int, rng: np.random.Generator) -> FloatArray:
        """(history, period after the burn-in, control), along `innovations` (history, period, shock)."""
        standard = np.concatenate([self._standard_lags(innovations, rng), innovations], axis=-1)
        return with_products(standard[:, burn_in:])
