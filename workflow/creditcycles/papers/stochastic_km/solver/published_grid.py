"""The source's grid, on which next period is bilinear in k and ω."""

import numpy as np

from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.jit import kernel

from .. import equations
from ..equations import Economy

K = np.linspace(0.02, 0.95, 41)
OMEGA = np.linspace(0.0, 0.2, 40)
PRICE, LOG_LAMBDA_F, LOG_LAMBDA_G, LOG_RETURN = range(4)  # the columns of a table


def tabulate(
    economy: Economy, levels: FloatArray, q: FloatArray, lambda_f: FloatArray, lambda_g: FloatArray, eta: FloatArray
) -> FloatArray:
    """What is interpolated, as (A, k, ω, column)."""
    land = equations.farmers_return(economy, levels[:, None, None], q, lambda_f, eta)
    return np.stack([q, np.log(lambda_f), np.log(lambda_g), np.log(land)], axis=-1)


@kernel(inline="always")
def look_up(table: FloatArray, state: int, k: float, omega: float, column: int) -> float:
    """Bilinear within the grid, and continued in straight lines beyond it. A table may be finer than it."""
    cells_k = table.shape[1] - 1
    cells_omega = table.shape[2] - 1
    position_k = cells_k * (k - K[0]) / (K[-1] - K[0])
    position_omega = cells_omega * omega / OMEGA[-1]
    i = min(max(int(position_k), 0), cells_k - 1)
    j = min(max(int(position_omega), 0), cells_omega - 1)
    share_k = position_k - i
    share_omega = position_omega - j
    at_lower_k = (1 - share_omega) * table[state, i, j, column] + share_omega * table[state, i, j + 1, column]
    at_upper_k = (1 - share_omega) * table[state, i + 1, j, column] + share_omega * table[state, i + 1, j + 1, column]
    return (1 - share_k) * at_lower_k + share_k * at_upper_k


@kernel(inline="always")
def values(table: FloatArray, state: int, k: float, omega: float) -> tuple[float, float, float]:
    """λ_f, λ_g and farmers' return on land."""
    return (
        np.exp(look_up(table, state, k, omega, LOG_LAMBDA_F)),
        np.exp(look_up(table, state, k, omega, LOG_LAMBDA_G)),
        np.exp(look_up(table, state, k, omega, LOG_RETURN)),
    )
