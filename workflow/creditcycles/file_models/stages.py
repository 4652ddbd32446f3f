"""The four stages of any model file."""

from types import ModuleType

import xarray as xr

from creditcycles.declarations.labels import dataset
from creditcycles.file_models.keys import FileSettings, overrides
from creditcycles.file_models.linear import stages as linear
from creditcycles.file_models.results import labelled
from creditcycles.solvers.steady_state import at_rest, setup_of


def calibrate(p: FileSettings) -> xr.Dataset:
    setup = at_rest(p.file, overrides(p)).setup if p.file.calibrated else setup_of(p.file, overrides(p))
    # A parameter that only sizes a shock is a key of a later stage, which this one cannot see.
    later = {name for key, (name, _) in p.sources.items() if key not in vars(p)}
    return dataset(labelled(p.file.parameters, {name: x for name, x in setup.values.items() if name not in later}))


def steady_state(p: FileSettings, calibration: xr.Dataset) -> xr.Dataset:
    rest = at_rest(p.file, overrides(p))
    return dataset(labelled(p.file.variables, rest.setup.values), residual=rest.residual)


def _method(p: FileSettings) -> ModuleType:
    if p.method == "linear":
        return linear
    from creditcycles.file_models.global_method import stages  # late: numba takes longer to load than most solves

    return stages


def solve(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    return _method(p).solve(p)


def simulate(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    return _method(p).simulate(p, solution)
