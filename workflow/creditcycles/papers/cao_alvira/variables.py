"""The name and unit of each of the model's variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from creditcycles.papers.labels import quantity

LAND = "share of all land"
RATE = "gross rate per quarter"

MEANINGS = {
    "A": ("farmers' productivity", "1"),
    "h": ("farmers' land, carried in", LAND),
    "b": ("farmers' loan, carried in", "goods"),
    "q": ("price of land", "goods"),
    "h_next": ("farmers' land, as chosen", LAND),
    "b_next": ("farmers' loan, as chosen", "goods"),
    "R": ("rate paid on the loan carried in", RATE),
    "c_f": ("farmers' consumption", "goods"),
    "c_g": ("gatherers' consumption", "goods"),
    "n_f": ("farmers' labour", "1"),
    "n_g": ("gatherers' labour", "1"),
    "Y_f": ("farmers' output", "goods"),
    "Y_g": ("gatherers' output", "goods"),
    "Y": ("output", "goods"),
    "lambda_g": ("gatherers' marginal utility, λ_g", "utils per good"),
    "phi": ("farmers' expected cost of a unit of loan, Φ", "utils per good"),
    "mu": (
        "multiplier of the credit constraint, μ; where negative, farmers would borrow less",
        "utils per good",
    ),
    "slack": ("repayment that the ceiling removes, valued by the lender, Π", "utils"),
    "informal_rate": ("the most that a farmer would pay for an unsecured loan", RATE),
    "V_f": ("farmers' lifetime utility", "utils"),
    "V_g": ("gatherers' lifetime utility", "utils"),
}


def describe(values: Mapping[str, Any], dims: Sequence[str] = ()) -> dict[str, xr.Variable]:
    return {name: quantity(value, *MEANINGS[name], dims) for name, value in values.items()}
