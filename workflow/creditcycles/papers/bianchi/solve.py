"""The general global solver, on a mesh that lets the planner be asked at any of the market's states."""

import xarray as xr

from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings


def market(p: FileSettings) -> FileSettings:
    return p.model_copy(update={"planner": False})


def solve(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    if p.planner and p.method == "global" and not p.bounds_b:
        bonds = stages.solve(market(p), calibration, steady)["b_lag"]
        p = p.model_copy(update={"bounds_b": (float(bonds.min()), float(bonds.max()))})
    return stages.solve(p, calibration, steady)
