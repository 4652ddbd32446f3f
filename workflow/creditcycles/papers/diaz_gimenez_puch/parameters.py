"""Tables 1 and 2, unrounded where the text allows. Goods are in units of the high yearly wage."""

from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import model_validator

from creditcycles.papers.schema import (
    GROSS_RATE,
    SHARE,
    Conflict,
    Cost,
    Settings,
    parameter,
    simulation_setting,
    solver_setting,
)

PERIODS_A_YEAR = 8
GOODS = "high yearly wages"
RATE = "net rate per period"


def _chance(default: float, symbol: str, meaning: str, source: str = "Table 1") -> Any:
    return parameter(default, symbol, meaning, SHARE, source, ge=0, le=1)


def _budget(default: Any, symbol: str, meaning: str, unit: str, source: str, **bounds: Any) -> Any:
    return parameter(default, symbol, meaning, unit, source, stage="steady_state", **bounds)


def _choice(default: Any, symbol: str, meaning: str, unit: str, source: str, **bounds: Any) -> Any:
    return parameter(default, symbol, meaning, unit, source, stage="solution", **bounds)


class Parameters(Settings):
    ltv: float = _budget(0.5, "ℓ/k′", "largest loan as a share of the house", SHARE, "section 4", ge=0, le=2)
    reference_ltv: float = _budget(
        0.5, "π₀", "limit that welfare is measured against, and a reform starts from", SHARE, "section 4.3",
        ge=0, le=2,
    )  # fmt: skip
    houses: tuple[float, ...] = _budget((0.0, 3.0), "K", "house sizes; 0 is renting", GOODS, "section 3.5")

    # Government and banks. A period is an eighth of a year.
    tax_rate: float = _budget(0.2, "θ", "tax on wages and net interest", SHARE, "Table 2", ge=0, lt=1)
    bill_rate: float = parameter(0.155 / 8, "ι", "nominal rate on T-bills", RATE, "section 3.3", gt=0, lt=0.5)
    inflation: float = _budget(1.015, "e", "growth of the price level", GROSS_RATE, "Table 2", gt=0.5, le=2)
    reserve_ratio: float = parameter(0.06, "ρ", "reserves per unit of deposits", SHARE, "Table 2", ge=0, le=1)
    transfer: float = _choice(0.02, "ω", "transfer a period to retirees with nothing", GOODS, "Table 2", gt=0)
    deposit_cost: float = parameter(0.0082125, "η_D", "cost of deposits", RATE, "section 3.4", ge=0, lt=0.5)
    loan_cost: float = parameter(0.0025, "η_L", "cost of loans", RATE, "Table 2", ge=0, lt=0.5)

    # Preferences.
    beta: float = _choice(0.9994, "β", "discount factor", "per period", "Table 2", gt=0, lt=1)
    risk_aversion: float = _choice(4.0, "ψ", "risk aversion; 1 is log utility", "1", "Table 2", gt=0, le=50)
    consumption_share: float = _choice(
        0.333, "α", "weight of goods and housing against leisure", SHARE, "Table 2", gt=0, le=1
    )
    housing_share: float = _choice(0.108, "α_k", "the part of α that is housing", SHARE, "Table 2", ge=0, lt=1)
    time_endowment: float = _choice(2.22, "τ", "productive time; a job takes 1", "jobs", "Table 2", gt=1)
    retiree_weight: float = _choice(0.45, "δ_r", "weight of consumption when retired", "1", "Table 2", gt=0)
    public_weight: float = parameter(
        0.0083, "δ_g", "weight of public consumption", "1", "Table 2", stage="simulation", ge=0
    )

    # Technology.
    maintenance_cost: float = _choice(0.00625, "μ", "upkeep per unit of house", RATE, "Table 2", ge=0, lt=1)
    rental_cost: float = _choice(0.027, "γ", "rent per unit of house", RATE, "Table 2", gt=0)
    resale_value: float = _budget(0.9, "φ", "what a seller gets of a house", SHARE, "section 3.5", gt=0, le=1)
    high_wage: float = parameter(0.125, "w(1)", "high wage a period", GOODS, "Table 2", gt=0)
    low_wage: float = parameter(0.0265, "w(2)", "low wage a period", GOODS, "Table 2", gt=0)

    # Life.
    wage_fall: float = _chance(0.0179, "π(2|1)", "chance a period that a high wage turns low")
    wage_rise: float = _chance(0.0996, "π(1|2)", "chance a period that a low wage turns high")
    retirement: float = _chance(0.0038, "π(3|1)", "chance a period that a worker retires")
    death: float = _chance(0.0131, "π(4|3)", "chance a period that a retiree dies")
    born_high: float = _chance(0.85, "ψ₁", "share of the newborn with the high wage", "Table 2")
    low_wage_owners_work: bool = _choice(
        True, "", "whether low-wage owners may work; the printed thresholds need false", "", "footnote 30"
    )

    # A reform: the path from the steady state at `reference_ltv` to the one at `ltv`.
    reform_years: tuple[float, ...] = _budget(
        (), "", "dates from 0 at which the limit changes, the last to ltv; none for no path", "years", "ours"
    )
    interim_ltv: tuple[float, ...] = _budget(
        (), "", "the limit set at each of reform_years but the last", SHARE, "ours"
    )
    announced: bool = _choice(
        False, "", "whether all dates are known at 0, or each is a surprise thought permanent", "", "ours"
    )
    old_loans: Literal["kept", "called"] = _choice(
        "kept", "", "a loan above a new limit is kept but may not grow, or is called at once", "", "ours"
    )

    grid_step: float = solver_setting(0.0027, "distance between asset levels", GOODS, gt=0)
    max_assets: float = solver_setting(6.0, "top of the asset grid", GOODS, gt=0)
    extend_grid: bool = solver_setting(True, "double the top, up to four times, while it binds", "")
    round_limit: bool = solver_setting(False, "put the limit on the nearest node, even one beyond it", "")

    horizon: int = simulation_setting(
        100, "years of a reform's path to report; welfare counts all of it", "years", ge=8
    )
    seed: int = simulation_setting(0, "seed of cc.histories; nothing else is random", "1", ge=0)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.housing_share >= self.consumption_share:
            raise Conflict("housing_share", f"must be below consumption_share, {self.consumption_share:g}")
        for key in ("wage_fall", "wage_rise"):
            if getattr(self, key) + self.retirement > 1:
                raise Conflict(key, f"{key} and retirement are chances that must sum to at most 1")
        if self.low_wage > self.high_wage:
            raise Conflict("low_wage", f"must not exceed high_wage, {self.high_wage:g}")
        if not self.houses or min(self.houses) < 0:
            raise Conflict("houses", "give one or more sizes, none negative, such as [0, 3]")
        if self.max_assets < 10 * self.grid_step:
            raise Conflict("grid_step", f"must be at most a tenth of max_assets, {self.max_assets:g}")
        return self

    @model_validator(mode="after")
    def _reform_is_a_path(self) -> Self:
        dates = [year * PERIODS_A_YEAR for year in self.reform_years]
        if any(not 0 <= year < self.horizon for year in self.reform_years):
            raise Conflict("reform_years", f"count years from 0, and end before the horizon, {self.horizon}")
        if any(abs(date - round(date)) > 1e-6 for date in dates):
            raise Conflict("reform_years", "a period is an eighth of a year: use multiples of 0.125")
        if any(round(later) <= round(earlier) for earlier, later in pairwise(dates)):
            raise Conflict("reform_years", "list the dates in rising order, each once")
        if len(self.interim_ltv) != max(len(dates) - 1, 0):
            raise Conflict(
                "interim_ltv",
                f"give a limit for each of reform_years but the last, which brings ltv: "
                f"{max(len(dates) - 1, 0)} in all, not {len(self.interim_ltv)}",
            )
        if any(not 0 <= limit <= 2 for limit in self.interim_ltv):
            raise Conflict("interim_ltv", "limits are shares of the house: write 0.6 for 60%")
        return self

    def cost(self) -> Cost:
        """An estimate from the size of the grid and the number of searches."""
        limits = {self.ltv, self.reference_ltv, *self.interim_ltv}
        sizes = {0.0, *self.houses}
        positions = sum(self.max_assets + max(limits) * size for size in sizes) / self.grid_step
        foreseen = PERIODS_A_YEAR * self.reform_years[-1] if self.announced and self.reform_years else 0
        followed = PERIODS_A_YEAR * self.horizon if self.reform_years else 0
        searches = 30 * len(limits) + foreseen
        return Cost(
            seconds=0.03 + positions * (4e-7 * len(sizes) * searches + 4e-8 * followed),
            megabytes=10 + positions * (1.5e-3 + 8e-5 * (len(limits) + foreseen)) + 5e-4 * followed,
        )
