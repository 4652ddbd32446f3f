"""A rule around the steady state, with its states and shocks by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from creditcycles.declarations.foresight import Path
from creditcycles.declarations.solution import Draws, Solution, Step
from creditcycles.methods.local import path_doubts
from creditcycles.methods.local.expansion import Expansion
from creditcycles.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class LocalRule:
    """The `NamedRule` of a solution whose `step` already takes the file's shocks."""

    solution: Solution
    expansion: Expansion
    # For a solution whose states hold more than last period's levels: it makes them from those levels.
    from_levels: Callable[[FloatArray], FloatArray] | None = None

    @property
    def variables(self) -> Sequence[str]:
        return self.solution.variables

    @property
    def constraints(self) -> Sequence[str]:
        return self.solution.constraints

    @property
    def usual_start(self) -> dict[str, float]:
        levels = self.expansion.steady_state[self.expansion.state_rows]
        return dict(zip(self.expansion.state_names, levels.tolist(), strict=True))

    @property
    def usual_shocks(self) -> dict[str, float]:
        return dict(zip(self.expansion.shocks, self.expansion.shock_mean.tolist(), strict=True))

    def states_at(self, levels: FloatArray) -> FloatArray:
        return levels if self.from_levels is None else self.from_levels(levels)

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        return self.solution.step(states, shocks)

    def outside(self, states: FloatArray, shocks: FloatArray) -> str:
        """An expansion has no edge."""
        return ""

    def with_auxiliaries(self) -> Self:
        whole = replace(self.expansion, variables=self.expansion.all_variables)
        solution: Any = self.solution  # each is a dataclass with the field `expansion`
        return replace(self, solution=replace(solution, expansion=whole), expansion=whole)

    def doubts_on(self, path: Path, start: FloatArray, shocks: FloatArray) -> list[str]:
        return path_doubts.doubts_on(self.expansion, path, start, shocks)

    def draw_from(self, levels: FloatArray, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """Normal shocks, and the same first state for all histories."""
        states = self.states_at(np.tile(levels, (count, 1)))
        return Draws(states, self.expansion.draw_shocks(periods, count, rng))
