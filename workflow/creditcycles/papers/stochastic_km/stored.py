"""The curve of portfolios as labelled variables, and back."""

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import Array
from creditcycles.papers.labels import quantity
from creditcycles.papers.stochastic_km import bilinear
from creditcycles.papers.stochastic_km.parameters import Parameters
from creditcycles.papers.stochastic_km.portfolios import APPETITE, BOND_VALUE, LAND_VALUE, PRICES, SAVING, SLACK

COLUMNS = {
    "portfolio_slack": (SLACK, "θ less the loan-to-value ratio if positive, else minus the multiplier", "1"),
    "portfolio_appetite": (APPETITE, "share of output that farmers would eat without the floor", "share"),
    "portfolio_land_value": (LAND_VALUE, "price of land times gatherers' marginal utility", "utility"),
    "portfolio_bond_value": (BOND_VALUE, "price of a bond times gatherers' marginal utility", "utility"),
}


def labelled(curve: Array) -> dict[str, xr.Variable]:
    curve = np.broadcast_to(curve, (curve.shape[-1] - PRICES, *curve.shape[1:]))
    dims = ("A", "saving")
    variables = {
        name: quantity(curve[..., column].copy(), meaning, unit, dims)
        for name, (column, meaning, unit) in COLUMNS.items()
    }
    prices = quantity(curve[..., PRICES:].copy(), "next period's price of land", "goods", (*dims, "A_next"))
    return variables | {"portfolio_q_next": prices}


def curve_of(p: Parameters, solution: xr.Dataset) -> Array:
    prices = solution["portfolio_q_next"].transpose("A", "saving", "A_next").values
    curve = np.empty((*prices.shape[:2], PRICES + prices.shape[2]))
    curve[..., SAVING], curve[..., PRICES:] = solution["saving"].values, prices
    for name, (column, *_) in COLUMNS.items():
        curve[..., column] = solution[name].transpose("A", "saving").values
    return curve if p.persistence else curve[:1]


def least_land(p: Parameters) -> float:
    """Below the source's grid its straight lines let farmers shrink for ever, so states are kept on it."""
    return float(bilinear.K[0]) if p.method == "published" else 0.0
