"""The covariance of a model's shocks."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from creditcycles.equations.statements import Pairs
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray

_JITTER = 1e-14  # lets shocks be perfectly correlated


@lru_cache(maxsize=16)
def _cholesky(entries: bytes, count: int) -> FloatArray:
    """Of a correlation matrix, which the points of a sweep nearly always share."""
    correlation = np.frombuffer(entries).reshape(count, count)
    if not (np.isfinite(correlation).all() and np.linalg.eigvalsh(correlation).min() > -_JITTER / 2):
        raise NoEquilibrium(Reason.INFEASIBLE, "the shocks' variances and correlations make no covariance matrix")
    return np.linalg.cholesky(correlation + _JITTER * np.eye(count)).astype(float)


def shock_factor(names: Sequence[str], sd: FloatArray, pairs: Pairs) -> FloatArray:
    """(shock, shock): the lower Cholesky factor of the covariance, in the order in which the shocks are declared."""
    is_finite = np.isfinite(sd)
    if not is_finite.all():
        name = names[int(is_finite.argmin())]
        raise NoEquilibrium(Reason.INFEASIBLE, f"the variance of {name} is not zero or more")
    if not pairs:
        return np.diag(sd)

    correlation = np.eye(len(sd))
    for pair, (kind, value) in pairs.items():
        i, j = map(names.index, pair)
        scale = sd[i] * sd[j]
        if scale:
            correlation[i, j] = value / scale if kind == "covariance" else value
            correlation[j, i] = correlation[i, j]
    return sd[:, None] * _cholesky(correlation.tobytes(), len(sd))
