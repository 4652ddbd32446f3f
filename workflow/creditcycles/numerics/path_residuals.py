"""A function of (last, now, next, shocks, constants), at each period of a path."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.native import Native
from creditcycles.numerics.native_call import call

_NO_WEIGHTS = np.empty(0)


@kernel
def _along(
    address: int, context: int, result: Array, at_rest: Array, path: Array, shocks: Array, weights: Array
) -> None:
    size, inputs = path.shape[1], at_rest.copy()
    for t in range(len(result)):
        for date in range(3):
            for i in range(size):
                inputs[date * size + i] = at_rest[date * size + i] + path[t + date, i]
        for i in range(shocks.shape[1]):
            inputs[3 * size + i] = at_rest[3 * size + i] + (shocks[t, i] if t < len(shocks) else 0.0)
        call(address, result[t].ctypes.data, inputs.ctypes.data, context)
        for i in range(len(weights)):
            result[t, i] *= weights[i]


def along(function: Native, at_rest: Array, path: Array, shocks: Array, weights: Array = _NO_WEIGHTS) -> Array:
    """(period, output), times any `weights`. `path` and `shocks` are deviations from the inputs `at_rest`, by period.

    The first and last rows of `path` are its boundary. `shocks` starts between them, and is zero after its last row.
    """
    result = np.empty((len(path) - 2, function.outputs))
    _along(function.address, function.context, result, at_rest, path, shocks, weights)
    return result
