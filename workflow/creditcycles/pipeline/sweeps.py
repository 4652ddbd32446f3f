"""The jobs of a sweep: solving a part of its points, and collecting the parts or the points' own files."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from creditcycles.config.casting import Values
from creditcycles.config.experiments import grid, point_names
from creditcycles.errors import SOLVED, NoEquilibrium
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import cases, cheap_points, fitting, stacking
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.stacking import POINT, Point
from creditcycles.report import notes, selection
from creditcycles.storage import netcdf
from creditcycles.storage.store import Notes


def _read_points(
    model: LoadedPaper, simulations: Iterable[tuple[Path, Values]], targets: Any
) -> Iterator[Point | NoEquilibrium]:
    layouts: dict[str, xr.Dataset] = {}
    for path, values in simulations:
        try:
            yield stacking.of_simulation(model, cases.read_input(path, values), targets, layouts)
        except NoEquilibrium as failure:
            yield failure


def _stamp(job: Job, model: LoadedPaper, data: xr.Dataset, stage: str, axes: Mapping[str, Sequence[Any]]) -> xr.Dataset:
    targets = job.params["calibrate"]
    code = stage_code(model, "simulation", job.params["parameters"], axes, fitted=bool(targets))
    return netcdf.stamp(data, model.name, stage, job.params["parameters"], code)


def _solve_each(
    job: Job, model: LoadedPaper, points: Mapping[str, Values], targets: Any
) -> Iterator[tuple[Path, Values]]:
    for number, (name, values) in enumerate(points.items(), 1):
        print(f"{name} ({number:,} of {len(points):,})")
        yield cases.simulate_in_store(job, model, values, targets), values


def write_part(job: Job, paths: Sequence[Path]) -> None:
    model, (axes, names, targets) = catalogue.find(job.paper, Path.cwd()), job.details
    everywhere = zip(point_names(axes), grid(job.params["parameters"], axes), strict=True)
    points = {name: values for name, values in everywhere if name in names}
    if model.is_cheap(job.params["parameters"], axes) and not targets:
        outcomes = cheap_points.simulate(job, model, list(points.values()))
    else:
        outcomes = _read_points(model, _solve_each(job, model, points, targets), targets)
    row = stacking.in_a_row(dict(zip(points, outcomes, strict=True)))
    netcdf.write(_stamp(job, model, row, "part of a sweep", axes), paths[0])


def _row(job: Job, model: LoadedPaper) -> xr.Dataset:
    fixed, axes = job.params["parameters"], job.params["swept"]
    names = point_names(axes)
    if simulations := job.inputs.get("points"):
        points = _read_points(model, zip(simulations, grid(fixed, axes), strict=True), job.params["calibrate"])
        return stacking.in_a_row(dict(zip(names, points, strict=True)))
    parts = [cases.read_input(path, fixed) for path in job.inputs["parts"]]
    if lacking := set(names).difference(*(part[POINT].values.tolist() for part in parts)):
        raise cases.out_of_date(job.inputs["parts"][0], f"it and the other parts lack the point {min(lacking)}")
    return stacking.join(parts, names)


def write_sweep(job: Job, paths: Sequence[Path]) -> Notes | None:
    model, axes, (path,) = catalogue.find(job.paper, Path.cwd()), job.params["swept"], paths
    row = _row(job, model)
    statuses = row["status"].values.tolist()
    if SOLVED not in statuses:
        return cases.write_failure(job, "sweep", NoEquilibrium(statuses[0], str(row["detail"].values[0])), path)
    data = _stamp(job, model, stacking.on_the_grid(model, axes, row), "sweep", axes)
    netcdf.write(data.assign_attrs(swept=json.dumps(axes), **fitting.attributes(job.params["calibrate"])), path)
    job.computed["sweep"] += 1
    remarks = []
    if gaps := Counter(status for status in statuses if status != SOLVED):
        reasons = ", ".join(f"{count} {reason}" for reason, count in gaps.items())
        remarks.append(f"{{path}}: {gaps.total()} of {len(statuses)} points have no equilibrium ({reasons}).")
    warned = notes.of_points(data, selection.main_results(data, model.paper.headline))
    return {"remark": "\n".join([*remarks, *(f"Warning, {{path}} {where}: {caveat}" for where, caveat in warned)])}
