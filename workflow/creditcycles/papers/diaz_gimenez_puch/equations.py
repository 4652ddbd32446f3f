"""A household's budget (18)–(21) and preferences (30)–(34). Arguments are scalars or arrays."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

from .calibrate import LOW, RETIRED, STATES
from .parameters import Parameters
from .solver.grid import Grid

Value = Any  # a number or an array: no one type covers the arithmetic of both

NEARLY_LOGARITHMIC = 1e-5  # with ψ closer to 1, the constant 1/(1−ψ) would swamp the differences between choices
EVERY_STATE = np.arange(len(STATES))[:, None]
NOTHING = 0  # the portfolio a = k = 0, with which households are born


class Plan(NamedTuple):
    """One period's choices, by state and portfolio."""

    portfolio: IntArray  # the number of (a′, k′)
    works: BoolArray


class Utility(NamedTuple):
    """u(c) = level + weight·c^power / power, or level + weight·log c when power is 0."""

    level: Value
    weight: Value
    power: Value

    @classmethod
    def of(cls, p: Parameters, scale: Value, share: Value, other_factors: Value) -> Self:
        """The paper's form, scale·(c^share·other_factors)^(1−ψ) / (1−ψ), or its limit at ψ = 1.

        `other_factors` is what housing and leisure contribute.
        """
        if logarithmic(p):
            return cls(scale * np.log(other_factors), scale * share, 0.0 * share)
        return cls(0.0, scale * share * other_factors ** (1 - p.risk_aversion), share * (1 - p.risk_aversion))

    def __call__(self, c: Value) -> Value:
        if np.any(self.power):
            return self.level + self.weight * (c**self.power / self.power)
        return self.level + self.weight * np.log(c)


def logarithmic(p: Parameters) -> bool:
    return abs(p.risk_aversion - 1) < NEARLY_LOGARITHMIC


@dataclass(frozen=True)
class Economy:
    """All that a household takes as given, but the limit on its loan."""

    p: Parameters
    grid: Grid
    transition: FloatArray  # (s, next s); what a row lacks of one is the chance of death
    newborn: FloatArray  # (s,), the share of the newborn
    wage: FloatArray  # (s,)
    deposit_price: float
    loan_price: float

    @classmethod
    def of(cls, p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, grid: Grid) -> Self:
        return cls(
            p,
            grid,
            transition=calibration["transition"].values,
            newborn=calibration["newborn"].values,
            wage=calibration["wage"].values,
            deposit_price=float(steady.deposit_price),
            loan_price=float(steady.loan_price),
        )

    def investment(self, k: Value, k_next: Value) -> Value:
        """A house is bought at its full price, and sold at its resale value."""
        return np.where(k_next > k, 1, self.p.resale_value) * (k_next - k)

    def transfer(self, s: Value, a: Value, k: Value) -> Value:
        is_destitute_retiree = (a == 0) & (k == 0) & (s == RETIRED)
        return np.where(is_destitute_retiree, self.p.transfer, 0.0)

    def net_income(self, s: Value, k: Value, k_next: Value, n: Value) -> Value:
        """The wage after tax, less what the house costs this period."""
        housing = self.investment(k, k_next) + self.p.maintenance_cost * k_next
        return (1 - self.p.tax_rate) * self.wage[s] * n - housing

    def saving(self, a_next: FloatArray) -> FloatArray:
        """What next period's assets cost today."""
        return a_next * np.where(a_next > 0, self.deposit_price, self.loan_price)

    def consumption(self, s: Value, a: Value, k: Value, plan: Plan) -> FloatArray:
        a_next = self.grid.a[plan.portfolio]
        k_next = self.grid.k[plan.portfolio]
        return a + self.transfer(s, a, k) + self.net_income(s, k, k_next, plan.works) - self.saving(a_next)

    def may_choose(self, s: IntArray, k_next: FloatArray, n: IntArray | BoolArray) -> BoolArray:
        """Retirees neither own nor work. Whether owners with the low wage may work is a key."""
        barred = (s == LOW) & (k_next > 0) & (n == 1) & (not self.p.low_wage_owners_work)
        return np.where(s == RETIRED, (k_next == 0) & (n == 0), ~barred)

    def utility(self, s: Value, k_next: Value, n: Value) -> Utility:
        p = self.p
        alpha = p.consumption_share
        alpha_k = p.housing_share
        retired = s == RETIRED
        owner = k_next > 0
        # A renter splits c between goods and rooms, which solves (31).
        rented = (1 - alpha_k / alpha) ** (alpha - alpha_k) * (alpha_k / (alpha * p.rental_cost)) ** alpha_k
        other_factors = np.where(owner, k_next**alpha_k, rented) * (p.time_endowment - n) ** (1 - alpha)
        scale = np.where(retired, p.retiree_weight, 1.0)
        return Utility.of(p, scale, np.where(owner, alpha - alpha_k, alpha), np.where(retired, 1.0, other_factors))

    def reward(self, plan: Plan) -> FloatArray:
        """This period's utility at every state and portfolio."""
        c = self.consumption(EVERY_STATE, self.grid.a, self.grid.k, plan)
        return self.utility(EVERY_STATE, self.grid.k[plan.portfolio], plan.works)(c)
