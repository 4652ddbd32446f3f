"""A model file with the values that Dynare saved, in place of those that its MATLAB would give.

An assignment that gives the saved value stays as it is, so that it still follows the parameters in it. Any other is
replaced by the saved number.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.dependence import names_in_the_model
from creditcycles.equations.dynare.note import some_of
from creditcycles.equations.expressions import names_in
from creditcycles.equations.matlab.numbers import matlab_evaluator
from creditcycles.equations.model_file import RISK_KINDS, TIMED_KINDS, ModelFile, Statement
from creditcycles.equations.saved_results import SavedResults, SavedShock, read_saved_results
from creditcycles.equations.statements import empty_setup
from creditcycles.errors import ParameterError

_SAME = 1e-10  # relative: MATLAB and Python round a long formula differently
_NO_CORRELATION = 1e-12


def _require_the_same_model(file: ModelFile, saved: SavedResults) -> None:
    remedy = "Run this model file in Dynare, and give the results that it saves."
    used = names_in_the_model(file)
    lacking = [name for name in file.parameters if name in used and name not in saved.parameters]
    lacking += [name for name in file.variables if name not in saved.levels]
    if lacking:
        raise ParameterError(f"values_from: {saved.name} is of another model: it lacks {some_of(lacking)}. {remedy}")
    values = {**saved.levels, **saved.parameters}
    unset = [name for name in (*file.parameters, *file.variables) if name in used and math.isnan(values[name])]
    if unset:
        raise ParameterError(f"values_from: {saved.name} has no real value for {some_of(unset)}. {remedy}")


class _Merger:
    """Carries out the file's statements at its own values, and mends those that miss the saved ones."""

    def __init__(self, file: ModelFile, saved: SavedResults) -> None:
        self.statements: list[Statement] = []
        self.contradicted: list[str] = []  # the names to which the file plainly gives another value
        self.warnings: list[Caveat] = []
        self._file = file
        self._saved = saved
        self._setup = empty_setup(file)
        self._last_assignment = {each.names[0]: each for each in file.statements if each.kind == "set"}
        self._has_endval = any(each.kind == "endval" for each in file.statements)

    def merge(self) -> None:
        for statement in self._file.statements:
            self._take(statement)
        self._mend_covariance()
        if self._file.has_path:
            self._mend_timed_shocks()
            self._mend_simulated_shocks()
        else:
            self._start_from_the_saved_levels()

    def _keep(self, statement: Statement, value: float) -> None:
        self.statements.append(statement)
        if statement.kind == "set":
            self._setup.values[statement.names[0]] = value
        elif statement.kind in (*RISK_KINDS, *TIMED_KINDS, "overwrite"):
            self._setup.record(statement, value)

    def _keep_number(self, statement: Statement, value: float) -> None:
        self._keep(replace(statement, value=value), value)

    def _take(self, statement: Statement) -> None:
        values = self._setup.values
        # What needs MATLAB is NaN, which a comparison or `max` would turn into a number.
        needs_matlab = any(math.isnan(values[name]) for name in names_in(statement.value))
        value = math.nan if needs_matlab else matlab_evaluator(statement.value)(values)
        kind = statement.kind
        if kind == "set":
            self._take_assignment(statement, value)
        elif kind == "steady":
            self._start_from_the_saved_levels()
            self.statements.append(statement)
            self._setup.values |= {name: self._saved.parameters.get(name, math.nan) for name in self._file.calibrated}
        elif kind == "unchanged":
            if value == 1:
                self._keep(statement, value)
        elif not math.isnan(value) or self._can_do_without_value(statement):
            self._keep(statement, value)
        elif kind not in RISK_KINDS:
            raise self._not_saved(statement)

    def _can_do_without_value(self, statement: Statement) -> bool:
        if statement.kind in TIMED_KINDS:
            return any(shock.name == statement.names[0] for shock in self._saved.timed_shocks)
        return statement.kind in ("endval", "overwrite")

    def _not_saved(self, statement: Statement) -> ParameterError:
        return statement.place.error("this value needs MATLAB, and values_from does not give it. Write it out.")

    def _take_assignment(self, statement: Statement, value: float) -> None:
        file = self._file
        name = statement.names[0]
        if name in self._saved.parameters and name in file.parameters:
            saved = self._saved.parameters[name]
            is_final = statement is self._last_assignment[name] and name not in file.calibrated
            differs = is_final and not math.isnan(saved) and not math.isclose(value, saved, rel_tol=_SAME)
            if differs and not math.isnan(value):
                self.contradicted.append(name)
            if differs or math.isnan(value):
                self._keep_number(statement, saved)
                return
        elif math.isnan(value) and (name in file.variables or name in file.shocks):
            if name in file.variables and self._is_only_a_guess(statement):
                self._keep_number(statement, self._saved.levels[name])
            elif name in self._saved.shock_means and not self._has_endval:
                self._keep_number(statement, self._saved.shock_means[name])
            else:
                raise self._not_saved(statement)
            return
        self._keep(statement, value)

    def _is_only_a_guess(self, statement: Statement) -> bool:
        """Without `steady` after it, a value of initval or endval is where a path starts or ends."""
        if not self._file.has_path:
            return True
        later = itertools.dropwhile(lambda each: each is not statement, self._file.statements)
        return next((each.kind for each in later if each.kind in ("steady", "endval")), None) == "steady"

    def _start_from_the_saved_levels(self) -> None:
        file = self._file
        levels = {name: self._saved.levels[name] for name in file.variables}
        if not file.has_path:
            levels |= {name: mean for name, mean in self._saved.shock_means.items() if name in file.shocks}
        for name, level in levels.items():
            self._keep(Statement("set", (name,), level, place=file.place), level)

    def _mend_covariance(self) -> None:
        setup = self._setup
        covariance = self._saved.covariance
        place = self._file.place
        shocks = [name for name in self._file.shocks if (name, name) in covariance]
        for name in shocks:
            variance = covariance[name, name]
            if not math.isclose(setup.covariance(name, name), variance, rel_tol=_SAME):
                if name in setup.stderr:
                    self.contradicted.append(f"the variance of {name}")
                self._keep(Statement("variance", (name,), variance, place=place), variance)
        for pair in itertools.combinations(shocks, 2):
            scale = abs(setup.stderr.get(pair[0], 0.0) * setup.stderr.get(pair[1], 0.0))
            is_same = math.isclose(
                setup.covariance(*pair), covariance[pair], rel_tol=_SAME, abs_tol=_NO_CORRELATION * scale
            )
            if scale and not is_same:
                correlation = covariance[pair] / scale
                self._keep(Statement("correlation", pair, correlation, place=place), correlation)

    def _in_each_period(self, shocks: Iterable[SavedShock]) -> dict[tuple[str, int, bool], float]:
        """The values that they come to, by shock, by period, and by whether it is a surprise."""
        found: dict[tuple[str, int, bool], float] = {}
        for name, period, value, kind in shocks:
            if name not in self._file.shocks:
                raise ParameterError(f"values_from: {self._saved.name} is of another model: it has the shock {name}.")
            key = (name, period, kind == "surprise")
            found[key] = value * found.get(key, self._setup.values[name]) if kind == "multiplied" else value
        return found

    def _add_shock(self, shock: SavedShock) -> None:
        periods = (shock.period, shock.period)
        self.statements.append(Statement(shock.kind, (shock.name,), shock.value, periods, self._file.place))

    def _mend_timed_shocks(self) -> None:
        """A script may have changed a number that a shocks block reads, so even plain values are compared."""
        own = self._in_each_period(
            SavedShock(statement.names[0], period, value, statement.kind)
            for statement, value in self._setup.timed
            for period in range(statement.periods[0], statement.periods[1] + 1)
        )
        saved = self._in_each_period(self._saved.timed_shocks)
        differing = [
            key
            for key in own | saved
            if not math.isclose(own.get(key, math.nan), saved.get(key, math.nan), rel_tol=_SAME)
        ]
        # A value that needs MATLAB is NaN, and contradicts nothing.
        plain = [key for key in differing if not math.isnan(own.get(key, 0.0))]
        self.contradicted += [f"the path of {name}" for name, _, _ in plain]
        mended = {name for name, _, _ in differing}
        self.statements = [
            each for each in self.statements if each.kind not in TIMED_KINDS or each.names[0] not in mended
        ]
        for shock in self._saved.timed_shocks:
            if shock.name in mended:
                self._add_shock(shock)

    def _mend_simulated_shocks(self) -> None:
        """MATLAB may also write straight to oo_.exo_simul, which holds the shocks that Dynare simulated."""
        horizon = self._file.horizon
        paths = {name: path for name, path in self._saved.shock_paths.items() if name in self._file.shocks}
        if horizon is None:
            return
        if any(len(path) != horizon for path in paths.values()):
            text = (
                f"The last simulation in the saved results is not of this file's {horizon} periods. If MATLAB changed "
                "the horizon or oo_.exo_simul, that is not followed."
            )
            self.warnings.append(Caveat(text, ("path",)))
            return
        stated = self._in_each_period(self._saved.timed_shocks)
        for name, path in paths.items():
            for period, level in enumerate(path, 1):
                expected = stated.get((name, period, False), self._setup.values[name])
                if not math.isclose(level, expected, rel_tol=_SAME):
                    self.contradicted.append(f"the path of {name}")
                    self._add_shock(SavedShock(name, period, level, "foreseen"))


@lru_cache(maxsize=16)
def _merged(file: ModelFile, saved: SavedResults) -> ModelFile:
    _require_the_same_model(file, saved)
    merger = _Merger(file, saved)
    merger.merge()
    warnings = [*file.warnings, *merger.warnings]
    contradicted = list(dict.fromkeys(merger.contradicted))
    if contradicted:
        warnings.append(
            Caveat(
                f"The saved results give other values than the model file to {some_of(contradicted)}. The saved "
                "ones are used: they are those at the file's end, when Dynare last ran it."
            )
        )
    is_checked = saved.is_steady and not file.has_path
    return replace(
        file,
        statements=merger.statements,
        warnings=warnings,
        needs_matlab="",
        saved_steady_state={name: saved.levels[name] for name in file.variables} if is_checked else None,
    )


def saved_results_of(file: ModelFile, values_from: str) -> SavedResults:
    """`values_from` is a path from the model file's folder."""
    return read_saved_results(file.path.parent / values_from.replace("\\", "/"))


def with_values(file: ModelFile, values_from: str | None) -> ModelFile:
    """The file that is to be solved. One that needs MATLAB is refused without `values_from`."""
    if values_from is not None:
        return _merged(file, saved_results_of(file, values_from))
    if file.needs_matlab:
        raise ParameterError(file.needs_matlab)
    return file
