"""The curve of portfolios as labelled variables, and back."""

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import Array
from creditcycles.papers.labels import quantity
from creditcycles.papers.stochastic_km import bilinear
from creditcycles.papers.stochastic_km.parameters import Parameters
from creditcycles.papers.stochastic_km.portfolios import APPETITE, BOND_VALUE, LAND_VALUE, PRICES, SLACK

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
    columns = np.broadcast_arrays(solution["saving"].values, *(solution[name].values for name in COLUMNS))
    curve = np.concatenate([np.stack(columns, axis=-1), solution["portfolio_q_next"].values], axis=-1)
    return curve if p.persistence else curve[:1]


def least_land(p: Parameters) -> float:
    """Below the source's grid its straight lines let farmers shrink for ever, so states are kept on it."""
    return float(bilinear.K[0]) if p.method == "published" else 0.0
