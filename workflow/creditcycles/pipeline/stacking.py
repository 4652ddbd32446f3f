"""Stacking the simulations of a sweep's points: first in a row, and then with the swept keys as dimensions.

A point is copied into the row as soon as it is known, so a sweep is in memory only once.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from creditcycles.config.casting import show
from creditcycles.config.targets import Targets
from creditcycles.declarations import caveats
from creditcycles.declarations.labels import arrays_of, axis, quantity, scalars
from creditcycles.errors import SOLVED, NoEquilibrium
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.storage import batches, netcdf
from creditcycles.storage.batches import Arrays

POINT = "sweep_point"  # the dimension along a row
_IN_WORDS = ["status", "detail", "warning"]

# Labelling takes longer than a cheap solve, so points that look alike share one labelled example.
Layouts = dict[Hashable, xr.Dataset]


class Point(NamedTuple):
    labels: xr.Dataset  # of this point, or of any other with the same coordinates
    arrays: Arrays


def collected(model: LoadedPaper, simulation: xr.Dataset) -> xr.Dataset:
    """The results that a sweep keeps of each point."""
    kept = {*scalars(simulation), "irf", *model.paper.collected}
    kept.update(str(name) for name, each in simulation.items() if each.dims == ("agent",))
    numeric = [name for name, each in simulation.items() if each.dtype.kind in "fiub"]
    return simulation[[name for name in numeric if name in kept]]


def _giving_way_to(keys: Iterable[str], data: xr.Dataset) -> xr.Dataset:
    """A result that has a key's name is renamed, as `shock` of `irf` is in a sweep of the shock."""
    for key in keys:
        if key in data:
            data = data.rename({key: f"{key}_name" if key in data.coords else f"{key}_result"})
    return data


def of_simulation(model: LoadedPaper, simulation: xr.Dataset, targets: Targets | None, layouts: Layouts) -> Point:
    data = collected(model, simulation)
    if targets:
        values = netcdf.parameters(simulation)
        data = _giving_way_to(targets["free"], data)
        for key in targets["free"]:
            data[key] = quantity(values[key], f"fitted {key}", model.keys[key].unit)
    layout = repr([list(data), [each.values.tolist() for each in data.coords.values()]])
    labels = layouts.setdefault(layout, data)
    return Point(labels, {"warning": "", **simulation.attrs, **arrays_of(data)})


def of_arrays(model: LoadedPaper, arrays: Arrays, layouts: Layouts) -> Point:
    """The same from a cheap model's unlabelled arrays."""
    assert model.paper.bare
    layout = batches.shapes(arrays)
    if layout not in layouts:
        label = model.code(model.paper.bare.label)
        simulation = label({**arrays, "file": model.file} if model.file else dict(arrays))
        # The arrays may be views of a whole batch, which a copy does not keep in memory.
        layouts[layout] = collected(model, simulation).copy(deep=True)
    return Point(layouts[layout], arrays)


class _Block(NamedTuple):
    """One result of some points that share their labels."""

    example: xr.DataArray
    rows: Sequence[int]
    values: FloatArray  # with those points along the first axis


def _on_the_same_axes(first: xr.DataArray, second: xr.DataArray) -> bool:
    return first.dims == second.dims and all(first.get_index(dim).equals(second.get_index(dim)) for dim in first.dims)


class Row:
    """Named points along one dimension. They may be put in any order. What a point lacks, or a failed one, is NaN."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = list(names)
        self._failures: dict[int, tuple[str, str]] = {}  # by row: the reason and the detail
        self._warnings: dict[int, str] = {}  # by row, for each solved point
        self._residual = 0.0
        self._iterations = 0
        # A result gets room for all points, on the axes that it first comes with.
        self._results: dict[str, _Block] = {}
        # Its values on other axes, as in a sweep of `periods`, wait until all the axes are known.
        self._misfits: dict[str, list[_Block]] = defaultdict(list)
        # These are by the identity of a set of labels.
        self._labels: dict[int, xr.Dataset] = {}
        self._first_row: dict[int, int] = {}
        self._fits: dict[int, dict[str, bool]] = {}

    def put(self, row: int, point: Point | NoEquilibrium) -> None:
        if isinstance(point, NoEquilibrium):
            self._failures[row] = (point.reason, point.detail)
            return
        arrays = point.arrays
        for name, fits in self._make_room(point.labels, row).items():
            if fits:
                self._results[name].values[row] = arrays[name]
            else:
                self._misfits[name].append(_Block(point.labels[name], [row], np.array([arrays[name]])))
        self._warnings[row] = str(arrays["warning"])
        self._note_accuracy(arrays["residual"], arrays["iterations"])

    def put_many(self, rows: Sequence[int], labels: xr.Dataset, columns: Arrays) -> None:
        """Solved points that share their labels. Each of `columns` has the points along its first axis."""
        for name, fits in self._make_room(labels, min(rows)).items():
            if fits:
                self._results[name].values[rows] = columns[name]
            else:
                self._misfits[name].append(_Block(labels[name], rows, columns[name]))
        self._warnings.update(zip(rows, map(str, columns["warning"]), strict=True))
        self._note_accuracy(np.max(columns["residual"]), np.max(columns["iterations"]))

    def put_part(self, part: xr.Dataset) -> None:
        """The `dataset` of a row that had some of these points."""
        positions = {name: row for row, name in enumerate(self._names)}
        wanted = np.array([name in positions for name in part[POINT].values])
        is_solved = part["status"].values == SOLVED
        for position in np.flatnonzero(wanted & ~is_solved):
            name, reason, detail = (str(part[each].values[position]) for each in (POINT, "status", "detail"))
            self._failures[positions[name]] = (reason, detail)
        solved = part.isel({POINT: wanted & is_solved})
        rows = [positions[name] for name in solved[POINT].values]
        if rows:
            labels = solved.drop_vars(_IN_WORDS).isel({POINT: 0}, drop=True).copy(deep=True)
            columns = {str(name): each.values for name, each in solved.items()}
            self.put_many(rows, labels, {**part.attrs, **columns})

    def lacking(self) -> list[int]:
        """The rows that have no point yet."""
        return [row for row in range(len(self._names)) if row not in self._warnings and row not in self._failures]

    def _note_accuracy(self, residual: float, iterations: int) -> None:
        self._residual = max(self._residual, float(residual))
        self._iterations = max(self._iterations, int(iterations))

    def _make_room(self, labels: xr.Dataset, row: int) -> dict[str, bool]:
        """For each result among these labels, whether it fits the room that the result has."""
        identity = id(labels)
        if identity not in self._labels:
            self._labels[identity] = labels
            self._fits[identity] = {}
            count = len(self._names)
            for name in map(str, labels):
                if name not in self._results:
                    room = np.full((count, *labels[name].shape), np.nan)
                    self._results[name] = _Block(labels[name], range(count), room)
                self._fits[identity][name] = _on_the_same_axes(labels[name], self._results[name].example)
        self._first_row[identity] = min(row, self._first_row.get(identity, row))
        return self._fits[identity]

    def _values(self, name: str, example: xr.DataArray) -> FloatArray:
        """A result of all points, on the axes of `example`, which cover those of every point."""
        main = self._results[name]
        if not self._misfits[name] and _on_the_same_axes(main.example, example):
            return main.values
        values = np.full((len(self._names), *example.shape), np.nan)
        for block in (main, *self._misfits[name]):
            places = [example.get_index(dim).get_indexer(block.example.get_index(dim)) for dim in example.dims]
            values[np.ix_(block.rows, *places)] = block.values
        return values

    def _in_words(self, results: Mapping[str, xr.Variable]) -> dict[str, xr.Variable]:
        """Each point's status, detail and warning."""
        scalar_names = tuple(name for name, each in results.items() if each.ndim == 1)

        @cache
        def of_a_solved_point(warning: str) -> tuple[str, str, str]:
            on_results = caveats.parse(warning, tuple(results))
            on_scalars = [each for each in on_results if each.concerns(scalar_names)]
            return SOLVED, caveats.joined(on_scalars), caveats.joined(on_results)

        words = []
        for row in range(len(self._names)):
            if row in self._failures:
                words.append((*self._failures[row], ""))
            else:
                words.append(of_a_solved_point(self._warnings[row]))
        status, detail, warning = zip(*words, strict=True)
        # As objects, since an array of texts would give each the length of the longest.
        details = np.array(detail, dtype=object)
        warnings = np.array(warning, dtype=object)
        return {
            "status": quantity(status, "solved, or why there is no equilibrium", "1", POINT),
            "detail": quantity(details, "the violated condition, or the warnings on the scalars", "1", POINT),
            "warning": quantity(warnings, "the warnings on any result in this file", "1", POINT),
        }

    def dataset(self) -> xr.Dataset:
        # In the order of the rows, so that the file does not depend on the order in which the points came.
        in_order = [self._labels[each] for each in sorted(self._labels, key=self._first_row.__getitem__)]
        aligned = xr.align(*in_order, join="outer") if in_order else ()
        coords = axis(POINT, self._names, "point of the sweep")
        examples: dict[str, xr.DataArray] = {}
        for labels in aligned:
            coords |= {str(name): each.variable for name, each in labels.coords.items()}
            examples |= {str(name): each for name, each in labels.items()}
        results = {
            name: xr.Variable((POINT, *example.dims), self._values(name, example), example.attrs)
            for name, example in examples.items()
        }
        worst = {"residual": self._residual, "iterations": self._iterations}
        return xr.Dataset(results | self._in_words(results), coords, worst)


def row_of(names: Sequence[str], points: Iterable[Point | NoEquilibrium]) -> xr.Dataset:
    """These points along one dimension. Pass a generator, so that each is freed before the next is solved."""
    row = Row(names)
    for position, point in enumerate(points):
        row.put(position, point)
    return row.dataset()


def coordinate(model: LoadedPaper, key: str, values: Sequence[Any]) -> xr.Variable:
    """A swept key's axis. A value that is itself a list is labelled as text."""
    labels = [show(value) for value in values] if isinstance(values[0], tuple) else values
    meaning = model.paper.parameters.model_fields[key].description or key
    labelled = quantity(labels, meaning, model.keys[key].unit or "1", key)
    labelled.attrs["symbol"] = model.keys[key].symbol
    return labelled


def on_the_grid(model: LoadedPaper, axes: Mapping[str, Sequence[Any]], row: xr.Dataset) -> xr.Dataset:
    """The swept keys become dimensions, the last changing fastest."""
    row = row.drop_vars(POINT)
    row = _giving_way_to(axes, row)
    grid_shape = [len(values) for values in axes.values()]
    variables = {}
    for name, each in row.items():
        values = each.values.reshape(*grid_shape, *each.shape[1:])
        variables[name] = xr.Variable((*axes, *each.dims[1:]), values, each.attrs)
    coords = {key: coordinate(model, key, values) for key, values in axes.items()}
    return xr.Dataset(variables, {**coords, **row.coords.variables}, row.attrs)
