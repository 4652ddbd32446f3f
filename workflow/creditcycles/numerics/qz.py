"""The stable solution of a linear rational-expectations system, by the QZ decomposition."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.small_linalg import add_product, eliminate, solve_in_place

TOLERANCE = 1e-8
_NEGLIGIBLE = 1e-5  # a repeated root at zero is computed only to about the square root of rounding


class Rule(NamedTuple):
    """x = transition @ x(−1) + impact @ shocks."""

    transition: Array
    impact: Array
    roots: Array  # finite and not zero, by modulus
    residual: float


@kernel
def _used(block: Array) -> Array:
    used = np.zeros(block.shape[1], np.bool_)
    for i in range(block.shape[0]):
        for j in range(block.shape[1]):
            used[j] |= block[i, j] != 0
    return used


@kernel
def _pencil(jacobian: Array) -> tuple[Array, Array, Array, Array]:
    """D y(+1) = E y in y = (lagged variables, forward-looking ones). Static variables are eliminated."""
    size = len(jacobian)
    lags, leads = _used(jacobian[:, :size]), _used(jacobian[:, 2 * size : 3 * size])
    back, forward, static = np.nonzero(lags)[0], np.nonzero(leads)[0], np.nonzero(~(lags | leads))[0]
    skip, states = len(static), len(back)
    count = states + len(forward)
    # Columns: static variables, then D, then E. Rows past `size` tie a variable's two copies together.
    work = np.zeros((skip + count, skip + 2 * count))
    for i in range(size):
        largest = 0.0
        for entry in jacobian[i, : 3 * size]:
            largest = max(largest, abs(entry))
        for k, j in enumerate(static):
            work[i, k] = jacobian[i, size + j] / largest
        for k, j in enumerate(back):
            work[i, skip + k] = jacobian[i, size + j] / largest
            work[i, skip + count + k] = -jacobian[i, j] / largest
        for k, j in enumerate(forward):
            work[i, skip + states + k] = jacobian[i, 2 * size + j] / largest
            work[i, skip + count + states + k] = 0.0 if lags[j] else -jacobian[i, size + j] / largest
    row = size
    for k, j in enumerate(back):
        for m, other in enumerate(forward):
            if j == other:
                work[row, skip + k] = work[row, skip + count + states + m] = 1.0
                row += 1
    eliminate(work, skip)
    return work[skip:, skip : skip + count], work[skip:, skip + count :], back, forward


@kernel
def _rule(jacobian: Array, vectors: Array, back: Array, forward: Array) -> tuple[Array, Array, float]:
    """The rule on the stable subspace, and how far it is from solving the system."""
    size, width = jacobian.shape
    states = len(back)
    subspace = vectors[:, :states].T.copy()
    solve_in_place(subspace)
    expectation = np.zeros((size, size))
    for m, i in enumerate(forward):
        for k, j in enumerate(back):
            expectation[i, j] = subspace[k, states + m]
    system = np.empty((size, width - size))
    for i in range(size):
        for j in range(size):
            system[i, j], system[i, size + j] = jacobian[i, size + j], -jacobian[i, j]
        for j in range(3 * size, width):
            system[i, j - size] = -jacobian[i, j]
    add_product(system[:, :size], jacobian[:, 2 * size : 3 * size], expectation)
    solve_in_place(system)
    error, largest = 0.0, 1.0
    for i in forward:
        for j in back:
            gap = abs(system[i, size + j] - expectation[i, j])
            error, largest = max(error, gap if gap == gap else np.inf), max(largest, abs(expectation[i, j]))
    return system[:, size : 2 * size].copy(), system[:, 2 * size :].copy(), error / largest


def _decompose(future: Array, present: Array) -> tuple[list[complex], Array]:
    """Roots, and Schur vectors with the stable ones first."""
    if np.isfinite(future.sum() + present.sum()):
        s, t, _, real, imag, scale, _, z, _, info = lapack.dgges(bool, present, future, jobvsl=0)
        pairs = list(zip((real + 1j * imag).tolist(), scale.tolist(), strict=True))
        if info == 0 and all(abs(top) + abs(bottom) > 1e-13 for top, bottom in pairs):
            roots = [top / bottom if bottom else complex(math.inf) for top, bottom in pairs]
            ordered = lapack.dtgsen([abs(root) < 1 for root in roots], s, t, z, z, ijob=0, wantq=0)
            if ordered[-1] != 0:
                raise NoEquilibrium(Reason.NOT_CONVERGED, "QZ could not part the stable roots from the others")
            return roots, ordered[6]
    raise NoEquilibrium(Reason.INDETERMINATE, "the linear equations are not independent")


def _proper(roots: Iterable[complex]) -> Array:
    kept = [root for root in roots if _NEGLIGIBLE < abs(root) < 1 / _NEGLIGIBLE]
    return np.array(sorted(kept, key=lambda root: (abs(root), root.imag)), dtype=complex)


def roots_of(jacobian: Array) -> tuple[Array, int, int]:
    """Finite non-zero roots, the count outside the unit circle, and the count that uniqueness needs."""
    future, present, _, forward = _pencil(jacobian)
    roots, _ = _decompose(future, present)
    return _proper(roots), sum(abs(root) >= 1 for root in roots), len(forward)


def solve_linear(jacobian: Array) -> Rule:
    """`jacobian` has a row an equation, and columns [last, now, next, shocks]."""
    future, present, back, forward = _pencil(jacobian)
    roots, vectors = _decompose(future, present)
    unstable = sum(abs(root) >= 1 for root in roots)
    if unstable != len(forward):
        raise NoEquilibrium(
            Reason.INDETERMINATE if unstable < len(forward) else Reason.EXPLOSIVE,
            f"the Blanchard–Kahn condition fails: {unstable} roots lie outside the unit circle (infinite ones "
            f"included) for {len(forward)} forward-looking variables",
        )
    transition, impact, residual = _rule(jacobian, vectors, back, forward)
    if not math.isfinite(residual):
        raise NoEquilibrium(Reason.EXPLOSIVE, "the Blanchard–Kahn rank condition fails")
    if residual > TOLERANCE:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"the linear system is ill-conditioned: its rule is off by {residual:.1e}, above {TOLERANCE:.0e}",
        )
    return Rule(transition, impact, _proper(roots), residual)


@kernel
def propagate(transition: Array, start: Array, periods: int) -> Array:
    """(period, variable): `start`, and what the rule makes of it."""
    states = np.nonzero(_used(transition))[0]
    path = np.zeros((periods, len(start)))
    for i in range(len(start)):
        path[0, i] = start[i]
    for t in range(1, periods):
        for j in states:
            for i in range(len(start)):
                path[t, i] += transition[i, j] * path[t - 1, j]
    return path


def cycle(roots: Iterable[complex]) -> tuple[float, float]:
    """The largest modulus among stable roots, and the length of the most persistent cycle (NaN if none)."""
    stable = sorted((root for root in roots if abs(root) < 1), key=abs)
    turning = [root for root in stable if root.imag > _NEGLIGIBLE]
    return abs(stable[-1]) if stable else 0.0, math.tau / cmath.phase(turning[-1]) if turning else math.nan
