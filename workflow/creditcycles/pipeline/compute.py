"""A stage of a case, in memory. The workflow's jobs and `cc.solve` both run this."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import xarray as xr

from creditcycles.config import baselines
from creditcycles.config.targets import search_in
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.schema import STAGES, Settings, Stage
from creditcycles.errors import NoEquilibrium, ParameterError, ResultError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting
from creditcycles.pipeline.dependencies import stage_code, stored_stages
from creditcycles.pipeline.search.gains import with_gains
from creditcycles.pipeline.search.trials import Watch
from creditcycles.pipeline.stages import FindStages, RecentCase, run_stage, seen_by
from creditcycles.storage import netcdf
from creditcycles.storage.store import Store

# The attribute of a simulation that holds `LoadedPaper.own_questions`, if the paper has such code.
OWN_QUESTIONS = "questions_digest"


def _say_nothing(step: str) -> None:
    return None


def compute(
    model: LoadedPaper,
    stage: Stage,
    values: Mapping[str, Any],
    targets: Mapping[str, Any] | None,
    earlier: Sequence[xr.Dataset],
    watch: Watch,
    find: FindStages,
) -> xr.Dataset:
    """One stage from the `earlier` ones, with the attributes that say what made it. It leaves the gains out.

    A search for a gain needs the `targets` that `with_solved_baseline` gives.
    """
    search = search_in(targets)
    if search and stage == "calibration":
        data = fitting.search_for_keys(model, values, search, watch, recent_case(model, search))
        return _stamped(model, stage, {**values, **fitting.fitted_values(data)}, search, data)
    if search:
        values = {**values, **fitting.fitted_values(earlier[0])}
    return _stamped(model, stage, values, search, run_stage(model, stage, values, earlier, find))


def with_gains_over_the_baseline(
    model: LoadedPaper, stages: Sequence[xr.Dataset], targets: Mapping[str, Any]
) -> xr.Dataset:
    """The simulation of these four stages. `targets` are those that `with_solved_baseline` gives."""
    try:
        simulation = with_gains(model, as_run(model, stages), targets["baseline"])
    except ParameterError as refusal:
        # The request may come from the scenario, and not from whoever changed its method.
        raise ParameterError(f"{refusal} To do without gains, set `against` to null, or in Python to None.") from None
    return _stamped(model, "simulation", netcdf.parameters(simulation), targets, simulation)


def _stamped(
    model: LoadedPaper, stage: Stage, values: Mapping[str, Any], targets: Mapping[str, Any] | None, data: xr.Dataset
) -> xr.Dataset:
    # A search runs all four stages, so each of its results depends on every key.
    keys = model.keys if targets else model.visible[stage]
    code = stage_code(model, stage, values, fitted=bool(targets))
    data = netcdf.stamp(data, model.name, stage, {key: values[key] for key in keys}, code)
    # This is a copy already, and each further one would cost as much as a quick solve.
    if stage == "simulation" and model.own_questions:
        data.attrs[OWN_QUESTIONS] = model.own_questions
    data.attrs |= fitting.attributes(targets)
    return data


def recent_case(model: LoadedPaper, targets: Mapping[str, Any] | None) -> RecentCase:
    """It starts with the baseline, which is often the paper's reference economy too, if the present code made that."""
    recent = RecentCase(model)
    if model.paper.reference and targets and "baseline" in targets:
        made_by = targets["baseline"][-1].attrs["code_digest"]
        values = netcdf.parameters(targets["baseline"][-1])
        if made_by == stage_code(model, "simulation", values):
            recent.keep(values, targets["baseline"])
    return recent


def with_solved_baseline(model: LoadedPaper, targets: Any, store: Store | None = None) -> Any:
    """The case's request, with the four stages of any baseline. They are solved here only if the store lacks them."""
    if not targets or "against" not in targets or "baseline" in targets:
        return targets
    name = targets["against"]["scenario"]
    values = baselines.values_of(model, targets["against"])
    search = targets["against"]["search"]
    if search:
        search = {**search, "where": f"scenario {name}"}
    stored = stored_stages(store, model, values, search) if store else []
    try:
        if len(stored) == len(STAGES):
            with suppress(ResultError):
                return {**targets, "baseline": [netcdf.read(path) for path in stored]}
        return {**targets, "baseline": compute_all(model, values, search)}
    except NoEquilibrium as failure:
        raise NoEquilibrium(failure.reason, f"in the baseline, scenario {name}, {failure.detail}") from None


def compute_all(
    model: LoadedPaper, values: Mapping[str, Any], targets: Any, say: Callable[[str], None] = _say_nothing
) -> list[xr.Dataset]:
    targets = with_solved_baseline(model, targets)
    find = recent_case(model, targets)
    results: list[xr.Dataset] = []
    for stage in STAGES:
        say(stage.replace("_", " "))
        results.append(compute(model, stage, values, targets, results, Watch(say), find))
    if targets and "against" in targets:
        say("welfare gains")
        results[-1] = with_gains_over_the_baseline(model, results, targets)
    return results


def as_run(model: LoadedPaper, stages: Sequence[xr.Dataset]) -> Run[Settings]:
    """Stored stages with the parameters that they were made with. A key that is newer has its default."""
    stored = netcdf.parameters(stages[-1])
    settings = seen_by(model, "simulation", model.defaults).model_copy(update=stored)
    return Run(settings, *stages)
