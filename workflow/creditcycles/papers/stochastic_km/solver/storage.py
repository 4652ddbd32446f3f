"""The curve of portfolios as labelled variables, and back."""

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.labels import quantity

from ..parameters import Parameters
from . import published_grid
from .portfolio_curve import BOND_VALUE, DESIRED_SHARE, LAND_VALUE, PRICES, SAVING, SLACK

COLUMNS = {
    "portfolio_slack": (SLACK, "θ less the loan-to-value ratio if positive, else minus the multiplier", "1"),
    "portfolio_appetite": (DESIRED_SHARE, "share of output that farmers would eat without the floor", "share"),
    "portfolio_land_value": (LAND_VALUE, "price of land times gatherers' marginal utility", "utility"),
    "portfolio_bond_value": (BOND_VALUE, "price of a bond times gatherers' marginal utility", "utility"),
}


def labelled(curve: FloatArray) -> dict[str, xr.Variable]:
    # A curve with one row for all levels of productivity is stored with that row for each.
    level_count = curve.shape[-1] - PRICES
    curve = np.broadcast_to(curve, (level_count, *curve.shape[1:]))
    dims = ("A", "saving")
    variables = {
        name: quantity(curve[..., column].copy(), meaning, unit, dims)
        for name, (column, meaning, unit) in COLUMNS.items()
    }
    prices = quantity(curve[..., PRICES:].copy(), "next period's price of land", "goods", (*dims, "A_next"))
    return variables | {"portfolio_q_next": prices}


def curve_of(p: Parameters, solution: xr.Dataset) -> FloatArray:
    prices = solution["portfolio_q_next"].transpose("A", "saving", "A_next").values
    curve = np.empty((*prices.shape[:2], PRICES + prices.shape[2]))
    curve[..., SAVING] = solution["saving"].values
    curve[..., PRICES:] = prices
    for name, (column, *_) in COLUMNS.items():
        curve[..., column] = solution[name].transpose("A", "saving").values
    return curve if p.persistence else curve[:1]


def least_land(p: Parameters) -> float:
    """Extrapolated below the source's grid, its policy lets farmers shrink for ever. So states are kept on it."""
    return float(published_grid.K[0]) if p.method == "published" else 0.0
