"""Exact nonlinear paths from a stored solution, for `cc.path`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from creditcycles.declarations.foresight import Plan
from creditcycles.errors import ParameterError
from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.local.stored_equations import StoredEquations
from creditcycles.methods.variables import a_period_earlier
from creditcycles.model.exact_path import ExactSolver
from creditcycles.model.linearisation import pencil_of
from creditcycles.model.path_inputs import PathInputs
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class ExactPlans:
    """The `Foresight` of the nonlinear equations. Its states are last period's levels of all that appear with a lag."""

    equations: StoredEquations
    steady_values: Mapping[str, float]  # of every variable, shock and constant
    variables: Sequence[str]  # the file's

    @classmethod
    def of_expansion(cls, expansion: Expansion) -> Self:
        return cls(expansion.equations, expansion.steady_values, expansion.variables)

    @classmethod
    def of_reform(cls, before: Expansion, after: Expansion) -> tuple[Self, dict[str, float]]:
        """With each constant that the reform changes as one more shock; and the old level of every shock."""
        if before.equations_as_json() != after.equations_as_json():
            raise ParameterError(
                "a reform with a delay needs two runs of one model file, and these have different equations. Write "
                "both cases in one file, with a parameter that chooses between them."
            )
        old = before.steady_values
        new = after.steady_values
        changed = [name for name in after.equations.compiled.layout.constants if old[name] != new[name]]
        equations = after.equations.with_more_shocks(changed)
        return cls(equations, new, after.variables), {name: old[name] for name in equations.shocks}

    @cached_property
    def _steady(self) -> SteadyState:
        return self.equations.steady_state(self.steady_values)

    @cached_property
    def _state_rows(self) -> IntArray:
        return pencil_of(self._steady.model).back

    @property
    def constraints(self) -> Sequence[str]:
        return list(self.equations.constraints)

    @property
    def usual_start(self) -> dict[str, float]:
        names = [self.equations.variables[row] for row in self._state_rows]
        return {a_period_earlier(name): self.steady_values[name] for name in names}

    @property
    def usual_shocks(self) -> dict[str, float]:
        return {name: self.steady_values[name] for name in self.equations.shocks}

    def states_at(self, levels: FloatArray) -> FloatArray:
        return levels

    def plan(self, states: FloatArray, shocks: FloatArray, periods: int) -> Plan:
        steady = self._steady
        usual = np.array(list(self.usual_shocks.values()))
        start = steady.levels.copy()
        start[self._state_rows] = states
        foreseen = np.pad(shocks - usual, [(0, 0), (0, len(self.equations.switches))])
        inputs = PathInputs(start, foreseen, surprises=np.zeros_like(foreseen))

        # One more period is solved for, since whether a constraint binds may depend on the next.
        root, doubt = ExactSolver(steady, inputs, self.equations.regimes).solve(periods + 1)
        levels = np.vstack([start, steady.levels + root.x[: periods + 1]])
        today = levels[1:-1]
        shocks_by_period = np.tile(usual, (periods, 1))
        shocks_by_period[: len(shocks)] = shocks[:periods]
        sides = self.equations.sides_at(steady, np.hstack([levels[:-2], today, levels[2:], shocks_by_period]))
        doubts = [doubt] if doubt else []
        return Plan(today[:, : len(self.variables)], today[:, self._state_rows], sides.gap > 0, doubts)
