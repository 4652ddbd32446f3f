"""A stage of a case, in memory. The workflow's jobs and `cc.solve` both run this."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import xarray as xr

from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import STAGES, Settings, Stage
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.stages import run_stage, seen_by
from creditcycles.storage import netcdf


def compute(
    model: LoadedPaper,
    stage: Stage,
    values: Mapping[str, Any],
    targets: Any,
    earlier: Sequence[xr.Dataset],
    say: Callable[[str], None] = lambda _: None,
) -> xr.Dataset:
    if targets and stage == "calibration":
        data = fitting.calibrate_to_targets(model, values, targets, say)
        values = {**values, **fitting.fitted_values(data)}
    else:
        values = {**values, **(fitting.fitted_values(earlier[0]) if targets else {})}
        data = run_stage(model, stage, values, earlier)
    read = {key: values[key] for key in (model.keys if targets else model.visible[stage])}
    stamped = netcdf.stamp(data, model.name, stage, read, stage_code(model, stage, values, fitted=bool(targets)))
    return stamped.assign_attrs(fitting.attributes(targets))


def compute_all(
    model: LoadedPaper, values: Mapping[str, Any], targets: Any, say: Callable[[str], None] = lambda _: None
) -> list[xr.Dataset]:
    results: list[xr.Dataset] = []
    for stage in STAGES:
        say(stage.replace("_", " "))
        results.append(compute(model, stage, values, targets, results, say))
    return results


def as_run(model: LoadedPaper, stages: Sequence[xr.Dataset]) -> Run[Settings]:
    """Stored stages with their parameters. A key that is newer than the files has its default."""
    return Run(seen_by(model, "simulation", model.defaults | netcdf.parameters(stages[-1])), *stages)
