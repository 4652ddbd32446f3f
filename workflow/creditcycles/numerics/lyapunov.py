"""Exact moments and random histories of x = transition @ x(−1) + impulses @ ε, with independent ε of variance one.

`transition` is (variable, variable) and `impulses` is (variable, shock). The states are the variables whose last value
matters. No result depends on the units of a variable.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import schur

from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.qz import UNIT_ROOT, squares_well
from creditcycles.numerics.sylvester import solve_lyapunov

_CANCELLED = 1e-14  # a variance beside those of its terms: what rounding leaves of terms that cancel
_UNREACHED = 1e-9  # the effect of a unit root on a variable, beside the size of that variable's terms
_BASIS_ROUNDING = 1e-13  # an entry of a Schur vector
_RANK = 1e-13  # an eigenvalue of a correlation matrix, beside the largest, that is only rounding


class Covariances(NamedTuple):
    """Of the stationary part. A variable that a unit root reaches is `wandering`, and has no moments."""

    covariance: FloatArray  # (variable, variable)
    autocovariance: FloatArray  # (variable,): of each with its own lag
    by_shock: FloatArray  # (shock, variable): the variance that each shock causes
    wandering: BoolArray


class StateSpace(NamedTuple):
    """s = motion @ s(−1) + pushes @ ε, and x = loadings @ s(−1) + impulses @ ε."""

    motion: FloatArray  # (state, state)
    pushes: FloatArray  # (state, shock)
    loadings: FloatArray  # (variable, state)


def state_space(transition: FloatArray, impulses: FloatArray) -> StateSpace:
    states = np.flatnonzero(transition.any(axis=0))
    loadings = transition.take(states, axis=1)
    return StateSpace(loadings.take(states, axis=0), impulses.take(states, axis=0), loadings)


def _state_sizes(system: StateSpace) -> FloatArray:
    """How far the shocks move each state, which gives it a unit of its own. It is zero for one that they never move."""
    response = system.pushes
    sizes = np.abs(response).max(axis=1, initial=0)
    # A state that is ever reached is reached within as many periods as there are states.
    for _ in range(len(system.motion)):
        response = system.motion.dot(response)
        sizes = np.maximum(sizes, np.abs(response).max(axis=1, initial=0))
    terms = np.abs(system.motion).dot(sizes)
    return np.where(sizes > _UNREACHED * terms, sizes, 0)


def in_own_units(system: StateSpace) -> StateSpace:
    """The same system, with only the states that move, each in units of its movement. A Schur form needs that."""
    sizes = _state_sizes(system)
    moving = np.flatnonzero(sizes)
    sizes = sizes[moving]
    return StateSpace(
        motion=system.motion[np.ix_(moving, moving)] * sizes / sizes[:, None],
        pushes=system.pushes[moving] / sizes[:, None],
        loadings=system.loadings[:, moving] * sizes,
    )


def _is_unit_root(real: float, imaginary: float) -> bool:
    return math.hypot(real, imaginary) > 1 - UNIT_ROOT


def _reached_directions(motion: FloatArray, pushes: FloatArray) -> FloatArray:
    """An orthonormal basis of the span of pushes, motion @ pushes and so on, which is the controllable subspace."""
    lengths = np.linalg.norm(pushes, axis=0)
    newest = pushes[:, lengths > 0] / lengths[lengths > 0]
    basis = np.empty((len(motion), 0))
    while newest.size and basis.shape[1] < len(motion):
        # The second pass of Gram–Schmidt removes the rounding of the first.
        for _ in range(2):
            newest = newest - basis @ (basis.T @ newest)
        directions, sizes, _ = np.linalg.svd(newest, full_matrices=False)
        directions = directions[:, sizes > _UNREACHED]
        basis = np.hstack([basis, directions])
        newest = motion @ directions
    return basis


def split_off_unit_roots(motion: FloatArray, pushes: FloatArray) -> tuple[FloatArray, FloatArray, int]:
    """A Schur form of s = motion @ s(−1) + pushes @ ε, without the unit roots that no push excites.

    A rule in differences, x − x(−1) = p − p(−1), has such a root: x − p stays where it starts. The other unit roots
    come first, so the remaining coordinates move on their own. A triangular matrix also keeps its digits when it is
    squared. The states must be in comparable units.

    Returns:
        The motion of the coordinates, their orthonormal directions (state, coordinate), and the number of unit roots.
    """
    # With the unit roots last, it is their coordinates that move on their own.
    triangle, basis, stable_count = schur(motion, sort=lambda real, imaginary: not _is_unit_root(real, imaginary))
    if stable_count == len(motion):
        return triangle, basis, 0

    lasting = basis[:, stable_count:]
    lasting_pushes = lasting.T @ pushes
    rounding = (_UNREACHED * np.abs(lasting.T) + _BASIS_ROUNDING) @ np.abs(pushes)
    lasting_pushes[np.abs(lasting_pushes) <= rounding] = 0
    reached = _reached_directions(triangle[stable_count:, stable_count:], lasting_pushes)
    if not reached.size:
        return triangle[:stable_count, :stable_count], basis[:, :stable_count], 0
    if reached.shape[1] == lasting.shape[1]:
        return schur(motion, sort=_is_unit_root)

    kept = np.hstack([basis[:, :stable_count], lasting @ reached])
    triangle, rotation, unit_roots = schur(kept.T @ motion @ kept, sort=_is_unit_root)
    return triangle, kept @ rotation, unit_roots


def _stationary_part(system: StateSpace) -> tuple[StateSpace, BoolArray]:
    """The system without its unit roots, and which variables the shocks reach through those."""
    motion, pushes, loadings = in_own_units(system)
    if not len(motion):
        return StateSpace(motion, pushes, loadings), np.zeros(len(loadings), bool)

    triangle, basis, unit_roots = split_off_unit_roots(motion, pushes)
    reach = np.abs(loadings @ basis[:, :unit_roots]).max(axis=1, initial=0)
    wandering = reach > _UNREACHED * np.abs(loadings).max(axis=1)
    stable = basis[:, unit_roots:]
    return StateSpace(triangle[unit_roots:, unit_roots:], stable.T @ pushes, loadings @ stable), wandering


def second_moments(transition: FloatArray, impulses: FloatArray, has_unit_root: bool) -> Covariances:
    """From the discrete Lyapunov equation of the states."""
    system = state_space(transition, impulses)
    wandering = np.zeros(len(transition), bool)
    if has_unit_root or not squares_well(system.motion):
        system, wandering = _stationary_part(system)
    motion, pushes, loadings = system

    state_variances = solve_lyapunov(pushes[:, :, None] * pushes.T, motion)  # (state, shock, state)
    with_last_states = state_variances.sum(axis=1).dot(loadings.T)
    covariance = loadings.dot(with_last_states) + impulses.dot(impulses.T)
    with_states = motion.dot(with_last_states) + pushes.dot(impulses.T)
    autocovariance = (loadings * with_states.T).sum(axis=1)

    inherited = (loadings @ state_variances.swapaxes(0, 1) * loadings).sum(axis=-1)
    by_shock = np.maximum(inherited, 0) + impulses.T**2
    # A variable such as the gap between two that are equal is left with rounding, which is no variance.
    terms = (transition * transition).dot(covariance.diagonal())
    by_shock *= by_shock.sum(axis=0) > _CANCELLED * terms
    return Covariances(covariance, autocovariance, by_shock, wandering)


def has_unit_root(transition: FloatArray) -> bool:
    return bool(np.abs(np.linalg.eigvals(transition)).max() > 1 - UNIT_ROOT)


def _square_root(covariance: FloatArray, sd: FloatArray) -> FloatArray:
    """The symmetric square root of a covariance matrix, with each row accurate on its variable's own scale."""
    # There are fewer states than variables, so the matrix is singular and has no Cholesky factor.
    divisor = np.where(sd > 0, sd, np.inf)
    variances, directions = np.linalg.eigh(covariance / divisor / divisor[:, None])
    variances[variances < _RANK * variances.max()] = 0
    factor = sd[:, None] * directions * np.sqrt(variances)
    # Any rotation of a factor is a factor too. This one makes it symmetric.
    left, _, right = np.linalg.svd(factor)
    return factor @ (left @ right).T


def stationary_draws(transition: FloatArray, impulses: FloatArray, count: int, rng: np.random.Generator) -> FloatArray:
    """(draw, variable), from the stationary distribution, with any unit root at zero."""
    moments = second_moments(transition, impulses, has_unit_root(transition))
    root = _square_root(moments.covariance, np.sqrt(moments.by_shock.sum(axis=0)))
    return rng.standard_normal((count, len(transition))) @ root.T


def random_paths(
    transition: FloatArray, impulses: FloatArray, periods: int, count: int, rng: np.random.Generator
) -> FloatArray:
    """(history, period, variable). They start from the stationary distribution."""
    now = stationary_draws(transition, impulses, count, rng)
    paths = np.empty((count, periods, len(transition)))
    for period in range(periods):
        innovations = rng.standard_normal((count, impulses.shape[1]))
        now = now @ transition.T + innovations @ impulses.T
        paths[:, period] = now
    return paths
