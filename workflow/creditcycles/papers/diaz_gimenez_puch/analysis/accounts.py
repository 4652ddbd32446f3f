"""Tables 3 to 5. Flows are at yearly rates, and stocks at the end of the period."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import FloatArray

from ..calibrate import RETIRED
from ..equations import EVERY_STATE, Economy, Plan, Value
from ..parameters import GOODS, PERIODS_A_YEAR, Parameters

FLOWS = {
    "output": "output",
    "labor_income": "labour income",
    "capital_income": "capital income",
    "private_consumption": "private consumption",
    "goods": "goods, with rent paid",
    "housing": "housing: imputed rent and maintenance",
    "imputed_rent": "imputed rent",
    "maintenance": "maintenance",
    "banking_services": "banking services",
    "investment": "investment",
    "public_consumption": "public consumption",
    "tax_revenues": "tax revenues from wages",
    "transfers": "transfers",
    "interest_payments": "interest payments, net of the tax on interest",
    "deficit": "government deficit",
    "seigniorage": "seigniorage: the rise in the government's nominal debt",
    "estate_tax": "estates taken",
}
STOCKS = {
    "total_assets": "houses and deposits",
    "capital": "houses",
    "deposits": "deposits",
    "loans": "loans",
    "net_worth": "net worth",
    "ownership": "share of households that own a house",
}
UNITS = dict.fromkeys(FLOWS, f"{GOODS} a year") | dict.fromkeys(STOCKS, GOODS) | {"ownership": "share"}
ITEMS = ("wages", "goods", "investment", "transfers", "bequests", "capital", "deposits", "loans", "owners")


def ledger(economy: Economy, plan: Plan) -> FloatArray:
    """Each of `ITEMS` for each household in one period, so that `ledger @ mass.ravel()` sums them."""
    p = economy.p
    a = economy.grid.a
    k = economy.grid.k
    a_next = a[plan.portfolio]
    k_next = k[plan.portfolio]
    items = {
        "wages": economy.wage[EVERY_STATE] * plan.works,
        "goods": economy.consumption(EVERY_STATE, a, k, plan),
        "investment": economy.investment(k, k_next),
        "transfers": economy.transfer(EVERY_STATE, a, k),
        "bequests": p.death * (EVERY_STATE == RETIRED) * a_next,
        "capital": k_next,
        "deposits": p.inflation * np.maximum(a_next, 0),
        "loans": p.inflation * np.maximum(-a_next, 0),
        "owners": k_next > 0,
    }
    return np.array([items[name].ravel() for name in ITEMS])


def accounts(
    p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, sums: FloatArray, sums_before: FloatArray
) -> dict[str, Value]:
    """The accounts, from the sums of `ITEMS` (on the first axis) in a period and in the one before."""
    now = dict(zip(ITEMS, sums, strict=True))
    before = dict(zip(ITEMS, sums_before, strict=True))
    K = now["capital"]
    D = now["deposits"]
    L = now["loans"]
    i_d = float(calibration.deposit_rate)
    i_l = float(calibration.loan_rate)

    rent = K * float(steady.imputed_rent_rate)
    maintenance = p.maintenance_cost * K
    banking = p.deposit_cost * D + p.loan_cost * L
    g = now["wages"] - now["goods"] - maintenance - banking - now["investment"]  # (22)
    taxes = p.tax_rate * now["wages"]
    interest = p.bill_rate * ((1 - p.reserve_ratio) * D - L) - p.tax_rate * (i_d * D - i_l * L)
    flows = {
        "output": now["wages"] + rent,
        "labor_income": now["wages"],
        "capital_income": rent,
        "private_consumption": now["goods"] + rent + maintenance + banking,
        "goods": now["goods"],
        "housing": rent + maintenance,
        "imputed_rent": rent,
        "maintenance": maintenance,
        "banking_services": banking,
        "investment": now["investment"],
        "public_consumption": g,
        "tax_revenues": taxes,
        "transfers": now["transfers"],
        "interest_payments": interest,
        "deficit": g + now["transfers"] + interest - taxes,
        "seigniorage": D - L - (before["deposits"] - before["loans"]) / p.inflation,
        "estate_tax": before["bequests"],
    }
    stocks = {"total_assets": K + D, "capital": K, "deposits": D, "loans": L, "net_worth": K + D - L}
    yearly_flows = {name: PERIODS_A_YEAR * flow for name, flow in flows.items()}
    return yearly_flows | stocks | {"ownership": now["owners"]}


def government_budget(entries: Mapping[str, Value]) -> Value:
    """The residual of (2). Nothing imposes it: g comes from the goods market, so this is Walras' law."""
    return entries["deficit"] - entries["seigniorage"] - entries["estate_tax"]
