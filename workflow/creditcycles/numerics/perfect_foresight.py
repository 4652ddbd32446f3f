"""Exact perfect-foresight paths after one surprise: Newton's method on all periods at once.

The path is closed by the linear rule. That errs by the square of the last deviation, so the horizon can
be far shorter than with a forced return to rest.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.newton import Root, newton
from creditcycles.numerics.qz import Rule, cycle, propagate
from creditcycles.numerics.small_linalg import add_product, solve_in_place

LAST_DEVIATION = 1e-7
LONGEST_HORIZON = 40_000
_NEWTON_STEPS = 25
_SHORTEST_STAGE = 1e-6


class System(NamedTuple):
    evaluate: Callable[[Array, Array, bool], Array]  # (path, shocks, derivatives), as in `path_residuals.evaluate`
    rule: Rule
    tolerance: float


@kernel
def _with_boundary(path: Array, transition: Array) -> Array:
    periods, size = path.shape
    padded = np.zeros((periods + 2, size))
    for i in range(size):
        for t in range(periods):
            padded[t + 1, i] = path[t, i]
        for j in range(size):
            padded[periods + 1, i] += transition[i, j] * path[periods - 1, j]
    return padded


@kernel
def _solve_stacked(blocks: Array, residuals: Array, transition: Array) -> tuple[Array, float]:
    """The block-tridiagonal system, swept backwards and then forwards. Also the sign of its determinant."""
    periods, size = residuals.shape
    # step(t) = gains[t] @ (step(t − 1), 1)
    gains = np.zeros((periods + 1, size, size + 1))
    for i in range(size):
        for j in range(size):
            gains[periods, i, j] = transition[i, j]
    work = np.empty((size, 2 * size + 1))
    sign = 1.0
    for t in range(periods - 1, -1, -1):
        for i in range(size):
            for j in range(size):
                work[i, j] = blocks[t, i, size + j]
            work[i, size] = 0.0
        add_product(work, blocks[t, :, 2 * size : 3 * size], gains[t + 1])
        for i in range(size):
            work[i, 2 * size] = residuals[t, i] - work[i, size]
            for j in range(size):
                work[i, size + j] = -blocks[t, i, j]
        sign *= solve_in_place(work)
        for i in range(size):
            for j in range(size + 1):
                gains[t, i, j] = work[i, size + j]
    step = np.empty((periods, size))
    for t in range(periods):
        for i in range(size):
            step[t, i] = gains[t, i, size]
            for j in range(size if t else 0):
                step[t, i] += gains[t, i, j] * step[t - 1, j]
    return step, sign


def extended(path: Array, transition: Array, periods: int) -> Array:
    """The path cut to this length, or continued to it by the linear rule."""
    if periods <= len(path):
        return path[:periods]
    return np.concatenate([path[:-1], propagate(transition, path[-1], periods - len(path) + 1)])


def _horizon(rule: Rule, periods: int, deviation: float) -> int:
    """Long enough for a deviation in period `periods` to die out.

    It is even, so that the stacked Jacobian's determinant is positive at the steady state whatever each block's sign.
    """
    modulus = max(cycle(rule.roots.tolist())[0], 0.5)
    needed = periods + 10 + math.log(LAST_DEVIATION / max(deviation, LAST_DEVIATION)) / math.log(modulus)
    if needed > LONGEST_HORIZON:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"with a root of modulus {modulus:.6f} the path takes over {LONGEST_HORIZON:,} periods to come to rest",
        )
    return 2 * math.ceil(needed / 2)


def linear_path(rule: Rule, shocks: Array) -> Array:
    impact = rule.impact @ shocks
    return propagate(rule.transition, impact, _horizon(rule, 0, 5 * float(np.abs(impact).max())))


def solve_path(system: System, shocks: Array, guess: Array, *, same_branch: bool = True) -> Root:
    """The path near `guess`. The Jacobian's determinant changes sign at a fold, which shows a wrong branch."""
    transition, sign = system.rule.transition, 1.0

    def residuals(path: Array) -> Array:
        return system.evaluate(_with_boundary(path, transition), shocks, False)[:, :, 0]

    def direction(path: Array, r: Array) -> Array:
        nonlocal sign
        step, sign = _solve_stacked(system.evaluate(_with_boundary(path, transition), shocks, True), r, transition)
        return step

    iterations = 0
    while True:
        root = newton(
            residuals, direction, guess, tolerance=system.tolerance, max_iterations=_NEWTON_STEPS, name="the path"
        )
        iterations += root.iterations
        if same_branch and sign < 0:
            raise NoEquilibrium(Reason.NOT_CONVERGED, "Newton's method left the branch through the steady state")
        if (left := float(np.abs(root.x[-4:]).max())) <= LAST_DEVIATION:
            return root._replace(iterations=iterations)
        guess = extended(root.x, transition, _horizon(system.rule, len(root.x), 5 * left))


def follow(system: System, shocks: Array, *, same_branch: bool = True) -> Root:
    """The path that shrinks to rest with the shock, found by raising the shock in stages as small as need be."""
    reached, stage, iterations = 0.0, 1.0, 0
    slope = linear_path(system.rule, shocks)
    path = 0 * slope
    while True:
        goal = min(reached + stage, 1.0)
        try:
            root = solve_path(system, goal * shocks, path + (goal - reached) * slope, same_branch=same_branch)
        except NoEquilibrium as failure:
            stage = (goal - reached) / 3
            if stage < _SHORTEST_STAGE:
                detail = f"the path could be followed to only {reached:.2%} of the shock, where {failure.detail}"
                raise NoEquilibrium(Reason.NOT_CONVERGED, detail) from None
            continue
        iterations += root.iterations
        if goal == 1:
            return root._replace(iterations=iterations)
        slope = (root.x - extended(path, system.rule.transition, len(root.x))) / (goal - reached)
        path, reached, stage = root.x, goal, 1.5 * stage
