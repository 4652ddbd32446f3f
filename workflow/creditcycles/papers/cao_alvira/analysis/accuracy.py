"""How far the ergodic distribution and the policy can be trusted, and a grid fine enough for both."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.moments import sd

from ..solver.policy import Policy, euler_error
from .distribution import NEGLIGIBLE, ErgodicDistribution, ergodic_distribution

ENOUGH_INFLATION = 0.003  # the share that the grid may add to the standard deviation of land
# The variance that it may add in a quarter to the share forgiven. Means are off by a few times this, relatively.
ENOUGH_VARIANCE = 8e-6
PASSES = 4
SAMPLE = 1000


def fine_distribution(policy: Policy, box: Array, nodes: int) -> ErgodicDistribution:
    """The distribution on a grid over `box`, which is widened if mass leaves it and refined if it adds variance."""
    (low, high), (bottom, top) = box
    if top == bottom:
        along, across, most = 4 * nodes, 1, 1  # with one coordinate, nodes cost little
    else:
        along, across = nodes, 2 + nodes // 20
        most = max(across, int(3.6 * nodes / len(policy.setting.a) ** 2))
    for _ in range(PASSES):
        low, high = np.clip([low, high], *policy.extent())
        spacing = np.linspace(0, 1, across) ** (2 if bottom == 0 else 1)  # mostly little or nothing is forgiven
        run = ergodic_distribution(policy, (np.linspace(low, high, along), bottom + (top - bottom) * spacing))
        blur = added_variance(run, 1) / ENOUGH_VARIANCE if bottom == 0 else 0
        if run.flow[_off_grid(run)].sum() > 100 * NEGLIGIBLE:
            first, second = run.span(0), run.span(1)
            low, high = min(low, 4 * first[0] - 3 * low), max(high, 4 * first[1] - 3 * high)
            bottom, top = min(bottom, second[0]), max(top, second[1])
        elif blur > 1 and across < most and along == nodes:
            across = min(most, int(1.15 * across * np.sqrt(blur)))
        elif inflation(run) > ENOUGH_INFLATION and along * across <= 2 * nodes * max(most / 2, 4):
            along *= 2
        else:
            break
    return run


def added_variance(run: ErgodicDistribution, coordinate: int) -> float:
    """The variance that splitting each landing point between two nodes adds in a quarter."""
    grid, landing = run.grids[coordinate], run.landing[coordinate]
    if len(grid) == 1:
        return 0.0
    above = np.clip(np.searchsorted(grid, landing), 1, len(grid) - 1)
    return float((run.flow * np.maximum((landing - grid[above - 1]) * (grid[above] - landing), 0)).sum())


def _off_grid(run: ErgodicDistribution) -> Array:
    return np.any([(x < grid[0]) | (x > grid[-1]) for x, grid in zip(run.landing, run.grids, strict=True)], axis=0)


def edge_mass(policy: Policy, run: ErgodicDistribution) -> float:
    return float(run.flow[_off_grid(run) | ~policy.covers(*policy.successors(run.action))].sum())


def inflation(run: ErgodicDistribution) -> float:
    """The share that the lottery adds to the standard deviation of the first coordinate.

    It is that of an AR(1) with the coordinate's persistence, whose innovation is the lottery's rounding.
    """
    grid, landing = run.grids[0], run.landing[0]
    step = grid[1] - grid[0]
    expected: Array = run.transition.expectation(landing.ravel()).reshape(-1, len(grid), len(run.grids[1]))
    persistence = min(run.mass @ np.gradient(expected, step, axis=1).ravel(), 0.999)
    variance = sd(run.flow, landing) ** 2
    return float(added_variance(run, 0) / (1 - persistence**2) / variance / 2)


def sample(run: ErgodicDistribution, count: int) -> Array:
    """The nodes at evenly spaced quantiles: they represent the distribution without a random draw."""
    return np.searchsorted(np.cumsum(run.mass), (np.arange(count) + 0.5) / count)


def euler_errors(policy: Policy, run: ErgodicDistribution) -> tuple[float, float]:
    """The mean over a sample of the distribution, and the largest there or across its support."""
    support = np.flatnonzero(run.mass > NEGLIGIBLE)
    nodes = np.concatenate([sample(run, SAMPLE), support[:: 1 + len(support) // SAMPLE]])
    errors = euler_error(policy.setting, policy.act, *(x[nodes] for x in run.states))
    return float(errors[:SAMPLE].mean()), float(errors.max())


fine_long_run = fine_distribution  # the name that the benchmark imports
