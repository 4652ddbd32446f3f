"""The Sylvester equation of second-order perturbation, X = C + L X (R ⊗ R), solved without the Kronecker product."""

import math

import numpy as np
from scipy.linalg import schur

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.qz import squares_well

TOLERANCE = 1e-8  # of the residual, relative to the solution
_WORTH_REFINING = 1e-11
_DOUBLINGS = 50  # enough for any root that can be told from one
_NEGLIGIBLE = 1e-15  # a bound on the terms that are left out, relative to the solution
_FADED = 1e-9  # the norm of a power of the transition, whose square adds nothing more to a variance


def combine(weights: FloatArray, matrices: FloatArray) -> FloatArray:
    """(i, a, b): the sums of `matrices` (j, a, b) with the `weights` (i, j)."""
    count, height, width = matrices.shape
    return weights.dot(matrices.reshape(count, height * width)).reshape(len(weights), height, width)


def congruence(matrices: FloatArray, right: FloatArray) -> FloatArray:
    """Rᵀ X R for each X of `matrices` (i, a, a), where R is `right` (a, b). Row by row, that is X (R ⊗ R)."""
    count = len(matrices)
    old, new = right.shape
    half_way = matrices.reshape(count * old, old).dot(right)
    return right.T @ half_way.reshape(count, old, new)


def _by_doubling(constant: FloatArray, left: FloatArray, right: FloatArray) -> FloatArray:
    """The sum of Lᵏ C (Rᵏ ⊗ Rᵏ) over k. Each pass doubles the number of its terms."""
    count, size, _ = constant.shape
    total = constant.reshape(count, size * size)
    for _ in range(_DOUBLINGS):
        # These are `combine` and `congruence`, without the cost of calling them.
        terms = right.T @ total.reshape(count * size, size).dot(right).reshape(count, size, size)
        total = total + left.dot(terms.reshape(count, size * size))
        left = left.dot(left)
        right = right.dot(right)
        remainder = math.sqrt(np.vdot(left, left)) * np.vdot(right, right)
        if not remainder > _NEGLIGIBLE:
            break
    return total.reshape(constant.shape)


def _in_schur_form(constant: FloatArray, left: FloatArray, right: FloatArray) -> FloatArray:
    """Triangular matrices keep their digits when they are squared."""
    left_triangle, left_basis = schur(left)
    right_triangle, right_basis = schur(right)
    rotated = combine(left_basis.T, congruence(constant, right_basis))
    solution = _by_doubling(rotated, left_triangle, right_triangle)
    return combine(left_basis, congruence(solution, right_basis.T))


def _residual(
    solution: FloatArray, constant: FloatArray, left: FloatArray, right: FloatArray
) -> tuple[FloatArray, float]:
    """What is missed, and its size relative to the solution's."""
    missed = constant + combine(left, congruence(solution, right)) - solution
    return missed, math.sqrt(np.vdot(missed, missed) / np.vdot(solution, solution))


def solve_sylvester(constant: FloatArray, left: FloatArray, right: FloatArray) -> tuple[FloatArray, float]:
    """Solve X[i] = C[i] + Σⱼ L[i, j] Rᵀ X[j] R by doubling (Smith's squared iteration).

    The spectral radius of L times the square of that of R must be below one.

    Args:
        constant: C, (i, a, a).
        left: L, (i, i).
        right: R, (a, a).

    Returns:
        X, (i, a, a), and the size of the equation's residual relative to that of X.
    """
    if not constant.any():
        return constant, 0.0
    solve = _by_doubling if squares_well(left) and squares_well(right) else _in_schur_form
    with np.errstate(over="ignore", invalid="ignore"):
        solution = solve(constant, left, right)
        missed, residual = _residual(solution, constant, left, right)
        if _WORTH_REFINING < residual < 1:
            # One round of iterative refinement wins back what the squaring lost.
            solution = solution + solve(missed, left, right)
            _, residual = _residual(solution, constant, left, right)
    if not residual <= TOLERANCE:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"the Sylvester equation of the second-order terms is off by {residual:.1e}, above {TOLERANCE:.0e}. "
            "A stable and an unstable root may be too near each other",
        )
    return solution, residual


def solve_lyapunov(constant: FloatArray, transition: FloatArray) -> FloatArray:
    """X = C + T X Tᵀ by the same doubling, for a stable T that is triangular or `squares_well`.

    C is (a, a), or (a, i, a) for many at once. With those on the middle axis, two plain products serve all of them.
    """
    size = len(transition)
    total = np.array(constant, float, order="C")
    if not total.size:
        return total
    stacked = total.reshape(-1, size)
    side_by_side = total.reshape(size, -1)  # the same numbers
    power = transition
    periods = 1
    for _ in range(_DOUBLINGS):
        stacked += power.dot(side_by_side).reshape(stacked.shape).dot(power.T)
        power = power.dot(power)
        periods *= 2
        # Before every chain of lags has run out, a power may be small only because of its units.
        if periods >= size and np.vdot(power, power) < _FADED**2:
            return total
    raise NoEquilibrium(Reason.NOT_CONVERGED, "the variances do not converge, as a root is not inside the unit circle")
