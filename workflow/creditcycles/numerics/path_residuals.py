"""A model's function of (last period, this period, next period, shocks, constants), at each period of a path."""

import numpy as np

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.native import Native
from creditcycles.numerics.native_call import call

_NO_WEIGHTS = np.empty(0)


@kernel
def _along(
    address: int,
    context: int,
    result: FloatArray,
    reference: FloatArray,
    path: FloatArray,
    shocks: FloatArray,
    weights: FloatArray,
) -> None:
    size = path.shape[1]
    inputs = reference.copy()
    for t in range(len(result)):
        for date in range(3):
            for i in range(size):
                inputs[date * size + i] = reference[date * size + i] + path[t + date, i]
        for i in range(shocks.shape[1]):
            shock = shocks[t, i] if t < len(shocks) else 0.0
            inputs[3 * size + i] = reference[3 * size + i] + shock
        call(address, result[t].ctypes.data, inputs.ctypes.data, context)
        for i in range(len(weights)):
            result[t, i] *= weights[i]


def along(
    function: Native, reference: FloatArray, path: FloatArray, shocks: FloatArray, weights: FloatArray = _NO_WEIGHTS
) -> FloatArray:
    """The function's values (period, output), times any `weights` (output,).

    Args:
        function: Of one vector, which holds the variables at three dates, then the shocks, then constants.
        reference: That vector in the steady state. The path and the shocks are deviations from it.
        path: (period + 2, variable). Its first and last rows are the periods before and after.
        shocks: (period, shock), from the first period. They are zero after the last row.
        weights: For the outputs.
    """
    result = np.empty((len(path) - 2, function.outputs))
    _along(function.address, function.context, result, reference, path, shocks, weights)
    return result


@kernel
def largest_terms(
    rows: IntArray,
    columns: IntArray,
    slopes: FloatArray,
    weights: FloatArray,
    reference: FloatArray,
    path: FloatArray,
    scale: FloatArray,
) -> FloatArray:
    """(period, equation): about the largest term of each weighted equation, which is a slope times a variable's size.

    `slopes` is (period, entry), and `rows` and `columns` say where each entry stands. A variable's size is its level,
    but at least its `scale`. The other arguments are those of `along`.
    """
    size = len(scale)
    magnitudes = np.empty(path.size)  # flat, so that a period's three dates are in the order of `columns`
    for t in range(len(path)):
        for i in range(size):
            magnitudes[t * size + i] = max(abs(reference[i] + path[t, i]), scale[i])
    terms = np.zeros((len(slopes), size))
    for t in range(len(slopes)):
        for entry in range(len(rows)):
            term = abs(slopes[t, entry]) * magnitudes[t * size + columns[entry]]
            if terms[t, rows[entry]] < term < np.inf:
                terms[t, rows[entry]] = term
        for equation in range(size):
            if terms[t, equation] > 0:
                terms[t, equation] *= weights[equation]
            else:
                terms[t, equation] = 1.0  # with no slope here, it keeps the size that its weight was made for
    return terms
