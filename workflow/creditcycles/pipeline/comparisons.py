"""A comparison of methods: in memory for the command, and from stored runs for the workflow's job."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from creditcycles.config import comparisons
from creditcycles.config.experiments import Scenario
from creditcycles.errors import NoEquilibrium, ParameterError
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.results import model_of
from creditcycles.method_comparison import results
from creditcycles.method_comparison.results import MethodRun, Outcome
from creditcycles.model.model import Model
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting
from creditcycles.pipeline.compute import compute_all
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
