"""Linear algebra for matrices so small that a call to LAPACK costs more than the arithmetic."""

from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.jit import kernel


@kernel
def eliminate(matrix: FloatArray, columns: int) -> float:
    """Gaussian elimination with partial pivoting of the first `columns` columns, in place.

    Returns the sign of the pivots' product, reversed once for each exchange of rows.
    """
    rows, width = matrix.shape
    sign = 1.0
    for k in range(columns):
        pivot_row = k
        for i in range(k + 1, rows):
            if abs(matrix[i, k]) > abs(matrix[pivot_row, k]):
                pivot_row = i
        if pivot_row != k:
            sign = -sign
            for j in range(k, width):
                matrix[k, j], matrix[pivot_row, j] = matrix[pivot_row, j], matrix[k, j]
        if matrix[k, k] < 0:
            sign = -sign
        for i in range(k + 1, rows):
            if matrix[i, k] != 0:
                factor = matrix[i, k] / matrix[k, k]
                for j in range(k, width):
                    matrix[i, j] -= factor * matrix[k, j]
    return sign


@kernel
def solve_in_place(augmented: FloatArray) -> float:
    """Solves A X = B by elimination and back substitution, and returns the sign of A's determinant.

    `augmented` is [A | B], of shape (n, n + columns of B). X is left where B stood.
    """
    size, width = augmented.shape
    sign = eliminate(augmented, size)
    for k in range(size - 1, -1, -1):
        for j in range(size, width):
            total = augmented[k, j]
            for i in range(k + 1, size):
                total -= augmented[k, i] * augmented[i, j]
            augmented[k, j] = total / augmented[k, k]
    return sign
