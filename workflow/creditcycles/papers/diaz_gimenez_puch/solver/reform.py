"""What households plan while the limit moves from `reference_ltv` to `ltv`.

Policy fixes every price and public consumption is separable, so a household's choices depend on the
path of limits and not on what others do. The path needs no fixed point.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from creditcycles.numerics.arrays import FloatArray

from ..equations import Economy, Plan
from ..parameters import PERIODS_A_YEAR
from .household import Household, OptimalPlan


def reform_plans(economy: Economy, stationary: Mapping[float, OptimalPlan]) -> tuple[dict[int, Plan], FloatArray]:
    """The plans by the period in which each starts, and the value at date 0 of living through them.

    The old plan starts at −1. `stationary` holds the solution under each limit if it lasted for ever.
    """
    p = economy.p
    dates = [round(year * PERIODS_A_YEAR) for year in p.reform_years]
    limits = dict(zip([-1, *dates], [p.reference_ltv, *p.interim_ltv, p.ltv], strict=True))
    plans = {date: stationary[limit].plan for date, limit in limits.items()}

    # Backward induction from the last limit, through each earlier limit's spell.
    value = stationary[p.ltv].value
    spells = list(pairwise([-1, *dates]))
    for start, end in reversed(spells):
        household = Household(economy, limits[start])
        unaware = plans[start]  # the plan of those who take this limit to last for ever
        reward = economy.reward(unaware)
        for period in reversed(range(max(start, 0), end)):
            if p.announced:
                best = household.bellman(value)
                plans[period] = Plan(best.portfolio, best.works)
                value = best.value
            else:
                value = reward + np.take_along_axis(household.future(value), unaware.portfolio, axis=1)
    return dict(sorted(plans.items())), value
