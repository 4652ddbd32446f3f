"""Unfiltered moments, as every method stores them."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.lyapunov import Covariances, second_moments

_ROUNDING = 1e-11


def summary(moments: Covariances, scale: Array) -> dict[str, Array]:
    """Of the first variables, which have these typical sizes. Ratios are NaN for one that does not move."""
    count = len(scale)
    variance = np.where(moments.wandering[:count], np.nan, moments.by_shock[:, :count].sum(axis=0))
    sd = np.sqrt(variance)
    still = sd / scale <= _ROUNDING * np.fmax.reduce(sd / scale, initial=0)
    divisor = np.where(still, np.nan, sd)
    return {
        "sd": np.where(still, 0, sd),
        "correlation": np.clip(moments.covariance[:count, :count] / divisor / divisor[:, None], -1, 1),
        "autocorrelation": moments.autocovariance[:count] / divisor**2,
        "variance_share": moments.by_shock[:, :count] / divisor**2,
    }


def linear_moments(transition: Array, impulses: Array, levels: Array, has_unit_root: bool) -> dict[str, Array]:
    """Of x = transition @ x(−1) + impulses @ ε, for the first variables, whose steady states are `levels`."""
    return summary(second_moments(transition, impulses, has_unit_root), np.maximum(np.abs(levels), 1))
