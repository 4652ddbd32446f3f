"""The lowest shock that has a path.

The shock and the jump in q(1) act on net worth only through their sum. Indexed by that sum, paths pass
smoothly through the fold, and the shock that each one needs is lowest there.
"""

import math

import numpy as np

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.perfect_foresight import System, linear_path, solve_path

from ..equations import PRICE

_SHORTEST_STEP = 1e-9


def lowest_shock(system: System, price_in_fruit: float) -> float:
    """NaN where paths exist down to Δa = −1. `price_in_fruit` is q*/a."""
    from scipy.optimize import minimize_scalar

    path = 0 * linear_path(system.rule, np.array([0.01, 0.0]))

    def shock_for(total: float) -> float:
        nonlocal path
        path = solve_path(system, np.array([total, 1.0]), path, same_branch=False).x
        return total - price_in_fruit * path[0, PRICE]

    totals, shocks, step = [0.0, 0.0], [0.0], 1e-3 * price_in_fruit
    while len(shocks) < 2 or shocks[-1] < shocks[-2]:
        if shocks[-1] < -1:
            return math.nan
        try:
            shocks.append(shock_for(totals[-1] - step))
        except NoEquilibrium:
            if (step := step / 4) < _SHORTEST_STEP:
                raise
            continue
        totals.append(totals[-1] - step)
        step *= 1.5
    span = totals[-3] - totals[-1]
    lowest = minimize_scalar(shock_for, bounds=(totals[-1], totals[-3]), options={"xatol": 1e-7 * span}).fun
    return float(lowest) if lowest >= -1 else math.nan
