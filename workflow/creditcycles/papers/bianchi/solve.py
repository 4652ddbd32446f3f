"""The general solver. The planner's mesh covers the market's, so that it can be asked at any of the market's states."""

import xarray as xr

from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings
from creditcycles.methods import table


def market(p: FileSettings) -> FileSettings:
    return p.model_copy(update={"planner": False})


def solve(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    takes_bounds = "bounds_b" in table.method_named(p.method).options(p.file)
    if p.planner and takes_bounds and not p.bounds_b:
        bonds = stages.solve(market(p), calibration, steady)["b_lag"]
        p = p.model_copy(update={"bounds_b": (float(bonds.min()), float(bonds.max()))})
    return stages.solve(p, calibration, steady)
