"""Markov chains for a VAR(1), z = motion @ z(−1) + impulses @ ε, with independent ε of variance one.

A chain's `states` are (state, variable), and its first direction changes fastest.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from creditcycles.numerics import markov
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import stationary
from creditcycles.numerics.markov import Chain

_ROUNDING = 1e-12


def _product_grid(nodes: Array, directions: int) -> Array:
    return np.reshape(np.meshgrid(*[nodes] * directions, indexing="ij")[::-1], (directions, -1)).T


def _shared(nodes: Array, points: Array) -> Array:
    """(point, node): each point between its two nearest nodes, so as to keep its mean."""
    return np.column_stack([np.interp(points, nodes, each) for each in np.eye(len(nodes))])


def long_run_covariance(motion: Array, impulses: Array) -> Array:
    return solve_discrete_lyapunov(motion, impulses @ impulses.T)


def rouwenhorst(size: int, motion: Array, impulses: Array) -> Chain:
    """In directions that are uncorrelated, as are their innovations, each moves as in Rouwenhorst's chain.

    That is exact for independent AR(1)s. Where one direction drives another, a row is mixed from those of the nearest
    states, to match the conditional mean and, as far as the nodes allow, the conditional variance.
    The states are then scaled to the long-run covariance.
    """
    basis = np.linalg.cholesky(long_run_covariance(motion, impulses))
    pushes = np.linalg.solve(basis, impulses)
    if np.abs(np.triu(surprises := pushes @ pushes.T, 1)).max() > _ROUNDING:
        basis = basis @ np.linalg.eigh(surprises)[1]
    nodes = markov.rouwenhorst(size, 0, 0, 1).states
    grid, rows = _product_grid(nodes, len(motion)), []
    for loadings in np.linalg.solve(basis, motion @ basis):
        means, rho = grid @ loadings, min(float(np.linalg.norm(loadings)), 1 - _ROUNDING)
        narrow = _shared(nodes, means)
        wide = _shared(nodes, means / max(rho, _ROUNDING)) @ markov.rouwenhorst(size, 0, rho, 1).transition
        least, most = (each @ nodes**2 - (each @ nodes) ** 2 for each in (narrow, wide))
        share = np.clip((1 - rho**2 - least) / np.maximum(most - least, _ROUNDING), 0, 1)[:, None]
        rows.append(share * wide + (1 - share) * narrow)
    transition = reduce(lambda fast, slow: (slow[:, :, None] * fast[:, None, :]).reshape(len(grid), -1), rows)
    own = np.linalg.cholesky(grid.T @ (stationary(transition)[:, None] * grid))  # the identity, where it is exact
    return Chain(grid @ np.linalg.inv(own).T @ basis.T, transition)


def tauchen_hussey(size: int, motion: Array, impulses: Array) -> Chain:
    """Gauss–Hermite nodes of the innovations, as in Tauchen and Hussey (1991). It understates a persistent process."""
    factor = np.linalg.cholesky(impulses @ impulses.T)
    nodes, weights = (_product_grid(each, len(motion)) for each in np.polynomial.hermite_e.hermegauss(size))
    exponents = nodes @ np.linalg.solve(factor, motion @ factor).T @ nodes.T + np.log(weights).sum(axis=1)
    density = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    return Chain(nodes @ factor.T, density / density.sum(axis=1, keepdims=True))


def independent(chains: Sequence[Chain]) -> Chain:
    """The chain of all their variables together. With none, it has one state."""
    states: Array = np.zeros((1, 0))
    transition: Array = np.ones((1, 1))
    for each in chains:
        states = np.hstack([np.tile(states, (len(each.states), 1)), np.repeat(each.states, len(states), axis=0)])
        transition = np.kron(each.transition, transition)
    return Chain(states, transition)
