"""The jobs of a sensitivity analysis. Its draws are the points of a sweep, which keeps only their scalars."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from creditcycles.analysis import sensitivity
from creditcycles.analysis.formulas import results_behind
from creditcycles.config import casting
from creditcycles.config.sampling import Sampling
from creditcycles.config.yaml_reader import Item
from creditcycles.declarations.labels import axis, quantity, scalars
from creditcycles.errors import SOLVED, NoEquilibrium, ParameterError, Reason
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import cases, in_memory, stacking, sweeps
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.jobs import Job
from creditcycles.pipeline.stacking import POINT, Point
from creditcycles.report import named_results, notes, selection, vocabulary
from creditcycles.storage import netcdf
from creditcycles.storage.store import Notes

MOST_RESULTS = 4  # of the paper's main scalars, where the parameter file names none


def _write(job: Job, model: LoadedPaper, data: xr.Dataset, stage: str, path: Path) -> None:
    values = job.params["parameters"]
    code = stage_code(model, "simulation", values)
    netcdf.write(netcdf.stamp(data, model.name, stage, values, code), path)


def _outcomes(model: LoadedPaper, plan: Sampling, rows: range) -> Iterator[Point | NoEquilibrium]:
    drawn = sensitivity.design(plan.ranges, plan.draws)
    solve = in_memory.solver(model, None, cheap=model.is_cheap(plan.values, {}))
    scalar_labels: dict[int, xr.Dataset] = {}  # by the identity of a point's full labels
    for row in rows:
        values = plan.values | {key: casting.rounded(float(each[row])) for key, each in drawn.items()}
        try:
            casting.check(model, values, {}, Item(None, "this draw"))
        except ParameterError as conflict:  # keys that are each in range may not fit together
            yield NoEquilibrium(Reason.INFEASIBLE, str(conflict))
            continue
        point = solve(values)
        if isinstance(point, NoEquilibrium):
            yield point
            continue
        if id(point.labels) not in scalar_labels:
            kept = [*scalars(point.labels), *(name for name in plan.kept if name in point.labels.data_vars)]
            scalar_labels[id(point.labels)] = point.labels[list(dict.fromkeys(kept))]
        yield Point(scalar_labels[id(point.labels)], point.arrays)


def write_part(job: Job, paths: Sequence[Path]) -> None:
    model = job.sources.paper(job.paper)
    plan, rows = job.details
    cases.compile_kernels(model, "simulation")
    print(f"draws {rows[0]:,} to {rows[-1]:,} of {plan.points:,}")
    part = stacking.row_of([str(row) for row in rows], _outcomes(model, plan, rows))
    job.computed["simulation"] += len(rows)
    _write(job, model, part, "part of a sweep", paths[0])


def _results(job: Job, model: LoadedPaper, data: xr.Dataset) -> Sequence[str]:
    """The names of the results whose variance is to be explained."""
    plan: Sampling = job.details.plan
    if not plan.results:
        return selection.headline(data, model.paper.headline)[:MOST_RESULTS]
    where = f"params/{model.name}.yaml: sensitivity {job.name}: results"
    known = selection.scalars(data)
    return [vocabulary.own_name(name, known, data, where) for name in plan.results]


def write_sweep(job: Job, paths: Sequence[Path]) -> Notes | None:
    model = job.sources.paper(job.paper)
    plan: Sampling = job.details.plan
    data = sweeps.join_parts(job, [str(row) for row in range(plan.points)])
    data = data.drop_vars(POINT).rename({POINT: "draw"})
    has_failed = (data["status"] != SOLVED).values
    if has_failed.all():
        first_failure = NoEquilibrium(str(data["status"].values[0]), str(data["detail"].values[0]))
        return cases.write_failure(job, "sweep", first_failure, paths[0])

    # A result that has a drawn key's name gives way to it, as in any sweep.
    data = data.rename({key: f"{key}_result" for key in plan.ranges if key in data})
    data = vocabulary.worded(data, model.paper)
    try:
        data = named_results.with_formulas(data, plan.results)
    except ParameterError as mistake:
        raise ParameterError(f"params/{model.name}.yaml: sensitivity {job.name}: results: {mistake}") from None
    data = data.drop_dims([dimension for dimension in data.dims if dimension != "draw"])
    results = _results(job, model, data)
    variables, coords = sensitivity.indices({name: data[name].values for name in results}, list(plan.ranges))
    variables["share_no_equilibrium"] = quantity(has_failed.mean(), "draws with no equilibrium", "share")
    for key, values in sensitivity.design(plan.ranges, plan.draws).items():
        coords[key] = xr.Variable("draw", values, stacking.coordinate(model, key, values.tolist()).attrs)
    coords |= axis("draw", np.arange(plan.points), "draw")
    data = data.assign_coords(coords).assign(variables)
    _write(job, model, data.assign_attrs(swept=json.dumps(plan.design)), "sweep", paths[0])
    job.computed["sweep"] += 1

    remarks = []
    if has_failed.any():
        remarks.append(f"{{path}}: {has_failed.mean():.1%} of {plan.points:,} draws have no equilibrium.")
    for place, caveat in notes.of_points(data, results_behind(results)):
        remarks.append(f"Warning, {{path}} {place}: {caveat}")
    return {"remark": "\n".join(remarks)}
