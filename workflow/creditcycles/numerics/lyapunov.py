"""Exact moments and random histories of x = transition @ x(−1) + impulses @ ε, with independent ε of variance one."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import schur

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.qz import UNIT_ROOT, squares_well

_DOUBLINGS = 40  # enough for any root that is not a unit root
_ROUNDING = 1e-11


class Covariances(NamedTuple):
    """Of the stationary part. A variable that a unit root reaches is `wandering`, and has no moments."""

    covariance: Array
    autocovariance: Array  # of each variable with its own lag
    by_shock: Array  # (shock, variable): the variance that each shock causes
    wandering: Array


def second_moments(transition: Array, impulses: Array, has_unit_root: bool) -> Covariances:
    states = np.flatnonzero(transition.any(axis=0))
    loadings, wandering = transition[:, states], np.zeros(len(transition), bool)
    motion, pushes = loadings[states], impulses[states]
    if has_unit_root or not squares_well(motion):
        # With the unit roots first in a Schur form, the other coordinates move on their own. A triangular matrix
        # also keeps its digits when it is squared.
        triangle, basis, count = schur(motion, sort=lambda real, imag: np.hypot(real, imag) > 1 - UNIT_ROOT)
        reach = np.abs(loadings @ basis[:, :count]).max(axis=1, initial=0)
        wandering = reach > _ROUNDING * np.maximum(100 * np.abs(loadings).max(axis=1), 1)
        stable = basis[:, count:]
        loadings, motion, pushes = loadings @ stable, triangle[count:, count:], stable.T @ pushes

    # Each pass doubles the periods that are summed, for all shocks at once.
    spread, power = pushes.T[:, :, None] * pushes.T[:, None, :], motion
    for _ in range(_DOUBLINGS):
        spread, power = spread + power @ spread @ power.T, power.dot(power)
        if np.vdot(power, power) < _ROUNDING**2:
            break
    with_states = spread.sum(axis=0).dot(loadings.T)
    return Covariances(
        loadings.dot(with_states) + impulses.dot(impulses.T),
        (loadings * (motion.dot(with_states) + pushes.dot(impulses.T)).T).sum(axis=1),
        np.maximum((loadings @ spread * loadings).sum(axis=-1), 0) + impulses.T**2,
        wandering,
    )


def stationary_draws(transition: Array, impulses: Array, count: int, rng: np.random.Generator) -> Array:
    """(draw, variable), from the stationary distribution, with any unit root at zero."""
    has_unit_root = bool(np.abs(np.linalg.eigvals(transition)).max() > 1 - UNIT_ROOT)
    # There are fewer states than variables, so the covariance is singular and has no Cholesky factor.
    variances, directions = np.linalg.eigh(second_moments(transition, impulses, has_unit_root).covariance)
    variances[variances < 1e-13 * variances.max()] = 0
    return rng.standard_normal((count, len(transition))) @ (directions * np.sqrt(variances) @ directions.T)


def random_paths(transition: Array, impulses: Array, periods: int, count: int, rng: np.random.Generator) -> Array:
    """(history, period, variable). They start from the stationary distribution."""
    now = stationary_draws(transition, impulses, count, rng)
    paths = np.empty((count, periods, len(transition)))
    for t in range(periods):
        now = paths[:, t] = now @ transition.T + rng.standard_normal((count, impulses.shape[1])) @ impulses.T
    return paths
