"""The general results, and then the paths around a sudden stop."""

import numpy as np
import xarray as xr

from creditcycles.analysis.events import windows
from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.results import require_names
from creditcycles.methods.global_solution.stored import long_run_of
from creditcycles.papers.labels import axis, describe

AROUND = 4  # years on each side
HISTORIES = 100, 1500  # periods, and how many
SURPLUS = 0.02  # in a sudden stop the constraint binds, and net exports are this share of GDP above their mean

LABELS = {
    "sudden_stop_probability": ("probability of a sudden stop, by simulation", "share"),
    "sudden_stop_sampling_error": ("standard error of that probability", "share"),
    "sudden_stop_path": ("mean around a sudden stop (NaN with none)", "as in the model file", ("variable", "lag")),
}


def simulate(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    if p.method != "global":
        return stages.simulate(p, calibration, steady, solution)
    require_names(p.file, ("nx",))
    run, names = long_run_of(solution), list(p.file.variables)
    result, economy = stages.simulate(p, calibration, steady, solution), run.rule.economy
    _, levels, x = run.histories(*HISTORIES, np.random.default_rng(0))
    surplus = economy.values(["nx"], x, levels)[..., 0] - float(result["mean"].sel(variable="nx"))
    stops = economy.binds(x).any(axis=-1) & (surplus > SURPLUS)
    around = windows(stops, AROUND, AROUND)
    paths = economy.values(names, x[around], levels[around])
    found = {
        "sudden_stop_probability": stops.mean(),
        "sudden_stop_sampling_error": stops.mean(axis=1).std() / np.sqrt(len(stops)),
        "sudden_stop_path": paths.mean(axis=0).T if len(paths) else np.full(paths.shape[:0:-1], np.nan),
    }
    lags = axis("lag", np.arange(-AROUND, AROUND + 1), "time since the sudden stop", "years")
    return result.assign_coords(lags).assign(describe(found, LABELS))
