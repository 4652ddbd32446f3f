"""Exact perfect-foresight paths: Newton's method on all periods at once.

The path solves f(x(t − 1), x(t), x(t + 1), e(t)) = 0 for t = 1, …, T, with x(0) given. Paths and shocks are held as
deviations from a reference point, which is the steady state wherever there is one.

Either x(T + 1) is given too, or else the linear rule gives it from x(T). The rule errs only by the square of the last
deviation, so the horizon can be far shorter than with a forced return to the steady state.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.native import Native
from creditcycles.numerics.newton import SHORTEST_STEP, Root, newton
from creditcycles.numerics.path_residuals import along, largest_terms
from creditcycles.numerics.qz import LinearRule, propagate
from creditcycles.numerics.stacked import Pattern, solve_stacked

LAST_DEVIATION = 1e-7  # of a variable's scale. The linear rule then errs by its square, which is rounding
LONGEST_HORIZON = 40_000
_LAST_PERIODS = 4  # all of them must be near the steady state, since a cycle passes through it on its way
_OVERSHOOT = 5  # deviations may grow by this factor before they die out
_FASTEST_DECAY = 0.5  # constraints and repeated roots keep a path alive for longer than a smaller root says
_SPARE_PERIODS = 10
_NEWTON_STEPS = 25  # from a good guess it takes under ten, and from a poor one a shorter stage is quicker

# Continuation raises the disturbance in stages, which are shares of the whole.
_AFTER_SUCCESS = 1.5  # the next stage is this many times as long
_AFTER_FAILURE = 3  # the stage is divided by this, and tried again
_SHORT_STAGE = 0.05  # its guess is so near the path that Newton's method is unlikely to stray to another
_SHORTEST_STAGE = 1e-6
_MOST_STAGES = 300


class PathSystem(NamedTuple):
    """A model's equations along a path."""

    residuals: Native
    derivatives: Native
    pattern: Pattern  # where the derivatives stand
    reference: FloatArray  # the functions' inputs at the reference point
    scale: FloatArray  # (variable,): the size of each
    weights: FloatArray  # (equation,): one over its largest term at the reference point
    rule: LinearRule | None  # in levels. Only a path with no given end needs it
    tolerance: float  # on a residual, relative to its equation's largest term
    measures_each_period: bool = False  # whether that term is taken in each period, and not at the reference point
    rounding: float = 0.0  # a residual below this will do if no step can lower it
    is_smooth: BoolArray | None = None  # (equation,): false for one with a max or a min
    shortest_step: float = SHORTEST_STEP  # of Newton's line search
    comes_to_rest: bool = True  # if not, the rule closes a path with no given end after the last row of its shocks

    @property
    def closing_rule(self) -> LinearRule:
        assert self.rule is not None
        return self.rule


class Disturbance(NamedTuple):
    """What moves a path away from the reference point. All are deviations from that."""

    shocks: FloatArray  # (period, shock), and zero after the last row
    start: FloatArray | float = 0.0  # the variables before the first period
    end: FloatArray | None = None  # the variables after the last row of `shocks`, if the path is to end there
    allowance: FloatArray | None = None  # (equation,): what the weighted residuals are to equal, if not zero


# It finds the path near a guess, or raises NoEquilibrium.
PathSolver = Callable[[PathSystem, Disturbance, FloatArray], Root]


def with_boundary(system: PathSystem, disturbance: Disturbance, path: FloatArray) -> FloatArray:
    """The path with a row for period 0 before it, and one for period T + 1 after it."""
    bounded = np.empty((len(path) + 2, path.shape[1]))
    bounded[0] = disturbance.start
    bounded[1:-1] = path
    if disturbance.end is None:
        bounded[-1] = system.closing_rule.transition.dot(path[-1])
    else:
        bounded[-1] = disturbance.end
    return bounded


def extended(path: FloatArray, transition: FloatArray, periods: int) -> FloatArray:
    """The path cut to this length, or continued to it by the linear rule."""
    if periods <= len(path):
        return path[:periods]
    from_the_last = propagate(transition, path[-1], periods - len(path) + 1)
    return np.concatenate([path[:-1], from_the_last])


def _horizon(system: PathSystem, periods: int, deviations: FloatArray) -> int:
    """Long enough for these deviations, of period `periods`, to die out.

    It is even, so that the stacked Jacobian's determinant is positive at the steady state whatever each block's sign.
    """
    modulus = max([_FASTEST_DECAY, *system.closing_rule.own_moduli])
    peak = max(_OVERSHOOT * np.abs(deviations / system.scale).max(), LAST_DEVIATION)
    needed = math.inf
    if modulus < 1:
        needed = periods + _SPARE_PERIODS + math.log(LAST_DEVIATION / peak) / math.log(modulus)
    if needed > LONGEST_HORIZON:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"with a root of modulus {modulus:.6f} the path takes over {LONGEST_HORIZON:,} periods to come to rest",
        )
    return 2 * math.ceil(needed / 2)


def first_guess(system: PathSystem, disturbance: Disturbance) -> FloatArray:
    """The reference point for a path with a given end, and else the linear path after the first period's shocks."""
    if disturbance.end is not None:
        return np.zeros((len(disturbance.shocks), len(system.scale)))
    rule = system.closing_rule
    first = rule.impact.dot(disturbance.shocks[0])
    if isinstance(disturbance.start, np.ndarray):
        first += rule.transition.dot(disturbance.start)
    if not system.comes_to_rest:
        return propagate(rule.transition, first, len(disturbance.shocks))
    periods = _horizon(system, len(disturbance.shocks) - 1, first)
    return propagate(rule.transition, first, periods)


class _StackedEquations:
    """The equations of all periods, as `newton` asks for them. Each call uses what the one before it found."""

    def __init__(self, system: PathSystem, disturbance: Disturbance) -> None:
        self._system = system
        self._disturbance = disturbance
        if disturbance.end is None:
            self._closing = np.ascontiguousarray(system.closing_rule.transition)
        else:
            self._closing = np.zeros((len(system.scale), len(system.scale)))
        self._bounded = np.empty(0)  # the latest path, with its boundary
        self._known_slopes: FloatArray | None = None
        self.determinant_sign = 1.0  # of the latest Jacobian

    def residuals(self, path: FloatArray) -> FloatArray:
        system = self._system
        self._bounded = with_boundary(system, self._disturbance, path)
        self._known_slopes = None
        residuals = along(system.residuals, system.reference, self._bounded, self._disturbance.shocks, system.weights)
        if self._disturbance.allowance is not None:
            residuals -= self._disturbance.allowance
        return residuals

    def _slopes(self) -> FloatArray:
        if self._known_slopes is None:
            system = self._system
            self._known_slopes = along(system.derivatives, system.reference, self._bounded, self._disturbance.shocks)
        return self._known_slopes

    def sizes(self, path: FloatArray) -> FloatArray:
        system = self._system
        rows, columns, _ = system.pattern
        slopes = self._slopes()
        return largest_terms(rows, columns, slopes, system.weights, system.reference, self._bounded, system.scale)

    def direction(self, path: FloatArray, residuals: FloatArray) -> FloatArray:
        system = self._system
        step, self.determinant_sign = solve_stacked(
            system.pattern, self._slopes(), system.weights, residuals, self._closing, system.scale
        )
        return step


def solve_path(system: PathSystem, disturbance: Disturbance, guess: FloatArray, *, same_branch: bool = False) -> Root:
    """The path near `guess` (period, variable). One with no given end is lengthened until it has died out.

    The Jacobian's determinant changes sign at a fold. With `same_branch`, a path beyond a fold is refused.
    """
    equations = _StackedEquations(system, disturbance)
    iterations = 0
    while True:
        root = newton(
            equations.residuals,
            equations.direction,
            guess,
            tolerance=system.tolerance,
            max_iterations=_NEWTON_STEPS,
            name="the path",
            sizes_at=equations.sizes if system.measures_each_period else None,
            shortest_step=system.shortest_step,
            rounding=system.rounding,
            is_smooth=system.is_smooth,
        )
        iterations += root.iterations
        if same_branch and equations.determinant_sign < 0:
            raise NoEquilibrium(Reason.NOT_CONVERGED, "Newton's method left the branch through the steady state")
        tail = root.x[-_LAST_PERIODS:]
        has_fixed_length = disturbance.end is not None or not system.comes_to_rest
        if has_fixed_length or np.abs(tail / system.scale).max() <= LAST_DEVIATION:
            return Root(root.x, root.residual, iterations)
        guess = extended(root.x, system.closing_rule.transition, _horizon(system, len(root.x), tail))


@np.errstate(all="ignore")
def refined(system: PathSystem, disturbance: Disturbance, root: Root) -> Root:
    """A solved path after one more Newton step, if that does no harm.

    The tolerance is relative to the variables' scales. So a movement that is tiny beside those meets it too easily.
    """
    equations = _StackedEquations(system, disturbance)
    residuals = equations.residuals(root.x)
    if not residuals.any():
        return root
    try:
        path = root.x - equations.direction(root.x, residuals)
    except np.linalg.LinAlgError:
        return root
    residuals = equations.residuals(path)
    largest = float(np.abs(residuals / equations.sizes(path)).max())
    if largest <= system.tolerance:
        return Root(path, largest, root.iterations + 1)
    return root


def _share_of(system: PathSystem, disturbance: Disturbance, share: float) -> Disturbance:
    """A disturbance whose path is the reference point at a share of 0, and the one that is sought at 1."""
    if share == 1:
        return disturbance
    shocks = share * disturbance.shocks
    start = share * disturbance.start
    if disturbance.end is None:
        return Disturbance(shocks, start)
    # The reference point may be no steady state. What the equations miss there is then allowed at first.
    unmoved = np.zeros((3, len(system.scale)))
    missed = along(system.residuals, system.reference, unmoved, np.zeros_like(shocks[:1]), system.weights)[0]
    return Disturbance(shocks, start, share * disturbance.end, (1 - share) * missed)


def follow(
    system: PathSystem,
    disturbance: Disturbance,
    *,
    same_branch: bool = False,
    solve: PathSolver | None = None,
    cautious: bool = False,
) -> Root:
    """The path, by continuation: if it cannot be found at once, the disturbance is raised to its full size in stages.

    Each stage's guess is a straight line through the last two paths. `solve` solves a stage, in place of `solve_path`.

    Where Newton's method needs its line search, it may end at a far equilibrium that small shocks do not lead to.
    With `cautious`, only a short stage may use the line search.
    """
    if solve is None:
        solve = partial(solve_path, same_branch=same_branch)
    slope = first_guess(system, disturbance)  # of the path, by the share of the disturbance
    path = np.zeros_like(slope)
    reached = 0.0
    stage = 1.0
    iterations = 0
    cause = "the stages stay short"
    for _ in range(_MOST_STAGES):
        goal = min(reached + stage, 1.0)
        guess = path + (goal - reached) * slope
        staged = system
        if cautious and goal - reached > _SHORT_STAGE:
            staged = system._replace(shortest_step=1.0)
        try:
            root = solve(staged, _share_of(system, disturbance, goal), guess)
        except NoEquilibrium as failure:
            cause = failure.detail
            stage = (goal - reached) / _AFTER_FAILURE
            if stage < _SHORTEST_STAGE:
                break
            continue
        iterations += root.iterations
        if goal == 1:
            return Root(root.x, root.residual, iterations)
        if len(root.x) > len(path):
            path = extended(path, system.closing_rule.transition, len(root.x))
        slope = (root.x - path) / (goal - reached)
        path = root.x
        reached = goal
        stage *= _AFTER_SUCCESS
    percent = math.floor(10_000 * reached) / 100  # rounded down, so that a near miss is not 100%
    raise NoEquilibrium(
        Reason.NOT_CONVERGED,
        f"the path could be followed to only {percent:.2f}% of the shock, or of the start's distance from the steady "
        f"state, where {cause}",
    )


def period_by_period(system: PathSystem, disturbance: Disturbance, solve: PathSolver) -> Root:
    """The path of a model with no leads, in which each period follows from the one before, however far it grows."""
    path = np.empty((len(disturbance.shocks), len(system.scale)))
    last = disturbance.start + np.zeros(len(system.scale))
    residual = 0.0
    iterations = 0
    for t in range(len(path)):
        one_period = Disturbance(disturbance.shocks[t : t + 1], last, disturbance.end)
        try:
            root = _one_period(system, one_period, last, solve)
        except NoEquilibrium as failure:
            raise NoEquilibrium(failure.reason, f"in period {t + 1}, {failure.detail}") from None
        last = root.x[0]
        path[t] = last
        residual = max(residual, root.residual)
        iterations += root.iterations
    return Root(path, residual, iterations)


def _one_period(system: PathSystem, disturbance: Disturbance, guess: FloatArray, solve: PathSolver) -> Root:
    try:
        return solve(system, disturbance, guess[None])
    except NoEquilibrium:
        return follow(system, disturbance, solve=solve)
