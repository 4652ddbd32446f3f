"""A product grid that may be turned to lie along a thin set of states."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from creditcycles.numerics.arrays import Array


@dataclass(frozen=True)
class Mesh:
    """A state's coordinates are `turn` @ state + `shift`. A mesh with no axes has one node."""

    axes: tuple[Array, ...]
    turn: Array
    shift: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return prod(self.shape)

    def coordinates(self, states: Array) -> Array:
        return states @ self.turn.T + self.shift

    @cached_property
    def states(self) -> Array:
        """(node, state)."""
        nodes = np.reshape(np.meshgrid(*self.axes, indexing="ij"), (len(self.axes), self.size)).T
        return np.ascontiguousarray((nodes - self.shift) @ np.linalg.inv(self.turn).T)

    def divided(self, parts: int) -> "Mesh":
        """With each cell cut into equal parts along each axis."""
        places = (np.arange((len(axis) - 1) * parts + 1) / parts for axis in self.axes)
        return replace(
            self, axes=tuple(np.interp(at, range(len(axis)), axis) for at, axis in zip(places, self.axes, strict=True))
        )

    def nudged(self, share: float) -> "Mesh":
        """With each inner node moved by this share of the next cell."""
        return replace(self, axes=tuple(np.r_[a[0], a[1:-1] + share * np.diff(a)[1:], a[-1]] for a in self.axes))

    def beyond(self, states: Array) -> Array:
        """(point, axis, side): whether it lies below the first node, or above the last."""
        at, ends = self.coordinates(states), np.reshape([axis[[0, -1]] for axis in self.axes], (-1, 2))
        rounding = 1e-9 * (ends[:, 1] - ends[:, 0])
        return np.stack([at < ends[:, 0] - rounding, at > ends[:, 1] + rounding], axis=-1)
