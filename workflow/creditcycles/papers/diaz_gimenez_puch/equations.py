"""A household's budget (18)–(21) and preferences (30)–(34). Arguments are scalars or arrays."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import Array

from .calibrate import LOW, RETIRED, STATES
from .parameters import Parameters
from .solver.grid import Grid

EVERY_STATE = np.arange(len(STATES))[:, None]
NOTHING = 0  # the portfolio a = k = 0, with which households are born


class Plan(NamedTuple):
    """One period's choices, by state and portfolio."""

    portfolio: Array  # the number of (a′, k′)
    works: Array


class Utility(NamedTuple):
    """u(c) = level + weight·c^power / power, or level + weight·log c when power is 0."""

    level: Any
    weight: Any
    power: Any

    @classmethod
    def of(cls, p: Parameters, scale: Any, share: Any, rest: Any) -> Self:
        """The paper's form, scale·(c^share·rest)^(1−ψ) / (1−ψ), or its limit at ψ = 1."""
        if logarithmic(p):
            return cls(scale * np.log(rest), scale * share, 0.0 * share)
        return cls(0.0, scale * share * rest ** (1 - p.risk_aversion), share * (1 - p.risk_aversion))

    def __call__(self, c: Any) -> Any:
        return self.level + self.weight * (c**self.power / self.power if np.any(self.power) else np.log(c))


def logarithmic(p: Parameters) -> bool:
    """Closer to 1 than this, the constant 1/(1−ψ) would swamp the differences between choices."""
    return abs(p.risk_aversion - 1) < 1e-5


@dataclass(frozen=True)
class Economy:
    """All that a household takes as given, but the limit on its loan."""

    p: Parameters
    grid: Grid
    transition: Array
    newborn: Array
    wage: Array
    deposit_price: float
    loan_price: float

    @classmethod
    def of(cls, p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, grid: Grid) -> Self:
        life = (calibration[name].values for name in ("transition", "newborn", "wage"))
        transition, newborn, wage = life
        return cls(p, grid, transition, newborn, wage, float(steady.deposit_price), float(steady.loan_price))

    def investment(self, k: Any, k_next: Any) -> Any:
        return np.where(k_next > k, 1, self.p.resale_value) * (k_next - k)

    def transfer(self, s: Any, a: Any, k: Any) -> Any:
        return self.p.transfer * ((a == 0) & (k == 0) & (s == RETIRED))

    def net_income(self, s: Any, k: Any, k_next: Any, n: Any) -> Any:
        """The wage after tax, less what the house costs this period."""
        housing = self.investment(k, k_next) + self.p.maintenance_cost * k_next
        return (1 - self.p.tax_rate) * self.wage[s] * n - housing

    def saving(self, a_next: Array) -> Array:
        return a_next * np.where(a_next > 0, self.deposit_price, self.loan_price)

    def consumption(self, s: Any, a: Any, k: Any, plan: Plan) -> Array:
        a_next, k_next = self.grid.a[plan.portfolio], self.grid.k[plan.portfolio]
        return a + self.transfer(s, a, k) + self.net_income(s, k, k_next, plan.works) - self.saving(a_next)

    def may_choose(self, s: Array, k_next: Array, n: Array) -> Array:
        barred = (s == LOW) & (k_next > 0) & (n == 1) & (not self.p.low_wage_owners_work)
        return np.where(s == RETIRED, (k_next == 0) & (n == 0), ~barred)

    def utility(self, s: Any, k_next: Any, n: Any) -> Utility:
        p = self.p
        alpha, alpha_k = p.consumption_share, p.housing_share
        retired, owner = s == RETIRED, k_next > 0
        # A renter splits c between goods and rooms, which solves (31).
        rented = (1 - alpha_k / alpha) ** (alpha - alpha_k) * (alpha_k / (alpha * p.rental_cost)) ** alpha_k
        rest = np.where(owner, k_next**alpha_k, rented) * (p.time_endowment - n) ** (1 - alpha)
        scale = np.where(retired, p.retiree_weight, 1.0)
        return Utility.of(p, scale, np.where(owner, alpha - alpha_k, alpha), np.where(retired, 1.0, rest))

    def reward(self, plan: Plan) -> Array:
        """This period's utility at every state and portfolio."""
        c = self.consumption(EVERY_STATE, self.grid.a, self.grid.k, plan)
        return self.utility(EVERY_STATE, self.grid.k[plan.portfolio], plan.works)(c)
