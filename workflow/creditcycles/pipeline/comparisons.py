"""A comparison of methods: in memory for the command, and from stored runs for the workflow's job."""

from collections.abc import Callable, Mapping
from dataclasses import replace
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
from creditcycles.pipeline.compute import compute, with_solved_baseline
from creditcycles.pipeline.stages import on_one_thread, seen_by
from creditcycles.pipeline.stopwatch import stopwatch


def _with_values(model: LoadedPaper, values: Mapping[str, Any]) -> Model:
    keys = seen_by(model, "simulation", values)
    assert isinstance(keys, FileSettings)
    return model_of(keys)


def _at_fitted_values(model: LoadedPaper, scenario: Scenario, say: Callable[[str], None]) -> Scenario:
    """Any search is made once, by the scenario's own method, so that all methods solve one model."""
    if not scenario.targets or not scenario.targets["free"]:
        return scenario
    targets = with_solved_baseline(model, scenario.targets)
    calibration = compute(model, "calibration", scenario.values, targets, [], say)
    return replace(scenario, values={**scenario.values, **fitting.fitted_values(calibration)})


def _run(model: LoadedPaper, case: Scenario) -> Outcome:
    stages: list[xr.Dataset] = []
    seconds = 0.0
    try:
        for stage in STAGES:
            with stopwatch() as reading:
                stages.append(compute(model, stage, case.values, None, stages))
            if stage in ("solution", "simulation"):
                seconds += reading.seconds
    except (NoEquilibrium, ParameterError) as refusal:
        return str(refusal)
    return MethodRun(solution=stages[-2], simulation=stages[-1], seconds=seconds)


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
