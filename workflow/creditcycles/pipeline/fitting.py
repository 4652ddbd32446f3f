"""Calibration to targets: solve for free parameters so that results take given values."""

import itertools
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations.inputs import Run
from creditcycles.declarations.labels import axis, quantity, scalars
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.box_search import search_box
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.dependencies import request
from creditcycles.pipeline.stages import run_chain, run_stage
from creditcycles.words import unknown


def attributes(targets: Mapping[str, Any] | None) -> dict[str, str]:
    """What a file records of the request."""
    return {"calibrate": json.dumps(request(targets))} if targets else {}


def fitted_values(calibration: xr.Dataset) -> dict[str, float]:
    return dict(zip(map(str, calibration["free"].values), calibration["fitted"].values.tolist(), strict=True))


def _numbers(run: Run[Settings]) -> dict[str, float]:
    """What a target can name: a scalar of the simulation or of the steady state, or an item such as sd(y)."""
    found = {name: float(data[name]) for data in (run.steady_state, run.simulation) for name in scalars(data)}
    for name, values in run.simulation.items():
        if set(values.dims) <= {"shock", "variable", "other", "constraint"} and values.dims:
            labels = itertools.product(*(values[dim].values for dim in values.dims))
            items = (f"{name}({','.join(label)})".replace(" ", "") for label in labels)
            found |= dict(zip(items, values.values.flat, strict=True))
    return found


def _moments(run: Run[Settings], targets: Mapping[str, Any]) -> Array:
    exact = _numbers(run)
    known = {name.lower(): value for name, value in exact.items()} | exact
    names = [each if (each := name.replace(" ", "")) in exact else each.lower() for name in targets["targets"]]
    if lacking := [name for name in names if name not in known]:
        shown = [*(name for name in exact if "(" not in name), *[name for name in exact if "(" in name][:3]]
        raise ParameterError(f"{targets['where']}: calibrate: {unknown('target', lacking[0], exact, shown)}")
    return np.array([known[name] for name in names])


def _listed(names: Iterable[str], numbers: Array) -> str:
    return ", ".join(f"{name} = {number:.6g}" for name, number in zip(names, numbers, strict=True))


def calibrate_to_targets(
    model: LoadedPaper, values: Mapping[str, Any], targets: Mapping[str, Any], say: Callable[[str], None]
) -> xr.Dataset:
    """The calibration at the fitted values, with the fit beside it."""
    free, names, tolerance = list(targets["free"]), list(targets["targets"]), targets["tolerance"]
    wanted = np.array(list(targets["targets"].values()))
    low, high = np.array(list(targets["free"].values())).T
    failures: list[NoEquilibrium] = []

    def at(point: Array) -> dict[str, Any]:
        return {**values, **{key: float(f"{x:.12g}") for key, x in zip(free, point, strict=True)}}

    def misses(point: Array) -> Array:
        try:
            moments = _moments(run_chain(model, at(point)), targets)
            outcome = _listed(names, moments)
        except NoEquilibrium as failure:
            failures.append(failure)
            moments, outcome = np.full(len(wanted), np.nan), failure.reason
        say(f"trying {_listed(free, point)}: {outcome}")
        return moments - wanted

    search = search_box(misses, low, high, tolerance)
    if not len(search.values):
        why = f" The first: {failures[0]}" if failures else ""
        raise NoEquilibrium(Reason.TARGET_UNREACHABLE, f"no point tried has a value for {', '.join(names)}.{why}")
    best, reached = at(search.points[0]), search.values + wanted
    if (miss := np.abs(search.values[0]).max()) > tolerance:
        ranges = " and ".join(f"{key} from {a:g} to {b:g}" for key, (a, b) in targets["free"].items())
        spans = "; ".join(
            f"{name} reached {column.min():.6g} to {column.max():.6g} (target {goal:g})"
            for name, column, goal in zip(names, reached.T, wanted, strict=True)
        )
        nearest = _listed(free, search.points[0])
        jumps = len(free) == 1 and reached.min() < wanted[0] < reached.max()
        advice = "It jumps over the target: widen `tolerance` or refine the grid." if jumps else "Widen the range."
        raise NoEquilibrium(
            Reason.TARGET_UNREACHABLE,
            f"with {ranges}, {spans}. The nearest point, {nearest}, misses by {miss:.2g}, and the tolerance "
            f"is {tolerance:g}. {advice}",
        )
    fit = {
        "fitted": quantity([best[key] for key in free], "fitted value", "those of the parameter", "free"),
        "target_value": quantity(wanted, "value asked for", "those of the moment", "target"),
        "target_reached": quantity(reached[0], "value at the fitted parameters", "those of the moment", "target"),
    }
    coords = axis("free", free, "free parameter") | axis("target", names, "targeted moment")
    calibration = run_stage(model, "calibration", best, []).assign_coords(coords).assign(fit)
    return calibration.assign_attrs(residual=float(miss), iterations=len(search.values) + len(failures))
