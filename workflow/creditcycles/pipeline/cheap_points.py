"""Points of a model that solves in less time than xarray takes to label it. They stay unlabelled arrays."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from time import monotonic
from typing import Any

import xarray as xr

from creditcycles.config.casting import Values
from creditcycles.declarations.labels import arrays_of
from creditcycles.declarations.schema import Stage
from creditcycles.errors import NoEquilibrium
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import cases, jobs
from creditcycles.pipeline.dependencies import points_folder, stage_code
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.stacking import Point, of_arrays
from creditcycles.pipeline.stages import seen_by
from creditcycles.storage import netcdf, point_cache
from creditcycles.storage.point_cache import Outcome

# New points are saved this often, so a cancelled job loses little.
SAVE_POINTS = 2500
SAVE_SECONDS = 5

_text = lru_cache(maxsize=4096, typed=True)(repr)  # most values are the same at every point


def _key(model: LoadedPaper, stage: Stage, values: Mapping[str, Any]) -> str:
    return hashlib.sha256(" ".join([_text(values[key]) for key in model.visible[stage]]).encode()).hexdigest()[:24]


def _of_scenarios(job: Job, model: LoadedPaper) -> Iterator[tuple[str, Outcome]]:
    """The solutions of scenarios that are points too."""
    for path in job.inputs.get("solutions", ()):
        with suppress(NoEquilibrium):
            data = netcdf.read(path)
            if data.attrs["code_digest"] == stage_code(model, "solution", netcdf.parameters(data)):
                yield (
                    _key(model, "solution", netcdf.parameters(data)),
                    arrays_of(data) | {"warning": data.attrs.get("warning", "")},
                )


def _stage(
    job: Job, model: LoadedPaper, stage: Stage, points: Sequence[Values], solutions: Sequence[Outcome] = ()
) -> list[Outcome]:
    """Each point's arrays: from the store, from a scenario, or else computed."""
    assert model.paper.bare
    function = model.code(model.paper.bare.solve if stage == "solution" else model.paper.bare.simulate)
    axes, _, _ = job.details
    folder = points_folder(model, stage, job.params["parameters"], axes)
    keys = [_key(model, stage, values) for values in points]
    known = point_cache.load(job.store, folder, set(keys))
    if stage == "solution":
        known.update(_of_scenarios(job, model))
    fresh: dict[str, Outcome] = {}
    saved = monotonic()
    for row, (key, values) in enumerate(zip(keys, points, strict=True)):
        if solutions and isinstance(solutions[row], NoEquilibrium):
            known[key] = solutions[row]
        elif key not in known:
            try:
                known[key] = function(seen_by(model, stage, values), *solutions[row : row + 1])
            except NoEquilibrium as failure:
                known[key] = failure.with_traceback(None)
            fresh[key] = known[key]
        if fresh and (row + 1 == len(keys) or len(fresh) >= SAVE_POINTS or monotonic() > saved + SAVE_SECONDS):
            jobs.require_same_code(job)
            point_cache.save(job.store, folder, fresh)
            job.computed[stage] += len(fresh)
            print(f"{stage} of {len(fresh):,} new points ({row + 1:,} of {len(keys):,})")
            fresh, saved = {}, monotonic()
    return [known[key] for key in keys]


def simulate(job: Job, model: LoadedPaper, points: Sequence[Values]) -> Iterator[Point | NoEquilibrium]:
    assert model.paper.bare
    cases.compile_kernels(model, "simulation")
    # Small sweeps, each of one part, take turns, so that a point that two of them share is solved once.
    with job.store.turn(f"{model.name}/points/{Path(job.name).name}"):
        outcomes = _stage(job, model, "simulation", points, _stage(job, model, "solution", points))
    layouts: dict[Any, xr.Dataset] = {}
    for outcome in outcomes:
        yield outcome if isinstance(outcome, NoEquilibrium) else of_arrays(model, outcome, layouts)
