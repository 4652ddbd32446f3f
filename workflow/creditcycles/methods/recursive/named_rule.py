"""A global solution with its states and shocks by name, whichever solver made it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from creditcycles.declarations.solution import Step
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.errors import ParameterError
from creditcycles.methods.recursive.shock_process import ShockProcess
from creditcycles.methods.variables import a_period_earlier
from creditcycles.numerics.arrays import FloatArray

_ROUNDING = 1e-9  # of an exogenous variable that does not move, beside its level or one


class PeriodSolver(Protocol):
    """Today's equations. `lags` are (point, state), and `exogenous` are today's levels (point, exogenous)."""

    def solve(self, lags: FloatArray, exogenous: FloatArray) -> FloatArray:
        """The form's unknowns (point, unknown), with a row of NaN where there is no solution."""

    def values(self, names: Sequence[str], unknowns: FloatArray, exogenous: FloatArray) -> FloatArray:
        """(point, name)."""

    def outside(self, lags: FloatArray, exogenous: FloatArray) -> str:
        """A clause on any of these points that lie beyond where the model was solved. Else it is empty."""


@dataclass(frozen=True, eq=False)
class RecursiveRule:
    """A `NamedRule`. Its states are last period's levels: of the form's states, and then of the processes."""

    form: RecursiveForm
    process: ShockProcess
    period: PeriodSolver
    mean_state: FloatArray  # (the form's state)
    variables: Sequence[str]

    @property
    def constraints(self) -> Sequence[str]:
        return self.form.constraints

    def with_auxiliaries(self) -> Self:
        """The same rule, whose values hold every variable of the model, and not only the file's."""
        return replace(self, variables=[*self.form.unknowns, *self.form.exogenous])

    @cached_property
    def _remembered(self) -> list[str]:
        """The variables whose last value matters. A process is a state of the form too if an equation has its lag."""
        processes = [name for name, lasts in zip(self.form.exogenous, self.process.has_memory, strict=True) if lasts]
        return list(dict.fromkeys([*self.form.states, *processes]))

    @property
    def usual_start(self) -> Mapping[str, float]:
        levels = dict(zip(self.form.exogenous, self.process.var.steady.tolist(), strict=True))
        levels |= dict(zip(self.form.states, self.mean_state.tolist(), strict=True))
        return {a_period_earlier(name): levels[name] for name in self._remembered}

    @property
    def usual_shocks(self) -> Mapping[str, float]:
        return dict(zip(self.process.shocks, self.process.shock_means.tolist(), strict=True))

    def states_at(self, levels: FloatArray) -> FloatArray:
        return levels

    def joined(self, lags: FloatArray, last_exogenous: FloatArray) -> FloatArray:
        """The states as `step` takes them, from (point, the form's state) and (point, exogenous)."""
        columns = [self.form.exogenous.index(name) for name in self._remembered[len(self.form.states) :]]
        return np.hstack([lags, last_exogenous[:, columns]])

    def split(self, states: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The reverse of `joined`. An exogenous variable with no memory is put at its steady state."""
        last_exogenous = np.tile(self.process.var.steady, (len(states), 1))
        for column, name in enumerate(self._remembered):
            if name in self.form.exogenous:
                last_exogenous[:, self.form.exogenous.index(name)] = states[:, column]
        return states[:, : len(self.form.states)], last_exogenous

    def _without_variance_but_moved(self, exogenous: FloatArray) -> str:
        """A clause on a lasting process that the solution has only at its steady state, if these levels move it."""
        steady = self.process.var.steady
        is_moved = (np.abs(exogenous - steady) > _ROUNDING * np.maximum(np.abs(steady), 1)).any(axis=0)
        is_unknown = is_moved & self.process.has_memory & ~self.process.has_variance
        if not is_unknown.any():
            return ""
        name = self.form.exogenous[is_unknown.argmax()]
        return (
            f"{name} has no variance, so the global solution says nothing of what is expected after it moves. "
            "Give its shock a standard deviation, or use a local method"
        )

    def require_variance(self, exogenous: FloatArray, question: str) -> None:
        """Refuses levels (point, exogenous) that move such a process. `question` starts the message."""
        problem = self._without_variance_but_moved(exogenous)
        if problem:
            raise ParameterError(f"{question}: {problem}.")

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        lags, last_exogenous = self.split(states)
        exogenous = self.process.today(last_exogenous, shocks)
        self.require_variance(exogenous, "path")
        unknowns = self.period.solve(lags, exogenous)
        handed_on = unknowns[:, [self.form.unknowns.index(name) for name in self.form.carried]]
        return Step(
            values=self.period.values(self.variables, unknowns, exogenous),
            next_states=self.joined(handed_on, exogenous),
            binds=unknowns[:, self.form.first_signed :] > 0,
        )

    def outside(self, states: FloatArray, shocks: FloatArray) -> str:
        lags, last_exogenous = self.split(states)
        exogenous = self.process.today(last_exogenous, shocks)
        return self._without_variance_but_moved(exogenous) or self.period.outside(lags, exogenous)
