"""What the paper derives from Tables 1 and 2: the chain of a life, and the banks' rates."""

import numpy as np
import xarray as xr

from creditcycles.papers.labels import axis, dataset, quantity

from .parameters import GOODS, RATE, Parameters

STATES = ("high_wage", "low_wage", "retired")
HIGH, LOW, RETIRED = range(3)
STATE_AXIS = axis("state", list(STATES), "household's shock s")


def calibrate(p: Parameters) -> xr.Dataset:
    transition = np.array(
        [
            [max(1 - p.wage_fall - p.retirement, 0), p.wage_fall, p.retirement],
            [p.wage_rise, max(1 - p.wage_rise - p.retirement, 0), p.retirement],
            [0, 0, 1 - p.death],
        ]
    )
    deposit_rate = (1 - p.reserve_ratio) * p.bill_rate - p.deposit_cost  # (8)
    loan_rate = p.bill_rate + p.loan_cost  # (7)
    with np.errstate(divide="ignore"):
        spell = 1 / (1 - transition.diagonal())
    return dataset(
        {
            "transition": quantity(
                transition, "chance of the next state; the rest die", "per period", ("state", "next_state")
            ),
            "mean_spell": quantity(spell, "time until the state is left, in any way", "periods", "state"),
            "newborn": quantity([p.born_high, 1.0 - p.born_high, 0], "share of the newborn", "1", "state"),
            "wage": quantity([p.high_wage, p.low_wage, 0.0], "wage a period", GOODS, "state"),
            "deposit_rate": quantity(deposit_rate, "nominal rate on deposits", RATE),
            "loan_rate": quantity(loan_rate, "nominal rate on loans", RATE),
        },
        STATE_AXIS | axis("next_state", list(STATES), "next period's shock"),
    )
