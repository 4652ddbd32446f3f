"""Where the nodes in farmers' saving go."""

import numpy as np

from creditcycles.numerics.arrays import FloatArray

LEAST = 1e-10  # bad luck can shrink farmers without limit, so the nodes reach far down
DENSITY_POINTS = 4001  # at which the density of nodes is tabulated
# Below the usual saving that density falls with this power of the distance in logs, to a floor that leaves no gaps.
DENSITY_DECAY = 1.5
LEAST_DENSITY = 0.03
# The shares of the nodes that follow the ergodic distribution, and that stay spread for the states it rarely visits.
FOLLOWING_SHARE = 0.7
SPREAD_SHARE = 0.3


def _quantiles(logs: FloatArray, weights: FloatArray, count: int) -> FloatArray:
    """Nodes with an equal weight between any two, given the weight of each cell of `logs`."""
    total = np.concatenate([[0], np.cumsum(weights)])
    return np.exp(np.interp(np.linspace(0, total[-1], count), total, logs))


def spread(count: int, scale: float, most: float) -> FloatArray:
    """Nodes that are about evenly spaced above `scale`, and ever sparser in logs below it."""
    logs = np.linspace(np.log(LEAST), np.log(most), DENSITY_POINTS)
    distance = (logs[1:] + logs[:-1]) / 2 - np.log(scale)
    density_above = np.exp(distance / 2)
    density_below = LEAST_DENSITY + 1 / (1 + np.abs(distance) ** DENSITY_DECAY)
    return _quantiles(logs, np.where(distance > 0, density_above, density_below), count)


def following(count: int, saving: FloatArray, mass: FloatArray, scale: float) -> FloatArray:
    """Nodes of which most follow a distribution on `saving`, while the rest stay spread.

    The cube root of the density is the spacing that minimises the mean error of straight lines.
    """
    logs = np.log(saving)
    visited = np.cbrt((mass[1:] + mass[:-1]) * np.diff(logs) ** 2)
    spread_logs = np.log(spread(count, scale, saving[-1]))
    everywhere = np.diff(np.interp(logs, spread_logs, np.linspace(0, 1, count)))
    return _quantiles(logs, FOLLOWING_SHARE * visited / visited.sum() + SPREAD_SHARE * everywhere, count)


def shifted(saving: FloatArray, share: float) -> FloatArray:
    """The inner nodes, each moved up by a share of its cell."""
    inner = saving[1:-1]
    moved = inner * (saving[2:] / inner) ** share
    return np.concatenate([saving[:1], moved, saving[-1:]])
