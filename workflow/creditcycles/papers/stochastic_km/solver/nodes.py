"""Where the nodes in farmers' saving go."""

import numpy as np

from creditcycles.numerics.arrays import Array

LEAST = 1e-10  # bad luck can shrink farmers without limit, so the nodes reach far down


def _quantiles(logs: Array, weights: Array, count: int) -> Array:
    """Nodes with an equal weight between any two, given the weight of each cell of `logs`."""
    total = np.concatenate([[0], np.cumsum(weights)])
    return np.exp(np.interp(np.linspace(0, total[-1], count), total, logs))


def spread(count: int, scale: float, most: float) -> Array:
    """Nodes that are about evenly spaced above `scale`, and ever sparser in logs below it."""
    logs = np.linspace(np.log(LEAST), np.log(most), 4001)
    distance = (logs[1:] + logs[:-1]) / 2 - np.log(scale)
    below = 0.03 + 1 / (1 + np.abs(distance) ** 1.5)
    return _quantiles(logs, np.where(distance > 0, np.exp(distance / 2), below), count)


def following(count: int, saving: Array, mass: Array, scale: float) -> Array:
    """Nodes of which most follow a distribution on `saving`, while the rest stay spread.

    The cube root of the density is the spacing that minimises the mean error of straight lines.
    """
    logs = np.log(saving)
    visited = np.cbrt((mass[1:] + mass[:-1]) * np.diff(logs) ** 2)
    everywhere = np.diff(np.interp(logs, np.log(spread(count, scale, saving[-1])), np.linspace(0, 1, count)))
    return _quantiles(logs, 0.7 * visited / visited.sum() + 0.3 * everywhere, count)


def shifted(saving: Array, share: float) -> Array:
    """The inner nodes, each moved up by a share of its cell."""
    return np.concatenate([saving[:1], saving[1:-1] * (saving[2:] / saving[1:-1]) ** share, saving[-1:]])
