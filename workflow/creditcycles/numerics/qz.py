"""The stable solution of a linear rational-expectations system, by the QZ decomposition.

LAPACK is called directly: for a small model, the checks in SciPy's functions take longer than the work.
"""

import cmath
import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array

TOLERANCE = 1e-8
UNIT_ROOT = 1e-6  # as in Dynare, a root this near the unit circle is on it, and counts as stable
_NEGLIGIBLE = 1e-5  # a repeated root at zero is computed only to about the square root of rounding
_LARGE_RULE = 300
_ROUNDING = 1e-10
_SINGULAR = 1e-13  # beside a row's largest entry


class LinearRule(NamedTuple):
    """x = transition @ x(−1) + impact @ shocks."""

    transition: Array
    impact: Array
    roots: Array  # finite and not zero, by modulus
    residual: float


def _dependent() -> NoEquilibrium:
    return NoEquilibrium(Reason.INDETERMINATE, "the linear equations are not independent")


def _decompose(future: Array, present: Array) -> tuple[list[complex], Array]:
    """Roots, and Schur vectors with the stable ones first."""
    s, t, _, real, imag, scale, _, z, _, info = lapack.dgges(bool, present, future, jobvsl=0)
    triples = list(zip(real.tolist(), imag.tolist(), scale.tolist(), strict=True))
    if info or not min([abs(a) + abs(b) + abs(bottom) for a, b, bottom in triples]) > _SINGULAR:
        raise _dependent()
    roots = [complex(a / bottom, b / bottom) if bottom else complex(math.inf) for a, b, bottom in triples]
    ordered = lapack.dtgsen([abs(root) < 1 + UNIT_ROOT for root in roots], s, t, z, z, ijob=0, wantq=0)
    if ordered[-1] != 0:
        raise NoEquilibrium(Reason.NOT_CONVERGED, "QZ could not part the stable roots from the others")
    return roots, ordered[6]


def _proper(roots: Iterable[complex]) -> Array:
    kept = [root for root in roots if _NEGLIGIBLE < abs(root) < 1 / _NEGLIGIBLE]
    # The moduli of a conjugate pair differ by rounding, which must not decide their order.
    return np.array(sorted(kept, key=lambda root: abs(root) + 1e-9 * root.imag), dtype=complex)


def _unstable(roots: Iterable[complex]) -> int:
    return len([root for root in roots if abs(root) >= 1 + UNIT_ROOT])


class Pencil:
    """D y(+1) = E y in y = (lagged variables, forward-looking ones), for systems with these lags and leads.

    A Jacobian has a row for each equation, and the columns [last, now, next, shocks].
    """

    def __init__(self, lags: Array, leads: Array) -> None:
        self.back, self.forward, static = map(np.flatnonzero, (lags, leads, ~(lags | leads)))
        self._size, self._static, self._count = len(lags), len(static), len(self.back) + len(self.forward)
        last, now, ahead = np.split(np.eye(3 * self._size), 3, axis=1)
        # A Jacobian times this has the columns of the static variables, then D, then E.
        future, present = (
            [now[:, self.back], ahead[:, self.forward]],
            [last[:, self.back], (now * ~lags)[:, self.forward]],
        )
        self._arrange = np.hstack([now[:, static], *future, -np.hstack(present)])
        # A variable with both a lag and a lead is in y twice, and a row ties the two together.
        both = np.eye(self._size)[lags & leads]
        self._ties = np.hstack([both[:, self.back], np.zeros((len(both), self._count)), both[:, self.forward]])
        self._led = 2 * self._size + self.forward

    def _stable_subspace(self, jacobian: Array) -> tuple[list[complex], Array]:
        static, count = self._static, self._count
        work = jacobian[:, : 3 * self._size].dot(self._arrange)
        if static:
            triangle, reflectors, _, _ = lapack.dgeqrf(work[:, :static])
            if not min(map(abs, triangle.diagonal().tolist())) > _SINGULAR:
                raise _dependent()
            work = lapack.dormqr("L", "T", triangle, reflectors, work, work.shape[1])[0][static:, static:]
        if not count:
            return [], np.empty((0, 0))
        work = np.concatenate([work, self._ties])
        return _decompose(work[:, :count], work[:, count:])

    def _scaled(self, jacobian: Array) -> Array:
        largest = np.abs(jacobian[:, : 3 * self._size]).max(axis=1, keepdims=True)
        if not (min(sizes := largest.ravel().tolist()) > 0 and sum(sizes) < math.inf):
            raise _dependent()
        return jacobian / largest

    def roots(self, jacobian: Array) -> tuple[Array, int, int]:
        """Finite non-zero roots, the count outside the unit circle, and the count that uniqueness needs."""
        roots, _ = self._stable_subspace(self._scaled(jacobian))
        return _proper(roots), _unstable(roots), len(self.forward)

    def solve(self, jacobian: Array) -> LinearRule:
        size, back, forward, states = self._size, self.back, self.forward, len(self.back)
        jacobian = self._scaled(jacobian)
        roots, vectors = self._stable_subspace(jacobian)
        if (unstable := _unstable(roots)) != len(forward):
            raise NoEquilibrium(
                Reason.INDETERMINATE if unstable < len(forward) else Reason.EXPLOSIVE,
                f"the Blanchard–Kahn condition fails: {unstable} roots lie outside the unit circle (infinite ones "
                f"included) for {len(forward)} forward-looking variables",
            )
        # On the stable subspace, next period's forward-looking variables follow from today's states.
        expectation, today, singular = np.zeros((len(forward), size)), jacobian[:, size : 2 * size], 0
        if states and len(forward):
            _, _, slopes, singular = lapack.dgesv(vectors[:states, :states].T, vectors[states:, :states].T)
            expectation[:, back] = slopes.T
            today = today + jacobian.take(self._led, axis=1).dot(expectation)
        _, _, solved, no_rule = lapack.dgesv(
            -today, np.concatenate([jacobian[:, :size], jacobian[:, 3 * size :]], axis=1)
        )
        transition = solved[:, :size]
        missed = transition.take(forward, axis=0) - expectation
        residual = math.sqrt(np.vdot(missed, missed) / max(np.vdot(expectation, expectation), 1))
        if singular or no_rule or not math.isfinite(residual):
            raise NoEquilibrium(Reason.EXPLOSIVE, "the Blanchard–Kahn rank condition fails")
        if residual > TOLERANCE:
            raise NoEquilibrium(
                Reason.NOT_CONVERGED,
                f"the linear system is ill-conditioned: its rule is off by {residual:.1e}, above {TOLERANCE:.0e}",
            )
        return LinearRule(transition, solved[:, size:], _proper(roots), residual)


def squares_well(transition: Array) -> bool:
    """Where entries are large they may nearly cancel in a product, and powers of the matrix lose their digits."""
    return bool(np.vdot(transition, transition) < _LARGE_RULE**2)


def propagate(transition: Array, start: Array, periods: int) -> Array:
    """`start`, and what the rule makes of it, along a new first axis. Its last axis runs over the variables."""
    path = np.empty((periods, *start.shape))
    path[0], rows, power = start, path.reshape(-1, len(transition)), transition.T
    # Each product doubles the periods that are known.
    known = step = len(rows) // periods
    while 0 < 2 * known < len(rows):
        rows[:known].dot(power, rows[known : 2 * known])
        known, power = 2 * known, power.dot(power)
    rows[: len(rows) - known].dot(power, rows[known:])
    if not squares_well(transition):
        missed = rows[:-step].dot(transition.T) - rows[step:]
        if not np.vdot(missed, missed) <= _ROUNDING**2 * np.vdot(rows, rows):
            for earlier, later in pairwise(path):
                earlier.dot(transition.T, later)
    return path


def cycle(roots: Iterable[complex]) -> tuple[float, float]:
    """The largest modulus among stable roots, and the length of the most persistent cycle (NaN if none)."""
    stable = sorted((root for root in roots if abs(root) < 1 + UNIT_ROOT), key=abs)
    turning = [root for root in stable if root.imag > _NEGLIGIBLE]
    return abs(stable[-1]) if stable else 0.0, math.tau / cmath.phase(turning[-1]) if turning else math.nan
