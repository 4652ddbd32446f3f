"""Unfiltered moments as every method stores them, and the one test for a variable that does not move.

Such a variable has a standard deviation of zero, and NaN for every ratio that would divide by it.
"""

from collections.abc import Callable

import numpy as np

from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.lyapunov import Covariances, second_moments

# How finely values are known, as a share of their size.
SOLVER_PRECISION = 1e-9  # those that a nonlinear solver gave, at nodes or along a history
FORMULA_PRECISION = 1e-15  # those of a linear law of motion, whose deviations are not rounded to the level


def standard_deviations(variance: FloatArray, size: FloatArray, precision: float = SOLVER_PRECISION) -> FloatArray:
    """Zero for a variable that moves by less than its values are known to. A variance that is NaN stays so.

    Args:
        variance: (variable,).
        size: (variable,), each one's mean, or its natural scale where that is known. The sign does not matter.
        precision: One of the two above.
    """
    sd = np.sqrt(np.maximum(variance, 0))
    sd[sd <= precision * np.abs(size)] = 0
    return sd


def divisor_of(sd: FloatArray) -> FloatArray:
    """The standard deviations, with NaN in place of zero."""
    return np.where(sd > 0, sd, np.nan)


def within_one(correlation: FloatArray) -> FloatArray:
    """Rounding can put a correlation just outside −1 to 1."""
    return np.minimum(np.maximum(correlation, -1.0), 1.0)


def _ratios(sd: FloatArray, covariance: FloatArray, autocovariance: FloatArray) -> dict[str, FloatArray]:
    divisor = divisor_of(sd)
    return {
        "sd": sd,
        "correlation": within_one(covariance / divisor / divisor[:, None]),
        "autocorrelation": within_one(autocovariance / divisor**2),
    }


def summary(moments: Covariances, levels: FloatArray) -> dict[str, FloatArray]:
    """`sd`, `correlation`, `autocorrelation` and `variance_share` of the first variables, which have these levels."""
    count = len(levels)
    by_shock = moments.by_shock[:, :count]
    variance = by_shock.sum(axis=0)
    variance[moments.wandering[:count]] = np.nan
    sd = standard_deviations(variance, levels, FORMULA_PRECISION)
    found = _ratios(sd, moments.covariance[:count, :count], moments.autocovariance[:count])
    found["variance_share"] = by_shock / divisor_of(sd) ** 2
    return found


def linear_moments(
    transition: FloatArray, impulses: FloatArray, levels: FloatArray, has_unit_root: bool
) -> dict[str, FloatArray]:
    """Of x = transition @ x(−1) + impulses @ ε, for the first variables, whose steady states are `levels`."""
    return summary(second_moments(transition, impulses, has_unit_root), levels)


def _size(mean: FloatArray, scale: FloatArray | None) -> FloatArray:
    return mean if scale is None else np.maximum(np.abs(mean), scale)


def mean_and_sd(values: FloatArray, mass: FloatArray, scale: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
    """Of `values` (node, variable) under `mass` (node,).

    `scale` is each variable's natural scale. Without it, rounding around a mean of zero counts as a move.
    """
    mean = mass @ values
    variance = mass @ (values - mean) ** 2
    return mean, standard_deviations(variance, _size(mean, scale))


def markov_moments(
    values: FloatArray, mass: FloatArray, forward: Callable[[FloatArray], FloatArray], scale: FloatArray | None = None
) -> dict[str, FloatArray]:
    """`mean`, `sd`, `correlation` and `autocorrelation` of a chain in its ergodic distribution.

    `forward` gives next period's mass (node,) from any signed mass. The other arguments are those of `mean_and_sd`.
    """
    mean, sd = mean_and_sd(values, mass, scale)
    deviations = values - mean
    weighted = deviations.T * mass
    carried_forward = np.array([forward(each) for each in weighted])
    autocovariance = (carried_forward * deviations.T).sum(axis=1)
    return {"mean": mean, **_ratios(sd, weighted @ deviations, autocovariance)}


def sample_moments(paths: FloatArray, scale: FloatArray | None = None) -> dict[str, FloatArray]:
    """`mean`, `sd`, `correlation` and `autocorrelation` of `paths` (period, history, variable), pooled."""
    _, histories, count = paths.shape
    mean = paths.mean(axis=(0, 1))
    # Long histories of a large model fill the memory, so this is the only copy that is made.
    deviations = np.subtract(paths, mean, order="C").reshape(-1, count)
    covariance = deviations.T @ deviations / len(deviations)
    later = deviations[histories:]
    autocovariance = np.einsum("tv,tv->v", later, deviations[:-histories]) / len(later)
    sd = standard_deviations(covariance.diagonal(), _size(mean, scale))
    return {"mean": mean, **_ratios(sd, covariance, autocovariance)}
