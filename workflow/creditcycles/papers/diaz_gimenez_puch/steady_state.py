"""The prices in a household's budget. Policy sets them all, so no market has to be cleared."""

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.labels import axis, caveat, dataset, quantity

from .parameters import GOODS, RATE, Parameters


def steady_state(p: Parameters, calibration: xr.Dataset) -> xr.Dataset:
    limits = [("ltv", p.ltv), ("reference_ltv", p.reference_ltv)]
    for key, limit in limits + [("interim_ltv", limit) for limit in p.interim_ltv]:
        if limit > p.resale_value + 1e-12:
            raise NoEquilibrium(
                Reason.INFEASIBLE,
                f"the limit {key} = {limit:g} is above the house's resale value {p.resale_value:g}, "
                "so a sale would not repay the loan (equation 19)",
            )

    def price(rate: xr.DataArray) -> float:
        """Interest is paid in advance and taxed; a unit of next period's assets is e units of today's."""
        return p.inflation * (1 - (1 - p.tax_rate) * float(rate))

    houses = np.unique([0.0, *p.houses])
    imputed_rent = float(calibration.loan_rate) - (p.inflation - 1) + (1 - p.resale_value) * p.retirement
    return dataset(
        {
            "deposit_price": quantity(price(calibration.deposit_rate), "cost of a unit of a′ > 0", "1"),
            "loan_price": quantity(price(calibration.loan_rate), "proceeds of a unit of a′ < 0", "1"),
            "bill_price": quantity(p.inflation * (1 - p.bill_rate), "real price of a T-bill", "1"),
            "imputed_rent_rate": quantity(imputed_rent, "real loan rate plus depreciation", RATE),
            "loan_limit": quantity(p.ltv * houses, "largest debt −a′", GOODS, "house"),
        },
        axis("house", houses, "house size k; 0 is renting", GOODS),
        warnings=[] if imputed_rent >= 0 else [_negative_rent(p, imputed_rent)],
    )


def _negative_rent(p: Parameters, imputed_rent: float) -> str:
    return caveat(
        f"The imputed rent is negative, {imputed_rent:.2%} of a house a period. Inflation of {p.inflation:g} is above "
        "the loan rate and depreciation, so the accounts count each house as a loss of output.",
        *("imputed_rent*", "capital_income", "housing", "private_consumption", "*output", "path", "yearly_path"),
    )
