"""Carrying out a file's statements, which give its parameters, starting values and shocks their numbers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from creditcycles.equations.expressions import Evaluator, names_in
from creditcycles.equations.matlab.numbers import matlab_evaluator
from creditcycles.equations.model_file import HELPER, ModelFile, Statement

Values = dict[str, float]
Cells = dict[tuple[int, int], float]  # by row and column
Pairs = dict[tuple[str, ...], tuple[str, float]]  # for two shocks, "covariance" or "correlation" and its value


@dataclass
class Setup:
    values: Values  # of parameters, variables and shocks, as they last stood
    start: Values | None = None  # the same before endval
    end: Values | None = None  # the same before they moved to the steady state, if the file itself does not ask that
    is_steady: bool = False  # whether `steady` came after the last assignment
    history: dict[tuple[str, int], float] = field(default_factory=dict)  # histval, by name and period
    stderr: Values = field(default_factory=dict)
    pairs: Pairs = field(default_factory=dict)
    chains: dict[str, dict[str, Cells]] = field(default_factory=dict)  # by the chain's number, and then by field
    timed: list[tuple[Statement, float]] = field(default_factory=list)  # shocks at given periods, with their values
    qz_criterium: float | None = None

    def covariance(self, first: str, second: str) -> float:
        scale = abs(self.stderr.get(first, 0.0) * self.stderr.get(second, 0.0))
        if first == second:
            return scale
        kind, value = self.pairs.get(tuple(sorted([first, second])), ("covariance", 0.0))
        return value if kind == "covariance" else value * scale

    def set_stderr(self, shock: str, stderr: float) -> None:
        """As in Dynare, a correlation from an earlier block has become a covariance, which a new size leaves alone."""
        for pair in self.pairs:
            if shock in pair:
                self.pairs[pair] = ("covariance", self.covariance(*pair))
        self.stderr[shock] = stderr

    def record(self, statement: Statement, value: float) -> None:
        """Carries out a statement on the path or on the shocks."""
        kind = statement.kind
        names = statement.names
        if kind == "endval":
            self.start = dict(self.values)
        elif kind == "history":
            self.history[names[0], statement.periods[0]] = value
        elif kind == "stderr":
            self.set_stderr(names[0], value)
        elif kind == "variance":
            self.set_stderr(names[0], math.sqrt(value) if value >= 0 else math.nan)
        elif kind in ("covariance", "correlation"):
            self.pairs[tuple(sorted(names))] = (kind, value)
        elif kind == "chain":
            self._set_cell(statement, value)
        elif kind == "overwrite":
            self._forget(names[0])
        else:
            self.timed.append((statement, value))

    def _set_cell(self, statement: Statement, value: float) -> None:
        number, name = statement.names
        fields = self.chains.setdefault(number, {})
        # The first cell starts the matrix afresh, in case the file states it twice.
        if statement.periods == (0, 0):
            fields[name] = {}
        fields[name][statement.periods] = value

    def _forget(self, kind: str) -> None:
        """Surprises are overwritten apart from all other shocks. Only a plain shocks block forgets variances."""
        if kind == "surprise":
            self.timed = [(each, value) for each, value in self.timed if each.kind != "surprise"]
        else:
            self.timed = [(each, value) for each, value in self.timed if each.kind == "surprise"]
        if kind == "foreseen":
            self.stderr = {}
            self.pairs = {}


@lru_cache(maxsize=16)
def _steps(file: ModelFile, for_sizes: bool) -> list[tuple[Statement, Evaluator]]:
    """Without each `steady` whose result nothing reads: the last steady state is found in any case."""
    # A closed form needs no earlier steady state, unless the path starts from that one.
    starts_there = file.closed_form is None or any(each.kind == "endval" for each in file.statements)
    steady_state_is_read = file.has_path and starts_there and not for_sizes
    read_later: set[str] = set()
    steps = []
    for statement in reversed(file.statements):
        if not steady_state_is_read:
            if statement.kind == "steady":
                continue
            if for_sizes and statement.kind == "set" and statement.names[0] not in read_later:
                continue
        steps.append((statement, matlab_evaluator(statement.value)))
        names = names_in(statement.value)
        read_later.update(names)
        if any(name in file.variables or name in file.calibrated for name in names):
            steady_state_is_read = True
    return steps[::-1]


@lru_cache(maxsize=16)
def _unset(file: ModelFile) -> Values:
    return dict.fromkeys(file.parameters, math.nan) | dict.fromkeys([*file.variables, *file.shocks], 0.0)


def empty_setup(file: ModelFile) -> Setup:
    return Setup(_unset(file).copy(), qz_criterium=file.qz_criterium)


def carry_out(
    file: ModelFile, overrides: Mapping[str, float], steady: Callable[[Values], object], *, for_sizes: bool = False
) -> Setup:
    """An override replaces each assignment of its parameter. `steady` moves the variables to their steady state.

    With `for_sizes`, what the shocks' sizes do not depend on is left out.
    """
    setup = empty_setup(file)
    values = setup.values
    for statement, evaluate in _steps(file, for_sizes):
        if statement.kind == "set":
            name = statement.names[0]
            values[name] = overrides[name] if name in overrides else evaluate(values)
            # A value of MATLAB's is no part of the model until a parameter takes it.
            if not name.startswith(HELPER):
                setup.is_steady = False
        elif statement.kind == "steady":
            steady(values)
            setup.is_steady = True
        elif statement.kind == "unchanged":
            if not evaluate(values):
                raise statement.place.error(
                    f"a key changes {statement.names[0]}, which was settled with the file's own values when it was "
                    "read. Change the value in the file instead."
                )
        else:
            setup.record(statement, evaluate(values))
    return setup
