"""The source's grid, on which next period is bilinear in k and ω."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel

from .. import equations
from ..equations import Economy

K = np.linspace(0.02, 0.95, 41)
OMEGA = np.linspace(0.0, 0.2, 40)
PRICE, LOG_LAMBDA_F, LOG_LAMBDA_G, LOG_RETURN = range(4)  # the columns of a table


def tabulate(m: Economy, levels: Array, q: Array, lambda_f: Array, lambda_g: Array, eta: Array) -> Array:
    """What is interpolated, as (A, k, ω, column)."""
    land = equations.farmers_return(m, levels[:, None, None], q, lambda_f, eta)
    return np.stack([q, np.log(lambda_f), np.log(lambda_g), np.log(land)], axis=-1)


@kernel(inline="always")
def look_up(table: Array, state: int, k: float, omega: float, column: int) -> float:
    """Bilinear within the grid, and continued in straight lines beyond it. A table may be finer than it."""
    cells_k, cells_omega = table.shape[1] - 1, table.shape[2] - 1
    x, y = cells_k * (k - K[0]) / (K[-1] - K[0]), cells_omega * omega / OMEGA[-1]
    i, j = min(max(int(x), 0), cells_k - 1), min(max(int(y), 0), cells_omega - 1)
    x, y = x - i, y - j
    left = (1 - y) * table[state, i, j, column] + y * table[state, i, j + 1, column]
    right = (1 - y) * table[state, i + 1, j, column] + y * table[state, i + 1, j + 1, column]
    return (1 - x) * left + x * right


@kernel(inline="always")
def values(table: Array, state: int, k: float, omega: float) -> tuple[float, float, float]:
    """λ_f, λ_g and farmers' return on land."""
    return (
        np.exp(look_up(table, state, k, omega, LOG_LAMBDA_F)),
        np.exp(look_up(table, state, k, omega, LOG_LAMBDA_G)),
        np.exp(look_up(table, state, k, omega, LOG_RETURN)),
    )
