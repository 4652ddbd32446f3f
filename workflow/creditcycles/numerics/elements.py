"""Finite elements: continuous piecewise polynomials of any degree, on an axis or a product of axes.

A function's coefficients are its values at the nodes. Beyond an axis it follows its tangent.
Points may be complex, so that a complex step passes through an interpolation.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel


class Axis(NamedTuple):
    breaks: Array  # the elements' ends
    nodes: Array
    shapes: Array  # row k: the monomial coefficients of an element's k-th shape function on [0, 1]

    @property
    def degree(self) -> int:
        return len(self.shapes) - 1


@cache
def _reference_element(degree: int) -> tuple[Array, Array]:
    """Gauss–Lobatto nodes, which keep a high degree from oscillating, and their shape functions."""
    inner: Array = np.polynomial.Legendre.basis(degree).deriv().roots()
    nodes = np.concatenate([[0.0], (inner + 1) / 2, [1.0]])
    return nodes, np.linalg.inv(np.vander(nodes, increasing=True)).T.copy()


def lagrange(breaks: Sequence[float] | Array, degree: int) -> Axis:
    """Elements between increasing `breaks`. One break gives the constant functions."""
    ends = np.array(breaks, dtype=float)
    if len(ends) == 1:
        return Axis(ends, ends, np.ones((1, 1)))
    local, shapes = _reference_element(degree)
    nodes = ends[:-1, None] + np.diff(ends)[:, None] * local[:-1]
    return Axis(ends, np.append(nodes, ends[-1]), shapes)


def graded(core: tuple[float, float], elements: int, whole: tuple[float, float], growth: float = 2.0) -> Array:
    """Breaks of equal elements on `core`, and of ones that widen by `growth` out to the ends of `whole`."""
    width = (core[1] - core[0]) / elements

    def wing(start: float, end: float, length: float) -> Array:
        if length <= 0:
            return np.empty(0)
        count = max(1, round(np.log1p(length / width * (1 - 1 / growth)) / np.log(growth)))
        offsets = np.cumsum(growth ** np.arange(count))
        return np.append(start + (end - start) * offsets[:-1] / offsets[-1], end)

    below, above = wing(core[0], whole[0], core[0] - whole[0]), wing(core[1], whole[1], whole[1] - core[1])
    return np.concatenate([below[::-1], np.linspace(*core, elements + 1), above])


@kernel(inline="always")
def shape_values(breaks: Array, shapes: Array, x: Any, out: Array) -> int:
    """Write the shape functions of the element that holds `x` to `out`; return its first node."""
    degree = len(shapes) - 1
    if degree == 0:
        out[0] = 1.0
        return 0
    element, last = 0, len(breaks) - 2
    while element < last:
        middle = (element + last + 1) // 2
        if x.real < breaks[middle]:
            last = middle - 1
        else:
            element = middle
    t = (x - breaks[element]) * (1 / (breaks[element + 1] - breaks[element]))
    inside = t if 0 <= t.real <= 1 else 0 * t + (t.real > 1)
    for k in range(degree + 1):
        value = slope = 0 * t
        for power in range(degree, -1, -1):
            slope = slope * inside + value
            value = value * inside + shapes[k, power]
        out[k] = value + slope * (t - inside)
    return element * degree


@kernel
def _tabulate(breaks: Array, shapes: Array, points: Array) -> tuple[Array, Array]:
    first = np.empty(len(points), np.int64)
    values = np.empty((len(points), len(shapes)), points.dtype)
    for n in range(len(points)):
        first[n] = shape_values(breaks, shapes, points[n], values[n])
    return first, values


def basis(axes: Sequence[Axis], points: Sequence[Array], layer: Any = 0, layers: int = 1) -> sparse.csr_array:
    """The matrix that takes values at the nodes of a product mesh, in C order, to values at points.

    With `layers`, there is a mesh for each value of a leading discrete state, and `layer` is each point's.
    """
    layer, *coordinates = (each.ravel() for each in np.broadcast_arrays(layer, *points))
    columns, weights, size = layer[:, None], np.ones((len(layer), 1)), layers
    for axis, x in zip(axes, coordinates, strict=True):
        first, values = _tabulate(axis.breaks, axis.shapes, x.astype(np.result_type(x, float)))
        local = first[:, None] + np.arange(axis.degree + 1)
        shape = (len(x), columns.shape[1] * local.shape[1])
        columns = (columns[:, :, None] * len(axis.nodes) + local[:, None]).reshape(shape)
        weights = (weights[:, :, None] * values[:, None]).reshape(shape)
        size *= len(axis.nodes)
    rows = np.arange(len(layer) + 1) * columns.shape[1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), shape=(len(layer), size))


def quadrature(axis: Axis, count: int) -> tuple[Array, Array]:
    """Gauss–Legendre points and weights, `count` in each element."""
    points, weights = np.polynomial.legendre.leggauss(count)
    half = np.diff(axis.breaks)[:, None] / 2
    return (axis.breaks[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()
