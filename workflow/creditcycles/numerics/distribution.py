"""Distributions on grids: sharing a point among nodes, and the stationary distribution of a matrix."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import Array


def _shares(grid: Array, point: Array, nodes: int) -> tuple[Array, Array]:
    """The nearest nodes of each point, and their Lagrange weights."""
    point = np.clip(point, grid[0], grid[-1])
    edges = grid if nodes == 2 else (grid[1:] + grid[:-1]) / 2
    near = np.clip(np.searchsorted(edges, point, side="right") - 1, 0, len(grid) - nodes)[:, None] + np.arange(nodes)
    at, weights = grid[near.T], np.ones((nodes, len(point)))
    for own, other in permutations(range(nodes), 2):
        weights[own] *= (point - at[other]) / (at[own] - at[other])
    return near, weights.T


def lottery(
    grids: Sequence[Array], points: Sequence[Array], layer: Any = 0, layers: int = 1, nodes: int = 2
) -> sparse.csr_array:
    """Row i splits point i among the corners of its cell of the product grid, keeping its mean.

    A point outside the grid goes to the edge, where a count of the mass will show it. With `layers`, there is a
    grid for each value of a leading discrete state, and `layer` is each point's. With three `nodes` along each axis
    the split adds no variance either, but some shares are negative.
    """
    count, width = np.size(points[0] if len(points) else layer), layers
    columns, weights = np.broadcast_to(np.ravel(layer), count)[:, None], np.ones((count, 1))
    for grid, point in zip(grids, map(np.ravel, points), strict=True):
        if len(grid) > 1:
            near, shares = _shares(grid, point, nodes)
            columns = (columns[:, :, None] * len(grid) + near[:, None, :]).reshape(count, -1)
            weights, width = (weights[:, :, None] * shares[:, None, :]).reshape(count, -1), width * len(grid)
    rows = np.arange(count + 1) * weights.shape[1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), shape=(count, width))


def recurrent_states(transition: sparse.csr_array) -> Array:
    """The indices of the only recurrent class. Several classes mean that history matters for ever."""
    links = sparse.csr_array(transition > 0)
    count, labels = csgraph.connected_components(links, connection="strong")
    origins = np.repeat(labels, np.diff(links.indptr))
    closed = np.setdiff1d(np.arange(count), origins[origins != labels[links.indices]])
    if len(closed) != 1:
        raise NoEquilibrium(
            Reason.NOT_ERGODIC,
            f"the transition has {len(closed)} recurrent classes, so the long run depends on the start",
        )
    return np.flatnonzero(labels == closed[0])


def stationary(transition: sparse.csr_array | Array, tolerance: float = 1e-10) -> Array:
    """The ergodic distribution of a row-stochastic matrix, by inverse iteration on its recurrent class."""
    transition = sparse.csr_array(transition)
    states = recurrent_states(transition)
    forward = transition[states][:, states].T.tocsc()
    # A shift just above the unit root keeps the matrix diagonally dominant and the mass positive.
    factor = splu(sparse.eye_array(len(states), format="csc") * (1 + 1e-11) - forward)
    mass = np.ones(len(states))
    for _ in range(3):
        mass = np.maximum(factor.solve(mass), 0)
        mass /= mass.sum()
    change = np.abs(forward @ mass - mass).sum()
    if not change <= tolerance:
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the distribution still moves by {change:.1e} a period")
    distribution = np.zeros(transition.shape[0])
    distribution[states] = mass
    return distribution


def stationary_by_iteration(transition: sparse.csr_array, steps: int = 3000) -> Array:
    """The same, for a large chain whose long moves would fill a factorisation.

    One that mixes too slowly to settle in `steps` is factorised after all.
    """
    mass = np.zeros(transition.shape[0])
    mass[recurrent_states(transition)] = 1
    forward = transition.T.tocsr()
    try:
        settled = anderson(
            forward.dot, mass / mass.sum(), tolerance=1e-15, max_iterations=steps, name="the distribution"
        )
    except NoEquilibrium:
        return stationary(transition)
    mass = np.maximum(settled.x, 0)
    return mass / mass.sum()
