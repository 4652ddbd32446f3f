"""`cc.policy`, `cc.histories` and `cc.moments` for any model file. They need only its stored results."""

from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations.dynamics import Dynamics
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.file_models.linear import queries as linear
from creditcycles.file_models.results import is_global


def _method(run: Run[Settings]) -> ModuleType:
    if not is_global(run):
        return linear
    from creditcycles.file_models.global_method import queries

    return queries


def policy(run: Run[Settings], /, **state: Any) -> xr.Dataset:
    return _method(run).policy(run, **state)


def histories(run: Run[Settings], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    return _method(run).histories(run, periods, count, rng)


def dynamics(run: Run[Settings]) -> Dynamics:
    if "irf" not in run.simulation:
        raise ParameterError("moments: this model has no shocks.")
    return _method(run).dynamics(run)
