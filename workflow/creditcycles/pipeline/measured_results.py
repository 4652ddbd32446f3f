"""Results that an exhibit names and no file stores, such as `mean(b/y)`. They are worked out when it is made.

A run holds its solution, which gives them. A sweep holds none, so its points are taken from the store or solved again.
"""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.formulas import Term, parse
from creditcycles.config.casting import show
from creditcycles.config.presentation import key_titles
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.labels import quantity
from creditcycles.declarations.schema import STAGES, Settings
from creditcycles.errors import SOLVED, ParameterError, ResultError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.compute import as_run, compute_all
from creditcycles.pipeline.dependencies import stored_stages
from creditcycles.pipeline.search.measuring import Gauge
from creditcycles.progress import Progress
from creditcycles.report import named_results, scales, selection, vocabulary
from creditcycles.storage import netcdf
from creditcycles.storage.store import Store

_IN_OWN_UNITS = ("mean", "sd", "steady_state")
_WHERE = "the result"  # how a gauge starts its message, which is taken off again


def unstored_terms(data: xr.Dataset, names: Iterable[str]) -> list[Term]:
    terms = [term for name in names if name not in data.data_vars or data[name].ndim for term in parse(name).terms]
    if "steady_state" not in data and "variable" in data.coords:
        # A standard deviation is then shown in percent of the mean.
        variables = data["variable"].values.tolist()
        subjects = [term.arguments[0] for term in terms if term.name == "sd" and term.arguments]
        subjects = [name if name in variables else vocabulary.common(data).get(name, "") for name in subjects]
        terms += [Term("mean", name) for name in subjects if name in variables]
    return [term for term in dict.fromkeys(terms) if named_results.stored_item(data, term) is None]


class _Measurements:
    """Of some terms, in one run after another. A run may lack a term, as one with no baseline lacks a gain."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self._terms = terms
        self._found: set[Term] = set()
        self.refusals: dict[Term, str] = {}
        self.simulated: set[Term] = set()

    def _together(self, model: LoadedPaper, run: Run[Settings], terms: Sequence[Term]) -> dict[Term, float]:
        # A parameter can only be part of a formula, so each term is made one.
        gauge = Gauge(model, [f"1*{term}" for term in terms], _WHERE)
        values = dict(zip(terms, gauge.of_run(run).tolist(), strict=True))
        self._found.update(terms)
        self.simulated.update(gauge.simulated)
        return values

    def of_run(self, model: LoadedPaper, run: Run[Settings]) -> dict[Term, float]:
        # Taken together, the terms share one simulation.
        with suppress(ParameterError):
            return self._together(model, run, self._terms)
        values: dict[Term, float] = {}
        for term in self._terms:
            try:
                values |= self._together(model, run, [term])
            except ParameterError as mistake:
                self.refusals.setdefault(term, str(mistake).removeprefix(f"{_WHERE}: "))
        return values

    def require_each_somewhere(self) -> None:
        for term, refusal in self.refusals.items():
            if term not in self._found:
                raise ParameterError(refusal)


def _labelled(
    model: LoadedPaper, run: Run[Settings], data: xr.Dataset, term: Term, values: Any, *, is_simulated: bool
) -> xr.Variable:
    name = str(term)
    meaning = named_results.title(data, name)
    unit = scales.OWN_UNITS if term.name in _IN_OWN_UNITS else "1"
    stage = next((each for each in (run.steady_state, run.calibration) if name in each), None)
    if name in model.keys:
        meaning = key_titles(model, {})[name]
        unit = model.keys[name].unit or "1"
    elif stage is not None:
        meaning = stage[name].attrs["long_name"]
        unit = stage[name].attrs["units"]
    result = quantity(values, selection.label(data, name) or meaning, unit, named_results.dimensions(data))
    if is_simulated:
        result.attrs[named_results.SIMULATED] = 1
    return result


def of_runs(runs: Mapping[str, tuple[LoadedPaper, Run[Settings]]], names: Sequence[str]) -> dict[str, xr.Dataset]:
    """Each run's simulation, with a scalar for each of these results that it can give. One of them must."""
    simulations = {}
    refusals: dict[str, str] = {}
    for label, (model, run) in runs.items():
        data = run.simulation
        terms = unstored_terms(data, names)
        measurements = _Measurements(terms)
        for term, value in (measurements.of_run(model, run) if terms else {}).items():
            is_simulated = term in measurements.simulated
            data = data.assign({str(term): _labelled(model, run, data, term, value, is_simulated=is_simulated)})
        given = []
        for name in names:
            lacking = [term for term in parse(name).terms if term in measurements.refusals]
            if lacking:
                refusals.setdefault(name, measurements.refusals[lacking[0]])
            else:
                given.append(name)
        simulations[label] = named_results.with_formulas(data, given)
    for name, refusal in refusals.items():
        if not any(name in data for data in simulations.values()):
            raise ParameterError(refusal)
    return simulations


def _swept_values(model: LoadedPaper, sweep: xr.Dataset) -> dict[str, list[Any]]:
    """Of each key that was swept, even if only one of its values has been selected since."""
    found = {}
    for key, typed in json.loads(sweep.attrs["swept"]).items():
        if key not in sweep.coords:
            raise ParameterError(f"the sweep no longer says which value of {key} it has. Select it without drop=True.")
        found[key] = np.atleast_1d(sweep[key].values).tolist()
        if isinstance(typed[0], list):  # a value that is itself a list is labelled as text
            by_label = {show(value): tuple(value) for value in typed}
            found[key] = [by_label[label] for label in found[key]]
    return found


def _solved_points(model: LoadedPaper, sweep: xr.Dataset) -> Iterator[tuple[tuple[int, ...], dict[str, Any]]]:
    """Each one's place in the sweep, and the value of every key there."""
    swept = _swept_values(model, sweep)
    dimensions = selection.swept_keys(sweep)
    held = model.defaults | netcdf.parameters(sweep) | {key: values[0] for key, values in swept.items()}
    fitted = [str(key) for key, each in sweep.items() if each.attrs.get("long_name") == f"fitted {key}"]
    for place in itertools.product(*map(range, sweep["status"].shape)):
        if sweep["status"].values[place] == SOLVED:
            values = held | {key: swept[key][position] for key, position in zip(dimensions, place, strict=True)}
            yield place, values | {key: sweep[key].values[place].item() for key in fitted}


def _run_at(model: LoadedPaper, values: Mapping[str, Any], store: Store | None) -> Run[Settings]:
    stored = stored_stages(store, model, values, None) if store and not model.is_cheap(values, {}) else []
    if len(stored) == len(STAGES):
        with suppress(ResultError):
            return as_run(model, [netcdf.read(path) for path in stored])
    return as_run(model, compute_all(model, values, None))


def of_sweep(model: LoadedPaper, sweep: xr.Dataset, names: Sequence[str], store: Store | None = None) -> xr.Dataset:
    """The sweep, with a scalar for each of these results."""
    terms = unstored_terms(sweep, names)
    if not terms:
        return named_results.with_formulas(sweep, names)
    measurements = _Measurements(terms)
    values = {term: np.full(sweep["status"].shape, np.nan) for term in terms}
    points = list(_solved_points(model, sweep))
    if not points:
        raise ParameterError(f"{terms[0]} cannot be found, since no point of this sweep has an equilibrium.")
    # Only a key such as `method` can decide whether a result exists.
    may_differ = not all(selection.holds_numbers(sweep[key]) for key in selection.swept_keys(sweep))
    with Progress(f"Finding {terms[0]}", len(points)) as progress:
        for place, point in progress.over(points):
            run = _run_at(model, point, store)
            for term, value in measurements.of_run(model, run).items():
                values[term][place] = value
            if not may_differ:
                measurements.require_each_somewhere()
    measurements.require_each_somewhere()
    for term in terms:
        is_simulated = term in measurements.simulated
        sweep = sweep.assign({str(term): _labelled(model, run, sweep, term, values[term], is_simulated=is_simulated)})
    return named_results.with_formulas(sweep, names)
