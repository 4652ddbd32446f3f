"""The finite set of portfolios (a, k). It is part of the paper's model, not only of its method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

from ..parameters import Parameters

ROUNDING = 1e-7  # of a step


def debt_steps(p: Parameters, step: float, houses: FloatArray, ltv: float) -> IntArray:
    """How many nodes below zero the owner of each house may go."""
    allowed = np.floor(ltv * houses / step + (0.5 if p.round_limit else ROUNDING))
    # Owing the whole resale value would leave a new retiree nothing to eat.
    solvent = np.ceil(p.resale_value * houses / step - ROUNDING) - 1
    return np.maximum(np.minimum(allowed, solvent), 0).astype(int)


@dataclass(frozen=True)
class Grid:
    """Portfolios are numbered house by house, and within a house from the deepest debt to the top."""

    step: float
    houses: FloatArray
    below: IntArray  # nodes under zero, for each house
    above: int  # nodes over zero

    @classmethod
    def spanning(cls, p: Parameters, houses: FloatArray, step: float, top: float) -> Self:
        """The grid that holds every limit of the scenario."""
        loosest = max(p.ltv, p.reference_ltv, *p.interim_ltv)
        return cls(step, houses, debt_steps(p, step, houses, loosest), int(top / step + ROUNDING))

    @cached_property
    def assets(self) -> FloatArray:
        """Every level of assets that any house allows."""
        return self.step * np.arange(-self.below.max(), self.above + 1)

    @cached_property
    def exists(self) -> BoolArray:
        """Which cells of the table house × assets are portfolios."""
        return self.assets >= -self.step * self.below[:, None]

    @cached_property
    def a(self) -> FloatArray:
        """The assets of each portfolio."""
        return self.assets[np.nonzero(self.exists)[1]]

    @cached_property
    def house(self) -> IntArray:
        """The house of each portfolio, as an index of `houses`."""
        return np.nonzero(self.exists)[0]

    @cached_property
    def k(self) -> FloatArray:
        """The size of each portfolio's house."""
        return self.houses[self.house]

    @cached_property
    def zeros(self) -> IntArray:
        """The portfolio with a = 0, for each house."""
        return np.flatnonzero(self.a == 0)

    @cached_property
    def blocks(self) -> list[slice]:
        """The portfolios of each house."""
        sizes = self.below + self.above + 1
        return [slice(int(end - size), int(end)) for end, size in zip(sizes.cumsum(), sizes, strict=True)]

    def table(self, values: FloatArray | BoolArray, missing: float = np.nan) -> FloatArray:
        """Spread a last axis of portfolios over house × assets."""
        table = np.full((*values.shape[:-1], *self.exists.shape), missing, dtype=float)
        table[..., self.exists] = values
        return table
