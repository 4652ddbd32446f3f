"""The keys of params/kiyotaki_moore.yaml that are not parameters of model.mod."""

from typing import Any, Literal

from creditcycles.file_models.keys import FileSettings
from creditcycles.methods import table
from creditcycles.papers.schema import Cost, simulation_setting, solver_setting

OWN_METHODS = ("exact", "shooting")
_METHODS: Any = Literal[(*OWN_METHODS, *table.FOLDERS)]


class Parameters(FileSettings):
    method: _METHODS = solver_setting(
        "exact",
        "exact: Newton on the whole path; shooting: the notebook's; or a method of any model file, for which the "
        "harvest is random, with the size of `shock` as its standard deviation",
        "",
    )
    tolerance: float = solver_setting(1e-14, "Largest residual of the exact path, relative to rest", "1", gt=0, le=1e-4)
    find_fold: bool = solver_setting(False, "Also find the lowest shock that has a path", "")
    shooting_centre: float = solver_setting(0.0037, "Middle of the guesses for q(1)/q* − 1", "fraction", gt=-1)
    shooting_width: float = solver_setting(0.0005, "Half the span of those guesses", "fraction", gt=0)
    shooting_guesses: int = solver_setting(1000, "Number of those guesses", "count", ge=3)

    periods: int = simulation_setting(100, "Length of the responses", "periods", ge=1)

    def with_a_random_harvest(self) -> "Parameters":
        """As a method of any model file is given them."""
        return self.model_copy(update={"stderr_e": abs(self.shock)})

    def cost(self) -> Cost:
        if self.method not in OWN_METHODS:
            return super().cost()
        guesses = self.shooting_guesses if self.method == "shooting" else 0
        seconds = 1e-3 + 2e-2 * self.find_fold + 3e-6 * guesses + 1e-7 * self.periods
        return Cost(seconds, 5 + 3e-3 * guesses + 4e-4 * self.periods, 2e-3 + 5e-5 * self.periods)
