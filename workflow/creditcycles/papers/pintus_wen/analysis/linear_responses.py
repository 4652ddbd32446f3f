"""First-order paths of the reported variables, and the signs that they have left the model's domain."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.file_models.results import require_names
from creditcycles.model.linearisation import NEARLY_ZERO, impulse_responses
from creditcycles.numerics.arrays import FloatArray

REPORTED = ("Y", "Cagg", "Q", "L", "K", "B", "Rnext", "C", "Cl", "Ll", "Phi")
DERIVED = ("Cagg", "Rnext", "Phi")  # both sides' consumption, the expected gross return, and the multiplier
IN_LEVELS = ("R", "log_Lam", "log_Laml", "mu")
NOT_REPORTED = ("A", "Theta", *IN_LEVELS)
OUTPUT, CONSUMPTION, RATE, LAND, LENDER_CONSUMPTION, LENDER_LAND, MULTIPLIER = map(
    REPORTED.index, ("Y", "Cagg", "Rnext", "L", "Cl", "Ll", "Phi")
)
SHOCK_NAMES = {"e_a": "tfp", "e_theta": "theta"}
LARGE = 0.25  # log points; past this, a log deviation and a percentage differ by over a tenth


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

    def scale(self, steady: FloatArray) -> FloatArray:
        """The unit of each deviation. An added variable is in logs if it is positive at rest."""
        scale = steady.copy()
        scale[self._in_levels] = 1
        for name in self._added:
            if scale[self.column[name]] < NEARLY_ZERO:
                scale[self.column[name]] = 1
        return scale

    def _of_today(self, steady: FloatArray) -> FloatArray:
        """Turns the model's deviations into the reported ones, all but the expected return."""
        column = self.column
        level = dict(zip(column, steady.tolist(), strict=True))
        matrix = self._as_they_are.copy()
        for name in ("C", "Cl"):
            matrix[CONSUMPTION, column[name]] = level[name] / (level["C"] + level["Cl"])
        matrix[MULTIPLIER, column["log_Lam"]] = 1.0
        matrix[MULTIPLIER, column["mu"]] = 1 / level["mu"]
        return matrix

    def matrix(self, transition: FloatArray, steady: FloatArray) -> FloatArray:
        """Turns the model's deviations into the reported ones."""
        matrix = self._of_today(steady)
        rate = self.column["R"]
        matrix[RATE] = transition[rate] / (1 + steady[rate])
        return matrix

    def of_level_responses(self, responses: FloatArray, steady: FloatArray) -> FloatArray:
        """The reported responses from mean responses in levels, (shock, variable, period). The last period is lost."""
        count = responses.shape[1]
        deviations = responses / self.scale(steady)[:count, None]
        reported = self._of_today(steady)[:, :count] @ deviations[..., :-1]
        rate = self.column["R"]
        reported[:, RATE] = deviations[:, rate, 1:] / (1 + steady[rate])
        return reported

    def unit_responses(
        self, transition: FloatArray, impact: FloatArray, steady: FloatArray, periods: int
    ) -> FloatArray:
        """(shock, reported variable, period)."""
        return impulse_responses(transition, impact, periods, self.matrix(transition, steady))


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
    move = max(-min(low[:MULTIPLIER]), *high[:MULTIPLIER])
    if not found and move > LARGE:
        found.append(f"moves of {move:.0%}")
    return found
