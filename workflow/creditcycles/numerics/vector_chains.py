"""Markov chains for a VAR(1), z = motion @ z(−1) + impulses @ ε, with independent ε of variance one.

`motion` is (variable, variable) and `impulses` is (variable, shock).
A chain's `states` are (state, variable), and its first direction changes fastest.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from creditcycles.numerics import markov
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.distribution import stationary
from creditcycles.numerics.markov import Chain

_ROUNDING = 1e-12


def product_grid(axes: Sequence[FloatArray]) -> FloatArray:
    """(state, direction): every combination of the nodes along each direction."""
    grids = np.meshgrid(*axes[::-1], indexing="ij")
    return np.reshape(grids[::-1], (len(axes), -1)).T


def _shared(nodes: FloatArray, points: FloatArray) -> FloatArray:
    """(point, node): each point between its two nearest nodes, so as to keep its mean."""
    return np.column_stack([np.interp(points, nodes, each) for each in np.eye(len(nodes))])


def long_run_covariance(motion: FloatArray, impulses: FloatArray) -> FloatArray:
    """Solves the Lyapunov equation V = motion V motion' + impulses impulses'."""
    return solve_discrete_lyapunov(motion, impulses @ impulses.T)


def uncorrelated_directions(motion: FloatArray, impulses: FloatArray) -> FloatArray:
    """(variable, direction). The directions have variance one, and they and their innovations are uncorrelated."""
    basis = np.asarray(np.linalg.cholesky(long_run_covariance(motion, impulses)), float)
    own_impulses = np.linalg.solve(basis, impulses)
    innovation_covariance = own_impulses @ own_impulses.T
    if np.abs(np.triu(innovation_covariance, 1)).max() > _ROUNDING:
        _, rotation = np.linalg.eigh(innovation_covariance)
        return basis @ rotation
    return basis


def _chances_along(nodes: FloatArray, grid: FloatArray, loadings: FloatArray) -> FloatArray:
    """(state, next node) along one direction, whose conditional mean is `grid` @ `loadings`.

    Two sets of chances have that mean: the two nearest nodes, and rows of Rouwenhorst's matrix. They are mixed to
    match the conditional variance as well, as far as the nodes allow.
    """
    means = grid @ loadings
    rho = min(float(np.linalg.norm(loadings)), 1 - _ROUNDING)
    narrow = _shared(nodes, means)
    wide = _shared(nodes, means / max(rho, _ROUNDING)) @ markov.rouwenhorst(len(nodes), 0, rho, 1).transition
    least_variance = narrow @ nodes**2 - (narrow @ nodes) ** 2
    most_variance = wide @ nodes**2 - (wide @ nodes) ** 2
    share = (1 - rho**2 - least_variance) / np.maximum(most_variance - least_variance, _ROUNDING)
    share = np.clip(share, 0, 1)[:, None]
    return share * wide + (1 - share) * narrow


def on_grid(grid: FloatArray, chances: Sequence[FloatArray], basis: FloatArray) -> Chain:
    """The chain whose directions move independently, by their `chances` (state, next node).

    Its states are the `grid` along the `basis`, scaled so that the long-run covariance is exactly basis @ basis'.
    """
    transition = np.ones((len(grid), 1))
    for along_one in chances:
        transition = (along_one[:, :, None] * transition[:, None, :]).reshape(len(grid), -1)
    own_covariance = grid.T @ (stationary(transition)[:, None] * grid)  # the identity, where the chain is exact
    whitened = grid @ np.linalg.inv(np.linalg.cholesky(own_covariance)).T
    return Chain(whitened @ basis.T, transition)


def rouwenhorst(size: int, motion: FloatArray, impulses: FloatArray) -> Chain:
    """A product of Rouwenhorst's chains of `size` states, along directions that are uncorrelated.

    That is exact for independent AR(1)s. Where one direction drives another it is close, and the states are then
    scaled so that the long-run covariance is exact.
    """
    basis = uncorrelated_directions(motion, impulses)
    nodes = markov.rouwenhorst(size, 0, 0, 1).states
    grid = product_grid([nodes] * len(motion))
    chances = [_chances_along(nodes, grid, loadings) for loadings in np.linalg.solve(basis, motion @ basis)]
    return on_grid(grid, chances, basis)


def tauchen_hussey(size: int, motion: FloatArray, impulses: FloatArray) -> Chain:
    """Gauss–Hermite nodes of the innovations, as in Tauchen and Hussey (1991). It understates a persistent process."""
    factor = np.linalg.cholesky(impulses @ impulses.T)
    nodes, weights = np.polynomial.hermite_e.hermegauss(size)
    grid = product_grid([nodes] * len(motion))
    log_weights = np.log(product_grid([weights] * len(motion))).sum(axis=1)
    standard_motion = np.linalg.solve(factor, motion @ factor)
    exponents = grid @ standard_motion.T @ grid.T + log_weights
    density = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    return Chain(grid @ factor.T, density / density.sum(axis=1, keepdims=True))


def independent(chains: Sequence[Chain]) -> Chain:
    """The chain of all their variables together. With none, it has one state."""
    states: FloatArray = np.zeros((1, 0))
    transition: FloatArray = np.ones((1, 1))
    for each in chains:
        states = np.hstack([np.tile(states, (len(each.states), 1)), np.repeat(each.states, len(states), axis=0)])
        transition = np.asarray(np.kron(each.transition, transition), float)
    return Chain(states, transition)
