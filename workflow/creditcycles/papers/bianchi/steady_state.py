"""The general steady state, once households are known to be impatient enough to have one."""

import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings


def steady_state(p: FileSettings, calibration: xr.Dataset) -> xr.Dataset:
    if not p.planner and p.tax > 0 and p.beta * (1 + p.r) * (1 + p.tax) >= 1:
        highest = 1 / (p.beta * (1 + p.r)) - 1
        raise NoEquilibrium(
            Reason.NO_STEADY_STATE,
            f"tax = {p.tax:g} must be below 1/(beta*(1 + r)) - 1 = {highest:.4g}. With a higher one, households save "
            "without end",
        )
    return stages.steady_state(p, calibration)
