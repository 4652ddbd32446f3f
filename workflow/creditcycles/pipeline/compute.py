"""A stage of a case, from and to the store or in memory. Both ways run the same code."""

import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from creditcycles.cache_paths import compiled_marker
from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import STAGES, Model
from creditcycles.papers.inputs import Run
from creditcycles.papers.schema import Stage
from creditcycles.pipeline import fitting
from creditcycles.pipeline.stages import run_chain, run_stage, seen_by
from creditcycles.pipeline.task import Task
from creditcycles.storage import netcdf
from creditcycles.storage.digests import stage_code
from creditcycles.storage.store import Store


def thawed(values: Mapping[str, Any]) -> dict[str, Any]:
    """Values as they were before JSON turned their tuples into lists."""
    return {key: tuple(value) if isinstance(value, list) else value for key, value in values.items()}


def compute(
    model: Model,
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
    read = {key: values[key] for key in (values if targets else model.visible[stage])}
    stamped = netcdf.stamp(data, model.name, stage, read, stage_code(model, stage, bool(targets)))
    return stamped.assign_attrs(fitting.attributes(targets))


def compute_all(model: Model, values: Mapping[str, Any], targets: Any) -> list[xr.Dataset]:
    results: list[xr.Dataset] = []
    for stage in STAGES:
        results.append(compute(model, stage, values, targets, results))
    return results


def as_run(model: Model, stages: Sequence[xr.Dataset]) -> Run:
    """Stored stages with their parameters. A key that is newer than the files has its default."""
    return Run(seen_by(model, "simulation", model.defaults | netcdf.parameters(stages[-1])), *stages)


def stored_run(model: Model, store: Store, entries: Sequence[str]) -> Run:
    return as_run(model, [netcdf.read(store.path(entry)) for entry in entries])


def run_cases(task: Task) -> None:
    model, stage = catalogue.find(task.job.paper, Path.cwd()), task.job.work["stage"]
    position = STAGES.index(stage)
    cases = [case for case in task.job.work["cases"] if task.lacks(case["entries"][position])]
    for number, case in enumerate(cases, 1):
        entry, start = case["entries"][position], time.perf_counter()
        try:
            earlier = [netcdf.read(task.store.path(each)) for each in case["entries"][:position]]
        except NoEquilibrium as inherited:
            task.store.add_failure(entry, inherited)
            continue
        try:
            data = compute(model, stage, thawed(case["values"]), case["targets"], earlier, task.say)
        except NoEquilibrium as failure:
            task.store.add_failure(entry, failure)
            outcome = str(failure)
        else:
            with task.store.adding(entry) as path:
                netcdf.write(data, path)
            outcome = f"{time.perf_counter() - start:.2f} s"
        task.did(stage, f"{case['label']} ({number} of {len(cases)}): {outcome}")


def compile_kernels(task: Task) -> None:
    """Compile once, before the jobs that would each do so."""
    model = catalogue.find(task.job.paper, Path.cwd())
    task.say("compiling its kernels, once")
    run_chain(model, model.defaults | dict(model.paper.warm_up or {}))
    marker = compiled_marker(task.job.work)
    marker.parent.mkdir(exist_ok=True)
    marker.touch()
