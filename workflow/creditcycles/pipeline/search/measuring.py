"""The value of a formula such as `sd(pie)^2 + 0.5*sd(y)^2`, for a run or for each point of a search."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis import formula_moments, moments, stored_results
from creditcycles.analysis.formula_moments import STATISTICS, Series
from creditcycles.analysis.formulas import Formula, Term, parse
from creditcycles.analysis.stored_results import Place, place_of
from creditcycles.config.targets import GAIN, names_a_gain
from creditcycles.declarations.dynamics import Dynamics
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.labels import scalars
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.results import model_of
from creditcycles.file_models.stages import calibrated_values
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.search.gains import with_gains
from creditcycles.pipeline.stages import FindStages, on_one_thread, run_chain, seen_by
from creditcycles.words import nearest, unknown

# A moment that no law of motion gives is taken from this many histories of this many periods.
SIMULATED_HISTORIES = 400
SIMULATED_PERIODS = 400
# Results that a simulation only copies from a solution that has them both, with their names there.
_IN_THE_SOLUTION = {"steady_state": "rest", "risk_correction": "risk_correction"}


def _numbers(data: xr.Dataset) -> dict[str, float]:
    return {name: float(data.variables[name].values) for name in scalars(data)}


class _Results:
    """Finds or computes the number that a term stands for in one run."""

    def __init__(self, model: LoadedPaper, run: Run[Settings]) -> None:
        self._model = model
        self._run = run
        self._aliases = model.paper.common
        self.places: dict[Term, Place] = {}  # of the terms that were found in the simulation
        self.keys: set[Term] = set()  # the terms that were keys
        self.simulated: list[Term] = []  # the terms that have sampling error

    @cached_property
    def _keys(self) -> dict[str, float]:
        p = self._run.p
        keys = {key: value for key, value in vars(p).items() if isinstance(value, int | float)}
        if isinstance(p, FileSettings):
            # A parameter such as `seed` has a longer key, and the key of that name is ours.
            for name in p.file.parameters.keys() - p.sources.keys():
                keys.pop(name, None)
        return keys

    @cached_property
    def _parameters(self) -> dict[str, float]:
        p = self._run.p
        of_the_file: dict[str, float] = {}
        if isinstance(p, FileSettings):
            # The calibration lacks what only sizes a shock, and a key is null where the file works its value out.
            sizes = zip(p.file.shocks, model_of(p).shock_sizes, strict=True)
            of_the_file = {f"stderr_{shock}": abs(size) for shock, size in sizes}
            values = calibrated_values(p)
            of_the_file |= {name: values[name] for name in p.file.parameters if name in values}
        return of_the_file | _numbers(self._run.calibration) | self._keys

    @cached_property
    def _steady(self) -> dict[str, float]:
        return _numbers(self._run.steady_state)

    @cached_property
    def _dynamics(self) -> Dynamics | None:
        reference = self._model.paper.dynamics
        return self._model.code(reference)(self._run) if reference else None

    @cached_property
    def _histories(self) -> xr.Dataset:
        reference = self._model.paper.histories
        if not reference or (self._model.file and not self._model.file.shocks):
            raise ParameterError(f"{self._model.name} has no random histories, from which this moment would be taken.")
        # Every point of a search gets the same draws, so the moment moves smoothly with the keys.
        rng = np.random.default_rng(getattr(self._run.p, "seed", 0))
        return self._model.code(reference)(self._run, SIMULATED_PERIODS, SIMULATED_HISTORIES, rng)

    def _stored(self, term: Term, *, any_case: bool) -> float | None:
        for data in (self._run.simulation, self._run.steady_state):
            place = place_of(term, data, self._aliases, any_case=any_case)
            if place is None:
                continue
            if data is self._run.simulation:
                self.places[term] = place
            return float(data[place.result].values[place.positions])
        return None

    def _series(self, formulas: Sequence[Formula], known: Sequence[str]) -> list[Series]:
        return [formula_moments.series_of(each, known, self._aliases, self._parameters) for each in formulas]

    def _moment(self, term: Term) -> float:
        moment = formula_moments.moment_of(term)
        if self._dynamics is not None:
            series = self._series(moment.series, moments.names_of(self._dynamics))
            value = formula_moments.exact(moment, series, self._dynamics, self._steady)
            if value is not None:
                return value
        series = self._series(moment.series, scalars(self._histories, ("history", "period")))
        self.simulated.append(term)
        return formula_moments.simulated(moment, series, self._histories)

    def _in_the_steady_state(self, formula: Formula) -> float:
        (series,) = self._series([formula], list(self._steady))
        return float(series.value([self._steady[variable] for variable, _ in series.variables.values()]))

    def _unknown(self, term: Term) -> ParameterError:
        simulation = self._run.simulation
        if term.name.startswith(GAIN) and GAIN not in simulation:
            return ParameterError(f"{term} needs a baseline. Name its scenario as `against`.")
        dimensions = stored_results.own_dimensions(simulation).get(term.name, ())
        if term.inside and len(dimensions) == 1:
            labels = simulation[dimensions[0]].values.tolist()
            return ParameterError(f"{term}: {unknown(str(dimensions[0]), term.inside, labels)}")
        known = list(dict.fromkeys([*self._steady, *stored_results.examples(simulation)]))
        # In a long term, the nearest name says more than the nearest whole.
        suggestion = nearest(term, known)
        if term.inside is not None:
            suggestion = nearest(term.name, [*STATISTICS, *stored_results.own_dimensions(simulation)])
        if f"'{term.name}'" in suggestion:
            suggestion = ""
        return ParameterError(f"unknown result '{term}'.{suggestion} Allowed, among others: {', '.join(known)}.")

    def value(self, term: Term, *, stands_alone: bool) -> float:
        """A parameter can only be part of a formula. A name may have the wrong case if nothing has its own."""
        value = self._stored(term, any_case=False)
        if value is not None:
            return value
        if not stands_alone and term.inside is None and term.name in self._parameters:
            if term.name in self._keys:
                self.keys.add(term)
            return self._parameters[term.name]
        value = self._stored(term, any_case=True)
        if value is not None:
            return value
        if term.inside is None or term.name not in (*STATISTICS, "steady_state"):
            raise self._unknown(term)
        try:
            if term.name == "steady_state":
                return self._in_the_steady_state(parse(term.inside))
            return self._moment(term)
        except ParameterError as mistake:
            raise ParameterError(f"{term}: {mistake}") from None


def _places_in_a_solution(model: LoadedPaper, formulas: Sequence[Formula]) -> dict[Term, Place]:
    """Of all terms, if each names a variable's item of a result that a solution holds. Otherwise it is empty."""
    variables = list(model.file.variables) if model.file else []
    places = {}
    for formula in formulas:
        for term in formula.terms:
            if term.name not in _IN_THE_SOLUTION or term.inside not in variables:
                return {}
            places[term] = Place(term.name, (variables.index(term.inside),))
    return places


class Gauge:
    """Solves a model at one point after another, and gives the values of some formulas at each.

    Once it is known where each term lies, the points of a quick method are left as plain arrays, as a sweep's are. The
    first point shows that, unless the model file does.
    """

    def __init__(
        self,
        model: LoadedPaper,
        texts: Sequence[str],
        where: str,
        baseline: Sequence[xr.Dataset] | None = None,
        find: FindStages | None = None,
    ) -> None:
        self._model = model
        self._formulas = [parse(text) for text in texts]
        self._where = where
        self._baseline = baseline if names_a_gain(texts) else None
        self._find = find
        self._places = _places_in_a_solution(model, self._formulas)
        self._keys: set[Term] = set()
        self._shapes: dict[str, tuple[int, ...]] = {}  # of the labelled results that hold those places
        self._are_all_found = bool(self._places)
        self._needs_labels = self._baseline is not None  # also once plain arrays have not served
        self.simulated: list[Term] = []  # the terms that have sampling error

    def _evaluate(self, terms: Mapping[Term, float]) -> FloatArray:
        return np.array([formula.value(terms) for formula in self._formulas], float)

    def of_run(self, run: Run[Settings]) -> FloatArray:
        if self._baseline is not None:
            run = run._replace(simulation=with_gains(self._model, run, self._baseline, with_error=False))
        results = _Results(self._model, run)
        terms: dict[Term, float] = {}
        try:
            for formula in self._formulas:
                for term in formula.terms:
                    if term not in terms:
                        terms[term] = results.value(term, stands_alone=term == formula.lone_term)
        except ParameterError as mistake:
            raise ParameterError(f"{self._where}: {mistake}") from None

        self.simulated = results.simulated
        self._places = results.places
        self._keys = results.keys
        self._shapes = {place.result: run.simulation[place.result].shape for place in results.places.values()}
        self._are_all_found = len(results.places) + len(results.keys) == len(terms)
        return self._evaluate(terms)

    def _is_answered_by(self, solution: Mapping[str, Any]) -> bool:
        """Whether the formulas need no moment and no response, which take as long as the solution itself."""
        has_them = all(name in solution for name in _IN_THE_SOLUTION.values())
        return has_them and all(place.result in _IN_THE_SOLUTION for place in self._places.values())

    def _without_labels(self, values: Mapping[str, Any]) -> FloatArray | None:
        """None if the plain arrays are not known to be laid out as the labelled results are."""
        model = self._model
        assert model.paper.bare
        solution = model.code(model.paper.bare.solve)(seen_by(model, "solution", values))
        if self._is_answered_by(solution):
            arrays = {result: solution[name] for result, name in _IN_THE_SOLUTION.items()}
        elif not self._shapes:
            return None
        else:
            arrays = model.code(model.paper.bare.simulate)(seen_by(model, "simulation", values), solution)
            shapes = {result: np.shape(arrays[result]) for result in self._shapes if result in arrays}
            if shapes != self._shapes:
                return None

        terms = {term: values[term.name] for term in self._keys}
        for term, place in self._places.items():
            terms[term] = float(np.asarray(arrays[place.result])[place.positions])
        return self._evaluate(terms)

    def __call__(self, values: Mapping[str, Any]) -> FloatArray:
        """Raises NoEquilibrium where the model has none."""
        with on_one_thread():
            if self._are_all_found and not self._needs_labels and self._model.is_cheap(values, {}):
                found = self._without_labels(values)
                if found is not None:
                    return found
                self._needs_labels = bool(self._shapes)  # or else the labelled point below may yet show the layout
            return self.of_run(run_chain(self._model, values, self._find))
