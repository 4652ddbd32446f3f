"""Where on the grid households buy, sell and work: the intervals of section 4.1."""

import numpy as np

from creditcycles.numerics.arrays import FloatArray

from ..calibrate import HIGH, LOW
from ..equations import Economy, Plan
from ..solver.grid import debt_steps


def thresholds(economy: Economy, plan: Plan, mass: FloatArray) -> dict[str, tuple[float, float]]:
    """The lowest and highest a of each event (a + k where it says wealth), or NaN if it never occurs."""
    grid = economy.grid
    a = grid.a
    k = grid.k
    k_next = grid.k[plan.portfolio]
    within_limit = a >= -grid.step * debt_steps(economy.p, grid.step, grid.houses, economy.p.ltv)[grid.house]
    buys = (k == 0) & (k_next > 0)
    sells = k_next < k
    reached = mass > 0
    events = {
        "buy_high": a[buys[HIGH]],
        "buy_high_reached": a[buys[HIGH] & reached[HIGH]],
        "buy_low": a[buys[LOW]],
        "sell_high": a[sells[HIGH] & within_limit],
        "sell_low": a[sells[LOW] & within_limit],
        "work_low_renter": a[plan.works[LOW] & (k == 0)],
        "work_low_owner": a[plan.works[LOW] & (k > 0) & within_limit],
        "idle_high_wealth": (a + k)[~plan.works[HIGH] & within_limit],
        "assets_reached": a[reached.any(axis=0)],
        "wealth_reached": (a + k)[reached.any(axis=0)],
    }
    return {name: (at.min(), at.max()) if at.size else (np.nan, np.nan) for name, at in events.items()}
