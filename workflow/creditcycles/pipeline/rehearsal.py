"""What `creditcycles check` can learn only from results: whether the results that a parameter file names exist.

A figure's variables, a sensitivity's results and a calibration's targets are names of results. So one case is solved
in memory for each, and is given to the very code that the build would give it to.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import xarray as xr

from creditcycles.config import casting, experiments, figures
from creditcycles.config.casting import Values
from creditcycles.config.experiments import Scenario, Study
from creditcycles.config.sampling import Sampling
from creditcycles.config.targets import Targets, results_asked_for, solves_needed
from creditcycles.errors import SOLVED, NoEquilibrium, ParameterError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import in_memory, stacking
from creditcycles.pipeline.compute import compute_all
from creditcycles.report import named_results, selection, vocabulary

MOST_SECONDS = 30  # forecast for one case. A check that took longer would not be run.
_PLACES_TRIED = (0.5, 0.0, 1.0)  # along a range, until one has an equilibrium


class _Undecided(Exception):
    """The names cannot be checked, for the reason given."""


def _require_quick(seconds: float, targets: Targets | None = None) -> None:
    if seconds * solves_needed(targets) > MOST_SECONDS:
        raise _Undecided("solving it would take too long")


def _solved_in_memory(model: LoadedPaper, values: Values, axes: Mapping[str, list[Any]]) -> xr.Dataset:
    solve = in_memory.solver(model, None, cheap=model.is_cheap(values, axes))
    outcomes = map(solve, experiments.grid(values, axes))
    row = stacking.row_of(experiments.point_names(axes), outcomes)
    return stacking.on_the_grid(model, axes, row)


def _sample_of_a_sweep(model: LoadedPaper, values: Values, axes: Mapping[str, list[Any]]) -> xr.Dataset:
    """A sweep with one value of each number, and every value of a key such as `method` that decides the results."""
    for place in _PLACES_TRIED:
        sample = dict(axes)
        for key, axis in axes.items():
            if casting.kind(model, key) in (int, float):
                sample[key] = [axis[round(place * (len(axis) - 1))]]
        data = _solved_in_memory(model, values, sample)
        if SOLVED in data["status"].values:
            return vocabulary.worded(data, model.paper)
    raise _Undecided("the points that were tried have no equilibrium")


class _Rehearsal:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._model = study.model
        self._simulations: dict[str, xr.Dataset | None] = {}  # None where there is no equilibrium

    def _simulation(self, name: str) -> xr.Dataset | None:
        if name not in self._simulations:
            scenario = self._study.scenarios[name]
            _require_quick(scenario.cost.seconds, scenario.targets)
            self._simulations[name] = None
            with suppress(NoEquilibrium):
                simulation = compute_all(self._model, scenario.values, scenario.targets)[-1]
                self._simulations[name] = vocabulary.worded(simulation, self._model.paper)
        return self._simulations[name]

    def _sweep(self, name: str) -> xr.Dataset:
        sweep = self._study.sweeps[name]
        if sweep.base.targets and "against" in sweep.base.targets:
            raise _Undecided("its sweep has a baseline")
        _require_quick(sweep.cost.seconds / len(experiments.point_names(sweep.axes)))
        free = sweep.base.targets["free"] if sweep.base.targets else {}
        data = _sample_of_a_sweep(self._model, sweep.base.values, sweep.axes)
        # A fit adds only its free parameters to the results, so it is not run.
        for key in free:
            placeholder = xr.zeros_like(data["status"], dtype=float)
            data[key] = placeholder.assign_attrs(long_name=f"fitted {key}", units=self._model.keys[key].unit)
        return data

    def targets(self, scenario: str) -> None:
        self._simulation(scenario)

    def baseline(self, name: str) -> None:
        """Whether a sweep's gains can be found at all, from its first point."""
        sweep = self._study.sweeps[name]
        _require_quick(sweep.cost.seconds / len(experiments.point_names(sweep.axes)), sweep.base.targets)
        with suppress(NoEquilibrium):
            compute_all(self._model, next(experiments.grid(sweep.base.values, sweep.axes)), sweep.base.targets)

    def figure(self, settings: Mapping[str, Any]) -> None:
        from creditcycles.report import comparison, plotting  # late: matplotlib is slow to load

        variables = settings.get("variables")
        shock = settings.get("shock", [None])[0]
        periods = settings.get("periods")
        headline = self._model.paper.headline
        if "sweep" in settings:
            plotting.of_sweep(self._sweep(settings["sweep"][0]), variables, shock, periods, headline)
            return
        simulations = {name: self._simulation(name) for name in settings.get("scenarios", self._study.scenarios)}
        solved = {name: data for name, data in simulations.items() if data is not None}
        if not solved:
            raise _Undecided("its scenarios have no equilibrium")
        comparison.compare(solved, variables, shock, periods, headline)

    def sensitivity(self, plan: Sampling) -> None:
        _require_quick(plan.cost.seconds)
        axes = {key: [low, (low + high) / 2, high] for key, (low, high) in plan.ranges.items()}
        data = named_results.with_formulas(_sample_of_a_sweep(self._model, plan.values, axes), plan.results)
        for name in plan.results:
            vocabulary.own_name(name, selection.scalars(data), data, "results")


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
    for name, settings in study.figures.items():
        if figures.is_the_users_own(settings):
            yield f"figure {name}", partial(rehearsal.figure, settings)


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
            raise ParameterError(f"{file}: {entry}: {mistake}") from None
        except _Undecided as reason:
            notes.append(f"the results that {entry} names are left for the build to check, since {reason}.")
    return notes
