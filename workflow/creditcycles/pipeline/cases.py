"""The job of the four stage rules. A case is a scenario or a point of a sweep."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from creditcycles.cache_paths import compiled_marker
from creditcycles.config import experiments
from creditcycles.config.casting import show
from creditcycles.config.targets import Targets
from creditcycles.declarations import caveats
from creditcycles.declarations.schema import STAGES, Stage
from creditcycles.errors import NoEquilibrium, ParameterError, UserError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import jobs
from creditcycles.pipeline.compared_runs import MAY_BE_REFUSED, REFUSED, notes_on_time
from creditcycles.pipeline.compute import compute, with_gains_over_the_baseline, with_solved_baseline
from creditcycles.pipeline.dependencies import stage_code, stage_kind, stage_params
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.search.checkpoint import Checkpoint
from creditcycles.pipeline.search.trials import Watch
from creditcycles.pipeline.stages import run_stage, stages_up_to
from creditcycles.report import notes
from creditcycles.storage import files, netcdf
from creditcycles.storage.store import Notes


def compile_kernels(model: LoadedPaper, stage: Stage) -> None:
    """One worker compiles them with a tiny run while the others wait, where each would else do it for itself."""
    if model.paper.warm_up is None:
        return
    marker = compiled_marker(stage_code(model, stage, model.defaults))
    if marker.exists():
        return
    with files.locked(marker.with_name("lock"), model.name):
        if marker.exists():
            return
        tiny = model.defaults | dict(model.paper.warm_up)
        results: list[xr.Dataset] = []
        with suppress(NoEquilibrium):
            for each in stages_up_to(stage):
                results.append(run_stage(model, each, tiny, results))
        marker.touch()


def compile_paper(job: Job, _: Sequence[Path]) -> None:
    compile_kernels(job.sources.paper(job.paper), "simulation")


def out_of_date(path: Path, why: str) -> UserError:
    return UserError(
        f"{path} is out of date: {why}. Was it passed off as current, as by --touch? Rebuild it with --forcerun {path}."
    )


def read_input(path: Path, values: Mapping[str, Any]) -> xr.Dataset:
    """An input that was made with these values. A result must not mix two sets of them."""
    data = netcdf.read(path)
    for key, value in netcdf.parameters(data).items():
        if values.get(key, value) != value:
            raise out_of_date(path, f"it has {key} = {show(value)}, and not {show(values[key])}")
    return data


def write_failure(job: Job, stage: str, failure: NoEquilibrium, path: Path) -> Notes:
    """No equilibrium is a result: its file holds the reason, and the jobs that follow go on."""
    data = netcdf.stamp(netcdf.no_equilibrium(failure), job.paper, stage, job.params["parameters"], job.params["code"])
    netcdf.write(data, path)
    return {"failure": str(failure)}


def _search(job: Job, earlier: Sequence[xr.Dataset]) -> Any:
    """The case's `calibrate` or `optimise`. The later stages find it in the calibration's file."""
    if job.kind == "fit":
        return job.params["calibrate"] | {"where": job.details}
    if earlier:
        return json.loads(earlier[0].attrs.get("calibrate", "null"))
    return None


def _notes(model: LoadedPaper, values: Mapping[str, Any], simulation: xr.Dataset) -> Notes | None:
    """The warnings on its main results. Those of a shipped scenario are there on purpose."""
    found = notes.on_main_results(simulation, model.paper.headline)
    if not found:
        return None
    targets = json.loads(simulation.attrs.get("calibrate", "null"))
    heading = "expected" if experiments.is_shipped(model, values, targets) else "warning"
    return {heading: caveats.joined(found)}


def _stages_in_store(
    job: Job, model: LoadedPaper, values: Mapping[str, Any], targets: Targets | None, last: Stage
) -> list[Path]:
    """Several stages within one job. They share their entries in the store with the stage rules."""
    inputs: dict[str, list[Path]] = {}
    for stage in stages_up_to(last):
        stage_job = replace(
            job,
            kind=stage_kind(stage, targets),
            inputs=dict(inputs),
            params=stage_params(model, stage, values, targets),
            details=targets["where"] if targets else None,
        )
        inputs[stage] = jobs.through_the_store(stage_job, write_stage).files
    return [path for (path,) in inputs.values()]


def simulate_in_store(job: Job, model: LoadedPaper, values: Mapping[str, Any], targets: Targets | None) -> Path:
    return _stages_in_store(job, model, values, targets, "simulation")[-1]


def _read_from_store(job: Job, model: LoadedPaper, values: Mapping[str, Any], last: Stage) -> list[xr.Dataset]:
    """A `FindStages`. It solves only what no scenario and no other point has left in the store."""
    return [netcdf.read(path) for path in _stages_in_store(job, model, values, None, last)]


def _stage(job: Job, model: LoadedPaper, earlier: Sequence[xr.Dataset]) -> xr.Dataset:
    stage = STAGES[len(earlier)]
    search = _search(job, earlier)
    compile_kernels(model, "simulation" if search else stage)
    job.computed[stage] += 1
    watch = Watch(print)
    if job.kind == "fit":
        search = with_solved_baseline(model, search, job.store)
        watch = Watch(print, Checkpoint(job))
    find = partial(_read_from_store, job, model)
    return compute(model, stage, job.params["parameters"], search, earlier, watch, find)


def _simulation_with_gains(job: Job, model: LoadedPaper, earlier: Sequence[xr.Dataset]) -> xr.Dataset:
    """The simulation without them has an entry of its own in the store, which outlasts an edit to the baseline."""
    search = _search(job, earlier)
    simulations_before = job.computed["simulation"]
    params = stage_params(model, "simulation", job.params["parameters"], search)
    without_gains = replace(job, params=params | {"against": None})
    (path,) = jobs.through_the_store(without_gains, write_stage).files
    job.computed["simulation"] = simulations_before + 1

    targets = {**(search or {"free": {}}), "against": job.params["against"]}
    stages = [*earlier, netcdf.read(path)]
    return with_gains_over_the_baseline(model, stages, with_solved_baseline(model, targets, job.store))


def write_stage(job: Job, paths: Sequence[Path]) -> Notes | None:
    model = job.sources.paper(job.paper)
    values = job.params["parameters"]
    (path,) = paths
    stage = STAGES[len(job.inputs)]  # each stage reads all those before it
    make = _simulation_with_gains if job.params.get("against") else _stage
    try:
        earlier = [read_input(job.inputs[each][0], values) for each in STAGES[: len(job.inputs)]]
        with notes_on_time(model, stage) as time_taken:
            data = make(job, model, earlier)
    except NoEquilibrium as failure:
        return write_failure(job, stage, failure, path)
    except ParameterError as refusal:
        if job.details != MAY_BE_REFUSED:
            raise
        return write_failure(job, stage, NoEquilibrium(REFUSED, str(refusal)), path)
    netcdf.write(data, path)
    warnings = _notes(model, values, data) if stage == "simulation" else None
    return time_taken | (warnings or {})
