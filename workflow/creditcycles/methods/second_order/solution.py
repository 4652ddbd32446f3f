"""The pruned second-order rule as a `Solution`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from creditcycles.analysis.valuation import Starts
from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.dynamics import Pruned
from creditcycles.declarations.labels import IN_LEVELS, LEVEL, Labels, axis, dataset, describe
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.equations.model_file import ModelFile
from creditcycles.methods.labelling import COMMON_RESULTS
from creditcycles.methods.local.named_rule import LocalRule
from creditcycles.methods.protocol import Arrays
from creditcycles.methods.second_order.expansion import ScaledExpansion
from creditcycles.methods.second_order.pruned import PrunedProcess
from creditcycles.methods.second_order.rule import QuadraticRule, solve_rule
from creditcycles.methods.second_order.stationary import StationaryRule
from creditcycles.methods.second_order.valuation import PrunedValuation
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import Array, FloatArray, IntArray

if TYPE_CHECKING:
    import xarray as xr

LABELS: Labels = {
    "curvature": (
        "second derivatives by last period's states and today's shocks",
        IN_LEVELS,
        ("variable", "argument", "other_argument"),
    ),
    "risk_correction": COMMON_RESULTS["risk_correction"],
    "scale": ("typical size, which stands in for the steady state where that is zero", LEVEL, "variable"),
    "is_state": ("whether its last value matters", "1", "variable"),
    "residual": ("relative error of the rule, at first or at second order", "1", ()),
}


@dataclass(frozen=True, eq=False)
class PrunedSolution:
    """Its states are last period's first-order levels, and then their second-order parts. Its shocks are in levels."""

    expansion: ScaledExpansion  # whose arrays hold those of `LABELS` too
    constraints: Sequence[str] = ()
    caveats: Sequence[Caveat] = ()

    @classmethod
    def of_model(cls, model: Model) -> Self:
        expansion = ScaledExpansion.of_model(model)
        rule, residual = solve_rule(model.steady_state, expansion)
        arrays = dict(expansion.arrays)
        arrays["curvature"] = rule.curvature
        arrays["risk_correction"] = rule.risk_correction
        arrays["residual"] = max(arrays["residual"], residual)
        return cls.of_arrays(model.file, arrays)

    @classmethod
    def of_arrays(cls, file: ModelFile, arrays: Arrays) -> Self:
        return cls(ScaledExpansion.of_arrays(file, arrays))

    @classmethod
    def of_dataset(cls, solution: "xr.Dataset") -> Self:
        return cls(ScaledExpansion.of_datasets(solution, None))

    @property
    def variables(self) -> Sequence[str]:
        return self.expansion.variables

    @cached_property
    def rule(self) -> QuadraticRule:
        arrays = self.expansion.arrays
        return QuadraticRule(self.expansion.slopes, arrays["curvature"], arrays["risk_correction"])

    def stationary_rule(self) -> StationaryRule:
        return StationaryRule(self.rule, self.expansion, self.expansion.scale)

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        """Pruning: only the first-order part of the states is squared, so that no path explodes."""
        expansion = self.expansion
        rule = self.rule
        rows = expansion.state_rows
        count = len(rows)
        z = np.concatenate([states[:, :count] - expansion.steady_state[rows], shocks - expansion.shock_mean], axis=1)
        first_order = expansion.steady_state + z.dot(rule.slopes.T)
        second_order = states[:, count:].dot(rule.slopes[:, :count].T) + rule.quadratic_term(z) + rule.risk_correction
        levels = first_order + second_order
        next_states = np.concatenate([first_order[:, rows], second_order[:, rows]], axis=1)
        return Step(levels[:, : len(self.variables)], next_states, np.empty((len(levels), 0), bool))

    def states_at(self, levels: FloatArray) -> FloatArray:
        """As `step` takes them, from last period's levels (economy, state). All of a deviation is of first order."""
        return np.concatenate([levels, np.zeros_like(levels)], axis=1)

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        expansion = self.expansion
        shocks = expansion.draw_shocks(periods, count, rng)
        first_order, second_order = PrunedProcess(self.stationary_rule()).draw_states(count, rng)
        levels = expansion.steady_state[expansion.state_rows] + first_order
        return Draws(np.concatenate([levels, second_order], axis=1), shocks)

    def named_rule(self) -> LocalRule:
        return LocalRule(self, self.expansion, self.states_at)

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> Draws:
        return self.named_rule().draw_from(levels, periods, count, rng)

    def report(self, values: FloatArray) -> Report:
        return self.expansion.report(values)

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return self.expansion.complete_state(given)

    def policy(self, state: Mapping[str, Array]) -> Report:
        levels, shocks, shape = self.expansion.split(state)
        values = self.step(self.states_at(levels), shocks).values
        return self.report(values.reshape(*shape, len(self.variables)))

    def dynamics(self) -> Pruned:
        expansion = self.expansion
        stationary = self.stationary_rule()
        process = PrunedProcess(stationary)
        mean = np.where(stationary.wandering, np.nan, expansion.steady_state + process.mean)

        def autocovariances(rows: IntArray) -> Iterator[FloatArray]:
            # A variable with no second-order part is linear, and a filter may still give it moments.
            has_none = stationary.wandering[rows] & stationary.has_second_order_part[rows]
            for covariances in process.second_order_autocovariances(rows):
                yield np.where(has_none | has_none[:, None], np.nan, covariances)

        linear = expansion.dynamics()._replace(mean=mean[: len(self.variables)])
        return Pruned(linear, autocovariances)

    @property
    def refinements(self) -> Sequence[int]:
        return (0,)

    def steady_start(self, levels: Mapping[str, float], processes: Sequence[str]) -> Starts:
        expansion = self.expansion
        states = np.array([[levels[expansion.all_variables[row]] for row in expansion.state_rows]])
        no_shocks = np.zeros((1, len(expansion.shocks) + 2 * len(processes)))  # see `PrunedStarts`
        return Starts(np.ones(1), self.states_at(states), no_shocks)

    def valuation(self, refinement: int, starts: Sequence[Starts], processes: Sequence[str]) -> PrunedValuation:
        return PrunedValuation(self, processes)

    def to_dataset(self) -> "xr.Dataset":
        expansion = self.expansion
        variables = expansion.variables_to_store() | describe({name: expansion.arrays[name] for name in LABELS}, LABELS)
        arguments = np.array([*expansion.state_names, *expansion.shocks], str)
        coords = expansion.coordinates()
        coords |= axis("argument", arguments, "last period's state, or today's shock")
        coords |= axis("other_argument", arguments, "last period's state, or today's shock")
        data = dataset(variables, coords, residual=expansion.arrays["residual"])
        return data.assign_attrs(expansion.attributes)
