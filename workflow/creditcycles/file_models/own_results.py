"""For a paper with results of its own that also takes `method`: setting a method's results beside them."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings
from creditcycles.numerics.arrays import FloatArray

# These hold the method's responses, which the paper gives in its own units and under its own labels.
_REPLACED = ("irf", "irf_negative", "irf_error", "irf_negative_error")


def shared_simulation(
    p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset, periods: int
) -> xr.Dataset:
    """What any model file gets from its method, but for this many `periods`."""
    return stages.simulate(p.model_copy(update={"periods": periods}), calibration, steady, solution)


def signed_responses(shared: xr.Dataset, signs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """(shock, variable, period) in levels: to each shock with its own sign, and to the opposite shock."""
    rise = shared["irf"].values
    fall = shared["irf_negative"].values if "irf_negative" in shared else -rise
    is_a_rise = (signs >= 0)[:, None, None]
    return np.where(is_a_rise, rise, fall), np.where(is_a_rise, fall, rise)


def beside(own: xr.Dataset, shared: xr.Dataset, shock_names: Mapping[str, str]) -> xr.Dataset:
    """Both in one dataset. The paper's variables come first, and a result is NaN for a variable that it lacks."""
    shared = shared.drop_vars([*_REPLACED, "long_name", "shock_long_name"], errors="ignore")
    if "period" in shared.dims:
        shared = shared.isel(period=slice(own.sizes["period"]))
    for dimension in ("shock", "other_shock"):
        if dimension in shared.dims:
            labels = shared[dimension]
            renamed = [shock_names.get(name, name) for name in labels.values.tolist()]
            shared = shared.assign_coords({dimension: (dimension, renamed, labels.attrs)})

    variables = list(dict.fromkeys([*own["variable"].values.tolist(), *shared["variable"].values.tolist()]))
    own = own.reindex(variable=variables)
    shared = shared.reindex(variable=variables)
    both = own.assign({name: result for name, result in shared.items() if name not in own})
    both = both.assign_coords(variable=own["variable"], period=own["period"], shock=own["shock"])
    warnings = [data.attrs["warning"] for data in (shared, own) if "warning" in data.attrs]
    return both.assign_attrs(shared.attrs | ({"warning": "\n".join(warnings)} if warnings else {}))
