"""The piecewise-linear rule as a `Solution`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.dynamics import Linear
from creditcycles.declarations.labels import axis, dataset, describe
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.equations.constraints import constraints
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import ParameterError
from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.local.named_rule import LocalRule
from creditcycles.methods.piecewise import caveats
from creditcycles.methods.piecewise.labels import SOLUTION
from creditcycles.methods.piecewise.linearised import Linearised, linearise
from creditcycles.methods.piecewise.planner import Planner
from creditcycles.methods.piecewise.plans import PiecewisePlans
from creditcycles.methods.piecewise.sampling import Persevering, ShockSource
from creditcycles.methods.protocol import Arrays
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import Array, BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    import xarray as xr

_FORECASTS_AT_ONCE = 256  # of single conditions, so that they stay in the processor's cache


class _ExpansionOfAllRegimes(Expansion):
    """A lag that only another regime has is a state too."""

    @cached_property
    def state_rows(self) -> IntArray:
        in_conditions = np.asarray(self.arrays["condition_slopes"])[0].any(axis=0)
        return np.flatnonzero(self.transition.any(axis=0) | in_conditions)


@dataclass(frozen=True, eq=False)
class PiecewiseSolution:
    """Each period brings a surprise, and agents expect no more. States and shocks are in levels."""

    expansion: Expansion  # its arrays include those of `Linearised`
    constraints: Sequence[str]
    caveats: Sequence[Caveat] = ()
    _warnings_of_draws: list[str] = field(default_factory=list)  # for the report on those histories

    @classmethod
    def of_model(cls, model: Model) -> Self:
        caveats.require_inequalities(model.file)
        first_order = Expansion.of_model(model)
        arrays = {**first_order.arrays, **linearise(model, first_order.transition)}
        planner = cls.of_arrays(model.file, arrays).planner
        of_uniqueness = list(caveats.of_uniqueness(planner))
        if of_uniqueness:
            arrays["is_unique"] = 0.0
        elif not planner.constraints or planner.is_unique:
            arrays["is_unique"] = 1.0
        else:
            arrays["is_unique"] = np.nan
        return replace(cls.of_arrays(model.file, arrays), caveats=[*caveats.of_the_file(model.file), *of_uniqueness])

    @classmethod
    def of_arrays(cls, file: ModelFile, arrays: Arrays) -> Self:
        return cls(_ExpansionOfAllRegimes.of_arrays(file, arrays), [each.name for each in constraints(file)])

    @classmethod
    def of_datasets(cls, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> Self:
        return cls(_ExpansionOfAllRegimes.of_datasets(solution, simulation), solution["switch"].values.tolist())

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.expansion, Linearised.of_arrays(self.expansion.arrays), self.constraints)

    @property
    def variables(self) -> Sequence[str]:
        return self.expansion.variables

    @cached_property
    def steady_states(self) -> FloatArray:
        """(state)."""
        return self.expansion.steady_state[self.expansion.state_rows]

    def deviations(self, states: FloatArray, shocks: FloatArray) -> FloatArray:
        """As the planner takes them."""
        return np.concatenate([states - self.steady_states, shocks - self.expansion.shock_mean], axis=1)

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        deviations = self.deviations(states, shocks)
        if self.constraints:
            today, binds = self._with_constraints(deviations)
        else:
            today = deviations @ self.planner.first_order
            binds = np.empty((len(states), 0), bool)
        levels = self.planner.in_levels(today)
        return Step(levels[:, : len(self.variables)], levels[:, self.expansion.state_rows], binds)

    def _with_constraints(self, deviations: FloatArray) -> tuple[FloatArray, BoolArray]:
        """Today's deviations, which are NaN where there is no path, and whether each constraint binds."""
        planner = self.planner
        count = len(deviations)
        today = np.empty((count, len(self.expansion.all_variables)))
        binds = np.empty((count, len(self.constraints)), bool)
        at_once = max(_FORECASTS_AT_ONCE // len(planner.linearised.condition_level), 1)
        for start in range(0, count, at_once):
            rows = slice(start, start + at_once)
            plans = planner.plan(deviations[rows])
            today[rows] = np.where(plans.found[:, None], planner.today(deviations[rows], plans.pushes), np.nan)
            binds[rows] = plans.switched[:, :, 0] != planner.linearised.reference_binds
        return today, binds

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """The histories are tried out here, so that every period of theirs has a path."""
        if not self.constraints:
            return self.expansion.draw(periods, count, rng)
        if not self.expansion.shocks:
            raise ParameterError("histories: this model has no shocks.")
        source = ShockSource(self.expansion)
        economy = Persevering(self)
        first_states = economy.long_run_states(source, count, rng)
        return self._tried_out(economy, Draws(first_states, source.draw(periods, count, rng)))

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> Draws:
        draws = self.named_rule().draw_from(levels, periods, count, rng)
        return self._tried_out(Persevering(self), draws) if self.constraints else draws

    def _tried_out(self, economy: Persevering, draws: Draws) -> Draws:
        """With a smaller shock in place of any that leaves no path."""
        states = draws.states
        shocks = draws.shocks.copy()
        for period in range(len(shocks)):
            today, shocks[period] = economy.step_and_shocks(states, shocks[period])
            states = today.next_states
        self._warnings_of_draws[:] = [economy.warning] if economy.failures else []
        return Draws(draws.states, shocks)

    def named_rule(self) -> LocalRule:
        return LocalRule(self, self.expansion)

    def foresight(self) -> PiecewisePlans:
        return PiecewisePlans(self, self.expansion, planner=self.planner)

    def report(self, values: FloatArray) -> Report:
        warnings = list(self._warnings_of_draws)
        lacking = np.isnan(values).any(axis=-1)
        if lacking.any():
            warnings.append(f"There is no path from {lacking.sum():,} of these {lacking.size:,} states, which are NaN.")
        return self.expansion.report(values)._replace(warnings=warnings)

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return self.expansion.complete_state(given)

    def policy(self, state: Mapping[str, Array]) -> Report:
        states, shocks, shape = self.expansion.split(state)
        values = self.step(states, shocks).values
        return self.report(values.reshape(*shape, len(self.variables)))

    def dynamics(self) -> Linear | None:
        """Only with no constraint is the rule linear."""
        return None if self.constraints else self.expansion.dynamics()

    def to_dataset(self) -> "xr.Dataset":
        expansion = self.expansion
        variables = expansion.variables_to_store() | describe(
            {name: expansion.arrays[name] for name in SOLUTION}, SOLUTION
        )
        coords = (
            expansion.coordinates()
            | axis("led", expansion.all_variables, "variable, a period later")
            | axis("switch", np.array(self.constraints, str), "constraint")
        )
        return dataset(variables, coords, residual=expansion.arrays["residual"]).assign_attrs(expansion.attributes)
