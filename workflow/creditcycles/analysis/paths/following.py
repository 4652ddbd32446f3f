"""Following a solution through shocks. Agents plan in period 1, and plan again whenever a surprise comes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creditcycles.declarations.foresight import NEWS, REFUSALS, Foresight, Path, Plan
from creditcycles.declarations.solution import NamedRule
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.numerics.arrays import FloatArray


class Experiment(NamedTuple):
    """Both arrays of shocks are levels (period, shock), and have the same rows. Later shocks are the usual ones."""

    states: FloatArray  # (state), carried into period 1
    shocks: FloatArray  # as they come
    expected_shocks: FloatArray  # as they are expected until they come


@dataclass(frozen=True)
class StepByStep:
    """The `Foresight` of a rule that only knows surprises. A plan is one `step` after another."""

    rule: NamedRule

    @property
    def variables(self) -> Sequence[str]:
        return self.rule.variables

    @property
    def constraints(self) -> Sequence[str]:
        return self.rule.constraints

    @property
    def usual_start(self) -> Mapping[str, float]:
        return self.rule.usual_start

    @property
    def usual_shocks(self) -> Mapping[str, float]:
        return self.rule.usual_shocks

    def states_at(self, levels: FloatArray) -> FloatArray:
        return self.rule.states_at(levels)

    def plan(self, states: FloatArray, shocks: FloatArray, periods: int) -> Plan:
        usual = usual_levels(self)
        if (shocks[1:] != usual).any():
            raise ParameterError(REFUSALS[NEWS])
        steps = []
        doubts: list[str] = []
        carried = states[None]
        for period in range(periods):
            todays_shocks = shocks[:1] if period == 0 else usual[None]
            outside = self.rule.outside(carried, todays_shocks)
            if outside and not doubts:
                doubts.append(f"Part of the path is extrapolated, and may be far off. On it, {outside}.")
            step = self.rule.step(carried, todays_shocks)
            if not np.isfinite(step.values).all():
                when = "in that period" if period == 0 else f"after {period} more"
                cause = f", where {outside}" if outside else ""
                raise NoEquilibrium(Reason.NO_PATH, f"the equations have no solution {when}{cause}")
            steps.append(step)
            carried = step.next_states
        values, next_states, binds = map(np.concatenate, zip(*steps, strict=True))
        return Plan(values, next_states, binds, doubts)


def usual_levels(foresight: Foresight) -> FloatArray:
    """(shock): the level of each when nothing happens."""
    return np.array(list(foresight.usual_shocks.values()), float)


def plan_in(period: int, foresight: Foresight, states: FloatArray, experiment: Experiment, length: int) -> Plan:
    """What agents plan when the shocks of this `period`, counted from 0, have come."""
    known = np.vstack([experiment.shocks[period], experiment.expected_shocks[period + 1 :]])
    unusual = np.flatnonzero((known != usual_levels(foresight)).any(axis=1))
    try:
        return foresight.plan(states, known[: unusual.max(initial=0) + 1], length)
    except NoEquilibrium as failure:
        raise NoEquilibrium(failure.reason, f"counting from period {period + 1}, {failure.detail}") from None


def follow(foresight: Foresight, experiment: Experiment, periods: int) -> Path:
    """The first `periods` of the path."""
    is_a_surprise = (experiment.shocks != experiment.expected_shocks).any(axis=1)
    later_surprises = [period for period in np.flatnonzero(is_a_surprise[:periods]).tolist() if period > 0]
    values = np.empty((periods, len(foresight.variables)))
    expected = np.empty_like(values)
    binds = np.empty((periods, len(foresight.constraints)), bool)
    doubts: list[str] = []
    states = experiment.states
    for first, end in zip([0, *later_surprises], [*later_surprises, periods], strict=True):
        length = end - first
        plan = plan_in(first, foresight, states, experiment, length + 1)
        values[first:end] = plan.values[:-1]
        expected[first:end] = plan.values[1:]
        binds[first:end] = plan.binds[:-1]
        states = plan.next_states[length - 1]
        # Later plans would repeat the first doubt with other numbers.
        if not doubts:
            counting = f"Counting from period {first + 1}: " if first > 0 else ""
            doubts = [f"{counting}{doubt}" for doubt in plan.doubts]
    return Path(values, expected, binds, doubts)
