"""Distributions on grids: sharing a point among nodes, and the stationary distribution of a matrix."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import Array


def lottery(grids: Sequence[Array], points: Sequence[Array], layer: Any = 0, layers: int = 1) -> sparse.csr_array:
    """Row i splits point i among the corners of its cell of the product grid, keeping its mean.

    A point outside the grid goes to the edge, where a count of the mass will show it. With `layers`, there is a
    grid for each value of a leading discrete state, and `layer` is each point's.
    """
    cells, shares, shape = [], [], [layers]
    for grid, point in zip(grids, map(np.ravel, points), strict=True):
        if len(grid) > 1:
            cell = np.clip(np.searchsorted(grid, point, side="right") - 1, 0, len(grid) - 2)
            cells.append(cell)
            shares.append(np.clip((point - grid[cell]) / (grid[cell + 1] - grid[cell]), 0, 1))
            shape.append(len(grid))
    columns, weights = [], []
    for corner in itertools.product((0, 1), repeat=len(cells)):
        nodes = [cell + up for cell, up in zip(cells, corner, strict=True)]
        columns.append(np.ravel_multi_index([np.ravel(layer), *nodes], shape))
        weights.append(np.prod([s if up else 1 - s for s, up in zip(shares, corner, strict=True)], axis=0))
    rows = np.arange(len(cells[0]) + 1) * len(columns)
    entries = (np.stack(weights, axis=1).ravel(), np.stack(columns, axis=1).ravel(), rows)
    return sparse.csr_array(entries, shape=(len(cells[0]), int(np.prod(shape))))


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
