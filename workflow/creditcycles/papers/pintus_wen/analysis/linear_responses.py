"""First-order paths of the reported variables, and the signs that they have left the model's domain."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.qz import propagate
from creditcycles.numerics.small_linalg import add_product

from ..equations import VARIABLES

REPORTED = ("Y", "Cagg", "Q", "L", "K", "B", "Rnext", "C", "Cl", "Ll", "Phi")
C, CL, R, LOG_LAM, MU = map(VARIABLES.index, ("C", "Cl", "R", "log_Lam", "mu"))
OUTPUT, CONSUMPTION, RATE, LAND, LENDER_CONSUMPTION, LENDER_LAND, MULTIPLIER = map(
    REPORTED.index, ("Y", "Cagg", "Rnext", "L", "Cl", "Ll", "Phi")
)
AS_THEY_ARE = tuple((row, VARIABLES.index(name)) for row, name in enumerate(REPORTED) if name in VARIABLES)
LARGE = 0.25  # log points


@kernel
def report_matrix(transition: Array, rest: Array) -> Array:
    """Turns the model's deviations into log deviations of `REPORTED`."""
    matrix = np.zeros((len(REPORTED), len(rest)))
    for row, column in AS_THEY_ARE:
        matrix[row, column] = 1.0
    matrix[CONSUMPTION, C], matrix[CONSUMPTION, CL] = rest[C] / (rest[C] + rest[CL]), rest[CL] / (rest[C] + rest[CL])
    for column in range(len(rest)):
        matrix[RATE, column] = transition[R, column] / (1 + rest[R])  # the expected gross return
    matrix[MULTIPLIER, LOG_LAM], matrix[MULTIPLIER, MU] = 1.0, 1 / rest[MU]
    return matrix


@kernel
def unit_responses(transition: Array, impact: Array, rest: Array, periods: int) -> Array:
    """(shock, reported variable, period)."""
    matrix = report_matrix(transition, rest)
    responses = np.zeros((impact.shape[1], len(REPORTED), periods))
    for shock in range(len(responses)):
        add_product(responses[shock], matrix, propagate(transition, impact[:, shock].copy(), periods).T)
    return responses


def faults(low: list[float], high: list[float], land_ratio: float) -> list[str]:
    """What is wrong with linear paths that span `low` to `high`, each in the order of `REPORTED`."""
    found = []
    if low[MULTIPLIER] < -1:
        found.append(f"a negative multiplier (Φ falls by {-low[MULTIPLIER]:.0%})")
    if min(low[LAND], low[LENDER_LAND]) < -1 or high[LAND] > np.log1p(land_ratio):
        found.append(f"negative land (the borrower's moves by {max(-low[LAND], high[LAND]):.0%} in logs)")
    if not found and (move := max(-min(low[:MULTIPLIER]), *high[:MULTIPLIER])) > LARGE:
        found.append(f"moves of {move:.0%}")
    return found
