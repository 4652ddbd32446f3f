"""How `cc.policy` takes a state and labels its answer, and how `cc.histories` labels its paths."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from creditcycles.analysis.histories import random_histories
from creditcycles.declarations.labels import Labels, axis, dataset, describe
from creditcycles.declarations.solution import Solution
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.words import listed

HISTORY_DIMENSIONS = ("history", "period")
ROUNDING = 0.02  # of a step between levels, so that a paper's printed 0.83 names the level 0.82955


class States(NamedTuple):
    """The states that were asked for, as arrays of one shape."""

    values: dict[str, Array]
    dims: tuple[str, ...]
    coords: dict[Hashable, xr.Variable]
    axes: set[str]  # states that were given along a dimension of their own name

    def level(self, name: str, levels: Array) -> Array:
        """The position among `levels` of each value of a discrete state."""
        given = self.values[name][..., None]
        if levels.dtype.kind == "U":
            matches = given == levels
            allowed = levels.tolist()
        else:
            step = np.diff(levels).min() if len(levels) > 1 else 1
            matches = np.abs(given - levels) <= ROUNDING * step
            allowed = [f"{level:.8g}" for level in levels]
        known = matches.any(axis=-1)
        if not known.all():
            raise ParameterError(f"policy: {name} must be one of {', '.join(allowed)}, not {given[~known][0, 0]}.")
        return matches.argmax(axis=-1)

    def answer(
        self, state: Mapping[str, Any], outcome: Mapping[str, Any], labels: Labels, warnings: Sequence[str] = ()
    ) -> xr.Dataset:
        """The state as it was used and its outcome, over the dimensions of the question."""
        variables = describe({**state, **outcome}, labels, self.dims)
        for name in self.axes.intersection(state):
            variables[name] = variables[name].isel({dim: 0 for dim in self.dims if dim != name})
        # A dimension that has the name of another of the answer's variables gives way to it.
        clashes = set(self.dims).intersection(variables) - self.axes.intersection(state)
        renamed: dict[Hashable, str] = {name: f"{name}_given" for name in clashes}

        def moved(each: xr.Variable) -> xr.Variable:
            return xr.Variable([renamed.get(dim, dim) for dim in each.dims], each.values, each.attrs)

        coords = {str(renamed.get(name, name)): moved(each) for name, each in self.coords.items()}
        return dataset(
            {name: moved(each) for name, each in variables.items()},
            {name: each for name, each in coords.items() if name not in variables},
            warnings=warnings,
        )


def _points(count: int) -> tuple[str, ...]:
    return ("point",) if count == 1 else tuple(f"point_{i}" for i in range(count))


def _aligned(arrays: Sequence[xr.DataArray]) -> Sequence[xr.DataArray]:
    """Labels are matched where the arrays have the same ones. A series and its lead are paired by position."""
    matched = xr.align(*arrays, join="inner")
    same = all(each.shape == given.shape for each, given in zip(matched, arrays, strict=True))
    return matched if same else xr.align(*arrays, join="override")


def _broadcast(arrays: Mapping[str, Any], pair: bool) -> dict[str, xr.DataArray]:
    names = [name for name, each in arrays.items() if isinstance(each, xr.DataArray)]
    labelled = dict(zip(names, _aligned([arrays[name] for name in names]), strict=True))
    frame = xr.broadcast(*labelled.values(), xr.DataArray(0))[-1]
    shape = np.broadcast_shapes(*(each.shape for name, each in arrays.items() if name not in labelled))
    if paired := pair and all(n in (1, m) for n, m in zip(shape[::-1], frame.shape[::-1], strict=False)):
        shape = np.broadcast_shapes(shape, frame.shape)
    dims = _points(len(shape) - frame.ndim) + frame.dims if paired else _points(len(shape))
    for name in set(arrays) - set(labelled):
        labelled[name] = xr.DataArray(np.broadcast_to(arrays[name], shape), dims=dims)
    joined = xr.broadcast(*(labelled[name] for name in arrays))
    return {name: each.transpose(*dims) if paired else each for name, each in zip(arrays, joined, strict=True)}


def states(given: Mapping[str, Any], names: Sequence[str], *, words: Collection[str] = (), pair: bool = True) -> States:
    """Check and broadcast a state. Those in `words` are text, and the others finite numbers.

    DataArrays keep their dimensions. Other arrays broadcast as in numpy, against the DataArrays too if they fit
    them and `pair` is set, and otherwise along dimensions of their own: `point`, or `point_0`, `point_1`, ...
    """
    if set(given) != set(names):
        faults = [f"{name} is not part of it" for name in given if name not in names]
        faults += [f"{name} is missing" for name in names if name not in given]
        raise ParameterError(f"policy: the state is {listed(names)}; {listed(faults)}.")
    arrays: dict[str, Any] = {}
    for name in names:
        try:
            value = given[name] if isinstance(given[name], xr.DataArray) else np.asarray(given[name])
            arrays[name] = value.astype(str if name in words else float)
        except (TypeError, ValueError):
            raise ParameterError(f"policy: {name} must be a number or an array of numbers.") from None
        if name not in words and not np.isfinite(arrays[name]).all():
            raise ParameterError(f"policy: {name} must be finite.")
    try:
        framed = _broadcast(arrays, pair)
    except ValueError:
        shapes = listed(f"{name} {each.shape}" for name, each in arrays.items())
        raise ParameterError(f"policy: the shapes of {shapes} do not broadcast.") from None
    return States(
        {name: each.values.copy() for name, each in framed.items()},
        tuple(map(str, framed[names[0]].dims)),
        {name: coord.variable for each in framed.values() for name, coord in each.coords.items()},
        {name for name in names if getattr(given[name], "dims", ()) == (name,)},
    )


def stacked(periods: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """Paths (history, period), from each period's values across the histories."""
    return {name: np.stack([each[name] for each in periods], axis=1) for name in periods[0]}


def name_in_histories(name: str) -> str:
    """A variable that has the name of a dimension gives way to it, as a result does in a sweep."""
    return f"{name}_result" if name in HISTORY_DIMENSIONS else name


def label_histories(
    paths: Mapping[str, Array],
    labels: Labels,
    *,
    history: str = "history",
    period: tuple[str, str] = ("period", "periods"),
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    count, periods = next(iter(paths.values())).shape
    coords = axis("history", np.arange(count), history) | axis("period", np.arange(1, periods + 1), *period)
    variables = describe(paths, labels, tuple(coords))
    return dataset({name_in_histories(name): each for name, each in variables.items()}, coords, warnings=warnings)


def policy_of(solution: Solution, given: Mapping[str, Any], labels: Labels, warnings: Sequence[str] = ()) -> xr.Dataset:
    """What `cc.policy` returns for any solution."""
    state = solution.complete_state(given)
    asked = states(state, list(state))
    report = solution.policy(asked.values)
    # A discrete state that was given along its own dimension stays that dimension, so it lines up with a distribution.
    discrete = {name for name in asked.axes if name in report.values and report.values[name].dtype.kind == "i"}
    as_used = {name: report.values[name] for name in discrete}
    outcome = {name: values for name, values in report.values.items() if name not in discrete}
    return asked.answer(as_used, outcome, {**labels, **report.labels}, [*warnings, *report.warnings])


def histories_of(
    solution: Solution,
    periods: int,
    count: int,
    rng: np.random.Generator,
    labels: Labels,
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    """What `cc.histories` returns for any solution."""
    report = solution.report(random_histories(solution, periods, count, rng).values)
    return label_histories(report.values, {**labels, **report.labels}, warnings=[*warnings, *report.warnings])
