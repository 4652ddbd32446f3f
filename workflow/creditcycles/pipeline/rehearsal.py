"""What `creditcycles check` can learn only from results: whether the results that a parameter file names exist.

A figure's variables, a table's rows, a sensitivity's results and a calibration's targets are names of results. So one
case is solved in memory for each, and is given to the very code that the build would give it to.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import xarray as xr

from creditcycles.config import casting, experiments, figures, tables
from creditcycles.config.casting import Values
from creditcycles.config.experiments import Scenario, Study
from creditcycles.config.sampling import Sampling
from creditcycles.config.targets import Targets, results_asked_for, solves_needed
from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.paper import EVERY_SCENARIO, Exhibit
from creditcycles.declarations.schema import Settings
from creditcycles.errors import SOLVED, NoEquilibrium, ParameterError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import exhibit_inputs, in_memory, stacking
from creditcycles.pipeline.compute import as_run, compute_all
from creditcycles.pipeline.exhibit_list import exhibits_of
from creditcycles.report import named_results, selection, vocabulary
from creditcycles.report.presentation import PERCENT, POINTS, Presentation, overlaid
from creditcycles.storage import netcdf

MOST_SECONDS = 30  # forecast for one case. A check that took longer would not be run.
_PLACES_TRIED = (0.5, 0.0, 1.0)  # along a range, until one has an equilibrium


class _Undecided(Exception):
    """The names cannot be checked, for the reason given."""


def _require_quick(seconds: float, targets: Targets | None = None) -> None:
    if seconds * solves_needed(targets) > MOST_SECONDS:
        raise _Undecided("solving it would take too long")


def _solved_in_memory(
    model: LoadedPaper, values: Values, axes: Mapping[str, list[Any]], targets: Targets | None
) -> xr.Dataset:
    solve = in_memory.solver(model, targets, cheap=model.is_cheap(values, axes) and not targets)
    outcomes = map(solve, experiments.grid(values, axes))
    row = stacking.row_of(experiments.point_names(axes), outcomes)
    held = {key: value for key, value in values.items() if key not in axes}
    sweep = netcdf.stamp(stacking.on_the_grid(model, axes, row), model.name, "sweep", held, "")
    return sweep.assign_attrs(swept=json.dumps(axes))


def _sample_of_a_sweep(
    model: LoadedPaper, values: Values, axes: Mapping[str, list[Any]], targets: Targets | None = None
) -> xr.Dataset:
    """A sweep with one value of each number, and every value of a key such as `method` that decides the results."""
    for place in _PLACES_TRIED:
        sample = dict(axes)
        for key, axis in axes.items():
            if casting.kind(model, key) in (int, float):
                sample[key] = [axis[round(place * (len(axis) - 1))]]
        data = _solved_in_memory(model, values, sample, targets)
        if SOLVED in data["status"].values:
            return data
    raise _Undecided("the points that were tried have no equilibrium")


class _Rehearsal:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._model = study.model
        self._runs: dict[str, Run[Settings] | None] = {}  # None where there is no equilibrium

    def _run(self, name: str) -> Run[Settings] | None:
        if name not in self._runs:
            scenario = self._study.scenarios[name]
            _require_quick(scenario.cost.seconds, scenario.targets)
            self._runs[name] = None
            with suppress(NoEquilibrium):
                self._runs[name] = as_run(self._model, compute_all(self._model, scenario.values, scenario.targets))
        return self._runs[name]

    def _solved(self, names: Iterable[str]) -> dict[str, Run[Settings]]:
        runs = {name: self._run(name) for name in names}
        solved = {name: run for name, run in runs.items() if run is not None}
        if not solved:
            raise _Undecided("its scenarios have no equilibrium")
        return solved

    def _sweep(self, name: str) -> xr.Dataset:
        sweep = self._study.sweeps[name]
        seconds = sweep.cost.seconds / len(experiments.point_names(sweep.axes))
        targets = sweep.base.targets
        if targets and "against" in targets:
            _require_quick(seconds, targets)
            return _sample_of_a_sweep(self._model, sweep.base.values, sweep.axes, targets)
        _require_quick(seconds)
        data = _sample_of_a_sweep(self._model, sweep.base.values, sweep.axes)
        # A fit adds only its free parameters to the results, so it is not run.
        for key in targets["free"] if targets else ():
            placeholder = xr.full_like(data["status"], sweep.base.values[key] or 0.0, dtype=float)
            data[key] = placeholder.assign_attrs(long_name=f"fitted {key}", units=self._model.keys[key].unit)
        return data

    def targets(self, scenario: str) -> None:
        self._run(scenario)

    def baseline(self, name: str) -> None:
        """Whether a sweep's gains can be found at all, from its first point."""
        sweep = self._study.sweeps[name]
        _require_quick(sweep.cost.seconds / len(experiments.point_names(sweep.axes)), sweep.base.targets)
        with suppress(NoEquilibrium):
            compute_all(self._model, next(experiments.grid(sweep.base.values, sweep.axes)), sweep.base.targets)

    def _inputs(self, exhibit: Exhibit) -> Inputs[Settings]:
        study = self._study
        names = study.default_scenarios if exhibit.scenarios == EVERY_SCENARIO else exhibit.scenarios
        sweeps = {name: self._sweep(name) for name in exhibit.sweeps if name in study.sweeps}
        return Inputs(self._solved(name for name in names if name in study.scenarios) if names else {}, sweeps)

    def exhibit(self, kind: str, name: str, settings: Mapping[str, Any]) -> None:
        """One of the user's own is made. Of any other, only the scales that it asks for can be wrong."""
        listed = next((each for each in exhibits_of(self._study, kind) if each.exhibit.name == name), None)
        if listed is None or not listed.is_generic:
            return
        if listed.paths:
            self.percent(settings, [self._study.paths[path].scenario for path in listed.paths])
            return
        presentation = Presentation(**overlaid(self._study.presentation, settings))
        inputs = self._inputs(listed.exhibit)
        inputs, arguments = exhibit_inputs.of_a_generic(self._model, inputs, kind, settings, presentation)
        if _is_the_users_own(kind, settings):
            self._model.code(listed.exhibit.function)(inputs, *arguments)

    def percent(self, settings: Mapping[str, Any], scenarios: Iterable[str]) -> None:
        presentation = Presentation(**overlaid(self._study.presentation, settings))
        if not _names_a_scale(vars(presentation)):
            return
        for run in self._solved(scenarios).values():
            exhibit_inputs.in_words(self._model, run.simulation, presentation)

    def sensitivity(self, plan: Sampling) -> None:
        _require_quick(plan.cost.seconds)
        axes = {key: [low, (low + high) / 2, high] for key, (low, high) in plan.ranges.items()}
        sample = vocabulary.worded(_sample_of_a_sweep(self._model, plan.values, axes), self._model.paper)
        data = named_results.with_formulas(sample, plan.results)
        for name in plan.results:
            vocabulary.own_name(name, selection.scalars(data), data, "results")


def _is_the_users_own(kind: str, settings: Mapping[str, Any]) -> bool:
    return figures.is_the_users_own(settings) if kind == "figure" else tables.is_the_users_own(settings)


def _names_a_scale(settings: Mapping[str, Any]) -> bool:
    """Percent or points, which a variable may be unable to have."""
    return bool({PERCENT, POINTS} & set(settings.get("percent", {}).values()))


def _names_new_targets(scenario: Scenario, shipped: Study | None) -> bool:
    if not scenario.targets:
        return False
    if "against" in scenario.targets and not shipped:
        return True
    others = shipped.scenarios.values() if shipped else ()
    known = {name for each in others if each.targets for name in results_asked_for(each.targets)}
    return not set(results_asked_for(scenario.targets)) <= known


def _names_new_results(plan: Sampling, shipped: Study | None) -> bool:
    others = shipped.sensitivity.values() if shipped else ()
    return not set(plan.results) <= {name for each in others for name in each.results}


def _trials(study: Study) -> Iterator[tuple[str, Callable[[], None]]]:
    """Each entry that names results, with the call that tries it. What the package itself ships is known to work."""
    rehearsal = _Rehearsal(study)
    shipped = experiments.resolve(study.model, None) if study.model.is_packaged else None
    for name, scenario in study.scenarios.items():
        if _names_new_targets(scenario, shipped):
            yield f"scenario {name}", partial(rehearsal.targets, name)
    for name, sweep in study.sweeps.items():
        if sweep.base.targets and "against" in sweep.base.targets:
            yield f"sweep {name}", partial(rehearsal.baseline, name)
    for name, plan in study.sensitivity.items():
        if _names_new_results(plan, shipped):
            yield f"sensitivity {name}", partial(rehearsal.sensitivity, plan)
    if _names_a_scale(study.presentation):
        yield "percent", partial(rehearsal.percent, {}, study.default_scenarios)
    for kind, entries in (("figure", study.figures), ("table", study.tables)):
        for name, settings in entries.items():
            if _is_the_users_own(kind, settings) or _names_a_scale(settings):
                yield f"{kind} {name}", partial(rehearsal.exhibit, kind, name, settings)


def rehearse(study: Study, file: str) -> list[str]:
    """Raise the ParameterError that a build of this study would raise on a name of a result.

    Returns a note for each entry that could not be checked.
    """
    notes = []
    for entry, trial in _trials(study):
        try:
            trial()
        except ParameterError as mistake:
            if str(mistake).startswith(file):
                raise
            problem = str(mistake).removeprefix(f"{entry}: ")
            raise ParameterError(f"{file}: {entry}: {problem}") from None
        except _Undecided as reason:
            notes.append(f"the results that {entry} names are left for the build to check, since {reason}.")
    return notes
