"""Markov chains that are true to a VAR(1) with normal shocks, z = motion @ z(−1) + impulses @ ε.

The states lie on an even grid, and each row of the transition follows the normal density. A mean over a row is then
the trapezoidal rule. For a smooth function its error falls like exp(−2π²σ²/h²), where σ is the innovation's standard
deviation and h the grid's step. Rouwenhorst's chain has two moments exact, but its others converge only like one over
its size.

The rule is far less exact where a constraint starts to bind, since functions have a kink or a step there. `Kinks`
locates those places between the states, and gives the rule Euler and Maclaurin's corrections.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from creditcycles.numerics import vector_chains
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.markov import Chain

_TILTS = 8  # Newton's steps. Only rows near the grid's ends need more than two
_NO_CHANCE = 1e-15  # smaller chances are dropped, since arithmetic near underflow is slow
_LEAST_INNOVATION = 1e-6  # beside the long-run standard deviation. A direction with less needs a grid beyond all limits
_MOST_BEND = 0.5  # the share by which a parabola may change the distance to a kink that a line gives


class Resolution(NamedTuple):
    step: float  # the most, in standard deviations of the innovation
    reach: float  # on each side, in long-run standard deviations


def _innovation_sd(basis: FloatArray, impulses: FloatArray) -> FloatArray:
    """Along each direction of the `basis`."""
    return np.linalg.norm(np.linalg.solve(basis, impulses), axis=1).clip(_LEAST_INNOVATION)


def sizes_for(resolution: Resolution, motion: FloatArray, impulses: FloatArray) -> list[int]:
    """The nodes along each direction. Each count is odd, so that the steady state is a state."""
    basis = vector_chains.uncorrelated_directions(motion, impulses)
    return [2 * math.ceil(resolution.reach / (resolution.step * sd)) + 1 for sd in _innovation_sd(basis, impulses)]


def _normal_chances(nodes: FloatArray, means: FloatArray, sd: float) -> FloatArray:
    """(mean, node). Each row is tilted exponentially to have its mean, which the grid's ends would else pull in."""
    half_step = (nodes[1] - nodes[0]) / 2
    means = means.clip(nodes[0] + half_step / 10, nodes[-1] - half_step / 10)
    gaps = (nodes - means[:, None]) / sd
    tilt = np.zeros((len(means), 1))
    for _ in range(_TILTS):
        chances = softmax(tilt * gaps - gaps**2 / 2, axis=1)
        miss = (chances * gaps).sum(axis=1, keepdims=True)
        variance = (chances * (gaps - miss) ** 2).sum(axis=1, keepdims=True)
        tilt -= miss / variance
    chances[chances < _NO_CHANCE] = 0
    return chances / chances.sum(axis=1, keepdims=True)


def even_chain(resolution: Resolution, motion: FloatArray, impulses: FloatArray) -> Chain:
    """Its grid lies along the directions of `vector_chains.uncorrelated_directions`, and the first changes fastest."""
    basis = vector_chains.uncorrelated_directions(motion, impulses)
    axes = [np.linspace(-resolution.reach, resolution.reach, size) for size in sizes_for(resolution, motion, impulses)]
    grid = vector_chains.product_grid(axes)
    means = grid @ np.linalg.solve(basis, motion @ basis).T
    chances = map(_normal_chances, axes, means.T, _innovation_sd(basis, impulses))
    return vector_chains.on_grid(grid, list(chances), basis)


def _distance_to_kink(own_side: Sequence[FloatArray], across: FloatArray) -> FloatArray:
    """In steps of the grid, by inverse quadratic extrapolation of three values, from the nearest to the farthest.

    The value `across` the kink may have quite another slope. It serves only where the others do not approach zero.
    """
    nearest, second, third = own_side
    by_a_line = nearest / (second - nearest)
    bend = second * (1 - (second - nearest) / (third - second)) / (third - nearest)
    bend = np.where(third / second > 1, bend.clip(-_MOST_BEND, _MOST_BEND), 0)
    distance = np.where(second / nearest > 1, by_a_line * (1 + bend), nearest / (nearest - across))
    return np.minimum(distance, 1)


def axis_across_kinks(signed: FloatArray, weights: FloatArray, shape: Sequence[int]) -> int:
    """The axis of the grid along which `signed` changes its sign most often. Both arrays are (state, point).

    Once the kinks are placed along that axis, what is summed along the others is smooth. The last axis is left out.
    """
    if len(shape) == 2:
        return 0
    is_positive = (signed > 0).reshape(*shape, -1)
    changes = []
    for axis in range(len(shape) - 1):
        changes_sign = np.diff(is_positive, axis=axis, append=np.take(is_positive, [-1], axis=axis))
        changes.append(np.vdot(np.abs(weights), changes_sign))
    return int(np.argmax(changes))


class Kinks:
    """Where a function of the chain's state passes through zero, at each of many points."""

    @np.errstate(divide="ignore", invalid="ignore")
    def __init__(self, signed: FloatArray, shape: Sequence[int], axis: int) -> None:
        """`signed` is (state, point), and is smooth except at zero. The states are a grid of this `shape`.

        Each zero lies between a state `before` it and the next along the `axis`, which is `after` it.
        """
        self._is_positive = signed > 0
        stride = math.prod(shape[axis + 1 :])
        places = np.arange(len(signed)) // stride % shape[axis]
        changes_sign = self._is_positive[stride:] != self._is_positive[:-stride]
        changes_sign[places[:-stride] == shape[axis] - 1] = False
        self._before, self._points = np.nonzero(changes_sign)
        self._after = self._before + stride
        # Three states on each side. Where the grid ends, its last state stands for those beyond.
        own_places = places[self._before]
        near_places = (own_places + np.arange(-2, 4)[:, None]).clip(0, shape[axis] - 1)
        near_states = self._before + stride * (near_places - own_places)
        self._earlier = near_states[1]
        self._later = near_states[4]

        near = signed[near_states, self._points]
        from_before = _distance_to_kink([near[2], near[1], near[0]], across=near[3])
        from_after = _distance_to_kink([near[3], near[4], near[5]], across=near[2])
        self._position = np.nan_to_num(from_before / (from_before + from_after), nan=0.5)  # as a share of the step

    def _around(self, values: FloatArray) -> list[FloatArray]:
        return [values[states, self._points] for states in (self._earlier, self._before, self._after, self._later)]

    def shares_above_zero(self) -> FloatArray:
        """(state, point): their mean over a row of the chain is the chance that the function is above zero.

        They are 0 or 1, except beside a zero. There the density is taken as a line between the two states, which can
        put a share up to 1/12 outside [0, 1].
        """
        shares = self._is_positive.astype(float)
        rises = np.where(self._is_positive[self._before, self._points], -1, 1)
        shares[self._before, self._points] += rises * ((1 - self._position) ** 2 / 2 - 1 / 12)
        shares[self._after, self._points] += rises * (1 / 12 - self._position**2 / 2)
        return shares

    def corrections(self, values: FloatArray) -> FloatArray:
        """What to add to `values` (state, point, function) that bend at these kinks, to make their means true.

        A jump J in the slope, at the share p of a step, makes the trapezoidal rule fall short by J·(p² − p + 1/6)/2.
        The second differences on its two sides are (1 − p)·J and p·J. Their weights here make up that shortfall, and
        vanish a whole step away, so the result does not jump when a kink passes a state.
        """
        earlier, before, after, later = self._around(values)
        position = self._position[:, None]
        bend_before = np.where((self._earlier != self._before)[:, None], earlier - 2 * before + after, 0)
        bend_after = np.where((self._later != self._after)[:, None], before - 2 * after + later, 0)
        corrections = np.zeros_like(values)
        corrections[self._before, self._points] += bend_before * (1 - position) * (1 - 4 * position) / 12
        corrections[self._after, self._points] += bend_after * position * (4 * position - 3) / 12
        return corrections
