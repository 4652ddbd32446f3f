"""Newton's method with a line search, and derivatives that are exact to rounding."""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray

logger = logging.getLogger(__name__)

COMPLEX_STEP = 1e-30  # so small that its square is lost beside any real part
SHORTEST_STEP = 2.0**-12  # of a full Newton step: a direction that gains nothing by then is of no use
LEAST_GAIN = 1e-4  # Armijo's rule: a step must bring this share of the fall that the linear model promises
FREE_STEPS = 10  # after these, kinks too must lower their residuals, so that the branches cannot go round in a circle


class Root(NamedTuple):
    x: FloatArray
    residual: float  # the largest that is left
    iterations: int


def jacobian(function: Callable[[Array], Array], x: FloatArray) -> FloatArray:
    """Complex-step derivatives of a function that acts along its argument's first axis.

    `x` is (inputs, ...) and the result is (outputs, inputs, ...). The function is called once, on a complex
    array of shape (inputs, inputs, ...), and must be analytic: compare real parts, and avoid `abs`.
    """
    size = len(x)
    other_axes = [1] * (x.ndim - 1)
    steps = np.eye(size).reshape(size, size, *other_axes)
    values = function(x[:, None] + 1j * COMPLEX_STEP * steps)
    return np.asarray(values).imag / COMPLEX_STEP


def _relative(r: FloatArray, sizes: FloatArray | None) -> FloatArray:
    return r if sizes is None else r / sizes


def _norm(r: FloatArray, counted: BoolArray | None = None) -> float:
    """A residual that is not counted still makes it NaN if it is not finite."""
    if counted is not None:
        r = r * counted
    return math.sqrt(np.vdot(r, r))


def newton(
    residuals: Callable[[FloatArray], FloatArray],
    direction: Callable[[FloatArray, FloatArray], FloatArray],
    x: FloatArray,
    *,
    tolerance: float,
    max_iterations: int,
    name: str,
    sizes_at: Callable[[FloatArray], FloatArray] | None = None,
    shortest_step: float = SHORTEST_STEP,
    rounding: float = 0.0,
    is_smooth: BoolArray | None = None,
) -> Root:
    """Solve F(x) = 0 by Newton's method with Armijo's backtracking line search, or raise an error that says why not.

    Args:
        residuals: F, which returns an array of any shape.
        direction: Given x and r = F(x), it returns J(x)⁻¹ r in the shape of x, by whatever factorisation suits.
        x: The first guess.
        tolerance: On the largest residual.
        max_iterations: The most steps that may be taken.
        name: Of what is solved for, for messages.
        sizes_at: The sizes by which the residuals at x are divided before they are judged. By default they are 1.
        shortest_step: The line search gives up below this share of a full step. With 1, it only takes full steps.
        rounding: Residuals below this will also do, once a full step no longer halves them.
        is_smooth: Along the residuals' last axis, false for those with a kink. A step that crosses a kink raises its
            residual, and the next step mends that. So the first steps are judged by the smooth residuals alone.

    `sizes_at` and then `direction` are called only at the x where `residuals` was last called.
    """

    def failure(cause: str, residual: float) -> NoEquilibrium:
        left = f"the residual is {residual:.1e} and the tolerance {tolerance:.1e}"
        return NoEquilibrium(Reason.NOT_CONVERGED, f"Newton's method on {name} {cause}; {left}")

    with np.errstate(all="ignore"):
        r = residuals(x)
        if not np.isfinite(r).all():
            raise failure("started where the equations are not defined", np.abs(r).max())
        iterations = 0
        while True:
            sizes = None if sizes_at is None else sizes_at(x)
            relative = _relative(r, sizes)
            largest = float(np.abs(relative).max())
            if largest <= tolerance:
                logger.info("Newton's method on %s is done: residual %.1e", name, largest)
                return Root(x, largest, iterations)
            logger.info("Newton's method on %s, step %d: residual %.1e", name, iterations + 1, largest)
            if iterations == max_iterations:
                raise failure(f"used all its {max_iterations} steps", largest)
            try:
                step = direction(x, r)
            except np.linalg.LinAlgError:
                raise failure("met a singular Jacobian", largest) from None

            norm = _norm(relative)
            trial = x - step
            r = residuals(trial)
            if largest <= rounding and not _norm(_relative(r, sizes)) < norm / 2:
                logger.info("Newton's method on %s is done: residual %.1e, which is rounding", name, largest)
                return Root(x, largest, iterations)

            # Halve the step until it lowers the residuals. The comparison is false for NaN too.
            counted = is_smooth if iterations < FREE_STEPS else None
            length = 1.0
            while not _norm(_relative(r, sizes), counted) < (1 - LEAST_GAIN * length) * norm:
                length /= 2
                if length < shortest_step:
                    raise failure("found no step that lowers the residuals", largest)
                trial = x - length * step
                r = residuals(trial)
            x = trial
            iterations += 1
