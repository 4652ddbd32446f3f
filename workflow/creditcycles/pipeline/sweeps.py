"""The jobs of a sweep: solving a part of its points, and collecting the parts or the points' own files."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import xarray as xr

from creditcycles.config import limits, sweep_cost
from creditcycles.config.casting import Values
from creditcycles.config.experiments import grid, point_names
from creditcycles.config.targets import Targets
from creditcycles.declarations.labels import axis
from creditcycles.errors import SOLVED, NoEquilibrium, UserError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import cases, cheap_points, fitting, stacking
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.parts import Axes, GridPoints
from creditcycles.pipeline.stacking import POINT, Point
from creditcycles.report import notes, selection
from creditcycles.storage import netcdf
from creditcycles.storage.store import Notes


def _is_cheap(job: Job, model: LoadedPaper, axes: Axes) -> bool:
    return model.is_cheap(job.params["parameters"], axes) and not job.params["calibrate"]


def _stamp(job: Job, model: LoadedPaper, data: xr.Dataset, stage: str, axes: Axes) -> xr.Dataset:
    fixed = job.params["parameters"]
    code = stage_code(model, "simulation", fixed, axes, fitted=bool(job.params["calibrate"]))
    return netcdf.stamp(data, model.name, stage, fixed, code)


def _read_points(
    model: LoadedPaper, files: Iterable[Path], points: Iterable[Values], targets: Targets | None
) -> Iterator[Point | NoEquilibrium]:
    """Each point, from the file of its simulation."""
    layouts: stacking.Layouts = {}
    for path, values in zip(files, points, strict=True):
        try:
            yield stacking.of_simulation(model, cases.read_input(path, values), targets, layouts)
        except NoEquilibrium as failure:
            yield failure


def _solve_each(job: Job, model: LoadedPaper, points: Mapping[str, Values], targets: Targets | None) -> Iterator[Path]:
    for number, (name, values) in enumerate(points.items(), 1):
        print(f"{name} ({number:,} of {len(points):,})")
        yield cases.simulate_in_store(job, model, values, targets)


def _require_disk(job: Job, model: LoadedPaper, part: GridPoints, count: int) -> None:
    """Refuse at once a sweep of `count` points that would fill the disk, and not after solving most of it."""
    free = limits.free_disk_megabytes(job.store.root)
    if sweep_cost.disk_megabytes(count * part.megabytes_each) <= free:
        return
    # Points that the store has already need no more room. Only those of a cheap model are quick to count.
    lacking = cheap_points.count_lacking(job, model, part.axes) if _is_cheap(job, model, part.axes) else len(part.names)
    needed = sweep_cost.disk_megabytes(lacking * part.megabytes_each)
    if needed > free:
        raise UserError(
            f"{job.paper}: sweep {Path(job.name).parent} would need about {limits.size(needed)} of disk for "
            f"{lacking:,} new points, and {limits.size(free)} is free. Sweep fewer points, or make room, as with "
            "`creditcycles store prune`."
        )


def write_part(job: Job, paths: Sequence[Path]) -> None:
    model = job.sources.paper(job.paper)
    part: GridPoints = job.details
    all_names = point_names(part.axes)
    all_points = zip(all_names, grid(job.params["parameters"], part.axes), strict=True)
    points = {name: values for name, values in all_points if name in part.names}
    _require_disk(job, model, part, len(all_names))
    if _is_cheap(job, model, part.axes):
        cheap_points.store_points(job, model, part.axes, list(points.values()))
        # The numbers are in the store, so the part only says which points it has put there.
        row = xr.Dataset(coords=axis(POINT, list(points), "point of the sweep"))
    else:
        files = _solve_each(job, model, points, part.targets)
        row = stacking.row_of(list(points), _read_points(model, files, points.values(), part.targets))
    netcdf.write(_stamp(job, model, row, "part of a sweep", part.axes), paths[0])


def join_parts(job: Job, names: Sequence[str]) -> xr.Dataset:
    """One row from the job's parts, with these points in this order."""
    row = stacking.Row(names)
    for path in job.inputs["parts"]:
        row.put_part(cases.read_input(path, job.params["parameters"]))
    lacking = row.lacking()
    if lacking:
        raise cases.out_of_date(job.inputs["parts"][0], f"it and the other parts lack the point {names[lacking[0]]}")
    return row.dataset()


def _all_points(job: Job, model: LoadedPaper, axes: Axes) -> xr.Dataset:
    if _is_cheap(job, model, axes):
        return cheap_points.collect(job, model, axes)
    if job.inputs.get("parts"):
        return join_parts(job, point_names(axes))
    values = grid(job.params["parameters"], axes)
    points = _read_points(model, job.inputs["points"], values, job.params["calibrate"])
    return stacking.row_of(point_names(axes), points)


def _remarks(model: LoadedPaper, sweep: xr.Dataset) -> Iterator[str]:
    """What a run's summary says of the sweep. It fills in `{path}`."""
    statuses = sweep["status"].values.ravel().tolist()
    gaps = Counter(status for status in statuses if status != SOLVED)
    if gaps:
        reasons = ", ".join(f"{count} {reason}" for reason, count in gaps.items())
        yield f"{{path}}: {gaps.total()} of {len(statuses)} points have no equilibrium ({reasons})."
    for where, caveat in notes.of_points(sweep, selection.main_results(sweep, model.paper.headline)):
        yield f"Warning, {{path}} {where}: {caveat}"


def write_sweep(job: Job, paths: Sequence[Path]) -> Notes | None:
    model = job.sources.paper(job.paper)
    axes = job.params["swept"]
    row = _all_points(job, model, axes)
    if SOLVED not in row["status"].values:
        first_failure = NoEquilibrium(str(row["status"].values[0]), str(row["detail"].values[0]))
        return cases.write_failure(job, "sweep", first_failure, paths[0])
    sweep = _stamp(job, model, stacking.on_the_grid(model, axes, row), "sweep", axes)
    sweep = sweep.assign_attrs(swept=json.dumps(axes), **fitting.attributes(job.params["calibrate"]))
    netcdf.write(sweep, paths[0])
    job.computed["sweep"] += 1
    return {"remark": "\n".join(_remarks(model, sweep))}
