"""Points of a model that solves in less time than xarray takes to label it. They stay unlabelled arrays.

The jobs of a sweep's parts put them in the store, many to a batch. The job that collects the sweep takes them out.
"""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from time import monotonic
from typing import Any

import xarray as xr

from creditcycles.config.casting import Values
from creditcycles.config.experiments import grid, point_names
from creditcycles.declarations.labels import arrays_of
from creditcycles.declarations.schema import Stage
from creditcycles.errors import NoEquilibrium, ResultError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import cases, stacking
from creditcycles.pipeline.dependencies import points_folder, stage_code
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.parts import Axes
from creditcycles.pipeline.stages import seen_by
from creditcycles.storage import batches, netcdf
from creditcycles.storage.batches import Arrays, Outcome

# New points are saved when there are this many or this old, so a cancelled job loses little.
SAVE_POINTS = 2500
SAVE_SECONDS = 5
SAVE_BYTES = 20e6  # and when they are this large, so that a batch adds little to the memory of a job

_text = lru_cache(maxsize=4096, typed=True)(repr)  # most values are the same at every point


def point_key(model: LoadedPaper, stage: Stage, values: Mapping[str, Any]) -> str:
    """A point's name in the store: a digest of the values that this stage can see."""
    texts = [_text(values[key]) for key in model.visible[stage]]
    return hashlib.sha256(" ".join(texts).encode()).hexdigest()[:24]


def _attempt(function: Callable[..., Arrays], *arguments: object) -> Outcome:
    try:
        return function(*arguments)
    except NoEquilibrium as failure:
        return failure.with_traceback(None)  # the calls would keep the solver's arrays in memory


class _NewPoints:
    """The points of one stage that are not yet saved."""

    def __init__(self, job: Job, stage: Stage, folder: str) -> None:
        self._job = job
        self._stage = stage
        self._folder = folder
        self._start_a_batch()

    def _start_a_batch(self) -> None:
        self._outcomes: dict[str, Outcome] = {}
        self._computed = 0
        self._bytes_each = 0
        self._started = monotonic()

    def add(self, key: str, outcome: Outcome, *, was_computed: bool = True) -> None:
        self._outcomes[key] = outcome
        self._computed += was_computed
        if not self._bytes_each and not isinstance(outcome, NoEquilibrium):
            self._bytes_each = sum(getattr(each, "nbytes", 0) for each in outcome.values())
        count = len(self._outcomes)
        is_old = monotonic() > self._started + SAVE_SECONDS
        if is_old or count >= SAVE_POINTS or count * self._bytes_each >= SAVE_BYTES:
            self.save()

    def save(self) -> None:
        if not self._outcomes:
            return
        self._job.sources.require_untouched()
        batches.save(self._job.store, self._folder, self._outcomes)
        self._job.computed[self._stage] += self._computed
        print(f"{self._stage}s of {self._job.computed[self._stage]:,} new points")
        self._start_a_batch()


def _solutions_of_scenarios(job: Job, model: LoadedPaper) -> dict[str, Outcome]:
    """Those of the scenarios that are points too."""
    solutions: dict[str, Outcome] = {}
    for path in job.inputs.get("solutions", ()):
        try:
            data = netcdf.read(path)
        except NoEquilibrium:
            continue
        values = netcdf.parameters(data)
        if data.attrs["code_digest"] == stage_code(model, "solution", values):
            key = point_key(model, "solution", values)
            solutions[key] = arrays_of(data) | {"warning": data.attrs.get("warning", "")}
    return solutions


def _solve(job: Job, model: LoadedPaper, axes: Axes, points: Sequence[Values]) -> list[Outcome]:
    """Each point's solution: from the store, from a scenario, or else computed."""
    assert model.paper.bare
    solve = model.code(model.paper.bare.solve)
    folder = points_folder(model, "solution", job.params["parameters"], axes)
    keys = [point_key(model, "solution", values) for values in points]
    known: dict[str, Outcome] = {}
    for batch in batches.load(job.store, folder, keys):
        known |= {key: batch.outcome(row) for row, key in enumerate(batch.keys)}
    known |= _solutions_of_scenarios(job, model)

    new = _NewPoints(job, "solution", folder)
    for key, values in zip(keys, points, strict=True):
        if key not in known:
            known[key] = _attempt(solve, seen_by(model, "solution", values))
            new.add(key, known[key])
    new.save()
    return [known[key] for key in keys]


def _simulate(job: Job, model: LoadedPaper, axes: Axes, points: Sequence[Values], solutions: Iterable[Outcome]) -> None:
    assert model.paper.bare
    simulate = model.code(model.paper.bare.simulate)
    folder = points_folder(model, "simulation", job.params["parameters"], axes)
    stored = batches.stored_keys(job.store, folder)
    new = _NewPoints(job, "simulation", folder)
    for values, solution in zip(points, solutions, strict=True):
        key = point_key(model, "simulation", values)
        if key in stored:
            continue
        if isinstance(solution, NoEquilibrium):
            new.add(key, solution, was_computed=False)
        else:
            new.add(key, _attempt(simulate, seen_by(model, "simulation", values), solution))
    new.save()


def store_points(job: Job, model: LoadedPaper, axes: Axes, points: Sequence[Values]) -> None:
    """Solve and simulate those of these points that the store lacks."""
    cases.compile_kernels(model, "simulation")
    # Small sweeps, each of one part, take turns, so that a point that two of them share is solved once.
    with job.store.turn(f"{model.name}/points/{Path(job.name).name}"):
        solutions = _solve(job, model, axes, points)
        _simulate(job, model, axes, points, solutions)


def count_lacking(job: Job, model: LoadedPaper, axes: Axes) -> int:
    """How many points of the whole sweep the store lacks."""
    fixed = job.params["parameters"]
    stored = batches.stored_keys(job.store, points_folder(model, "simulation", fixed, axes))
    return sum(point_key(model, "simulation", values) not in stored for values in grid(fixed, axes))


def collect(job: Job, model: LoadedPaper, axes: Axes) -> xr.Dataset:
    """All points of the sweep in a row. Any that the store has lost since their part ran are computed again."""
    # Even in a forced run, it is for the parts to compute the points afresh.
    job = replace(job, store=replace(job.store, since=0))
    fixed = job.params["parameters"]
    folder = points_folder(model, "simulation", fixed, axes)
    keys = [point_key(model, "simulation", values) for values in grid(fixed, axes)]
    row = stacking.Row(point_names(axes))
    layouts: stacking.Layouts = {}

    def take_from_the_store() -> None:
        positions = {keys[position]: position for position in row.lacking()}
        for batch in batches.load(job.store, folder, positions):
            rows = [positions[key] for key in batch.keys]
            first = batch.outcome(0)
            if isinstance(first, NoEquilibrium):
                for number, position in enumerate(rows):
                    row.put(position, batch.failure(number))
            else:
                row.put_many(rows, stacking.of_arrays(model, first, layouts).labels, batch.columns)

    take_from_the_store()
    lost = set(row.lacking())
    if lost:
        points = [values for position, values in enumerate(grid(fixed, axes)) if position in lost]
        store_points(job, model, axes, points)
        take_from_the_store()
    if row.lacking():
        raise ResultError(f"{job.store.root} lost points of the sweep {job.name} as it was collected. Run again.")
    return row.dataset()
