"""The jobs of a sensitivity analysis. Its draws are the points of a sweep, which keeps only their scalars."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from creditcycles.analysis import sensitivity
from creditcycles.config import casting
from creditcycles.config.sampling import Sampling
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.labels import axis, quantity, scalars
from creditcycles.errors import SOLVED, NoEquilibrium, ParameterError, Reason
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import cases, in_memory, stacking
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.stacking import POINT, Point
from creditcycles.report import notes, selection, vocabulary
from creditcycles.storage import netcdf
from creditcycles.storage.store import Notes

MOST_RESULTS = 4  # by default


def _write(job: Job, model: LoadedPaper, data: xr.Dataset, stage: str, path: Path) -> None:
    netcdf.write(
        netcdf.stamp(
            data, model.name, stage, job.params["parameters"], stage_code(model, "simulation", job.params["parameters"])
        ),
        path,
    )


def _outcomes(model: LoadedPaper, plan: Sampling, rows: range) -> Iterator[Point | NoEquilibrium]:
    drawn, layouts = sensitivity.design(plan.ranges, plan.draws), dict[int, xr.Dataset]()
    solve = in_memory.solver(model, None, cheap=model.is_cheap(plan.values, {}))
    for row in rows:
        values = plan.values | {key: casting.rounded(float(each[row])) for key, each in drawn.items()}
        try:
            casting.check(model, values, {}, Item(None, "this draw"))
        except ParameterError as conflict:  # keys that are each in range may not fit together
            yield NoEquilibrium(Reason.INFEASIBLE, str(conflict))
            continue
        if isinstance(point := solve(values), Point):
            if id(point.labels) not in layouts:
                layouts[id(point.labels)] = point.labels[scalars(point.labels)]
            kept = (*layouts[id(point.labels)], "warning", "residual", "iterations")
            point = Point(layouts[id(point.labels)], {str(name): point.arrays[str(name)] for name in kept})
        yield point


def write_part(job: Job, paths: Sequence[Path]) -> None:
    model, (plan, rows) = catalogue.find(job.paper, Path.cwd()), job.details
    cases.compile_kernels(model, "simulation")
    print(f"draws {rows[0]:,} to {rows[-1]:,} of {plan.points:,}")
    row = stacking.in_a_row(dict(zip(map(str, rows), _outcomes(model, plan, rows), strict=True)))
    job.computed["simulation"] += len(rows)
    _write(job, model, row, "part of a sweep", paths[0])


def write_sweep(job: Job, paths: Sequence[Path]) -> Notes | None:
    model, (plan, _) = catalogue.find(job.paper, Path.cwd()), job.details
    parts = [cases.read_input(path, job.params["parameters"]) for path in job.inputs["parts"]]
    data = stacking.join(parts, list(map(str, range(plan.points)))).drop_vars(POINT).rename({POINT: "draw"})
    if (lacking := (data["status"] != SOLVED).values).all():
        failure = NoEquilibrium(str(data["status"].values[0]), str(data["detail"].values[0]))
        return cases.write_failure(job, "sweep", failure, paths[0])
    # A result that has a drawn key's name gives way to it, as in any sweep.
    data = vocabulary.worded(data.rename({key: f"{key}_result" for key in plan.ranges if key in data}), model.paper)
    where, known = f"params/{model.name}.yaml: sensitivity {job.name}: results", selection.scalars(data)
    asked = [vocabulary.own_name(name, known, data, where) for name in plan.results]
    results = asked or selection.headline(data, model.paper.headline)[:MOST_RESULTS]
    variables, coords = sensitivity.indices({name: data[name].values for name in results}, list(plan.ranges))
    variables["share_no_equilibrium"] = quantity(lacking.mean(), "draws with no equilibrium", "share")
    for key, values in sensitivity.design(plan.ranges, plan.draws).items():
        coords[key] = xr.Variable("draw", values, stacking.coordinate(model, key, values.tolist()).attrs)
    data = data.assign_coords(coords | axis("draw", np.arange(plan.points), "draw")).assign(variables)
    _write(job, model, data.assign_attrs(swept=json.dumps(plan.design)), "sweep", paths[0])
    job.computed["sweep"] += 1
    remarks = [f"{{path}}: {lacking.mean():.1%} of {plan.points:,} draws have no equilibrium."] * bool(lacking.any())
    warned = (f"Warning, {{path}} {place}: {caveat}" for place, caveat in notes.of_points(data, results))
    return {"remark": "\n".join([*remarks, *warned])}
