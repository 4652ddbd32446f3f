"""A root, inside a box, of an expensive function that may move in small steps and may be undefined in places.

One unknown is bracketed, and then found by Brent's method. Several are found by least squares with wide differences,
then by Nelder and Mead's simplex if need be, and last by least squares with narrow differences.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray

# All lengths are shares of a side of the box.
_RESOLUTION = 1e-9
_SAME_JUMP = 1e-6  # a bracket that comes this near a jump that is known holds no other root
_WIDE_STEP = 0.02  # a difference that sees past the steps of a moment on a grid
_NARROW_STEP = 1e-6  # one that gives the slope of a smooth moment

_SCAN_LEVELS = 4  # halvings of an interval in search of a change of sign
_EDGE_STEPS = 8  # halvings towards the edge of where the function is defined
_PATIENCE = 6  # steps of Brent's method without a better point, after which the function is taken to move in steps
_STARTS_PER_UNKNOWN = 4
_STARTS_FOLLOWED = 2
_LEAST_SQUARES_STEPS = 15
_SIMPLEX_STEPS_PER_UNKNOWN = 30
_UNDEFINED = 1e3  # stands for an undefined value, in units of the function's spread over the box


class Goal(NamedTuple):
    distance: Callable[[FloatArray], float]  # of the function's values from zero
    exact: float  # the search stops at once within this distance
    acceptable: float  # within this, it stops when it makes no more progress


class Search(NamedTuple):
    """The points where the function was defined, the best first. The caller judges whether that is a root."""

    points: FloatArray  # (point, unknown)
    values: FloatArray  # (point, equation)


class _Done(Exception):
    pass


class _Trials:
    """The function on the unit box. It remembers each value, and ends the search at a root."""

    def __init__(
        self, function: Callable[[FloatArray], FloatArray], low: FloatArray, high: FloatArray, goal: Goal
    ) -> None:
        self._function = function
        self._low = low
        self._high = high
        self._goal = goal
        self._values: dict[tuple[float, ...], FloatArray] = {}
        self._least_distance = np.inf
        self.since_progress = 0

    def __call__(self, unit: FloatArray) -> FloatArray:
        point = tuple(self._low + np.clip(unit, 0, 1) * (self._high - self._low))
        if point not in self._values:
            self._values[point] = self._function(np.array(point))
            self._judge(self._values[point])
        return self._values[point]

    def _judge(self, values: FloatArray) -> None:
        distance = self._goal.distance(values)
        if distance <= self._goal.exact:
            raise _Done
        self.since_progress += 1
        if distance < self._least_distance:
            self._least_distance = distance
            self.since_progress = 0

    @property
    def has_acceptable_point(self) -> bool:
        return self._least_distance <= self._goal.acceptable

    def result(self) -> Search:
        defined = [point for point, values in self._values.items() if np.isfinite(values).all()]
        defined.sort(key=lambda point: self._goal.distance(self._values[point]))
        return Search(np.array(defined), np.array([self._values[point] for point in defined]))


def search_box(function: Callable[[FloatArray], FloatArray], low: FloatArray, high: FloatArray, goal: Goal) -> Search:
    """`function` has as many values as the box has sides. NaN means undefined."""
    trials = _Trials(function, low, high, goal)
    with suppress(_Done):
        if len(low) == 1:
            _search_interval(trials)
        else:
            _search_cube(trials, len(low))
    return trials.result()


def _search_interval(trials: _Trials) -> None:
    from scipy.optimize import brentq

    known: dict[float, float] = {}
    jumps: list[float] = []

    def value(x: float) -> float:
        known[x] = float(trials(np.array([x]))[0])
        return known[x]

    def value_in_bracket(x: float) -> float:
        if trials.has_acceptable_point and trials.since_progress >= _PATIENCE:
            raise _Done
        return value(x)

    def close_brackets() -> None:
        for left, right in pairwise(sorted(known)):
            has_known_jump = any(left - _SAME_JUMP <= jump <= right + _SAME_JUMP for jump in jumps)
            if not known[left] * known[right] < 0 or has_known_jump:
                continue
            # Bracketing needs no slope, so steps do not mislead it. It returns only at a jump or a gap.
            trials.since_progress = 0
            with suppress(ValueError, RuntimeError):
                jumps.append(brentq(value_in_bracket, left, right, xtol=_RESOLUTION**2, rtol=_RESOLUTION))
            if trials.has_acceptable_point:
                raise _Done

    for level in range(_SCAN_LEVELS + 1):
        for x in np.linspace(0, 1, 2**level + 1).tolist():
            value(x)
        close_brackets()
    for _ in range(_EDGE_STEPS):
        for left, right in pairwise(sorted(known)):
            if np.isfinite(known[left]) != np.isfinite(known[right]):
                value((left + right) / 2)
        close_brackets()


def _inward_steps(x: FloatArray, length: float) -> FloatArray:
    """A row for each axis: a step along it, towards the middle of the box."""
    return np.diag(np.where(x > 0.5, -length, length))


def _search_cube(trials: _Trials, size: int) -> None:
    from scipy.optimize import OptimizeResult, least_squares, minimize
    from scipy.stats import qmc

    # The first of Halton's points is a corner, and the centre takes its place.
    starts = list(qmc.Halton(size, scramble=False).random(_STARTS_PER_UNKNOWN * size + 1))
    starts[0] = np.full(size, 0.5)
    values = np.array([trials(start) for start in starts])
    is_defined = np.isfinite(values).all(axis=1)
    if not is_defined.any():
        return
    spread = np.ptp(values[is_defined], axis=0)
    scale = np.where(spread > 0, spread, 1)

    def scaled(x: FloatArray) -> FloatArray:
        return np.nan_to_num(trials(x) / scale, nan=_UNDEFINED, posinf=_UNDEFINED, neginf=-_UNDEFINED)

    def norm(x: FloatArray) -> float:
        return float(np.linalg.norm(scaled(x)))

    def descend(start: FloatArray, length: float, flat: float | None = None) -> OptimizeResult:
        def slopes(x: FloatArray) -> FloatArray:
            columns = [(scaled(x + step) - scaled(x)) / step.sum() for step in _inward_steps(x, length)]
            return np.array(columns).T

        return least_squares(scaled, start, slopes, bounds=(0, 1), max_nfev=_LEAST_SQUARES_STEPS, gtol=flat)

    starts.sort(key=norm)
    ends = []
    for start in starts[:_STARTS_FOLLOWED]:
        ends.append(descend(start, _WIDE_STEP))
        if trials.has_acceptable_point:
            break
    best = min(ends, key=lambda end: end.cost).x
    if not trials.has_acceptable_point:
        options = {
            "maxfev": _SIMPLEX_STEPS_PER_UNKNOWN * size,
            "initial_simplex": np.vstack([best, best + _inward_steps(best, _WIDE_STEP)]),
            "xatol": _RESOLUTION,
            "fatol": 0,
        }
        best = minimize(norm, best, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options).x
    # On a step the narrow differences are zero, which must end the descent.
    descend(best, _NARROW_STEP, flat=float(np.finfo(float).eps))
