"""Stacking the simulations of a sweep's points: first in a row, and then with the swept keys as dimensions."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from creditcycles.config.casting import show
from creditcycles.declarations import caveats
from creditcycles.declarations.labels import arrays_of, axis, quantity, scalars
from creditcycles.errors import SOLVED, NoEquilibrium
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.storage import netcdf, point_cache

POINT = "sweep_point"


class Point(NamedTuple):
    labels: xr.Dataset  # of this point, or of any other with the same coordinates
    arrays: Mapping[str, Any]


def collected(model: LoadedPaper, simulation: xr.Dataset) -> xr.Dataset:
    kept = {*scalars(simulation), "irf", *model.paper.collected}
    return simulation[[name for name, each in simulation.items() if name in kept and each.dtype.kind in "fiub"]]


def of_simulation(model: LoadedPaper, simulation: xr.Dataset, targets: Any, layouts: dict[Any, xr.Dataset]) -> Point:
    """Points that look alike share their labels, in `layouts`."""
    data = collected(model, simulation)
    for key in targets["free"] if targets else ():
        data[key] = quantity(netcdf.parameters(simulation)[key], f"fitted {key}", model.keys[key].unit)
    layout = repr([list(data), [each.values.tolist() for each in data.coords.values()]])
    return Point(layouts.setdefault(layout, data), {"warning": "", **simulation.attrs, **arrays_of(data)})


def of_arrays(model: LoadedPaper, arrays: Mapping[str, Any], layouts: dict[Any, xr.Dataset]) -> Point:
    """The same from a cheap model's unlabelled arrays, which are labelled only once for each shape."""
    assert model.paper.bare
    if (shapes := point_cache.shapes(arrays)) not in layouts:
        about = {"file": model.file} if model.file else {}
        layouts[shapes] = collected(model, model.code(model.paper.bare.label)({**arrays, **about}))
    return Point(layouts[shapes], arrays)


def _worst(results: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {
        "residual": max((float(each["residual"]) for each in results), default=0.0),
        "iterations": max((int(each["iterations"]) for each in results), default=0),
    }


def _in_words(point: Point | NoEquilibrium, numbers: Sequence[str], kept: Sequence[str]) -> tuple[str, str, str]:
    """A point's status, detail and warning."""
    if isinstance(point, NoEquilibrium):
        return point.reason, point.detail, ""
    found = caveats.parse(str(point.arrays["warning"]), kept)
    return SOLVED, caveats.joined(each for each in found if each.concerns(numbers)), caveats.joined(found)


def in_a_row(points: Mapping[str, Point | NoEquilibrium]) -> xr.Dataset:
    """Named points along one dimension. What a point lacks, or all of a failed one, is NaN."""
    solved = [(row, point) for row, point in enumerate(points.values()) if isinstance(point, Point)]
    layouts = {id(point.labels): point.labels for _, point in solved}
    joined = xr.align(*layouts.values(), join="outer") if layouts else ()
    coords = {name: each.variable for labels in joined for name, each in labels.coords.items()}
    variables = {}
    for name, example in {str(name): each for labels in joined for name, each in labels.items()}.items():
        values = np.full((len(points), *example.shape), np.nan)
        places = {
            layout: np.ix_(*(example.get_index(dim).get_indexer(labels.get_index(dim)) for dim in example.dims))
            if len(layouts) > 1
            else ()
            for layout, labels in layouts.items()
            if name in labels
        }
        for row, point in solved:
            if id(point.labels) in places:
                values[(row, *places[id(point.labels)])] = point.arrays[name]
        variables[name] = xr.Variable((POINT, *example.dims), values, example.attrs)

    numbers, kept = tuple(name for name, each in variables.items() if each.ndim == 1), tuple(variables)
    status, detail, warning = zip(*(_in_words(point, numbers, kept) for point in points.values()), strict=True)
    variables["status"] = quantity(status, "solved, or why there is no equilibrium", "1", POINT)
    for name, texts, meaning in (
        ("detail", detail, "the violated condition, or the warnings on the scalars"),
        ("warning", warning, "the warnings on any result in this file"),
    ):
        variables[name] = quantity(np.array(texts, dtype=object), meaning, "1", POINT)
    names = axis(POINT, list(points), "point of the sweep")
    return xr.Dataset(variables, names | coords, _worst([point.arrays for _, point in solved]))


def join(rows: Sequence[xr.Dataset], names: Sequence[str]) -> xr.Dataset:
    """One row from several, with these points in this order."""
    # A part in which no point solved lacks the results, so it must not be the one that sets their order.
    rows = sorted(rows, key=lambda row: -len(row))
    joined = rows[0] if len(rows) == 1 else xr.concat(rows, POINT, data_vars="all", coords="minimal", join="outer")
    if joined[POINT].values.tolist() != list(names):
        joined = joined.sel({POINT: list(names)})
    return joined.drop_attrs(deep=False).assign_attrs(_worst([row.attrs for row in rows]))


def coordinate(model: LoadedPaper, key: str, values: Sequence[Any]) -> xr.Variable:
    labels = [show(value) for value in values] if isinstance(values[0], tuple) else values
    meaning = model.paper.parameters.model_fields[key].description or key
    labelled = quantity(labels, meaning, model.keys[key].unit or "1", key)
    labelled.attrs["symbol"] = model.keys[key].symbol
    return labelled


def on_the_grid(model: LoadedPaper, axes: Mapping[str, Sequence[Any]], row: xr.Dataset) -> xr.Dataset:
    """The swept keys become dimensions, the last changing fastest."""
    row = row.drop_vars(POINT)
    # A result that has a swept key's name gives way to it, as `shock` of `irf` does in a sweep of the shock.
    row = row.rename({key: f"{key}_name" if key in row.coords else f"{key}_result" for key in axes if key in row})
    shape = [len(values) for values in axes.values()]
    variables = {
        name: xr.Variable((*axes, *each.dims[1:]), each.values.reshape(*shape, *each.shape[1:]), each.attrs)
        for name, each in row.items()
    }
    coords = {key: coordinate(model, key, values) for key, values in axes.items()}
    return xr.Dataset(variables, {**coords, **row.coords.variables}, row.attrs)
