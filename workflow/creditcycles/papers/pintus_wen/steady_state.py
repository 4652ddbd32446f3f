"""The steady state: the allocation that the calibration rests on, with its marginal utilities."""

import math

import xarray as xr

from creditcycles.papers.labels import dataset, describe

from .calibrate import allocation
from .parameters import Parameters

LABELS = {
    "Y": ("output", "goods"),
    "C": ("borrower's consumption", "goods"),
    "Cl": ("lender's consumption", "goods"),
    "Cagg": ("aggregate consumption", "goods"),
    "K": ("capital", "goods"),
    "L": ("borrower's land", "land"),
    "Ll": ("lender's land", "land"),
    "B": ("debt", "goods"),
    "Q": ("land price", "goods per unit of land"),
    "A": ("productivity", "1"),
    "Theta": ("pledged share of land's value", "share"),
    "R": ("net interest rate", "per period"),
    "mu": ("multiplier on collateral over marginal utility, Φ/Λ", "1"),
    "log_Lam": ("log of the borrower's marginal utility", "1"),
    "log_Laml": ("log of the lender's marginal utility", "1"),
}


def levels(p: Parameters) -> dict[str, float]:
    rest = allocation(p)
    return rest | {
        "log_Lam": -p.sigma_b * math.log((1 - p.habit) * rest["C"]),
        "log_Laml": -p.sigma_l * math.log(rest["Cl"]),
    }


def steady_state(p: Parameters, calibration: xr.Dataset) -> xr.Dataset:
    return dataset(describe(levels(p), LABELS))
