"""The covariance of a model's shocks."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from creditcycles.equations.statements import Pairs
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray

_ROUNDING = 1e-14  # a share of a shock's variance


@lru_cache(maxsize=16)
def _cholesky(entries: bytes, count: int) -> FloatArray:
    """Of a correlation matrix, which the points of a sweep nearly always share.

    It may be singular. A shock that the earlier ones determine has a column of zeros.
    """
    correlation = np.frombuffer(entries).reshape(count, count)
    if not (np.isfinite(correlation).all() and np.linalg.eigvalsh(correlation).min() > -_ROUNDING / 2):
        raise NoEquilibrium(Reason.INFEASIBLE, "the shocks' variances and correlations make no covariance matrix")
    try:
        factor = np.linalg.cholesky(correlation).astype(float)
        if factor.diagonal().min() ** 2 > _ROUNDING:
            return factor
    except np.linalg.LinAlgError:
        pass  # LAPACK is quicker, but stops at a pivot of zero.

    factor = np.zeros((count, count))
    for shock in range(count):
        unexplained = correlation[shock:, shock] - factor[shock:, :shock].dot(factor[shock, :shock])
        if unexplained[0] > _ROUNDING:
            factor[shock:, shock] = unexplained / np.sqrt(unexplained[0])
    return factor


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
        elif kind == "covariance" and value != 0:
            constant = names[j] if sd[i] else names[i]
            raise NoEquilibrium(
                Reason.INFEASIBLE,
                f"{names[i]} and {names[j]} have a covariance of {value:g}, but {constant} has no variance. "
                "Give it one, or remove the covariance",
            )
    return sd[:, None] * _cholesky(correlation.tobytes(), len(sd))
