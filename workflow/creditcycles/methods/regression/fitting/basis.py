"""The functions that the expectations are regressed on.

A point is today's exogenous gaps with the states that today hands on. It is whitened to coordinates w, which have mean
zero and unit covariance over the cloud. The basis holds the complete Hermite polynomials in w up to a degree. It also
holds softplus hinges, log(1 + exp(a + b·w)), each times (1, w). They bend the fit where a constraint starts to bind.

Polynomials are wild outside the cloud. So beyond `radius` each function goes on linearly along the ray from the centre.
"""

from collections import Counter
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from creditcycles.methods.recursive.period import inner_kernel
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.threads import in_chunks

_SECANT = 0.01  # the share of the radius over which the slope along a ray is taken
_STRAIGHT = 30.0  # beyond this, softplus(u) is u to within rounding
_FEWEST_ROWS = 1024  # for one thread, since a row takes about a microsecond


class Coordinates(NamedTuple):
    """w = whitening @ ((gaps, states) − centre), with some states in logs."""

    log_signs: FloatArray  # ±1 for a state that enters as the log of its size, and else 0
    centre: FloatArray
    whitening: FloatArray  # (coordinate, exogenous variable and then state)


class Basis(NamedTuple):
    """The polynomials come first, in order of degree, and then each hinge times (1, w)."""

    coordinates: Coordinates
    radius: float
    degree: int
    hinges: FloatArray  # (hinge, 1 + coordinate): a and b
    # Each polynomial is an earlier one, its parent, times the Hermite polynomial of some order along one axis.
    parents: IntArray
    axes: IntArray
    orders: IntArray

    @property
    def dimension(self) -> int:
        return len(self.coordinates.whitening)

    @property
    def size(self) -> int:
        return len(self.parents) + self.hinges.size


class BasisScratch(NamedTuple):
    w: FloatArray
    on_ray: FloatArray  # a multiple of w
    hermite: FloatArray  # (axis, order)
    hinge_slopes: FloatArray  # of each softplus, in its argument
    inner_values: FloatArray  # of the basis, at the inner end of the secant


@lru_cache(maxsize=64)
def _monomials(dimension: int, degree: int) -> dict[tuple[int, ...], int]:
    """The position of each polynomial, which is named by its axes: (0, 0, 2) has order two in w₀ and one in w₂."""
    names: list[tuple[int, ...]] = []
    for total in range(degree + 1):
        names += combinations_with_replacement(range(dimension), total)
    return {name: position for position, name in enumerate(names)}


def basis_of(coordinates: Coordinates, radius: float, degree: int, hinges: FloatArray) -> Basis:
    """Arrays are copied, since numba would compile again for one that is read-only or has another layout."""
    positions = _monomials(len(coordinates.whitening), degree)
    parents = np.zeros(len(positions), int)
    axes = np.zeros(len(positions), int)
    orders = np.zeros(len(positions), int)
    for name, position in positions.items():
        if name:
            order = name.count(name[-1])
            parents[position] = positions[name[:-order]]
            axes[position] = name[-1]
            orders[position] = order
    coordinates = Coordinates(*(np.array(each, float, order="C") for each in coordinates))
    return Basis(coordinates, float(radius), int(degree), np.array(hinges, float, order="C"), parents, axes, orders)


def derivative_coefficients(basis: Basis, coefficients: FloatArray) -> FloatArray:
    """(coordinate, polynomial of lower degree, term): the polynomials' part of a fit, differentiated in w.

    The normalised Hermite polynomial of order n has the derivative √n times that of order n − 1.
    """
    positions = _monomials(basis.dimension, basis.degree)
    lower = len(_monomials(basis.dimension, basis.degree - 1))
    derivatives = np.zeros((basis.dimension, lower, coefficients.shape[1]))
    for name, position in positions.items():
        for axis, order in Counter(name).items():
            first = name.index(axis)
            lowered = positions[name[:first] + name[first + 1 :]]
            derivatives[axis, lowered] = np.sqrt(order) * coefficients[position]
    return derivatives


@np.errstate(all="ignore")
def logs_where(log_signs: FloatArray, values: FloatArray) -> FloatArray:
    """`values` (..., column), with the log of its size in each column whose sign is not 0. The wrong sign gives NaN."""
    return np.where(log_signs != 0, np.log(log_signs * values), values)


def whitened(coordinates: Coordinates, gaps: FloatArray, states: FloatArray) -> FloatArray:
    """(point, coordinate)."""
    points = np.hstack([gaps, logs_where(coordinates.log_signs, states)])
    return (points - coordinates.centre) @ coordinates.whitening.T


@register_jitable
def allocate_scratch(basis: Basis) -> BasisScratch:
    dimension = len(basis.coordinates.whitening)
    return BasisScratch(
        w=np.zeros(dimension),
        on_ray=np.zeros(dimension),
        hermite=np.zeros((dimension, basis.degree + 1)),
        hinge_slopes=np.zeros(len(basis.hinges)),
        inner_values=np.zeros(len(basis.parents) + basis.hinges.size),
    )


@inner_kernel
def length_of(w: FloatArray) -> float:
    squares = 0.0
    for i in range(len(w)):
        squares += w[i] ** 2
    return float(np.sqrt(squares))


@kernel(_nrt=False)
def fill_inside(basis: Basis, scratch: BasisScratch, w: FloatArray, values: FloatArray) -> None:
    """Fills `values` with the basis at `w`, with no regard to the radius."""
    hermite = scratch.hermite
    for axis in range(len(w)):
        hermite[axis, 0] = 1.0
        hermite[axis, 1] = w[axis]
    for order in range(2, basis.degree + 1):
        of_last = 1 / np.sqrt(order)
        of_second_last = np.sqrt((order - 1) / order)
        for axis in range(len(w)):
            last = hermite[axis, order - 1]
            hermite[axis, order] = of_last * w[axis] * last - of_second_last * hermite[axis, order - 2]

    # An unsigned index spares numba's check for one that counts from the end.
    values[0] = 1.0
    for p in range(1, len(basis.parents)):
        factor = hermite[np.uint64(basis.axes[p]), np.uint64(basis.orders[p])]
        values[p] = values[np.uint64(basis.parents[p])] * factor

    for hinge in range(len(basis.hinges)):
        argument = basis.hinges[hinge, 0]
        for axis in range(len(w)):
            argument += basis.hinges[hinge, 1 + axis] * w[axis]
        growth = np.exp(min(argument, _STRAIGHT))
        softplus = np.log(1 + growth) if argument < _STRAIGHT else argument
        scratch.hinge_slopes[hinge] = growth / (1 + growth)
        first = len(basis.parents) + hinge * (1 + len(w))
        values[first] = softplus
        for axis in range(len(w)):
            values[first + 1 + axis] = softplus * w[axis]


@kernel(_nrt=False)
def fill(basis: Basis, scratch: BasisScratch, w: FloatArray, values: FloatArray) -> None:
    """Fills `values` with the basis at `w`, which may be outside the radius."""
    reach = length_of(w) / basis.radius
    if not reach > 1:
        fill_inside(basis, scratch, w, values)
        return
    for axis in range(len(w)):
        scratch.on_ray[axis] = w[axis] / reach
    fill_inside(basis, scratch, scratch.on_ray, values)
    for axis in range(len(w)):
        scratch.on_ray[axis] *= 1 - _SECANT
    fill_inside(basis, scratch, scratch.on_ray, scratch.inner_values)
    for p in range(len(values)):
        values[p] += (values[p] - scratch.inner_values[p]) * (reach - 1) / _SECANT


@kernel(nogil=True)
def _fill_rows(basis: Basis, w: FloatArray, values: FloatArray) -> None:
    scratch = allocate_scratch(basis)
    for n in range(len(w)):
        fill(basis, scratch, w[n], values[n])


def values_at(basis: Basis, gaps: FloatArray, states: FloatArray) -> FloatArray:
    """(point, function), from today's `gaps` (point, exogenous variable) and the `states` that today hands on."""
    w = np.ascontiguousarray(whitened(basis.coordinates, gaps, states))
    values = np.empty((len(w), basis.size))
    in_chunks(lambda rows: _fill_rows(basis, w[rows], values[rows]), len(w), _FEWEST_ROWS)
    return values
