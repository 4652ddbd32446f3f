"""First-order paths of the reported variables, and the signs that they have left the model's domain."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.file_models.results import require_names
from creditcycles.model.linearisation import NEARLY_ZERO, impulse_responses
from creditcycles.numerics.arrays import Array

REPORTED = ("Y", "Cagg", "Q", "L", "K", "B", "Rnext", "C", "Cl", "Ll", "Phi")
DERIVED = ("Cagg", "Rnext", "Phi")  # both sides' consumption, the expected gross return, and the multiplier
IN_LEVELS = ("R", "log_Lam", "log_Laml", "mu")
NOT_REPORTED = ("A", "Theta", *IN_LEVELS)
OUTPUT, CONSUMPTION, RATE, LAND, LENDER_CONSUMPTION, LENDER_LAND, MULTIPLIER = map(
    REPORTED.index, ("Y", "Cagg", "Rnext", "L", "Cl", "Ll", "Phi")
)
SHOCK_NAMES = {"e_a": "tfp", "e_theta": "theta"}
LARGE = 0.25  # log points


def shock_names(file: ModelFile) -> list[str]:
    return [SHOCK_NAMES.get(name, name) for name in file.shocks]


class Reporting:
    """From a rule in these variables to those that are reported: ours, and then any that a copy has added."""

    def __init__(self, variables: Sequence[str]) -> None:
        self.column = {name: column for column, name in enumerate(variables)}
        self._added = [name for name in variables if name not in REPORTED + NOT_REPORTED]
        self.names = [*REPORTED, *filter(str.isidentifier, self._added)]
        self._in_levels = np.array([self.column[name] for name in IN_LEVELS])
        self._as_they_are = np.array([[float(name == each) for each in variables] for name in self.names])
        self._as_they_are[[REPORTED.index(name) for name in DERIVED]] = 0

    def scale(self, rest: Array) -> Array:
        """The unit of each deviation. An added variable is in logs if it is positive at rest."""
        scale = rest.copy()
        scale[self._in_levels] = 1
        for name in self._added:
            if scale[self.column[name]] < NEARLY_ZERO:
                scale[self.column[name]] = 1
        return scale

    def matrix(self, transition: Array, rest: Array) -> Array:
        """Turns the model's deviations into the reported ones."""
        matrix, at, level = self._as_they_are.copy(), self.column, dict(zip(self.column, rest.tolist(), strict=True))
        for name in ("C", "Cl"):
            matrix[CONSUMPTION, at[name]] = level[name] / (level["C"] + level["Cl"])
        matrix[RATE] = transition[at["R"]] / (1 + level["R"])
        matrix[MULTIPLIER, at["log_Lam"]], matrix[MULTIPLIER, at["mu"]] = 1.0, 1 / level["mu"]
        return matrix

    def unit_responses(self, transition: Array, impact: Array, rest: Array, periods: int) -> Array:
        """(shock, reported variable, period)."""
        return impulse_responses(transition, impact, periods, self.matrix(transition, rest))


@lru_cache(maxsize=8)
def reporting(file: ModelFile) -> Reporting:
    require_names(file, (*(name for name in REPORTED + NOT_REPORTED if name not in DERIVED), *SHOCK_NAMES, "b"))
    return Reporting(one_period(file).variables)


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
