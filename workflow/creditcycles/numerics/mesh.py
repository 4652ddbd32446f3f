"""A product grid that may be turned to lie along a thin set of states."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from creditcycles.numerics.arrays import BoolArray, FloatArray

_ROUNDING = 1e-9  # of an axis's length: a point this far past an end still counts as inside


@dataclass(frozen=True)
class Mesh:
    """The grid is regular in the coordinates `turn` @ state + `shift`.

    Nodes are numbered with the last axis changing fastest. A mesh with no axes has one node.
    """

    axes: tuple[FloatArray, ...]  # the nodes along each coordinate, in rising order
    turn: FloatArray  # (axis, state)
    shift: FloatArray  # (axis)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def ends(self) -> FloatArray:
        """(axis, side): the first and the last node."""
        return np.reshape([axis[[0, -1]] for axis in self.axes], (-1, 2))

    def coordinates(self, states: FloatArray) -> FloatArray:
        """From (..., state) to (..., axis)."""
        return states @ self.turn.T + self.shift

    def states_at(self, coordinates: FloatArray) -> FloatArray:
        """The reverse of `coordinates`."""
        return (coordinates - self.shift) @ np.linalg.inv(self.turn).T

    @cached_property
    def states(self) -> FloatArray:
        """(node, state)."""
        grids = np.meshgrid(*self.axes, indexing="ij")
        coordinates = np.reshape(grids, (len(self.axes), self.size)).T
        return np.ascontiguousarray(self.states_at(coordinates))

    def divided(self, parts: int) -> "Mesh":
        """With each cell cut into equal parts along each axis."""
        axes = []
        for axis in self.axes:
            positions = np.arange((len(axis) - 1) * parts + 1) / parts
            axes.append(np.interp(positions, range(len(axis)), axis))
        return replace(self, axes=tuple(axes))

    def nudged(self, share: float) -> "Mesh":
        """With each inner node moved by this share of the next cell."""
        axes = []
        for axis in self.axes:
            moved = axis.copy()
            moved[1:-1] += share * np.diff(axis)[1:]
            axes.append(moved)
        return replace(self, axes=tuple(axes))

    def beyond(self, states: FloatArray) -> BoolArray:
        """(..., axis, side): whether each of `states` lies below the first node, or above the last."""
        coordinates = self.coordinates(states)
        low, high = self.ends.T
        rounding = _ROUNDING * (high - low)
        return np.stack([coordinates < low - rounding, coordinates > high + rounding], axis=-1)
