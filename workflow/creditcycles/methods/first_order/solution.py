"""The linear rule as a `Solution`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.dynamics import Linear
from creditcycles.declarations.foresight import LATE_REFORM, REFUSALS
from creditcycles.declarations.labels import dataset
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import ParameterError
from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.local.named_rule import LocalRule
from creditcycles.methods.protocol import Arrays
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import Array, FloatArray

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.methods.first_order.exact_plans import ExactPlans


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """Its states are last period's levels, and its shocks are in levels too."""

    expansion: Expansion
    constraints: Sequence[str] = ()
    caveats: Sequence[Caveat] = ()

    @classmethod
    def of_model(cls, model: Model) -> Self:
        return cls(Expansion.of_model(model))

    @classmethod
    def of_arrays(cls, file: ModelFile, arrays: Arrays) -> Self:
        return cls(Expansion.of_arrays(file, arrays))

    @classmethod
    def of_datasets(cls, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> Self:
        return cls(Expansion.of_datasets(solution, simulation))

    @property
    def variables(self) -> Sequence[str]:
        return self.expansion.variables

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        expansion = self.expansion
        rows = expansion.state_rows
        from_the_past = (states - expansion.steady_state[rows]) @ expansion.transition[:, rows].T
        from_the_shocks = (shocks - expansion.shock_mean) @ expansion.impact.T
        levels = expansion.steady_state + (from_the_past + from_the_shocks)
        return Step(levels[:, : len(self.variables)], levels[:, rows], np.empty((len(levels), 0), bool))

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        return self.expansion.draw(periods, count, rng)

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> Draws:
        return self.named_rule().draw_from(levels, periods, count, rng)

    def named_rule(self) -> LocalRule:
        return LocalRule(self, self.expansion)

    def foresight(self) -> "ExactPlans":
        # Imported late, because numba takes longer to load than most models take to solve.
        from creditcycles.methods.first_order.exact_plans import ExactPlans

        return ExactPlans.of_expansion(self.expansion)

    def foresight_of_reform(self, before: object) -> tuple["ExactPlans", dict[str, float]]:
        from creditcycles.methods.first_order.exact_plans import ExactPlans

        if not isinstance(before, LinearSolution):
            raise ParameterError(REFUSALS[LATE_REFORM])
        return ExactPlans.of_reform(before.expansion, self.expansion)

    def report(self, values: FloatArray) -> Report:
        return self.expansion.report(values)

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return self.expansion.complete_state(given)

    def policy(self, state: Mapping[str, Array]) -> Report:
        states, shocks, shape = self.expansion.split(state)
        values = self.step(states, shocks).values
        return self.report(values.reshape(*shape, len(self.variables)))

    def dynamics(self) -> Linear:
        return self.expansion.dynamics()

    def to_dataset(self) -> "xr.Dataset":
        expansion = self.expansion
        data = dataset(expansion.variables_to_store(), expansion.coordinates(), residual=expansion.arrays["residual"])
        return data.assign_attrs(expansion.attributes)
