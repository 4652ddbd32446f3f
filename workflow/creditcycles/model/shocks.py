"""The covariance of a model's shocks."""

from collections.abc import Mapping, Sequence

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array

_JITTER = 1e-14  # lets shocks be perfectly correlated


def shock_factor(names: Sequence[str], sd: Array, pairs: Mapping[tuple[str, ...], tuple[str, float]]) -> Array:
    """The Cholesky factor of the shocks' covariance, in the order in which they are declared."""
    if not np.isfinite(sd).all():
        raise NoEquilibrium(
            Reason.INFEASIBLE, f"the variance of {names[int(np.isfinite(sd).argmin())]} is not zero or more"
        )
    if not pairs:
        return np.diag(sd)
    correlation = np.eye(len(sd))
    for pair, (kind, value) in pairs.items():
        i, j = map(names.index, pair)
        if sd[i] * sd[j]:
            correlation[i, j] = correlation[j, i] = value / (sd[i] * sd[j]) if kind == "covariance" else value
    if not (np.isfinite(correlation).all() and np.linalg.eigvalsh(correlation).min() > -_JITTER / 2):
        raise NoEquilibrium(Reason.INFEASIBLE, "the shocks' variances and correlations make no covariance matrix")
    return sd[:, None] * np.linalg.cholesky(correlation + _JITTER * np.eye(len(sd)))
