"""A comparison of methods: in memory for the command, and from stored runs for the workflow's job."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from creditcycles.config import comparisons
from creditcycles.config.experiments import Scenario
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import NoEquilibrium, ParameterError
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.results import model_of
from creditcycles.method_comparison import results
from creditcycles.method_comparison.results import MethodRun, Outcome
from creditcycles.model.model import Model
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting
from creditcycles.pipeline.cases import write_failure
from creditcycles.pipeline.compared_runs import REFUSED, SECONDS, TIMED_STAGES
from creditcycles.pipeline.compute import compute_all
from creditcycles.pipeline.dependencies import stored_stages
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.stages import on_one_thread, seen_by
from creditcycles.pipeline.stopwatch import stopwatch
from creditcycles.storage import netcdf
from creditcycles.storage.files import read_json
from creditcycles.storage.store import Notes, Store, index_of


def _with_values(model: LoadedPaper, values: Mapping[str, Any]) -> Model:
    keys = seen_by(model, "simulation", values)
    assert isinstance(keys, FileSettings)
    return model_of(keys)


def _at_fitted_values(model: LoadedPaper, scenario: Scenario, say: Callable[[str], None]) -> Scenario:
    """Any search is made once, by the scenario's own method, so that all methods solve one model."""
    if not scenario.targets or not scenario.targets["free"]:
        return scenario
    calibration = compute_all(model, scenario.values, scenario.targets, say)[0]
    return replace(scenario, values={**scenario.values, **fitting.fitted_values(calibration)})


def _run(model: LoadedPaper, case: Scenario) -> Outcome:
    try:
        with stopwatch() as reading:
            *_, solution, simulation = compute_all(model, case.values, None)
    except (NoEquilibrium, ParameterError) as refusal:
        return str(refusal)
    return MethodRun(solution, simulation, reading.seconds)


def compare_in_memory(model: LoadedPaper, scenario: Scenario, say: Callable[[str], None]) -> xr.Dataset:
    """Solves the scenario by every method. `say` is told of each long step."""
    comparisons.require_methods(model)
    scenario = _at_fitted_values(model, scenario, say)
    economy = _with_values(model, scenario.values)
    results.require_random_shocks(economy)
    outcomes = {}
    for method, case in comparisons.by_method(model, scenario).items():
        say(method)
        outcomes[method] = case if isinstance(case, str) else _run(model, case)
    with on_one_thread():
        return results.compare(economy, outcomes, say)


def _stored_seconds(job: Job, model: LoadedPaper, simulation: xr.Dataset) -> float:
    """What a run took when it was computed, or NaN if the store has lost that.

    Times are notes in the store, and in no stage's file or params. So a new time puts nothing out of date.
    """
    files = stored_stages(Store(job.store.root), model, netcdf.parameters(simulation), None)
    if len(files) < len(STAGES):
        return math.nan
    notes = [read_json(index_of(files[STAGES.index(stage)]))["notes"] for stage in TIMED_STAGES]
    return sum(float(each.get(SECONDS, "nan")) for each in notes)


def _stored_outcomes(job: Job, model: LoadedPaper) -> dict[str, Outcome]:
    """The job's inputs have a file for each method that was not refused in advance, in the order of the methods."""
    files = zip(job.inputs["solutions"], job.inputs["simulations"], strict=True)
    outcomes: dict[str, Outcome] = {}
    for method, refusal in job.params["methods"].items():
        if refusal:
            outcomes[method] = refusal
            continue
        solution_file, simulation_file = next(files)
        try:
            simulation = netcdf.read(simulation_file)
        except NoEquilibrium as failure:
            outcomes[method] = failure.detail if failure.reason == REFUSED else str(failure)
        else:
            seconds = _stored_seconds(job, model, simulation)
            outcomes[method] = MethodRun(netcdf.read(solution_file), simulation, seconds)
    return outcomes


def write_comparison(job: Job, paths: Sequence[Path]) -> Notes | None:
    (path,) = paths
    model = job.sources.paper(job.paper)
    values = job.params["parameters"]
    economy = _with_values(model, values)
    try:
        results.require_random_shocks(economy)
        with on_one_thread():
            data = results.compare(economy, _stored_outcomes(job, model))
    except NoEquilibrium as failure:
        return write_failure(job, "comparison", failure, path)
    netcdf.write(netcdf.stamp(data, job.paper, "comparison", values, job.params["code"]), path)
    return None
