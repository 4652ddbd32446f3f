"""The second derivatives f″ of some formulas, kept sparse, and the two products that second order needs of them."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.model.compiled import Formulas
from creditcycles.numerics.arrays import FloatArray, IntArray

# Formulas are multiplied in batches of about equally many inputs, so that one long sum does not slow all the others.
_INPUTS_PER_BATCH_SIZE = 16


class _Batch(NamedTuple):
    """Small dense Hessians, each in the inputs that its formula is nonlinear in, and padded with zeros."""

    rows: IntArray  # (formula)
    inputs: IntArray  # (formula, input)
    entries: IntArray  # (formula, input, input): positions among the second derivatives; −1 for a zero


def _batch(hessians: dict[int, dict[tuple[int, int], int]]) -> _Batch:
    own_inputs = [sorted({column for pair in hessian for column in pair}) for hessian in hessians.values()]
    width = max(map(len, own_inputs))
    inputs = np.zeros((len(hessians), width), int)
    entries = np.full((len(hessians), width, width), -1)
    for index, (hessian, columns) in enumerate(zip(hessians.values(), own_inputs, strict=True)):
        inputs[index, : len(columns)] = columns
        position = {column: place for place, column in enumerate(columns)}
        for (first, second), entry in hessian.items():
            entries[index, position[first], position[second]] = entry
            entries[index, position[second], position[first]] = entry
    return _Batch(np.array(list(hessians)), inputs, entries)


@lru_cache(maxsize=32)
def _batches(formulas: Formulas, count: int) -> list[_Batch]:
    pattern = formulas.second_derivatives
    hessians: dict[int, dict[tuple[int, int], int]] = defaultdict(dict)
    for entry, (row, first, second) in enumerate(np.transpose(pattern).tolist()):
        if row < count:
            hessians[row][first, second] = entry

    by_size: dict[int, dict[int, dict[tuple[int, int], int]]] = defaultdict(dict)
    for row, hessian in hessians.items():
        width = len({column for pair in hessian for column in pair})
        by_size[math.ceil(width / _INPUTS_PER_BATCH_SIZE)][row] = hessian
    return [_batch(each) for each in by_size.values()]


class Curvature:
    """Of the first `count` formulas, at these inputs."""

    def __init__(self, formulas: Formulas, count: int, inputs: FloatArray) -> None:
        self._count = count
        self._batches = _batches(formulas, count)
        values_then_zero = np.concatenate([formulas.evaluate_second(inputs), [0.0]])
        self._hessians = [values_then_zero[batch.entries] for batch in self._batches]

    def first_not_finite(self) -> int | None:
        """The row of a formula that has no finite second derivative here, if there is one."""
        for batch, hessians in zip(self._batches, self._hessians, strict=True):
            is_finite = np.isfinite(hessians).all(axis=(1, 2))
            if not is_finite.all():
                return int(batch.rows[is_finite.argmin()])
        return None

    def along(self, slopes: FloatArray) -> FloatArray:
        """f″ (V ⊗ V) as (formula, a, a), where V is `slopes` (input, a)."""
        size = slopes.shape[1]
        products = np.zeros((self._count, size, size))
        for batch, hessians in zip(self._batches, self._hessians, strict=True):
            own_slopes = slopes[batch.inputs]
            products[batch.rows] = own_slopes.transpose(0, 2, 1) @ (hessians @ own_slopes)
        return products

    def expected(self, impulses: FloatArray) -> FloatArray:
        """The mean of uᵀ f″ u for each formula, where u is `impulses` (input, shock) times shocks of variance one."""
        means = np.zeros(self._count)
        for batch, hessians in zip(self._batches, self._hessians, strict=True):
            own_impulses = impulses[batch.inputs]
            means[batch.rows] = (own_impulses * (hessians @ own_impulses)).sum(axis=(1, 2))
        return means
