"""The general results, and then the paths around a sudden stop."""

import numpy as np
import xarray as xr

from creditcycles.analysis.ergodic import ErgodicSolution, ergodic_histories
from creditcycles.analysis.events import windows
from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.results import require_names
from creditcycles.methods import queries
from creditcycles.papers.labels import axis, describe

AROUND = 4  # years on each side
HISTORIES = 1500
YEARS = 100  # in each history
SURPLUS = 0.02  # in a sudden stop the constraint binds, and net exports are this share of GDP above their mean

LABELS = {
    "sudden_stop_probability": ("probability of a sudden stop, by simulation", "share"),
    "sudden_stop_sampling_error": ("standard error of that probability", "share"),
    "sudden_stop_path": ("mean around a sudden stop (NaN with none)", "as in the model file", ("variable", "lag")),
}


def simulate(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    result = stages.simulate(p, calibration, steady, solution)
    economy = queries.load(solution)
    if not isinstance(economy, ErgodicSolution):
        return result  # bonds are nearly a random walk, so histories must start from their true distribution
    require_names(p.file, ("nx",))

    paths = ergodic_histories(economy, YEARS, HISTORIES, np.random.default_rng(0))
    net_exports = paths.values[..., economy.variables.index("nx")]
    surplus = net_exports - float(result["mean"].sel(variable="nx"))
    is_stop = paths.binds.any(axis=-1) & (surplus > SURPLUS)

    columns = [economy.variables.index(name) for name in p.file.variables]
    events = paths.values[windows(is_stop, AROUND, AROUND)][..., columns]  # (event, lag, variable)
    lags = np.arange(-AROUND, AROUND + 1)
    found = {
        "sudden_stop_probability": is_stop.mean(),
        "sudden_stop_sampling_error": is_stop.mean(axis=1).std() / np.sqrt(HISTORIES),
        "sudden_stop_path": events.mean(axis=0).T if len(events) else np.full((len(columns), len(lags)), np.nan),
    }
    return result.assign_coords(axis("lag", lags, "time since the sudden stop", "years")).assign(
        describe(found, LABELS)
    )
