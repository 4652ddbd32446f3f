"""The keys of params/kiyotaki_moore.yaml."""

from typing import Literal

from creditcycles.papers.schema import GROSS_RATE, SHARE, Cost, Settings, parameter, simulation_setting, solver_setting

PAPER = "the paper's p. 237, as quoted by the notebook"


class Parameters(Settings):
    rate: float = parameter(1.01, "R", "Interest rate", GROSS_RATE, PAPER, ge=1)
    lam: float = parameter(0.975, "λ", "Trees that survive a period", SHARE, PAPER, gt=0, le=1)
    pi: float = parameter(0.1, "π", "Chance that a farmer can plant in a period", SHARE, PAPER, gt=0, le=1)
    phi: float = parameter(20.0, "φ", "Cost of planting a unit of land", "fruit", PAPER, ge=0)
    a: float = parameter(1.0, "a", "Tradable fruit from a unit of land", "fruit per period", PAPER, gt=0)
    eta: float = parameter(0.1, "η", "Elasticity of the supply of land to farmers, at rest", "1", PAPER, gt=0)
    nu_reading: Literal["prose", "code"] = parameter(
        "prose", "ν", "How ν follows from η: prose gives u/K = η, code sets ν = u/η", "", "the notebook"
    )
    shock: float = parameter(
        0.01, "Δa", "Surprise change of a, in period 1 only", "fraction of a", PAPER, stage="solution", ge=-1
    )

    method: Literal["exact", "shooting"] = solver_setting(
        "exact", "Newton on the whole path, or the notebook's shooting", ""
    )
    tolerance: float = solver_setting(1e-14, "Largest residual of the exact path, relative to rest", "1", gt=0, le=1e-4)
    find_fold: bool = solver_setting(False, "Also find the lowest shock that has a path", "")
    shooting_centre: float = solver_setting(0.0037, "Middle of the guesses for q(1)/q* − 1", "fraction", gt=-1)
    shooting_width: float = solver_setting(0.0005, "Half the span of those guesses", "fraction", gt=0)
    shooting_guesses: int = solver_setting(1000, "Number of those guesses", "count", ge=3)

    periods: int = simulation_setting(100, "Length of the responses", "periods", ge=1)

    def cost(self) -> Cost:
        guesses = self.shooting_guesses if self.method == "shooting" else 0
        seconds = 1e-3 + 2e-2 * self.find_fold + 3e-6 * guesses + 1e-7 * self.periods
        return Cost(seconds, 5 + 3e-3 * guesses + 4e-4 * self.periods, 2e-3 + 5e-5 * self.periods)
