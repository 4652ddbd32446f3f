"""The least value, inside a box, of an expensive function that may have several valleys and be undefined in places.

A grid comes first, since a local search alone stops in the nearest valley. The lowest valleys of the grid are then
followed down: by Brent's method in one unknown, and by Nelder and Mead's simplex in several. A sum of squares is
followed down by least squares. Everything here works on the unit box, so a length is a share of a side.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import BoolArray, FloatArray

RESOLUTION = 1e-4
GRID_POINTS = {1: 11, 2: 7, 3: 5, 4: 4}  # along each side, by the number of sides
LINE_POINTS = GRID_POINTS[1]

_VALLEYS_FOLLOWED = 3
_SMALL_STEP = 1e-3  # short enough to be local, and long enough to rise above a solver's noise
_WIDE_STEP = 0.02  # a difference that sees past the steps of a moment on a grid
_NARROW_STEP = 1e-6  # one that gives the slope of a smooth moment
_RESTARTS = 20
_SIMPLEX_STEPS_PER_UNKNOWN = 150
_LEAST_SQUARES_STEPS = 40
_STARTS_PER_UNKNOWN = 8
_NO_GAIN = 1e-9  # a fall in the value by less than this share of it is not worth another descent
_NO_EFFECT = 1e-6  # a change in a relative miss, over a whole side
_COLLINEAR = 2e-3  # the sine of an angle, below which differences cannot tell two directions apart

Residuals = Callable[[FloatArray], FloatArray]


class Landscape:
    """A function on the unit box that remembers its values. Where it is undefined, it is infinite."""

    def __init__(self, function: Callable[[FloatArray], float], size: int) -> None:
        self._function = function
        self.size = size
        self.values: dict[tuple[float, ...], float] = {}

    def __call__(self, x: FloatArray) -> float:
        point = tuple(np.clip(x, 0, 1).tolist())
        if point not in self.values:
            value = self._function(np.array(point))
            self.values[point] = value if math.isfinite(value) else math.inf
        return self.values[point]

    @property
    def best(self) -> FloatArray:
        return np.array(min(self.values, key=self.values.__getitem__))

    @property
    def least(self) -> float:
        return min(self.values.values())

    def finite_along(self, through: FloatArray, side: int) -> Callable[[float], float]:
        """Along one side, for methods that cannot use infinity. A value above all those known stands in for it."""
        known = [value for value in self.values.values() if value < math.inf]
        ceiling = max(known) + max(max(known) - min(known), abs(max(known)))

        def value_at(position: float) -> float:
            value = self(moved(through, side, position))
            return value if value < math.inf else ceiling

        return value_at

    def line(self, through: FloatArray, side: int) -> dict[float, float]:
        """The values that are known along one side, by their positions in rising order."""
        on_the_line = [point for point in self.values if (moved(through, side, point[side]) == point).all()]
        return {point[side]: self.values[point] for point in sorted(on_the_line)}


def moved(x: FloatArray, side: int, position: float) -> FloatArray:
    point = np.array(x, float)
    point[side] = position
    return point


def grid_step(size: int) -> float:
    return 1 / (GRID_POINTS[size] - 1)


def _not_converged() -> NoEquilibrium:
    detail = f"the search still found better points after {_RESTARTS} fresh starts. Narrow its ranges."
    return NoEquilibrium(Reason.NOT_CONVERGED, detail)


def _valleys(landscape: Landscape) -> list[FloatArray]:
    """The points of the grid that no neighbour lies below, the lowest first."""
    count = GRID_POINTS[landscape.size]
    ticks = np.linspace(0, 1, count)
    heights = np.empty((count,) * landscape.size)
    for index in np.ndindex(heights.shape):
        heights[index] = landscape(ticks[list(index)])

    valleys: dict[float, FloatArray] = {}  # by height, so that a flat floor counts once
    for index in np.ndindex(heights.shape):
        around = tuple(slice(max(each - 1, 0), each + 2) for each in index)
        if heights[index] < math.inf and heights[index] == heights[around].min():
            valleys.setdefault(float(heights[index]), ticks[list(index)])
    return [valleys[height] for height in sorted(valleys)]


def _descend_on_a_line(landscape: Landscape, start: FloatArray, reach: float) -> None:
    from scipy.optimize import minimize_scalar

    value_at = landscape.finite_along(start, 0)
    position = float(start[0])
    # Brent's method would only creep towards an end, so an end that lies below its neighbourhood is taken as it is.
    if position in (0, 1) and value_at(abs(position - _SMALL_STEP)) >= value_at(position):
        return
    bounds = (max(position - reach, 0), min(position + reach, 1))
    minimize_scalar(value_at, bounds=bounds, method="bounded", options={"xatol": RESOLUTION})


def _in_the_box(angles: FloatArray) -> FloatArray:
    """A simplex collapses when it is pressed against a face. So it moves among angles, which have no bounds."""
    x = np.sin(angles) ** 2
    return np.where(np.minimum(x, 1 - x) < RESOLUTION, np.round(x), x)


def _descend_by_simplex(landscape: Landscape, start: FloatArray, reach: float) -> None:
    """A simplex can stall in a narrow valley, so it starts afresh until it stays where it is."""
    from scipy.optimize import minimize

    for _ in range(_RESTARTS):
        steps = np.diag(np.where(start > 0.5, -reach, reach)) / 2
        simplex = np.arcsin(np.sqrt(np.vstack([start, start + steps])))
        options = {
            "initial_simplex": simplex,
            "maxfev": _SIMPLEX_STEPS_PER_UNKNOWN * landscape.size,
            "xatol": RESOLUTION,
            "fatol": math.inf,
        }
        with np.errstate(invalid="ignore"):
            found = minimize(
                lambda each: landscape(_in_the_box(each)), simplex[0], method="Nelder-Mead", options=options
            )
        end = _in_the_box(found.x)
        if np.abs(end - start).max() <= _SMALL_STEP or landscape(end) >= landscape(start):
            return
        start = end
        reach = _WIDE_STEP
    raise _not_converged()


def _descend(landscape: Landscape, start: FloatArray, reach: float) -> None:
    if landscape.size == 1:
        _descend_on_a_line(landscape, start, reach)
    else:
        _descend_by_simplex(landscape, start, reach)


def minimise(landscape: Landscape) -> None:
    """Leaves the minimum in `landscape.best`, and a line of points through it along each side.

    If the function is undefined all over the grid, `landscape.least` is infinite.
    """
    reach = grid_step(landscape.size)
    valleys = _valleys(landscape)
    if not valleys:
        return
    for start in valleys[:_VALLEYS_FOLLOWED]:
        _descend(landscape, start, reach)

    # These lines are finer than the grid, so they may find a valley that it missed.
    for _ in range(_RESTARTS):
        best = landscape.best
        for side, position in itertools.product(range(landscape.size), np.linspace(0, 1, LINE_POINTS)):
            landscape(moved(best, side, position))
        if landscape(best) == landscape.least:
            return
        _descend(landscape, landscape.best, reach)
    raise _not_converged()


def interval_below(landscape: Landscape, level: float, around: FloatArray, side: int) -> tuple[float, float]:
    """How far one can go each way along a side before the function rises above `level`, or is undefined."""
    from scipy.optimize import brentq

    line = landscape.line(around, side)
    value_at = landscape.finite_along(around, side)

    def end(outwards: list[float]) -> float:
        for inner, outer in itertools.pairwise(outwards):
            if line[outer] > level:
                return float(brentq(lambda position: value_at(position) - level, inner, outer, xtol=RESOLUTION))
        return outwards[-1]

    downwards = [position for position in reversed(line) if position <= around[side]]
    upwards = [position for position in line if position >= around[side]]
    return end(downwards), end(upwards)


def _slopes(residuals: Residuals, x: FloatArray, length: float) -> FloatArray:
    """(residual, side), by central differences. They are one-sided at a face, or beside an undefined point."""
    columns = []
    for side in range(len(x)):
        ends = []
        for position in (max(x[side] - length, 0), min(x[side] + length, 1)):
            end = moved(x, side, position)
            ends.append(end if np.isfinite(residuals(end)).all() else x)
        low, high = ends
        columns.append((residuals(high) - residuals(low)) / (high[side] - low[side] or 1))
    return np.array(columns).T


def _descend_by_least_squares(residuals: Residuals, start: FloatArray, length: float) -> None:
    from scipy.optimize import least_squares

    with np.errstate(all="ignore"):
        least_squares(
            residuals,
            start,
            lambda x: _slopes(residuals, x, length),
            bounds=(0, 1),
            method="dogbox",
            max_nfev=_LEAST_SQUARES_STEPS,
            gtol=float(np.finfo(float).eps),
        )


def minimise_squares(residuals: Residuals, size: int) -> Landscape:
    """Of the sum of squared `residuals`, which are NaN where they are undefined. There may be any number of sides."""
    from scipy.stats import qmc

    known: dict[tuple[float, ...], FloatArray] = {}

    def remembered(x: FloatArray) -> FloatArray:
        point = tuple(x.tolist())
        if point not in known:
            known[point] = residuals(x)
        return known[point]

    def recorded(x: FloatArray) -> FloatArray:
        landscape(x)
        return remembered(np.clip(x, 0, 1))

    landscape = Landscape(lambda x: float(np.sum(remembered(x) ** 2)), size)
    # Halton's points fill the box as evenly as a grid would, and their number does not explode with its sides.
    starts = sorted(qmc.Halton(size, scramble=False).random(_STARTS_PER_UNKNOWN * size + 1), key=landscape)
    if landscape.least == math.inf:
        return landscape
    for start in starts[:_VALLEYS_FOLLOWED]:
        if landscape(start) < math.inf:
            _descend_by_least_squares(recorded, start, _WIDE_STEP)

    # Slopes mislead where a moment moves in steps or has a kink. So the end must also lie below the points around it.
    for _ in range(_RESTARTS):
        _descend_by_least_squares(recorded, landscape.best, _NARROW_STEP)
        best = landscape.best
        for side, step in itertools.product(range(size), (-_WIDE_STEP, -_SMALL_STEP, _SMALL_STEP, _WIDE_STEP)):
            landscape(moved(best, side, best[side] + step))
        if landscape.least >= (1 - _NO_GAIN) * landscape(best) - _NO_GAIN**2:
            return landscape
        _descend(landscape, landscape.best, 2 * _WIDE_STEP)
    raise _not_converged()


def undetermined(residuals: Residuals, x: FloatArray) -> BoolArray:
    """For each side, whether the residuals stay the same along it, or the other sides can undo what it does to them.

    That is the rank condition for local identification. Each residual must be relative, so that 1 is a large one.
    """
    slopes = _slopes(residuals, x, _SMALL_STEP)
    if (np.abs(slopes).max(axis=0) < _NO_EFFECT).any():
        slopes = _slopes(residuals, x, _WIDE_STEP)
    slopes[np.abs(slopes) < _NO_EFFECT] = 0
    # Neither the size of a residual nor the length of a side bears on the rank.
    for axis in (1, 0):
        lengths = np.linalg.norm(slopes, axis=axis, keepdims=True)
        slopes = slopes / np.where(lengths > 0, lengths, 1)

    own_effects = []
    for side, column in enumerate(slopes.T):
        others = np.delete(slopes, side, axis=1)
        undone = others @ np.linalg.lstsq(others, column, rcond=_COLLINEAR / 2)[0]
        own_effects.append(np.linalg.norm(column - undone))
    return np.array(own_effects) < _COLLINEAR
