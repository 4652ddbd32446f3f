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
from creditcycles.numerics.arrays import BoolArray, ComplexArray, FloatArray

TOLERANCE = 1e-8  # on the relative error of the rule in the linear system
UNIT_ROOT = 1e-6  # as in Dynare, a root this near the unit circle is on it, and counts as stable
STABLE_BELOW = 1 + UNIT_ROOT
_ZERO_ROOT = 1e-5  # a repeated root at zero is computed only to about the square root of rounding
_LARGE_RULE = 300  # with a norm above this, each squaring of a matrix may lose five digits
_PATH_TOLERANCE = 1e-10  # on the error of a propagated path, beside the size of that variable's path
_SINGULAR = 1e-13  # a pivot beside its row's largest entry


class LinearRule(NamedTuple):
    """x = transition @ x(−1) + impact @ shocks."""

    transition: FloatArray  # (variable, variable)
    impact: FloatArray  # (variable, shock)
    roots: ComplexArray  # finite and not zero, by modulus
    residual: float
    stable_below: float = STABLE_BELOW  # the roots of a smaller modulus are the transition's

    @property
    def own_moduli(self) -> list[float]:
        """Of the transition's roots that are not zero."""
        return [modulus for modulus in map(abs, self.roots.tolist()) if modulus < self.stable_below]

    @property
    def unit_root_count(self) -> int:
        """The transition's roots that never die out. They include any explosive one that `stable_below` lets in."""
        return len([modulus for modulus in self.own_moduli if modulus > 1 - UNIT_ROOT])


def _dependent() -> NoEquilibrium:
    return NoEquilibrium(Reason.INDETERMINATE, "the linear equations are not independent")


def _decompose(future: FloatArray, present: FloatArray, stable_below: float) -> tuple[list[complex], FloatArray]:
    """The roots of det(present − root · future) = 0, and the right Schur vectors with the stable ones first."""
    # LAPACK wants a function to sort the roots by, even when it is told not to sort.
    s, t, _, real_parts, imaginary_parts, denominators, _, vectors, _, failed = lapack.dgges(
        bool, present, future, jobvsl=0
    )
    if failed:
        raise _dependent()
    roots = []
    for real, imaginary, denominator in zip(
        real_parts.tolist(), imaginary_parts.tolist(), denominators.tolist(), strict=True
    ):
        if not abs(real) + abs(imaginary) + abs(denominator) > _SINGULAR:  # a root of 0/0: every number is a root
            raise _dependent()
        roots.append(complex(real / denominator, imaginary / denominator) if denominator else complex(math.inf))

    is_stable = [abs(root) < stable_below for root in roots]
    ordered = lapack.dtgsen(is_stable, s, t, vectors, vectors, ijob=0, wantq=0)
    if ordered[-1] != 0:
        raise NoEquilibrium(Reason.NOT_CONVERGED, "QZ could not part the stable roots from the others")
    return roots, ordered[6]


def _finite_and_not_zero(roots: Iterable[complex]) -> ComplexArray:
    kept = [root for root in roots if _ZERO_ROOT < abs(root) < 1 / _ZERO_ROOT]
    # The moduli of a conjugate pair differ by rounding, which must not decide their order.
    kept.sort(key=lambda root: abs(root) + 1e-9 * root.imag)
    return np.array(kept, dtype=complex)


def _count_unstable(roots: Iterable[complex], stable_below: float) -> int:
    return len([root for root in roots if abs(root) >= stable_below])


class Pencil:
    """Solves A x(−1) + B x + C E x(+1) + F shocks = 0 by Klein's method, for systems with these lags and leads.

    The Jacobian [A, B, C, F] has a row for each equation. Its rows are scaled here, but the caller must choose units in
    which the variables are comparable. A QR decomposition removes the static variables, which have no lag and no lead.
    What is left is the pencil D y(+1) = E y in y = (the lagged variables, the forward-looking ones).

    Args:
        lags: (variable,), whether each appears with a lag.
        leads: (variable,), whether each appears with a lead.
    """

    def __init__(self, lags: BoolArray, leads: BoolArray) -> None:
        self.back = np.flatnonzero(lags)
        self.forward = np.flatnonzero(leads)
        static = np.flatnonzero(~(lags | leads))
        self._size = len(lags)
        self._static_count = len(static)
        self._pencil_size = len(self.back) + len(self.forward)
        self._lead_columns = 2 * self._size + self.forward

        # [A, B, C] times this matrix has the columns of the static variables, then those of D, then those of E.
        last, now, ahead = np.split(np.eye(3 * self._size), 3, axis=1)
        now_without_lag = now * ~lags
        future = np.hstack([now[:, self.back], ahead[:, self.forward]])
        present = -np.hstack([last[:, self.back], now_without_lag[:, self.forward]])
        self._arrange = np.hstack([now[:, static], future, present])

        # A variable with both a lag and a lead is in y twice, and a row of [D, E] ties the two together.
        both = np.eye(self._size)[lags & leads]
        between = np.zeros((len(both), self._pencil_size))
        self._ties = np.hstack([both[:, self.back], between, both[:, self.forward]])

    def _with_unit_rows(self, jacobian: FloatArray) -> FloatArray:
        largest = np.abs(jacobian[:, : 3 * self._size]).max(axis=1, keepdims=True)
        sizes = largest.ravel().tolist()
        if not (min(sizes) > 0 and sum(sizes) < math.inf):
            raise _dependent()
        return jacobian / largest

    def _stable_subspace(self, jacobian: FloatArray, stable_below: float) -> tuple[list[complex], FloatArray]:
        static = self._static_count
        size = self._pencil_size
        arranged = jacobian[:, : 3 * self._size].dot(self._arrange)
        if static:
            triangle, reflectors, _, _ = lapack.dgeqrf(arranged[:, :static])
            smallest_pivot = min(map(abs, triangle.diagonal().tolist()))
            if not smallest_pivot > _SINGULAR:
                raise _dependent()
            rotated = lapack.dormqr("L", "T", triangle, reflectors, arranged, arranged.shape[1])[0]
            arranged = rotated[static:, static:]
        if not size:
            return [], np.empty((0, 0))
        pencil = np.concatenate([arranged, self._ties])
        return _decompose(pencil[:, :size], pencil[:, size:], stable_below)

    def roots(self, jacobian: FloatArray) -> tuple[ComplexArray, int, int]:
        """Finite non-zero roots, the count outside the unit circle, and the count that uniqueness needs."""
        roots, _ = self._stable_subspace(self._with_unit_rows(jacobian), STABLE_BELOW)
        return _finite_and_not_zero(roots), _count_unstable(roots, STABLE_BELOW), len(self.forward)

    def _require_blanchard_kahn(self, unstable: int) -> None:
        needed = len(self.forward)
        if unstable != needed:
            raise NoEquilibrium(
                Reason.INDETERMINATE if unstable < needed else Reason.EXPLOSIVE,
                f"the Blanchard–Kahn condition fails: {unstable} roots lie outside the unit circle (infinite ones "
                f"included) for {needed} forward-looking variables",
            )

    def solve(self, jacobian: FloatArray, stable_below: float = STABLE_BELOW) -> LinearRule:
        """The one rule whose roots all have a modulus below `stable_below`. It raises if there are none, or many."""
        size = self._size
        states = len(self.back)
        jacobian = self._with_unit_rows(jacobian)
        roots, vectors = self._stable_subspace(jacobian, stable_below)
        self._require_blanchard_kahn(_count_unstable(roots, stable_below))

        # On the stable subspace, next period's forward-looking variables are `expectation` times today's variables.
        expectation = np.zeros((len(self.forward), size))
        today = jacobian[:, size : 2 * size]
        lacks_rank = 0
        if states and len(self.forward):
            _, _, slopes, lacks_rank = lapack.dgesv(vectors[:states, :states].T, vectors[states:, :states].T)
            expectation[:, self.back] = slopes.T
            today = today + jacobian.take(self._lead_columns, axis=1).dot(expectation)

        # That leaves today @ x = −A x(−1) − F shocks.
        known = np.concatenate([jacobian[:, :size], jacobian[:, 3 * size :]], axis=1)
        _, _, solved, is_singular = lapack.dgesv(-today, known)
        transition = solved[:, :size]

        # The rule must bear the expectation out. In comparable units, a slope of one is the yardstick.
        missed = transition.take(self.forward, axis=0) - expectation
        residual = math.sqrt(np.vdot(missed, missed) / max(np.vdot(expectation, expectation), 1))
        if lacks_rank or is_singular or not math.isfinite(residual):
            raise NoEquilibrium(Reason.EXPLOSIVE, "the Blanchard–Kahn rank condition fails")
        if residual > TOLERANCE:
            raise NoEquilibrium(
                Reason.NOT_CONVERGED,
                f"the linear system is ill-conditioned: its rule is off by {residual:.1e}, above {TOLERANCE:.0e}",
            )
        return LinearRule(transition, solved[:, size:], _finite_and_not_zero(roots), residual, stable_below)


def squares_well(transition: FloatArray) -> bool:
    """Where entries are large they may nearly cancel in a product, and powers of the matrix lose their digits.

    Rounding does not depend on units, so a matrix that passes in any units is safe in all.
    """
    return bool(np.vdot(transition, transition) < _LARGE_RULE**2)


def _follows_the_rule(transition: FloatArray, earlier: FloatArray, later: FloatArray) -> bool:
    """Whether each row of `later` is the rule's image of that of `earlier`, with each variable on its own scale."""
    missed = earlier.dot(transition.T) - later
    squared_misses = np.einsum("tv,tv->v", missed, missed)
    squared_sizes = np.einsum("tv,tv->v", earlier, earlier)
    return bool((squared_misses <= _PATH_TOLERANCE**2 * squared_sizes).all())


def propagate(transition: FloatArray, start: FloatArray, periods: int) -> FloatArray:
    """`start`, and what the rule makes of it, along a new first axis. Its last axis runs over the variables."""
    path = np.empty((periods, *start.shape))
    path[0] = start
    rows = path.reshape(-1, len(transition))
    rows_per_period = len(rows) // periods

    # Each product doubles the periods that are known.
    known = rows_per_period
    power = transition.T
    while 0 < 2 * known < len(rows):
        rows[:known].dot(power, out=rows[known : 2 * known])
        known *= 2
        power = power.dot(power)
    rows[: len(rows) - known].dot(power, out=rows[known:])

    if squares_well(transition) or _follows_the_rule(transition, rows[:-rows_per_period], rows[rows_per_period:]):
        return path
    for earlier, later in pairwise(path):
        earlier.dot(transition.T, out=later)
    return path


def cycle(roots: Iterable[complex]) -> tuple[float, float]:
    """The largest modulus among stable roots, and the length of the most persistent cycle (NaN if none)."""
    stable = [root for root in roots if abs(root) < STABLE_BELOW]
    stable.sort(key=abs)
    turning = [root for root in stable if root.imag > _ZERO_ROOT]
    persistence = abs(stable[-1]) if stable else 0.0
    length = math.tau / cmath.phase(turning[-1]) if turning else math.nan
    return persistence, length
