"""Exact perfect-foresight paths, as deviations from rest: Newton's method on all periods at once.

A path with no given end is closed by the linear rule. That errs by the square of the last deviation, so the horizon can
be far shorter than with a forced return to rest.
"""

import math
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.native import Native
from creditcycles.numerics.newton import Root, newton
from creditcycles.numerics.path_residuals import along
from creditcycles.numerics.qz import LinearRule, cycle, propagate
from creditcycles.numerics.stacked import Pattern, solve_stacked

LAST_DEVIATION = 1e-7
LONGEST_HORIZON = 40_000
_NEWTON_STEPS = 25
_SHORTEST_STAGE = 1e-6
_MOST_STAGES = 300


class PathSystem(NamedTuple):
    residuals: Native
    derivatives: Native
    pattern: Pattern
    at_rest: Array  # the functions' inputs
    scale: Array  # of each variable
    weights: Array  # of the residuals, so that one tolerance suits them all
    rule: LinearRule
    tolerance: float


class Disturbance(NamedTuple):
    """All are deviations from rest."""

    shocks: Array  # (period, shock), and zero after the last row
    start: Array | float = 0.0  # the variables before the first period
    end: Array | None = None  # and after the last row of `shocks`, if the path is to end there

    def times(self, share: float) -> "Disturbance":
        return Disturbance(share * self.shocks, share * self.start, None if self.end is None else share * self.end)


def with_boundary(system: PathSystem, disturbance: Disturbance, path: Array) -> Array:
    padded = np.empty((len(path) + 2, path.shape[1]))
    padded[0], padded[1:-1] = disturbance.start, path
    padded[-1] = system.rule.transition.dot(path[-1]) if disturbance.end is None else disturbance.end
    return padded


def extended(path: Array, transition: Array, periods: int) -> Array:
    """The path cut to this length, or continued to it by the linear rule."""
    if periods <= len(path):
        return path[:periods]
    return np.concatenate([path[:-1], propagate(transition, path[-1], periods - len(path) + 1)])


def _horizon(system: PathSystem, periods: int, deviations: Array) -> int:
    """Long enough for these deviations, of period `periods`, to die out even if they first grow fivefold.

    It is even, so that the stacked Jacobian's determinant is positive at the steady state whatever each block's sign.
    """
    modulus, largest = max(cycle(system.rule.roots.tolist())[0], 0.5), 5 * np.abs(deviations / system.scale).max()
    decay = math.log(LAST_DEVIATION / max(largest, LAST_DEVIATION))
    if modulus >= 1 or (needed := periods + 10 + decay / math.log(modulus)) > LONGEST_HORIZON:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"with a root of modulus {modulus:.6f} the path takes over {LONGEST_HORIZON:,} periods to come to rest",
        )
    return 2 * math.ceil(needed / 2)


def first_guess(system: PathSystem, disturbance: Disturbance) -> Array:
    """SteadyState for a path with a given end, and else the linear path after the first period's shocks."""
    if disturbance.end is not None:
        return np.zeros((len(disturbance.shocks), len(system.scale)))
    rule = system.rule
    first = rule.impact.dot(disturbance.shocks[0])
    if isinstance(disturbance.start, np.ndarray):
        first += rule.transition.dot(disturbance.start)
    return propagate(rule.transition, first, _horizon(system, len(disturbance.shocks) - 1, first))


def solve_path(system: PathSystem, disturbance: Disturbance, guess: Array, *, same_branch: bool = False) -> Root:
    """The path near `guess`. The Jacobian's determinant changes sign at a fold, which `same_branch` refuses."""
    transition, is_open, sign = system.rule.transition, disturbance.end is None, 1.0
    closing, padded = np.multiply(transition, float(is_open), order="C"), guess

    def residuals(path: Array) -> Array:
        nonlocal padded
        padded = with_boundary(system, disturbance, path)
        return along(system.residuals, system.at_rest, padded, disturbance.shocks, system.weights)

    def direction(_: Array, r: Array) -> Array:
        nonlocal sign
        slopes = along(system.derivatives, system.at_rest, padded, disturbance.shocks)  # where `r` was just found
        step, sign = solve_stacked(system.pattern, slopes, system.weights, r, closing)
        return step

    iterations = 0
    while True:
        root = newton(
            residuals, direction, guess, tolerance=system.tolerance, max_iterations=_NEWTON_STEPS, name="the path"
        )
        iterations += root.iterations
        if same_branch and sign < 0:
            raise NoEquilibrium(Reason.NOT_CONVERGED, "Newton's method left the branch through the steady state")
        if not is_open or np.abs(root.x[-4:] / system.scale).max() <= LAST_DEVIATION:
            return root._replace(iterations=iterations)
        guess = extended(root.x, transition, _horizon(system, len(root.x), root.x[-4:]))


def follow(system: PathSystem, disturbance: Disturbance, *, same_branch: bool = False) -> Root:
    """The path that shrinks to rest with the disturbance, found by raising that in stages as small as need be."""
    reached, stage, iterations, cause = 0.0, 1.0, 0, "the stages stay short"
    slope = first_guess(system, disturbance)
    path = 0 * slope
    for _ in range(_MOST_STAGES):
        goal = min(reached + stage, 1.0)
        try:
            root = solve_path(system, disturbance.times(goal), path + (goal - reached) * slope, same_branch=same_branch)
        except NoEquilibrium as failure:
            stage, cause = (goal - reached) / 3, failure.detail
            if stage < _SHORTEST_STAGE:
                break
            continue
        iterations += root.iterations
        if goal == 1:
            return root._replace(iterations=iterations)
        slope = (root.x - extended(path, system.rule.transition, len(root.x))) / (goal - reached)
        path, reached, stage = root.x, goal, 1.5 * stage
    raise NoEquilibrium(
        Reason.NOT_CONVERGED, f"the path could be followed to only {reached:.2%} of the shock, where {cause}"
    )
