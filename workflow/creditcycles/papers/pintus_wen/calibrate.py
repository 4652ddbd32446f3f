"""The weight b on land that gives the lender the stated share of it."""

import xarray as xr

from creditcycles.file_models.results import calibrated
from creditcycles.papers.labels import dataset

from .parameters import Parameters
from .steady_state import rest_of


def calibrate(p: Parameters) -> xr.Dataset:
    return dataset(calibrated(p.file, rest_of(p).setup.values))
