"""Sweeps: cheap points are solved here in batches, and dear ones are gathered from the store."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from time import monotonic
from typing import Any

import xarray as xr

from creditcycles.config.casting import Values
from creditcycles.config.experiments import grid
from creditcycles.errors import NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import Model
from creditcycles.papers.labels import arrays_of, quantity
from creditcycles.papers.schema import Stage
from creditcycles.pipeline import fitting
from creditcycles.pipeline.compute import thawed
from creditcycles.pipeline.stacking import Point, collected, stack
from creditcycles.pipeline.stages import seen_by
from creditcycles.pipeline.task import Task
from creditcycles.storage import netcdf, point_cache
from creditcycles.storage.digests import points_folder, stage_code, stage_entry, stage_key
from creditcycles.storage.point_cache import Outcome

# New points are saved this often, so a cancelled job loses little.
SAVE_POINTS = 2500
SAVE_SECONDS = 5


def _stored_solution(task: Task, entry: str) -> Outcome:
    try:
        return arrays_of(netcdf.read(task.store.path(entry)))
    except NoEquilibrium as failure:
        return failure


def _bare_stage(
    task: Task, model: Model, stage: Stage, cases: Sequence[Values], solutions: Sequence[Outcome] = ()
) -> list[Outcome]:
    """Each case's arrays: from the cache, from a scenario with the same key, or else computed."""
    assert model.paper.bare
    function = model.code(model.paper.bare.solve if stage == "solution" else model.paper.bare.simulate)
    folder = points_folder(model, stage)
    keys = [stage_key(model, stage, values) for values in cases]
    known = {} if task.force else point_cache.load(task.store, folder, set(keys))
    fresh: dict[str, Outcome] = {}
    saved = monotonic()
    for row, (key, values) in enumerate(zip(keys, cases, strict=True)):
        if key not in known:
            if stage == "solution" and task.store.has(entry := f"{model.name}/solution/{key}.nc"):
                known[key] = _stored_solution(task, entry)
            elif solutions and isinstance(solutions[row], NoEquilibrium):
                known[key] = solutions[row]
            else:
                try:
                    known[key] = function(seen_by(model, stage, values), *solutions[row : row + 1])
                except NoEquilibrium as failure:
                    known[key] = failure.with_traceback(None)
                fresh[key] = known[key]
        if fresh and (row + 1 == len(keys) or len(fresh) >= SAVE_POINTS or monotonic() > saved + SAVE_SECONDS):
            point_cache.save(task.store, folder, fresh)
            task.computed[stage] += len(fresh)
            task.say(f"{stage} of {len(fresh):,} new points ({row + 1:,} of {len(keys):,})")
            fresh, saved = {}, monotonic()
    return [known[key] for key in keys]


def _solved_here(task: Task, model: Model, cases: Sequence[Values]) -> Iterator[Point | NoEquilibrium]:
    assert model.paper.bare
    layouts: dict[Any, xr.Dataset] = {}
    for outcome in _bare_stage(task, model, "simulation", cases, _bare_stage(task, model, "solution", cases)):
        if isinstance(outcome, NoEquilibrium):
            yield outcome
            continue
        if (shapes := point_cache.shapes(outcome)) not in layouts:
            layouts[shapes] = collected(model, model.code(model.paper.bare.label)(outcome))
        yield Point(layouts[shapes], outcome)


def _gathered(task: Task, model: Model, cases: Sequence[Values], targets: Any) -> Iterator[Point | NoEquilibrium]:
    layouts: dict[str, xr.Dataset] = {}
    for values in cases:
        try:
            simulation = netcdf.read(task.store.path(stage_entry(model, "simulation", values, targets)))
        except NoEquilibrium as failure:
            yield failure
            continue
        data = collected(model, simulation)
        for key in targets["free"] if targets else ():
            data[key] = quantity(netcdf.parameters(simulation)[key], f"fitted {key}", model.keys[key].unit)
        layout = repr([list(data), [each.values.tolist() for each in data.coords.values()]])
        arrays = {"warning": "", **simulation.attrs, **arrays_of(data)}
        yield Point(layouts.setdefault(layout, data), arrays)


def _run_sweep(task: Task, model: Model, sweep: Mapping[str, Any]) -> None:
    axes, targets, (entry, tally) = sweep["axes"], sweep["targets"], sweep["entries"]
    cases = [thawed(values) for values in grid(sweep["base"], axes)]
    here = task.job.rule == "solve_sweeps"
    outcomes = list(_solved_here(task, model, cases) if here else _gathered(task, model, cases, targets))
    failures = [outcome for outcome in outcomes if isinstance(outcome, NoEquilibrium)]
    if len(failures) == len(outcomes):
        task.store.add_failure(entry, failures[0])
        return
    varying = {*axes, *(targets["free"] if targets else ())}
    fixed = {key: value for key, value in sweep["base"].items() if key not in varying}
    data = netcdf.stamp(
        stack(model, axes, outcomes),
        model.name,
        "sweep",
        fixed,
        stage_code(model, "simulation", bool(targets)),
    )
    del outcomes
    with task.store.adding(entry) as path:
        netcdf.write(data.assign_attrs(swept=json.dumps(axes), **fitting.attributes(targets)), path)
    task.store.add_text(tally, json.dumps(Counter(data["status"].values.ravel().tolist())))
    task.did("sweep", f"{sweep['name']}: {len(cases) - len(failures):,} of {len(cases):,} points solved")


def run_sweeps(task: Task) -> None:
    model = catalogue.find(task.job.paper, Path.cwd())
    for sweep in task.job.work:
        if task.lacks(*sweep["entries"]):
            _run_sweep(task, model, sweep)
