"""The compensation of section 4.3, equations (35) to (39)."""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray

from ..equations import Economy, Utility, logarithmic
from ..parameters import PERIODS_A_YEAR


class Outlook(NamedTuple):
    """What a policy offers: each household's v₁, and a constant public consumption a year."""

    private_value: FloatArray
    public_consumption: float


class Gains(NamedTuple):
    """100·(λ − 1) of each household, by its source."""

    private: FloatArray
    public: FloatArray

    @property
    def total(self) -> FloatArray:
        return self.private + self.public


def lifetime(economy: Economy, flow: FloatArray) -> FloatArray:
    """The expected discounted sum of a flow that depends on the state, as a column."""
    discounted = economy.p.beta * economy.transition
    return np.linalg.solve(np.eye(len(flow)) - discounted, flow).astype(float)[:, None]


def total_wealth(economy: Economy) -> FloatArray:
    return economy.grid.a + economy.grid.k + lifetime(economy, economy.wage)  # (35), (36)


def gains(economy: Economy, old: Outlook, new: Outlook) -> Gains:
    p = economy.p
    public_utility = Utility.of(p, p.public_weight, p.consumption_share, 1.0)  # (34)
    discounted_life = lifetime(economy, np.ones(3))
    public_old = discounted_life * public_utility(old.public_consumption / PERIODS_A_YEAR)
    public_new = discounted_life * public_utility(new.public_consumption / PERIODS_A_YEAR)
    private = new.private_value - old.private_value
    public = public_new - public_old
    change = private + public

    # (38), written with the slope of the value in log λ, which also has a limit at ψ = 1.
    if logarithmic(p):
        slope = p.consumption_share * lifetime(economy, np.array([1, 1, p.retiree_weight]) + p.public_weight)
        log_lambda = change / slope
    else:
        slope = public_utility.power * (old.private_value + public_old)
        log_lambda = np.log1p(public_utility.power * change / slope) / public_utility.power
    # The gain is split in proportion to the two changes in value. Where they cancel, its limit is used.
    per_util = np.divide(np.expm1(log_lambda), change, out=np.ones_like(change) / slope, where=change != 0)
    return Gains(100 * per_util * private, 100 * per_util * public)


def aggregate(economy: Economy, mass: FloatArray, gain: FloatArray) -> float:
    """(39): gains weighted by the total wealth of those alive under the old policy."""
    return float(np.average(gain, weights=mass * total_wealth(economy)))
