"""A root, inside a box, of an expensive function that may move in small steps and may be undefined in places."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array

_SCAN_LEVELS = 4  # halvings of an interval in search of a change of sign
_EDGE_STEPS = 8  # halvings towards the edge of where the function is defined
_RESOLUTION = 1e-9


class Search(NamedTuple):
    """The points where the function was defined, the best first. The caller judges whether that is a root."""

    points: Array
    values: Array


class _Found(Exception):
    pass


def search_box(function: Callable[[Array], Array], low: Array, high: Array, tolerance: float) -> Search:
    """Stops at the first point with no value larger than `tolerance`. NaN means undefined."""
    tried: dict[tuple[float, ...], Array] = {}

    def on_unit_box(unit: Array) -> Array:
        point = tuple(low + np.clip(unit, 0, 1) * (high - low))
        if point not in tried:
            tried[point] = function(np.array(point))
        if np.abs(tried[point]).max() <= tolerance:
            raise _Found
        return tried[point]

    with suppress(_Found):
        if len(low) == 1:
            _search_interval(lambda unit: float(on_unit_box(np.array([unit]))[0]))
        else:
            _search_cube(on_unit_box, len(low))
    defined = sorted((p for p in tried if np.isfinite(tried[p]).all()), key=lambda p: np.abs(tried[p]).max())
    return Search(np.array(defined), np.array([tried[point] for point in defined]))


def _search_interval(function: Callable[[float], float]) -> None:
    from scipy.optimize import brentq

    known: dict[float, float] = {}
    jumps: list[float] = []

    def value(x: float) -> float:
        known[x] = function(x)
        return known[x]

    def close_brackets() -> None:
        for a, b in itertools.pairwise(sorted(known)):
            if known[a] * known[b] < 0 and not any(a - 1e-6 <= jump <= b + 1e-6 for jump in jumps):
                # Bracketing needs no slope, so steps do not mislead it. It returns only at a jump or a gap.
                with suppress(ValueError, RuntimeError):
                    jumps.append(brentq(value, a, b, xtol=_RESOLUTION))

    for level in range(_SCAN_LEVELS + 1):
        for x in np.linspace(0, 1, 2**level + 1):
            value(float(x))
        close_brackets()
    for _ in range(_EDGE_STEPS):
        for a, b in itertools.pairwise(sorted(known)):
            if np.isfinite(known[a]) != np.isfinite(known[b]):
                value((a + b) / 2)
        close_brackets()


def _search_cube(function: Callable[[Array], Array], size: int) -> None:
    from scipy.optimize import least_squares, minimize
    from scipy.stats import qmc

    starts = [np.full(size, 0.5), *qmc.Halton(size, scramble=False).random(4 * size + 1)[1:]]
    values = np.array([function(start) for start in starts])
    defined = np.isfinite(values).all(axis=1)
    if not defined.any():
        return
    spread = np.ptp(values[defined], axis=0)
    scale = np.where(spread > 0, spread, 1)

    def scaled(x: Array) -> Array:
        return np.nan_to_num(function(x) / scale, nan=1e3, posinf=1e3, neginf=-1e3)

    def slopes(x: Array) -> Array:
        # Differences wide enough to see past the steps of a moment on a grid.
        steps = np.where(x > 0.5, -0.02, 0.02)
        return np.array([(scaled(x + move) - scaled(x)) / move.sum() for move in np.diag(steps)]).T

    starts.sort(key=lambda start: float(np.linalg.norm(scaled(start))))
    ends = [least_squares(scaled, start, slopes, bounds=(0, 1), max_nfev=15, gtol=None) for start in starts[:2]]
    best = min(ends, key=lambda end: end.cost).x
    simplex = np.vstack([best, best + np.diag(np.where(best > 0.5, -0.02, 0.02))])
    options = {"maxfev": 30 * size, "initial_simplex": simplex, "xatol": _RESOLUTION, "fatol": 0}
    minimize(lambda x: np.linalg.norm(scaled(x)), best, method="Nelder-Mead", bounds=[(0, 1)] * size, options=options)
