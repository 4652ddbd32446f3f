"""Stacking the simulations of a sweep's points into one dataset."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from creditcycles.config.casting import show
from creditcycles.errors import NoEquilibrium
from creditcycles.papers.catalogue import Model
from creditcycles.papers.labels import axis, quantity

SOLVED = "solved"


class Point(NamedTuple):
    labels: xr.Dataset  # of this point, or of any other with the same coordinates
    arrays: Mapping[str, Any]


def collected(model: Model, simulation: xr.Dataset) -> xr.Dataset:
    kept = ("irf", *model.paper.collected)
    return simulation[
        [name for name, each in simulation.items() if each.dtype.kind in "fiub" and (each.ndim == 0 or name in kept)]
    ]


def _coordinate(model: Model, key: str, values: Sequence[Any]) -> dict[str, xr.Variable]:
    labels = [show(value) for value in values] if isinstance(values[0], list | tuple) else values
    meaning = model.paper.parameters.model_fields[key].description or key
    coordinate = axis(key, labels, meaning, model.keys[key].unit or "1")
    coordinate[key].attrs["symbol"] = model.keys[key].symbol
    return coordinate


def stack(model: Model, axes: Mapping[str, Sequence[Any]], points: Sequence[Point | NoEquilibrium]) -> xr.Dataset:
    """Swept keys become dimensions. What a point lacks, or all of a failed one, is NaN."""
    shape = [len(values) for values in axes.values()]
    solved = [(row, point) for row, point in enumerate(points) if isinstance(point, Point)]
    layouts = {id(point.labels): point.labels for _, point in solved}
    joined = dict(zip(layouts, xr.align(*layouts.values(), join="outer"), strict=True))
    coords = {name: each.variable for labels in joined.values() for name, each in labels.coords.items()}
    labelled = {str(name): each for labels in joined.values() for name, each in labels.items()}
    # A result that has a swept key's name gives way to it, as `shock` of `irf` does in a sweep of the shock.
    names = {name: f"{name}_name" if name in coords else f"{name}_result" for name in axes}

    variables = {}
    for name, example in labelled.items():
        values = np.full((math.prod(shape), *example.shape), np.nan)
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
        dims = (*axes, *(names.get(str(dim), dim) for dim in example.dims))
        variables[names.get(name, name)] = xr.Variable(dims, values.reshape(*shape, *example.shape), example.attrs)

    status = [SOLVED if isinstance(point, Point) else point.reason for point in points]
    detail = [str(point.arrays["warning"]) if isinstance(point, Point) else point.detail for point in points]
    variables["status"] = quantity(np.reshape(status, shape), "solved, or why there is no equilibrium", "1", list(axes))
    variables["detail"] = quantity(
        np.array(detail, dtype=object).reshape(shape), "the violated condition, or a warning", "1", list(axes)
    )
    swept = {key: _coordinate(model, key, values)[key] for key, values in axes.items()}
    inner = {
        names.get(str(name), name): xr.Variable([names.get(str(d), d) for d in each.dims], each.values, each.attrs)
        for name, each in coords.items()
    }
    attrs = {
        "residual": max(float(point.arrays["residual"]) for _, point in solved),
        "iterations": max(int(point.arrays["iterations"]) for _, point in solved),
    }
    return xr.Dataset(variables, swept | inner, attrs)
