"""The regression on a cloud's points, kept from running wild where their successors go.

A cloud is no ball. It may be a sheet with a thin fin, where a constraint is slack now and then. The few points on that
fin can be fitted exactly by coefficients that give huge values just beside them. If a point's own next period lies
there, its fit feeds on itself, and the iteration has an explosive root that the economy does not have.

Such a successor is known by its leverage: the variance of the fit there, for unit errors at the points. It becomes an
anchor, which is a further observation with a small weight, whose value is that of the earlier fit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular

from creditcycles.methods.regression.fitting.cloud import Cloud
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.threads import on_threads

# The ridge is on the nonlinear functions, whose mean squares are about one. It is the Bayesian one for coefficients of
# the usual size, in a term's spread. Without it, a noisy fit has wiggles that give a period false second solutions.
_USUAL_COEFFICIENT = 0.01
_LEAST_RIDGE = 1e-6
_MOST_RIDGE = 1e-3
_LINEAR_RIDGE = 1e-13  # for a cloud that has lost a direction with its unsolved points
# The most that an error at the points may come back in one mean, through one node: its weight × √leverage.
_MOST_FEEDBACK = 0.5
ROWS_IN_A_BLOCK = 1024  # few enough to stay in the cache


def tall_product(tall: NDArray[np.float32], matrix: FloatArray, *, row_squares: bool = False) -> FloatArray:
    """tall @ matrix in single precision, or else each row's sum of squares. The time goes in reading `tall`.

    Threads take fixed blocks of rows, so that their number does not change the rounding.
    """
    single = matrix.astype(np.float32)

    def of_block(first: int) -> NDArray[np.float32]:
        product = tall[first : first + ROWS_IN_A_BLOCK] @ single
        return np.einsum("ij,ij->i", product, product) if row_squares else product

    return np.concatenate(on_threads(of_block, range(0, len(tall), ROWS_IN_A_BLOCK)), dtype=float)


def ridge_for(scatter: float, points: int) -> float:
    """`scatter` is the standard deviation of the residuals, in a term's spread."""
    return float(np.clip((scatter / _USUAL_COEFFICIENT) ** 2 / points, _LEAST_RIDGE, _MOST_RIDGE))


class Anchors(NamedTuple):
    rows: IntArray  # among the cloud's next periods
    regressors: FloatArray  # (anchor, function)
    weights: FloatArray  # (anchor), where a point has 1


class LeastSquares:
    """A ridge regression on the basis at the used points and at the anchors.

    It also gives coordinates in which the basis is orthonormal over those. `inverse_factor` takes them to coefficients.
    """

    def __init__(
        self, cloud: Cloud, is_used: BoolArray, ridge: float = _LEAST_RIDGE, anchors: Anchors | None = None
    ) -> None:
        self.is_used = is_used
        self.ridge = ridge
        self.regressors = cloud.regressors[is_used]
        self.anchors = anchors or Anchors(np.zeros(0, int), cloud.regressors[:0], np.zeros(0))
        self._weighted_anchors = self.anchors.regressors.T * self.anchors.weights / len(self.regressors)
        self._penalties = np.full(cloud.basis.size, ridge)
        self._penalties[: 1 + cloud.basis.dimension] = _LINEAR_RIDGE
        moments = self.regressors.T @ self.regressors / len(self.regressors)
        moments += self._weighted_anchors @ self.anchors.regressors + np.diag(self._penalties)
        self.inverse_factor = solve_triangular(cholesky(moments), np.eye(len(moments)))

    def coordinates_of(self, values: FloatArray) -> FloatArray:
        """(function, column): the fit of `values` (used point, column), with zero at the anchors."""
        return self.inverse_factor.T @ (self.regressors.T @ values) / len(values)

    def miss(self, values: FloatArray, at_anchors: FloatArray, coefficients: FloatArray) -> FloatArray:
        """The coordinates of the fit of these values, less those of the `coefficients` (function, column)."""
        pull = self._weighted_anchors @ (at_anchors - self.anchors.regressors @ coefficients)
        pull -= self._penalties[:, None] * coefficients
        return self.coordinates_of(values - self.regressors @ coefficients) + self.inverse_factor.T @ pull

    def coefficients_of(self, values: FloatArray, at_anchors: FloatArray) -> FloatArray:
        """It starts from the mean, so that the rounding of that does not swamp a small spread."""
        coefficients = np.zeros((len(self._penalties), values.shape[1]))
        coefficients[0] = values.mean(axis=0)
        return coefficients + self.inverse_factor @ self.miss(values, at_anchors, coefficients)

    def misfit(self, values: FloatArray) -> FloatArray:
        """(used point, column): the residuals. The regression must have no anchors."""
        return values - self.regressors @ self.coefficients_of(values, values[:0])

    def anchors_among(self, next_regressors: NDArray[np.float32], node_weights: FloatArray) -> Anchors:
        """Those next periods whose leverage is too high. Both arguments have a row for each point and node."""
        leverages = tall_product(next_regressors, self.inverse_factor, row_squares=True) / len(self.regressors)
        # An anchor's leverage is at most one over its weight.
        needed_weights = (node_weights / _MOST_FEEDBACK) ** 2
        rows = np.flatnonzero(needed_weights * leverages > 1)
        return Anchors(rows, next_regressors[rows].astype(float), needed_weights[rows] - 1 / leverages[rows])
