"""Newton's method with a line search, and derivatives that are exact to rounding."""

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array

logger = logging.getLogger(__name__)

COMPLEX_STEP = 1e-30
SHORTEST_STEP = 2.0**-12
LEAST_GAIN = 1e-4  # Armijo's rule: a step must bring this share of the fall that the linear model promises


class Root(NamedTuple):
    x: Array
    residual: float
    iterations: int


def jacobian(function: Callable[[Array], Array], x: Array) -> Array:
    """Complex-step derivatives of a function that acts along its argument's first axis.

    `x` is (inputs, ...) and the result is (outputs, inputs, ...). The function is called once, on an
    array of shape (inputs, inputs, ...), and must be analytic: compare real parts, and avoid `abs`.
    """
    size = len(x)
    steps = np.eye(size).reshape(size, size, *[1] * (x.ndim - 1))
    return np.asarray(function(x[:, None] + 1j * COMPLEX_STEP * steps)).imag / COMPLEX_STEP


def _norm(r: Array) -> float:
    return math.sqrt(np.vdot(r, r))


def newton(
    residuals: Callable[[Array], Array],
    direction: Callable[[Array, Array], Array],
    x: Array,
    *,
    tolerance: float,
    max_iterations: int,
    name: str,
) -> Root:
    """Drive the largest residual below `tolerance`, or raise an error that says how it failed.

    `direction(x, r)` returns J(x)⁻¹ r, by whatever factorisation suits the problem.
    """

    def failure(cause: str) -> NoEquilibrium:
        left = f"the residual is {np.abs(r).max():.1e} and the tolerance {tolerance:.1e}"
        return NoEquilibrium(Reason.NOT_CONVERGED, f"Newton's method on {name} {cause}; {left}")

    with np.errstate(all="ignore"):
        r = residuals(x)
        if not np.isfinite(r).all():
            raise failure("started where the equations are not defined")
        iterations = 0
        while (largest := float(np.abs(r).max())) > tolerance:
            logger.info("Newton's method on %s, step %d: residual %.1e", name, iterations + 1, largest)
            if iterations == max_iterations:
                raise failure(f"used all its {max_iterations} steps")
            try:
                step = direction(x, r)
            except np.linalg.LinAlgError:
                raise failure("met a singular Jacobian") from None
            length, norm = 1.0, _norm(r)
            while not _norm(trial := residuals(x - length * step)) < (1 - LEAST_GAIN * length) * norm:
                length /= 2
                if length < SHORTEST_STEP:
                    raise failure("found no step that lowers the residuals")
            x, r, iterations = x - length * step, trial, iterations + 1
    logger.info("Newton's method on %s is done: residual %.1e", name, largest)
    return Root(x, largest, iterations)
