"""Markov chains that are true to a VAR(1) with normal shocks, z = motion @ z(−1) + impulses @ ε.

The states lie on an even grid, and each row of the transition follows the normal density. A mean over a row is then
the trapezoidal rule. For a smooth function its error falls like exp(−2π²σ²/h²), where σ is the innovation's standard
deviation and h the grid's step. Rouwenhorst's chain has two moments exact, but its others converge only like one over
its size.

The rule is far less exact for a step, such as whether a constraint binds. `shares_above_zero` locates each step between
the states, and gives the rule Euler and Maclaurin's correction there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import softmax

from creditcycles.numerics import vector_chains
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.markov import Chain

_TILTS = 8  # Newton's steps. Only rows near the grid's ends need more than two
_NO_CHANCE = 1e-15  # smaller chances are dropped, since arithmetic near underflow is slow
_LEAST_INNOVATION = 1e-6  # beside the long-run standard deviation. A direction with less needs a grid beyond all limits
_MOST_BEND = 0.5  # the share by which a parabola may change the distance to a kink that a line gives
_LEAST_DOUBT = 0.02  # the share by which even a straight side may miss that distance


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


def _distance_to_zero(own_side: Sequence[FloatArray], across: FloatArray) -> tuple[FloatArray, FloatArray]:
    """In steps of the grid, and how far that may be off.

    It is by inverse quadratic extrapolation of three values, from the nearest to the farthest. The value `across` the
    zero may have quite another slope, and serves only where the others do not approach zero.
    """
    nearest, second, third = own_side
    approaches = second / nearest > 1
    bends = approaches & (third / second > 1)
    bend = second * (1 - (second - nearest) / (third - second)) / (third - nearest)
    bend = np.where(bends, bend.clip(-_MOST_BEND, _MOST_BEND), 0)
    distance = np.where(approaches, (1 + bend) * nearest / (second - nearest), nearest / (nearest - across))
    doubt = distance * (np.where(bends, np.abs(bend), _MOST_BEND) + _LEAST_DOUBT)
    return np.minimum(distance, 1), doubt


@np.errstate(divide="ignore", invalid="ignore")
def _position_of_zero(near: FloatArray) -> FloatArray:
    """As a share of the step between the middle two of six values (value, zero).

    Each side gives an estimate, and the straighter side counts more: a multiplier may rise from zero almost in a jump.
    """
    from_before, doubt_before = _distance_to_zero([near[2], near[1], near[0]], across=near[3])
    from_after, doubt_after = _distance_to_zero([near[3], near[4], near[5]], across=near[2])
    weight = doubt_after**2 / (doubt_before**2 + doubt_after**2)
    position = weight * from_before + (1 - weight) * (1 - from_after)
    return np.where(near[2] == 0, 0, np.where(near[3] == 0, 1, np.nan_to_num(position, nan=0.5)))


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


def _step_correction(node: int) -> Polynomial:
    """What the weight of one of the nodes −1, 0, 1 and 2 gains, if an integral starts at p and its sum at node 1.

    It is the integral of the node's Lagrange cubic from p to 1, and Euler and Maclaurin's terms for an end at 1.
    """
    cubic = Polynomial.fromroots([other for other in range(-1, 3) if other != node])
    cubic /= cubic(node)
    at_the_end = -cubic(1) / 2 + cubic.deriv()(1) / 12 - cubic.deriv(3)(1) / 720
    return at_the_end - cubic.integ(lbnd=1)


_STEP_CORRECTIONS = [_step_correction(node) for node in range(-1, 3)]


def shares_above_zero(signed: FloatArray, shape: Sequence[int], axis: int) -> FloatArray:
    """Weights whose mean over a row of the chain is the chance that a function of the shocks is above zero.

    They are 0 or 1, except beside a zero. There the density is taken as the cubic through four states, which can put a
    weight a little outside [0, 1].

    Args:
        signed: (state, point): the function at each of many points. It is smooth except where it is zero.
        shape: Of the grid of states, whose last axis changes fastest.
        axis: Of that grid, along which the zeros are located.
    """
    is_positive = signed > 0
    stride = math.prod(shape[axis + 1 :])
    places = np.arange(len(signed)) // stride % shape[axis]
    changes_sign = is_positive[stride:] != is_positive[:-stride]
    changes_sign[places[:-stride] == shape[axis] - 1] = False
    before, points = np.nonzero(changes_sign)

    # Three states on each side of a zero. Where the grid ends, its last state stands for those beyond.
    near_places = (places[before] + np.arange(-2, 4)[:, None]).clip(0, shape[axis] - 1)
    near_states = before + stride * (near_places - places[before])
    position = _position_of_zero(signed[near_states, points])

    shares = is_positive.astype(float)
    rises = np.where(is_positive[before, points], -1, 1)
    for states, correction in zip(near_states[1:5], _STEP_CORRECTIONS, strict=True):
        np.add.at(shares, (states, points), rises * correction(position))
    return shares
