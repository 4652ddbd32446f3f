"""Paths around an event, cut from simulated histories."""

import numpy as np

from creditcycles.numerics.arrays import Array


def windows(happened: Array, before: int, after: int) -> tuple[Array, Array]:
    """An index into (history, period), which gives (event, lag). Events too near a history's ends are left out."""
    history, period = np.nonzero(happened[:, before : happened.shape[1] - after])
    return history[:, None], period[:, None] + np.arange(before + 1 + after)
