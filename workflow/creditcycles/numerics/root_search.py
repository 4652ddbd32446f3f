"""A root of a square system from a guess that may be poor, by one method after another.

A residual is judged beside the largest term of its own equation, and a step beside the scale of its own variable.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from graphlib import TopologicalSorter
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import lapack

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.newton import newton
from creditcycles.numerics.scaling import is_finite, magnitudes_of, over_dates, row_sizes, variable_scale

logger = logging.getLogger(__name__)

TOLERANCE = 1e-11  # on a residual, beside the largest term of its equation
_FIRST_TOLERANCE = 1e-8  # by the sizes at the guess. One more Newton step then nearly always leaves only rounding
_SETTLED = 1e-5  # a Newton step from a root. Where the residuals only fade as x runs off, it is far longer
_ROUNDING = 1e-13  # a value or a pivot, beside its scale, that may be what rounding has left of zero
_FADING = 0.9  # what one step leaves of a slope that fades. It leaves 0.25 of that of 1/x, and 0.37 of exp(−x)
_PASSES = 6  # each can shrink a variable by some ten orders of magnitude
_NEWTON_STEPS = 60  # in one pass
_LEAST_SQUARES_STEPS = 200
_FULL_STEPS = 20
_IN_PLACE_OF_ZERO = (1.0, 0.5, 0.1)  # a guess of zero has no units, so these are only the usual levels
_RANDOM_STARTS = 6
_RANDOM_SPREAD = 0.7  # in logarithms: about a factor of two


class Point(NamedTuple):
    x: FloatArray  # (variable,)
    residuals: FloatArray  # (equation,)
    slopes: FloatArray  # (equation, date, variable). The Jacobian is their sum over the dates


class Equations(NamedTuple):
    at: Callable[[FloatArray], Point]
    # Of one equation at x. It is slow, but sees terms that the slopes miss, such as exp(y) where y is zero.
    largest_term: Callable[[FloatArray, int], float]


def _terms_by_slopes(point: Point) -> FloatArray:
    return (magnitudes_of(point.slopes) * np.abs(point.x)).max(axis=1)


def relative_residuals(equations: Equations, point: Point, tolerance: float) -> FloatArray:
    """Each residual's size beside its equation's largest term. One within `tolerance` may be overstated."""
    sizes = _terms_by_slopes(point)
    misses = np.abs(point.residuals)
    for row in (misses > tolerance * sizes).nonzero()[0].tolist():
        # No residual is larger than its terms, so a relative miss is at most one.
        sizes[row] = max(sizes[row], misses[row], equations.largest_term(point.x, row))
    return np.divide(misses, sizes, out=misses, where=misses > 0)


def _holds(equations: Equations, point: Point) -> bool:
    misses = np.abs(point.residuals)
    is_doubtful = ~(misses <= TOLERANCE * _terms_by_slopes(point))
    for row in is_doubtful.nonzero()[0].tolist():
        if not misses[row] <= TOLERANCE * equations.largest_term(point.x, row):
            return False
    return True


def _is_smooth(point: Point) -> bool:
    return is_finite(point.residuals) and is_finite(point.slopes)


class _Units(NamedTuple):
    scale: FloatArray  # (variable,)
    sizes: FloatArray  # (equation,): of its terms
    factors: FloatArray  # (equation, variable): what turns a slope into these units

    @classmethod
    def at(cls, point: Point, least_sizes: list[float] | None = None) -> Self:
        magnitudes = magnitudes_of(point.slopes)
        scale = variable_scale(point.slopes, point.x, magnitudes=magnitudes)
        sizes = row_sizes(magnitudes, scale)
        if least_sizes is not None:
            sizes = np.fmax(sizes, least_sizes)
        return cls(scale, sizes, scale / sizes[:, None])


def _newton_step(point: Point, units: _Units) -> FloatArray:
    """J⁻¹ r. Where the Jacobian is singular, as with a unit root, it is the shortest relative step that does best."""
    jacobian = over_dates(point.slopes) * units.factors
    if not is_finite(jacobian):
        raise np.linalg.LinAlgError
    residuals = point.residuals / units.sizes
    factors, _, step, is_singular = lapack.dgesv(jacobian, residuals)
    if is_singular or min(map(abs, factors.diagonal().tolist())) < _ROUNDING:
        step = np.linalg.lstsq(jacobian, residuals, rcond=_ROUNDING)[0]
    return step * units.scale


def _one_pass(equations: Equations, start: Point, units: _Units, tolerance: float) -> tuple[Point, bool]:
    """Newton's method in fixed units: the last point that it accepted, and whether that is within the tolerance."""
    tried = accepted = start

    def residuals(x: FloatArray) -> FloatArray:
        nonlocal tried
        if x is not tried.x:
            tried = equations.at(x)
        return tried.residuals / units.sizes

    def direction(x: FloatArray, r: FloatArray) -> FloatArray:
        nonlocal accepted
        accepted = tried
        return _newton_step(accepted, units)

    name = "the steady state"
    try:
        newton(residuals, direction, start.x, tolerance=tolerance, max_iterations=_NEWTON_STEPS, name=name)
    except NoEquilibrium:
        return accepted, False
    return tried, True


def _is_settled(equations: Equations, point: Point, step: FloatArray, units: _Units, scale: FloatArray) -> bool:
    """Whether Newton's next step is short beside each variable's level, or beside its scale where that is larger."""
    levels = np.abs(point.x)
    lengths = np.abs(step)
    is_short = lengths <= _SETTLED * levels + _ROUNDING * scale
    if np.count_nonzero(is_short) == len(step):
        return True
    if not (is_short | (lengths <= _SETTLED * scale)).all():
        return False
    # As x runs off in y + 1/x = y, its slopes fade, so that it seems negligible and its scale is large.
    after = point.x - step
    is_growing = ~is_short & (np.abs(after) > levels)
    slopes = (magnitudes_of(point.slopes) * units.factors).max(axis=0)
    later_slopes = (magnitudes_of(equations.at(after).slopes) * units.factors).max(axis=0)
    return not (is_growing & (later_slopes < _FADING * slopes)).any()


def _candidates(equations: Equations, x: FloatArray, scale: FloatArray) -> Iterator[Point]:
    """First with what may be rounding set to zero, because z = ρ·z holds on its own terms at no other z."""
    is_rounding = np.abs(x) < _ROUNDING * scale
    if np.count_nonzero(x[is_rounding]):
        yield equations.at(np.where(is_rounding, 0.0, x))
    yield equations.at(x)


def by_newton(equations: Equations, x: FloatArray) -> FloatArray | None:
    """A root near x at which all slopes are finite, if Newton's method finds one.

    The sizes of variables and equations are known only roughly at a guess. So each pass measures them afresh.
    """
    point = equations.at(x)
    if not _is_smooth(point):
        return None
    if not np.count_nonzero(point.residuals):
        return x
    units = _Units.at(point)
    largest_scale = units.scale
    tolerance = _FIRST_TOLERANCE
    has_stalled = False
    for _ in range(_PASSES):
        point, has_converged = _one_pass(equations, point, units, tolerance)
        try:
            step = _newton_step(point, units)
        except np.linalg.LinAlgError:
            return None

        if _is_settled(equations, point, step, units, largest_scale):
            smooth = []
            for candidate in filter(_is_smooth, _candidates(equations, point.x - step, largest_scale)):
                if _holds(equations, candidate):
                    return candidate.x
                smooth.append(candidate)
            # At a kink, the last step may have done harm.
            if _holds(equations, point):
                return point.x
            point = smooth[0] if smooth else point
        if has_stalled and not has_converged:
            return None

        has_stalled = not has_converged
        tolerance = TOLERANCE
        # No pass may ask for less than rounding leaves, or it would follow a fading residual until that is lost.
        units = _Units.at(point, [equations.largest_term(point.x, row) for row in range(len(x))])
        largest_scale = np.maximum(largest_scale, units.scale)
    return None


def _by_least_squares(equations: Equations, x: FloatArray) -> FloatArray | None:
    """A trust-region method gets past places where Newton's direction is of no use."""
    from scipy.optimize import least_squares

    scale, sizes, factors = _Units.at(equations.at(x))

    def residuals(relative: FloatArray) -> FloatArray:
        return equations.at(relative * scale).residuals / sizes

    def jacobian(relative: FloatArray) -> FloatArray:
        return over_dates(equations.at(relative * scale).slopes) * factors

    with suppress(ValueError, np.linalg.LinAlgError):
        nearest = least_squares(residuals, x / scale, jacobian, x_scale="jac", max_nfev=_LEAST_SQUARES_STEPS)
        return by_newton(equations, nearest.x * scale)
    return None


def _by_full_steps(equations: Equations, x: FloatArray) -> FloatArray | None:
    """A line search stalls at the kink of min(a, b) if a and b have very different units. Whole steps cross it."""
    with suppress(np.linalg.LinAlgError):
        for _ in range(_FULL_STEPS):
            point = equations.at(x)
            if not _is_smooth(point):
                return None
            units = _Units.at(point)
            step = _newton_step(point, units)
            x = x - step
            if (np.abs(step) <= _SETTLED * units.scale).all():
                return by_newton(equations, np.where(np.abs(x) < _ROUNDING * units.scale, 0.0, x))
    return None


def _starts(guess: FloatArray) -> Iterator[FloatArray]:
    """The guess; then with its zeros, where a logarithm or a ratio fails, moved; then at random around it."""
    yield guess
    is_zero = guess == 0
    if is_zero.any():
        for level in _IN_PLACE_OF_ZERO:
            yield np.where(is_zero, level, guess)
    rng = np.random.default_rng(0)
    for _ in range(_RANDOM_STARTS):
        yield np.where(is_zero, 0.5, guess) * rng.lognormal(0, _RANDOM_SPREAD, len(guess))


def _from_any_start(equations: Equations, guess: FloatArray) -> FloatArray | None:
    for start in _starts(guess):
        for method in (by_newton, _by_least_squares, _by_full_steps):
            root = method(equations, start)
            if root is not None:
                return root
    return None


class _Block(NamedTuple):
    rows: IntArray
    unknowns: IntArray


def _blocks(pattern: BoolArray) -> list[_Block]:
    """Those of the block-triangular form, in an order in which they can be solved. A singular pattern has none."""
    from scipy.sparse import csgraph, csr_array

    unknown_of = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="column")
    if (unknown_of < 0).any():
        return []
    needs = pattern[:, unknown_of]  # (equation, the equation that is solved for an unknown of it)
    count, block_of = csgraph.connected_components(csr_array(needs), connection="strong")
    earlier_blocks = {}
    for block in range(count):
        is_needed = needs[block_of == block].any(axis=0)
        earlier_blocks[block] = set(block_of[is_needed].tolist()) - {block}
    order = TopologicalSorter(earlier_blocks).static_order()
    return [_Block(np.flatnonzero(block_of == block), unknown_of[block_of == block]) for block in order]


def _restricted(equations: Equations, block: _Block, x: FloatArray) -> Equations:
    """A block's equations in its own unknowns, with all others held at x."""

    def whole(values: FloatArray) -> FloatArray:
        moved = x.copy()
        moved[block.unknowns] = values
        return moved

    def at(values: FloatArray) -> Point:
        point = equations.at(whole(values))
        return Point(values, point.residuals[block.rows], point.slopes[block.rows][:, :, block.unknowns])

    def largest_term(values: FloatArray, row: int) -> float:
        return equations.largest_term(whole(values), int(block.rows[row]))

    return Equations(at, largest_term)


def _by_blocks(equations: Equations, guess: FloatArray, pattern: BoolArray) -> tuple[FloatArray, _Block | None]:
    """How far it got, and the block that stopped it, if one did."""
    x = guess.copy()
    for block in _blocks(pattern):
        root = _from_any_start(_restricted(equations, block, x), guess[block.unknowns])
        if root is None:
            return x, block
        x[block.unknowns] = root
    return x, None


@np.errstate(all="ignore")
def search(equations: Equations, guess: FloatArray, pattern: BoolArray) -> tuple[FloatArray, bool]:
    """A root and True. Or else False, with the guess in which all equations that could be solved first are solved.

    A root with an infinite slope, such as no capital and no output, is taken only if no other is found, and only if it
    is the guess or each block is smooth in its own unknowns. `pattern` (equation, variable) says which unknowns each
    equation has.
    """
    root = by_newton(equations, guess)
    if root is not None:
        return root, True
    logger.info("Trying the equations block by block")
    x, stopped_by = _by_blocks(equations, guess, pattern)
    if stopped_by is None or len(stopped_by.rows) < len(guess):
        root = _from_any_start(equations, x)
    if root is not None:
        return root, True
    for candidate in (guess, x):
        if _holds(equations, equations.at(candidate)):
            return candidate, True
    return x, False
