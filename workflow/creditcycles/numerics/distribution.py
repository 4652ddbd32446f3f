"""Distributions on grids: sharing a point among nodes, and the stationary distribution of a matrix."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import FloatArray, IntArray

# Inverse iteration with a shift just above the unit root keeps the matrix diagonally dominant and the mass positive.
_SHIFT = 1 + 1e-11
_INVERSE_ITERATIONS = 3  # each divides the error by the gap to the second root over 1e-11
_ROUNDING = 1e-15  # a change in a node's mass


def _shares(grid: FloatArray, points: FloatArray, nodes: int) -> tuple[IntArray, FloatArray]:
    """The nearest nodes of each point and their Lagrange weights, both as (point, node)."""
    points = np.clip(points, grid[0], grid[-1])
    edges = grid if nodes == 2 else (grid[1:] + grid[:-1]) / 2
    first = np.clip(np.searchsorted(edges, points, side="right") - 1, 0, len(grid) - nodes)
    nearest = first[:, None] + np.arange(nodes)
    positions = grid[nearest.T]
    weights = np.ones((nodes, len(points)))
    for own, other in permutations(range(nodes), 2):
        weights[own] *= (points - positions[other]) / (positions[own] - positions[other])
    return nearest, weights.T


def lottery(
    grids: Sequence[FloatArray],
    points: Sequence[FloatArray],
    layer: int | IntArray = 0,
    layers: int = 1,
    nodes: int = 2,
) -> sparse.csr_array:
    """Young's (2010) lottery: each point is split among the corners of its cell, in a way that keeps its mean.

    A point outside the grid goes to the edge, where a count of the mass will show it.

    Args:
        grids: The nodes along each axis of a product grid.
        points: For each axis, the points' coordinates. All have one shape.
        layer: Each point's value of a leading discrete state.
        layers: How many values that state has. There is a grid for each.
        nodes: Along each axis. With three, the split adds no variance either, but some shares are negative.

    Returns:
        The shares (point, layer × node).
    """
    count = np.size(points[0] if len(points) else layer)
    columns = np.broadcast_to(np.ravel(layer), count)[:, None]
    weights = np.ones((count, 1))
    width = layers
    for grid, coordinates in zip(grids, points, strict=True):
        if len(grid) > 1:
            nearest, shares = _shares(grid, np.ravel(coordinates), nodes)
            columns = (columns[:, :, None] * len(grid) + nearest[:, None, :]).reshape(count, -1)
            weights = (weights[:, :, None] * shares[:, None, :]).reshape(count, -1)
            width *= len(grid)
    row_starts = np.arange(count + 1) * weights.shape[1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), row_starts), shape=(count, width))


def recurrent_states(transition: sparse.csr_array) -> IntArray:
    """The indices of the only recurrent class. Several classes mean that history matters for ever."""
    links = sparse.csr_array(transition > 0)
    count, classes = csgraph.connected_components(links, connection="strong")
    class_of_origin = np.repeat(classes, np.diff(links.indptr))
    can_be_left = class_of_origin[class_of_origin != classes[links.indices]]
    closed = np.setdiff1d(np.arange(count), can_be_left)
    if len(closed) != 1:
        raise NoEquilibrium(
            Reason.NOT_ERGODIC,
            f"the transition has {len(closed)} recurrent classes, so the long run depends on the start",
        )
    return np.flatnonzero(classes == closed[0])


def stationary(transition: sparse.csr_array | FloatArray, tolerance: float = 1e-10) -> FloatArray:
    """Solves mass = mass @ `transition` (state, next state), by inverse iteration on its recurrent class."""
    transition = sparse.csr_array(transition)
    states = recurrent_states(transition)
    forward = transition[states][:, states].T.tocsc()
    factor = splu(sparse.eye_array(len(states), format="csc") * _SHIFT - forward)
    mass = np.ones(len(states))
    for _ in range(_INVERSE_ITERATIONS):
        mass = np.maximum(factor.solve(mass), 0)
        mass /= mass.sum()
    change = np.abs(forward @ mass - mass).sum()
    if not change <= tolerance:
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the distribution still moves by {change:.1e} a period")
    distribution = np.zeros(transition.shape[0])
    distribution[states] = mass
    return distribution


def stationary_by_iteration(transition: sparse.csr_array, steps: int = 3000) -> FloatArray:
    """The same by Anderson's method, for a large chain whose long moves would fill a factorisation.

    One that mixes too slowly to settle in `steps` is factorised after all.
    """
    mass = np.zeros(transition.shape[0])
    mass[recurrent_states(transition)] = 1
    forward = transition.T.tocsr()
    try:
        settled = anderson(
            forward.dot, mass / mass.sum(), tolerance=_ROUNDING, max_iterations=steps, name="the distribution"
        )
    except NoEquilibrium:
        return stationary(transition)
    mass = np.maximum(settled.x, 0)
    return mass / mass.sum()
