"""How far the ergodic distribution and the policy can be trusted, and a grid fine enough for both.

The distribution is found by Young's lottery, which splits each landing point between its two nearest nodes. That
keeps means but adds variance, and most of this file measures how much.
"""

import numpy as np

from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.moments import sd

from ..solver.policy import Policy, euler_error
from .distribution import NEGLIGIBLE, ErgodicDistribution, ergodic_distribution

ENOUGH_INFLATION = 0.003  # the share that the grid may add to the standard deviation of land
# The variance that it may add in a quarter to the share forgiven. Means are off by a few times this, relatively.
ENOUGH_VARIANCE = 8e-6
ENOUGH_OFF_GRID = 100 * NEGLIGIBLE  # the probability that may leave the grid in a quarter
PASSES = 4  # of widening or refining the grid
# The most nodes across the grid, for each node along it and pair of productivities. It bounds time and memory.
MOST_NODES_ACROSS = 3.6
SPARE_NODES = 1.15  # a refinement takes this many times the nodes that it seems to need, so that one is enough
MOST_PERSISTENCE = 0.999  # keeps the estimate of inflation finite
SAMPLE = 1000  # states at which Euler errors are measured


def fine_distribution(policy: Policy, box: FloatArray, nodes: int) -> ErgodicDistribution:
    """The distribution on a grid over `box`, which is widened if mass leaves it and refined if it adds variance.

    `box` is (coordinate, end). The grid starts with `nodes` along the first coordinate, and fewer across it.
    """
    low, high = box[0]
    bottom, top = box[1]
    if top == bottom:
        along = 4 * nodes  # with one coordinate, nodes cost little
        across = most_across = 1
    else:
        along = nodes
        across = 2 + nodes // 20
        most_across = max(across, int(MOST_NODES_ACROSS * nodes / len(policy.setting.a) ** 2))
    most_to_double = 2 * nodes * max(most_across / 2, 4)

    for _ in range(PASSES):
        low, high = np.clip([low, high], *policy.extent())
        # A second coordinate that starts at zero is the share forgiven. Mostly that is small, so nodes crowd there.
        is_share_forgiven = bottom == 0
        spacing = np.linspace(0, 1, across) ** (2 if is_share_forgiven else 1)
        ergodic = ergodic_distribution(policy, (np.linspace(low, high, along), bottom + (top - bottom) * spacing))
        excess_variance = added_variance(ergodic, 1) / ENOUGH_VARIANCE if is_share_forgiven else 0

        if ergodic.flow[_is_off_grid(ergodic)].sum() > ENOUGH_OFF_GRID:
            # Along the grid, each end moves four times as far as the mass went past it.
            lowest, highest = ergodic.span(0)
            low = min(low, 4 * lowest - 3 * low)
            high = max(high, 4 * highest - 3 * high)
            lowest, highest = ergodic.span(1)
            bottom = min(bottom, lowest)
            top = max(top, highest)
        elif excess_variance > 1 and across < most_across and along == nodes:
            # The added variance falls with the square of the number of nodes.
            across = min(most_across, int(SPARE_NODES * across * np.sqrt(excess_variance)))
        elif inflation(ergodic) > ENOUGH_INFLATION and along * across <= most_to_double:
            along *= 2
        else:
            break
    return ergodic


def added_variance(ergodic: ErgodicDistribution, coordinate: int) -> float:
    """The variance that splitting each landing point between two nodes adds in a quarter."""
    grid = ergodic.grids[coordinate]
    landing = ergodic.landing[coordinate]
    if len(grid) == 1:
        return 0.0
    above = np.clip(np.searchsorted(grid, landing), 1, len(grid) - 1)
    variance = np.maximum((landing - grid[above - 1]) * (grid[above] - landing), 0)
    return float((ergodic.flow * variance).sum())


def _is_off_grid(ergodic: ErgodicDistribution) -> BoolArray:
    is_off = np.zeros(ergodic.landing[0].shape, bool)
    for landing, grid in zip(ergodic.landing, ergodic.grids, strict=True):
        is_off |= (landing < grid[0]) | (landing > grid[-1])
    return is_off


def edge_mass(policy: Policy, ergodic: ErgodicDistribution) -> float:
    """The probability of leaving the distribution's grid or the policy's mesh in a quarter."""
    is_on_mesh = policy.covers(*policy.successors(ergodic.action))
    return float(ergodic.flow[_is_off_grid(ergodic) | ~is_on_mesh].sum())


def inflation(ergodic: ErgodicDistribution) -> float:
    """The share that the lottery adds to the standard deviation of the first coordinate.

    It is that of an AR(1) with the coordinate's persistence, whose innovation is the lottery's rounding.
    """
    grid, other_grid = ergodic.grids
    landing = ergodic.landing[0]
    expected: FloatArray = ergodic.transition.expectation(landing.ravel()).reshape(-1, len(grid), len(other_grid))
    slope = np.gradient(expected, grid[1] - grid[0], axis=1)
    persistence = min(float(ergodic.mass @ slope.ravel()), MOST_PERSISTENCE)
    variance = sd(ergodic.flow, landing) ** 2
    return float(added_variance(ergodic, 0) / (1 - persistence**2) / variance / 2)


def sample(ergodic: ErgodicDistribution, count: int) -> IntArray:
    """The nodes at evenly spaced quantiles: they represent the distribution without a random draw."""
    return np.searchsorted(np.cumsum(ergodic.mass), (np.arange(count) + 0.5) / count)


def euler_errors(policy: Policy, ergodic: ErgodicDistribution) -> tuple[float, float]:
    """The mean over a sample of the distribution, and the largest there or across its support."""
    support = np.flatnonzero(ergodic.mass > NEGLIGIBLE)
    stride = 1 + len(support) // SAMPLE
    nodes = np.concatenate([sample(ergodic, SAMPLE), support[::stride]])
    i, h, b = ergodic.states
    errors = euler_error(policy.setting, policy.act, i[nodes], h[nodes], b[nodes])
    return float(errors[:SAMPLE].mean()), float(errors.max())
