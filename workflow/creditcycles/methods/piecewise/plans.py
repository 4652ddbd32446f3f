"""OccBin's paths from a stored solution, for `cc.path`."""

from dataclasses import dataclass

import numpy as np

from creditcycles.declarations.foresight import Plan
from creditcycles.errors import ParameterError
from creditcycles.methods.local.named_rule import LocalRule
from creditcycles.methods.piecewise.path import path_from
from creditcycles.methods.piecewise.planner import Planner
from creditcycles.model.path_inputs import PathInputs
from creditcycles.numerics.arrays import FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class PiecewisePlans(LocalRule):
    """The `Foresight` of the piecewise-linear rule."""

    planner: Planner

    def plan(self, states: FloatArray, shocks: FloatArray, periods: int) -> Plan:
        expansion = self.expansion
        furthest = self.planner.reaches[-1]
        if self.constraints and len(shocks) > furthest:
            raise ParameterError(
                f"a shock is announced for period {len(shocks):,}, and method: piecewise plans {furthest:,} periods "
                "ahead. Write a lasting change as a reform."
            )
        start = expansion.steady_state.copy()
        start[expansion.state_rows] = states
        foreseen = shocks - expansion.shock_mean
        path = path_from(self.planner, PathInputs(start, foreseen, np.zeros_like(foreseen)), periods)
        doubts = [each.text for each in path.caveats]
        return Plan(path.levels[: len(self.variables)].T, path.levels[expansion.state_rows].T, path.binds.T, doubts)
