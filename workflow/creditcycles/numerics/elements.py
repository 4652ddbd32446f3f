"""Finite elements: continuous piecewise polynomials of any degree, on an axis or a product of axes.

A function's coefficients are its values at the nodes. Beyond an axis it follows its tangent.
Points may be complex, so that a complex step passes through an interpolation.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel

RealOrComplex = NDArray[np.inexact]


class Axis(NamedTuple):
    breaks: FloatArray  # the elements' ends
    nodes: FloatArray
    shapes: FloatArray  # row k: the monomial coefficients of an element's k-th shape function on [0, 1]

    @property
    def degree(self) -> int:
        return len(self.shapes) - 1


@cache
def _reference_element(degree: int) -> tuple[FloatArray, FloatArray]:
    """Gauss–Lobatto nodes, which keep a high degree from oscillating, and their shape functions."""
    inner = np.asarray(np.polynomial.Legendre.basis(degree).deriv().roots(), float)
    nodes = np.concatenate([[0.0], (inner + 1) / 2, [1.0]])
    return nodes, np.array(np.linalg.inv(np.vander(nodes, increasing=True)).T, float, order="C")


def lagrange(breaks: Sequence[float] | FloatArray, degree: int) -> Axis:
    """Elements between increasing `breaks`. One break gives the constant functions."""
    ends = np.array(breaks, dtype=float)
    if len(ends) == 1:
        return Axis(ends, ends, np.ones((1, 1)))
    local, shapes = _reference_element(degree)
    nodes = ends[:-1, None] + np.diff(ends)[:, None] * local[:-1]
    return Axis(ends, np.append(nodes, ends[-1]), shapes)


def graded(core: tuple[float, float], elements: int, whole: tuple[float, float], growth: float = 2.0) -> FloatArray:
    """Breaks of equal elements on `core`, and of ones that widen by `growth` out to the ends of `whole`."""
    width = (core[1] - core[0]) / elements

    def wing(start: float, end: float, length: float) -> FloatArray:
        """The breaks after `start`. Their number makes the first element about as wide as those of the core."""
        if length <= 0:
            return np.empty(0)
        count = max(1, round(np.log1p(length / width * (1 - 1 / growth)) / np.log(growth)))
        offsets = np.cumsum(growth ** np.arange(count))
        return np.append(start + (end - start) * offsets[:-1] / offsets[-1], end)

    below = wing(core[0], whole[0], core[0] - whole[0])
    above = wing(core[1], whole[1], whole[1] - core[1])
    return np.concatenate([below[::-1], np.linspace(*core, elements + 1), above])


@kernel(inline="always")
def shape_values(breaks: FloatArray, shapes: FloatArray, x: complex, out: RealOrComplex) -> int:
    """Write the shape functions of the element that holds `x` to `out`; return its first node."""
    degree = len(shapes) - 1
    if degree == 0:
        out[0] = 1.0
        return 0
    # Bisection finds the element, or the nearest one if `x` is beyond the axis.
    element = 0
    last = len(breaks) - 2
    while element < last:
        middle = (element + last + 1) // 2
        if x.real < breaks[middle]:
            last = middle - 1
        else:
            element = middle
    t = (x - breaks[element]) * (1 / (breaks[element + 1] - breaks[element]))
    zero = 0 * t  # of the type of `x`
    if t.real < 0:
        inside = zero
    elif t.real > 1:
        inside = zero + 1
    else:
        inside = t
    # Horner's rule gives each shape function and its slope, which carries it beyond the element.
    for k in range(degree + 1):
        value = slope = zero
        for power in range(degree, -1, -1):
            slope = slope * inside + value
            value = value * inside + shapes[k, power]
        out[k] = value + slope * (t - inside)
    return element * degree


@kernel
def _tabulate(breaks: FloatArray, shapes: FloatArray, points: RealOrComplex) -> tuple[IntArray, RealOrComplex]:
    first = np.empty(len(points), np.int64)
    values = np.empty((len(points), len(shapes)), points.dtype)
    for n in range(len(points)):
        first[n] = shape_values(breaks, shapes, points[n], values[n])
    return first, values


def basis(
    axes: Sequence[Axis], points: Sequence[RealOrComplex], layer: IntArray | int = 0, layers: int = 1
) -> sparse.csr_array:
    """The matrix that takes values at the nodes of a product mesh, in C order, to values at points.

    With `layers`, there is a mesh for each value of a leading discrete state, and `layer` is each point's.
    """
    layer_of_point, *coordinates = (each.ravel() for each in np.broadcast_arrays(layer, *points))
    count = len(layer_of_point)
    # The nodes that each point reads, and their weights. Each axis multiplies their number.
    columns = layer_of_point[:, None]
    weights = np.ones((count, 1))
    nodes = layers
    for axis, x in zip(axes, coordinates, strict=True):
        first, values = _tabulate(axis.breaks, axis.shapes, x.astype(np.result_type(x, float)))
        along_axis = first[:, None] + np.arange(axis.degree + 1)
        shape = (count, columns.shape[1] * along_axis.shape[1])
        columns = (columns[:, :, None] * len(axis.nodes) + along_axis[:, None]).reshape(shape)
        weights = (weights[:, :, None] * values[:, None]).reshape(shape)
        nodes *= len(axis.nodes)
    row_starts = np.arange(count + 1) * columns.shape[1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), row_starts), shape=(count, nodes))


def quadrature(axis: Axis, count: int) -> tuple[FloatArray, FloatArray]:
    """Gauss–Legendre points and weights, `count` in each element."""
    points, weights = np.polynomial.legendre.leggauss(count)
    half = np.diff(axis.breaks)[:, None] / 2
    return (axis.breaks[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()
