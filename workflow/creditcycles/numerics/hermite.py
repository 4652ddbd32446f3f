"""Cubic interpolation on a mesh of up to three axes, which does not overshoot at a kink or a jump.

Each node holds its value and its slopes, limited as in Steffen (1990). Beyond the mesh the function goes on in a line.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.mesh import Mesh

AXES = 3


class Frame(NamedTuple):
    """A mesh as a kernel takes it. Axes that it lacks have one node."""

    axes: Array  # (axis, node), padded
    sizes: Array
    turn: Array
    shift: Array


def frame_of(mesh: Mesh) -> Frame:
    axes, sizes = np.zeros((AXES, max(mesh.shape, default=1))), np.ones(AXES, int)
    for i, axis in enumerate(mesh.axes):
        axes[i, : len(axis)], sizes[i] = axis, len(axis)
    return Frame(axes, sizes, np.array(mesh.turn, order="C"), np.array(mesh.shift))


@kernel
def _with_slopes(values: Array, nodes: Array) -> Array:
    """Along the middle axis, each value and then its slope."""
    outer, count, inner = values.shape
    result = np.empty((outer, 2 * count, inner))
    for o in range(outer):
        for i in range(count):
            low, high = max(i - 1, 0), min(i, count - 2)  # the cells on either side
            below, above = nodes[low + 1] - nodes[low], nodes[high + 1] - nodes[high]
            share, per_below, per_above = above / (below + above), 1 / below, 1 / above
            for k in range(inner):
                left = (values[o, low + 1, k] - values[o, low, k]) * per_below
                right = (values[o, high + 1, k] - values[o, high, k]) * per_above
                parabola = share * left + (1 - share) * right
                steepest = 2 * min(abs(left), abs(right)) if left * right > 0 else 0.0
                result[o, 2 * i, k] = values[o, i, k]
                result[o, 2 * i + 1, k] = max(min(parabola, steepest), -steepest)
    return result


def coefficients(mesh: Mesh, values: Array) -> Array:
    """From (layer, node, function) to (layer, three axes, function)."""
    layers, functions, shape = len(values), values.shape[-1], list(mesh.shape)
    for i, axis in enumerate(mesh.axes):
        values = _with_slopes(values.reshape(layers * prod(shape[:i]), shape[i], -1), np.array(axis))
        shape[i] *= 2
    return np.ascontiguousarray(values.reshape(layers, *shape, *[1] * (AXES - len(shape)), functions))


@kernel(inline="always")
def locate(frame: Frame, state: Array, axis: int) -> tuple[int, float, float]:
    """The cell along one axis, the share of the way across it, and its width."""
    at = frame.shift[axis]
    for j in range(len(frame.shift)):
        at += frame.turn[axis, j] * state[j]
    low, high = 0, frame.sizes[axis] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if frame.axes[axis, middle] <= at else (low, middle)
    width = frame.axes[axis, high] - frame.axes[axis, low]
    return low, (at - frame.axes[axis, low]) / width, width


@kernel(inline="always")
def _basis(frame: Frame, state: Array, axis: int, basis: Array) -> tuple[int, int]:
    """Fills the weights of a cell's coefficients, and their derivatives. Returns the first's place and their count."""
    if axis >= len(frame.shift):
        basis[axis, 0], basis[axis, 4] = 1.0, 0.0
        return 0, 1
    cell, share, width = locate(frame, state, axis)
    t = min(max(share, 0.0), 1.0)
    s, beyond = 1 - t, (share - t) * width
    basis[axis, 4], basis[axis, 5] = -6 * t * s / width, s * (1 - 3 * t)
    basis[axis, 6], basis[axis, 7] = 6 * t * s / width, t * (1 - 3 * s)
    basis[axis, 0], basis[axis, 1] = s * s * (1 + 2 * t), width * t * s * s + min(beyond, 0.0)
    basis[axis, 2], basis[axis, 3] = t * t * (1 + 2 * s), -width * s * t * t + max(beyond, 0.0)
    return 2 * cell, 4


@kernel(inline="always")
def interpolate(frame: Frame, table: Array, layer: int, state: Array, result: Array, basis: Array) -> None:
    """Row k of `result` gets function k, and then its derivatives by the states. `basis` is room for (3, 8) numbers."""
    first_a, count_a = _basis(frame, state, 0, basis)
    first_b, count_b = _basis(frame, state, 1, basis)
    first_c, count_c = _basis(frame, state, 2, basis)
    for k in range(table.shape[-1]):
        value = by_a = by_b = by_c = 0.0
        for c in range(count_c):
            for b in range(count_b):
                line = slope = 0.0
                for a in range(count_a):
                    entry = table[layer, first_a + a, first_b + b, first_c + c, k]
                    line += basis[0, a] * entry
                    slope += basis[0, 4 + a] * entry
                weight = basis[1, b] * basis[2, c]
                value += weight * line
                by_a += weight * slope
                by_b += basis[1, 4 + b] * basis[2, c] * line
                by_c += basis[1, b] * basis[2, 4 + c] * line
        result[k, 0], count = value, len(frame.shift)
        for j in range(count):
            result[k, 1 + j] = by_a * frame.turn[0, j]
            if count > 1:
                result[k, 1 + j] += by_b * frame.turn[1, j] + (by_c * frame.turn[2, j] if count > 2 else 0.0)


@kernel
def corners(frame: Frame, state: Array, reach: float, nodes: Array, weights: Array) -> int:
    """Fills the nodes and weights of multilinear interpolation, and returns their count.

    Beyond the mesh it goes on in a line, for `reach` times the mesh's length.
    """
    count, nodes[0], weights[0] = 1, 0, 1.0
    for axis in range(len(frame.shift)):
        cell, share, width = locate(frame, state, axis)
        farthest = reach * (frame.axes[axis, frame.sizes[axis] - 1] - frame.axes[axis, 0]) / width
        share = min(max(share, -farthest), 1 + farthest)
        for i in range(count):
            nodes[i] = nodes[i] * frame.sizes[axis] + cell
            nodes[count + i], weights[count + i] = nodes[i] + 1, weights[i] * share
            weights[i] *= 1 - share
        count *= 2
    return count


@kernel
def cubic_at(frame: Frame, table: Array, states: Array) -> Array:
    """(layer, point, function)."""
    values = np.empty((len(table), len(states), table.shape[-1]))
    result, basis = np.empty((table.shape[-1], 1 + AXES)), np.empty((AXES, 8))
    for layer in range(len(table)):
        for point in range(len(states)):
            interpolate(frame, table, layer, states[point], result, basis)
            for k in range(table.shape[-1]):
                values[layer, point, k] = result[k, 0]
    return values
