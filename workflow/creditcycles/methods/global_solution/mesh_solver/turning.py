"""Turning the mesh to lie along the simulated states.

States that move together, such as capital and the debt that it secures, fill a thin diagonal, and a plain box would
waste most of its nodes. So each axis in turn has a multiple of the earlier axes taken off it. The multiple is the one
that leaves the points most concentrated, as measured by their entropy. Unlike a regression, that also finds the line
along which they pile up at a kink. So a turn is a shear, and not a rotation: the first axis stays a state.
"""

from collections.abc import Collection, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from creditcycles.methods.recursive.steady_values import TINY
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.mesh import Mesh

_SAMPLE = 2000  # points that choose the turn
_QUANTILES = 40  # from whose spacings an entropy is estimated
_LEAST_SPACING = 1e-3  # in standard deviations, since points on one value would have an entropy of minus infinity
# The multiples that are tried: around the regression's slope, in units of the spread that the regression leaves.
_TRIED_SLOPES = np.linspace(-1.5, 1.5, 31)
_WORTH_TURNING = 0.04  # the least fall in entropy: the points become thinner by about this share
_WEIGHT_OF_VOLUME = 0.25  # of two turns that leave the points as thin, the one whose box is smaller wastes fewer nodes


class _Turn(NamedTuple):
    matrix: FloatArray  # (axis, state)
    cost: float


def _entropy(values: FloatArray, least_spacing: float) -> FloatArray:
    """Of each row, up to a constant, by Vasicek's estimator. It is low where the points pile up."""
    stride = max(values.shape[-1] // _QUANTILES, 1)
    quantiles = np.sort(values, axis=-1)[..., ::stride]
    return np.log(np.diff(quantiles, axis=-1) + least_spacing).mean(axis=-1)


def _turn_in_order(points: FloatArray, order: Sequence[int], unturned: Collection[int]) -> _Turn:
    """`points` (point, state) have a mean of zero."""
    turn = np.eye(points.shape[1])
    total_entropy = 0.0
    for position, axis in enumerate(order):
        least_spacing = _LEAST_SPACING * points[:, axis].std() + TINY
        entropy = _entropy(points[:, axis], least_spacing)
        earlier_axes = () if axis in unturned else order[:position]
        for earlier in earlier_axes:
            along = points @ turn[earlier]
            across = points @ turn[axis]
            if not along.std() > 0:
                continue
            regression_slope = along @ across / (along @ along)
            spread_left = (across - regression_slope * along).std() / along.std()
            slopes = regression_slope + spread_left * _TRIED_SLOPES
            entropies = _entropy(across - slopes[:, None] * along, least_spacing)
            if entropies.min() < entropy - _WORTH_TURNING:
                entropy = entropies.min()
                turn[axis] -= slopes[entropies.argmin()] * turn[earlier]
        total_entropy += float(entropy)
    log_volume = float(np.log(np.ptp(points @ turn.T, axis=0) + TINY).sum())
    return _Turn(turn, total_entropy + _WEIGHT_OF_VOLUME * log_volume)


def turned_mesh(states: FloatArray, unturned: Collection[int]) -> Mesh:
    """A mesh with no nodes yet, for `states` (point, state). The axes in `unturned` stay as their states are."""
    centre = states.mean(axis=0)
    sample = states[:: max(len(states) // _SAMPLE, 1)] - centre
    turns = [_turn_in_order(sample, order, unturned) for order in permutations(range(states.shape[1]))]
    best = min(turns, key=lambda turn: turn.cost).matrix
    return Mesh(axes=(), turn=best, shift=centre - best @ centre)
