"""The general solver. The planner's mesh covers the market's, so that it can be asked at any of the market's states."""

from collections.abc import Callable, Sequence

import xarray as xr

from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings
from creditcycles.methods import table

# Gives the stages of the untaxed market, up to the one that asks. See `reference` in __init__.py.
Market = Callable[[], Sequence[xr.Dataset]]


def solve(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, *, reference: Market) -> xr.Dataset:
    takes_bounds = "bounds_b" in table.method_named(p.method).options(p.file)
    if p.planner and takes_bounds and not p.bounds_b:
        _, _, of_the_market = reference()
        bonds = of_the_market["b_lag"]
        p = p.model_copy(update={"bounds_b": (float(bonds.min()), float(bonds.max()))})
    return stages.solve(p, calibration, steady)
