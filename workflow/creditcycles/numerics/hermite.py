"""Cubic Hermite interpolation on a mesh of up to three axes, which does not overshoot at a kink or a jump.

Each node holds its value and its slopes, which are limited as in Steffen (1990) so that monotone data stay monotone.
Beyond the mesh the function goes on in a line.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.mesh import Mesh

AXES = 3
MOST_CORNERS = 2**AXES
# Along one axis, a cell has four coefficients: the value and the slope at each of its ends.
_PER_CELL = 4
BASIS_SHAPE = (AXES, 2 * _PER_CELL)  # for each axis, the weights of those four, and then the weights' derivatives


class PackedMesh(NamedTuple):
    """A mesh in plain arrays, as a kernel takes it. An axis that it lacks has one node."""

    axes: FloatArray  # (axis, node), padded with zeros
    sizes: IntArray  # (axis)
    turn: FloatArray
    shift: FloatArray


def packed(mesh: Mesh) -> PackedMesh:
    axes = np.zeros((AXES, max(mesh.shape, default=1)))
    sizes = np.ones(AXES, int)
    for i, axis in enumerate(mesh.axes):
        axes[i, : len(axis)] = axis
        sizes[i] = len(axis)
    return PackedMesh(axes, sizes, np.array(mesh.turn, order="C"), np.array(mesh.shift))


@kernel
def _with_slopes(values: FloatArray, nodes: FloatArray) -> FloatArray:
    """From (outer, node, inner) to (outer, 2 × node, inner): each value, and then its slope along the nodes."""
    outer, count, inner = values.shape
    result = np.empty((outer, 2 * count, inner))
    for block in range(outer):
        for i in range(count):
            # The cells on either side of node i. At an end of the axis they are the same cell.
            below = max(i - 1, 0)
            above = min(i, count - 2)
            width_below = nodes[below + 1] - nodes[below]
            width_above = nodes[above + 1] - nodes[above]
            share = width_above / (width_below + width_above)
            per_width_below = 1 / width_below
            per_width_above = 1 / width_above
            for k in range(inner):
                left = (values[block, below + 1, k] - values[block, below, k]) * per_width_below
                right = (values[block, above + 1, k] - values[block, above, k]) * per_width_above
                # The slope of the parabola through three nodes, held within Steffen's limit.
                parabola = share * left + (1 - share) * right
                steepest = 2 * min(abs(left), abs(right)) if left * right > 0 else 0.0
                result[block, 2 * i, k] = values[block, i, k]
                result[block, 2 * i + 1, k] = max(min(parabola, steepest), -steepest)
    return result


def coefficients(mesh: Mesh, values: FloatArray) -> FloatArray:
    """From `values` (layer, node, function) to a table (layer, three axes, function) of values and slopes.

    A layer is one value of a discrete state, and has an interpolant of its own.
    """
    layers = len(values)
    functions = values.shape[-1]
    shape = list(mesh.shape)
    for i, axis in enumerate(mesh.axes):
        values = _with_slopes(values.reshape(layers * prod(shape[:i]), shape[i], -1), np.array(axis))
        shape[i] *= 2
    missing_axes = [1] * (AXES - len(shape))
    return np.ascontiguousarray(values.reshape(layers, *shape, *missing_axes, functions))


@kernel(inline="always")
def locate(mesh: PackedMesh, state: FloatArray, axis: int) -> tuple[int, float, float]:
    """By bisection along one axis: the cell, the share of the way across it, and its width.

    Beyond the mesh it is the outermost cell, and the share is below 0 or above 1.
    """
    coordinate = mesh.shift[axis]
    for j in range(len(mesh.shift)):
        coordinate += mesh.turn[axis, j] * state[j]
    low = 0
    high = mesh.sizes[axis] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        is_above = mesh.axes[axis, middle] <= coordinate
        low = middle if is_above else low
        high = high if is_above else middle
    width = mesh.axes[axis, high] - mesh.axes[axis, low]
    return low, (coordinate - mesh.axes[axis, low]) / width, width


@kernel(inline="always")
def _fill_basis(mesh: PackedMesh, state: FloatArray, axis: int, basis: FloatArray) -> tuple[int, int]:
    """Fills this axis's row of `basis`. Returns where the cell's coefficients start in the table, and their count."""
    if axis >= len(mesh.shift):
        basis[axis, 0] = 1.0
        basis[axis, _PER_CELL] = 0.0
        return 0, 1
    cell, share, width = locate(mesh, state, axis)
    t = min(max(share, 0.0), 1.0)
    s = 1 - t
    beyond = (share - t) * width  # the distance past the mesh's end, over which the end's slope goes on
    # Hermite's four cubics: for the left value, the left slope, the right value and the right slope.
    basis[axis, 0] = s * s * (1 + 2 * t)
    basis[axis, 1] = width * t * s * s + min(beyond, 0.0)
    basis[axis, 2] = t * t * (1 + 2 * s)
    basis[axis, 3] = -width * s * t * t + max(beyond, 0.0)
    # Their derivatives.
    basis[axis, 4] = -6 * t * s / width
    basis[axis, 5] = s * (1 - 3 * t)
    basis[axis, 6] = 6 * t * s / width
    basis[axis, 7] = t * (1 - 3 * s)
    return 2 * cell, _PER_CELL


@kernel(inline="always")
def interpolate(
    mesh: PackedMesh, table: FloatArray, layer: int, state: FloatArray, result: FloatArray, basis: FloatArray
) -> None:
    """Fills `result` (function, 1 + state) with each function's value at `state`, and then its gradient.

    `table` is from `coefficients`, and `basis` is scratch space of `BASIS_SHAPE`. The axes are a, b and c.
    """
    first_a, count_a = _fill_basis(mesh, state, 0, basis)
    first_b, count_b = _fill_basis(mesh, state, 1, basis)
    first_c, count_c = _fill_basis(mesh, state, 2, basis)
    states = len(mesh.shift)
    for k in range(table.shape[-1]):
        value = by_a = by_b = by_c = 0.0
        for c in range(count_c):
            for b in range(count_b):
                value_along_a = slope_along_a = 0.0
                for a in range(count_a):
                    entry = table[layer, first_a + a, first_b + b, first_c + c, k]
                    value_along_a += basis[0, a] * entry
                    slope_along_a += basis[0, _PER_CELL + a] * entry
                weight = basis[1, b] * basis[2, c]
                value += weight * value_along_a
                by_a += weight * slope_along_a
                by_b += basis[1, _PER_CELL + b] * basis[2, c] * value_along_a
                by_c += basis[1, b] * basis[2, _PER_CELL + c] * value_along_a
        result[k, 0] = value
        # The chain rule, from the mesh's coordinates to the states.
        for j in range(states):
            result[k, 1 + j] = by_a * mesh.turn[0, j]
            if states == 2:
                result[k, 1 + j] += by_b * mesh.turn[1, j]
            elif states == 3:
                result[k, 1 + j] += by_b * mesh.turn[1, j] + by_c * mesh.turn[2, j]


@kernel
def corners(mesh: PackedMesh, state: FloatArray, reach: float, nodes: IntArray, weights: FloatArray) -> int:
    """Fills the `nodes` and `weights` of multilinear interpolation at `state`, and returns their count.

    Beyond the mesh it goes on in a line for `reach` times the mesh's length, and is flat after that.
    """
    count = 1
    nodes[0] = 0
    weights[0] = 1.0
    for axis in range(len(mesh.shift)):
        cell, share, width = locate(mesh, state, axis)
        farthest = reach * (mesh.axes[axis, mesh.sizes[axis] - 1] - mesh.axes[axis, 0]) / width
        share = min(max(share, -farthest), 1 + farthest)
        # Each corner so far splits into one at the cell's lower end and one at its upper end.
        for i in range(count):
            nodes[i] = nodes[i] * mesh.sizes[axis] + cell
            nodes[count + i] = nodes[i] + 1
            weights[count + i] = weights[i] * share
            weights[i] *= 1 - share
        count *= 2
    return count


@kernel
def cubic_at(mesh: PackedMesh, table: FloatArray, states: FloatArray) -> FloatArray:
    """The values (layer, point, function) at `states` (point, state)."""
    functions = table.shape[-1]
    values = np.empty((len(table), len(states), functions))
    result = np.empty((functions, 1 + AXES))
    basis = np.empty(BASIS_SHAPE)
    for layer in range(len(table)):
        for point in range(len(states)):
            interpolate(mesh, table, layer, states[point], result, basis)
            for k in range(functions):
                values[layer, point, k] = result[k, 0]
    return values
