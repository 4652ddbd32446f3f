"""The job of the four stage rules. A case is a scenario or a point of a sweep."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from creditcycles.cache_paths import compiled_marker
from creditcycles.config import experiments
from creditcycles.config.casting import show
from creditcycles.config.targets import Targets
from creditcycles.declarations import caveats
from creditcycles.declarations.schema import STAGES, Stage
from creditcycles.errors import NoEquilibrium, UserError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import jobs
from creditcycles.pipeline.compute import compute, with_solved_baseline
from creditcycles.pipeline.dependencies import stage_code, stage_kind, stage_params
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.search.checkpoint import Checkpoint
from creditcycles.pipeline.stages import run_stage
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
            for each in STAGES[: STAGES.index(stage) + 1]:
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


def _targets(job: Job, earlier: Sequence[xr.Dataset]) -> Any:
    """The case's `calibrate`, `optimise` and `against`. The later stages find them in the calibration's file."""
    if job.kind == "fit":
        return job.params["calibrate"] | {"where": job.details}
    if earlier:
        return json.loads(earlier[0].attrs.get("calibrate", "null"))
    return None


def _notes(model: LoadedPaper, values: Mapping[str, Any], targets: Any, simulation: xr.Dataset) -> Notes | None:
    """The warnings on its main results. Those of a shipped scenario are there on purpose."""
    found = notes.on_main_results(simulation, model.paper.headline)
    if not found:
        return None
    heading = "expected" if experiments.is_shipped(model, values, targets) else "warning"
    return {heading: caveats.joined(found)}


def write_stage(job: Job, paths: Sequence[Path]) -> Notes | None:
    model = job.sources.paper(job.paper)
    values = job.params["parameters"]
    (path,) = paths
    stage = STAGES[len(job.inputs)]  # each stage reads all those before it
    try:
        earlier = [read_input(job.inputs[each][0], values) for each in STAGES[: len(job.inputs)]]
    except NoEquilibrium as inherited:
        return write_failure(job, stage, inherited, path)
    targets = _targets(job, earlier)
    compile_kernels(model, "simulation" if targets else stage)
    job.computed[stage] += 1
    try:
        if stage in ("calibration", "simulation"):
            targets = with_solved_baseline(model, targets, job.store)
        data = compute(model, stage, values, targets, earlier, print, Checkpoint(job) if job.kind == "fit" else None)
    except NoEquilibrium as failure:
        return write_failure(job, stage, failure, path)
    netcdf.write(data, path)
    return _notes(model, values, targets, data) if stage == "simulation" else None


def simulate_in_store(job: Job, model: LoadedPaper, values: Mapping[str, Any], targets: Targets | None) -> Path:
    """All four stages within one job. They share their entries in the store with the stage rules."""
    inputs: dict[str, list[Path]] = {}
    for stage in STAGES:
        stage_job = replace(
            job,
            kind=stage_kind(stage, targets),
            inputs=dict(inputs),
            params=stage_params(model, stage, values, targets),
            details=targets["where"] if targets else None,
        )
        inputs[stage] = jobs.through_the_store(stage_job, write_stage).files
    return inputs["simulation"][0]
