"""Residuals and exact derivatives of a dynamic system, f(last, now, next, shocks) = 0, along a path.

Paths are deviations d from rest, with x = rest + scale·d. The first and last rows of a path are its
boundary, and the shocks hit the first period between them.
"""

from typing import Any

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.newton import COMPLEX_STEP


# Inlined, because numba cannot cache a kernel that takes a function as an argument.
@kernel(inline="always")
def evaluate(equations: Any, p: Any, rest: Array, scale: Array, path: Array, shocks: Array, derivatives: bool) -> Array:
    """Residuals as (period, equation, 1), or derivatives by [last, now, next, shocks] along the last axis.

    `equations(p, inputs)` takes those four joined in one complex vector.
    """
    size = len(rest)
    width = 3 * size + len(shocks)
    result = np.zeros((len(path) - 2, size, width if derivatives else 1))
    inputs = np.zeros(width, np.complex128)
    for t in range(len(result)):
        for date in range(3):
            for i in range(size):
                inputs[date * size + i] = rest[i] + scale[i] * path[t + date, i]
        for i in range(len(shocks)):
            inputs[3 * size + i] = shocks[i] if t == 0 else 0.0
        for j in range((width if t == 0 else 3 * size) if derivatives else 1):
            step = 1j * COMPLEX_STEP * (scale[j % size] if j < 3 * size else 1.0)
            inputs[j] += step
            residuals = equations(p, inputs)
            inputs[j] -= step
            for i in range(size):
                result[t, i, j] = residuals[i].imag / COMPLEX_STEP if derivatives else residuals[i].real
    return result
