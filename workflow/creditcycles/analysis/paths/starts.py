"""Where a path or a history starts: in the steady state, at given states, or in another economy's steady state."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.paths.request import Request, check_start, with_plain_names
from creditcycles.declarations.foresight import Foresight, TakesNews
from creditcycles.declarations.solution import FileSolution, NamedRule
from creditcycles.numerics.arrays import FloatArray

_ROUNDING = 1e-12
_DATE = re.compile(r"\(-\d+\)$")


@dataclass(frozen=True)
class Economy:
    """A solved model file."""

    solution: FileSolution
    steady_state: Mapping[str, float]  # of the file's variables, in their order
    mean: Mapping[str, float]  # the same in the long run. It is empty if the method gives none

    def steady_level(self, state: str) -> float | None:
        """Of a past value such as "k" or "k(-2)". None if the model has no such name."""
        name = _DATE.sub("", state)
        if name in self.steady_state:
            return self.steady_state[name]
        # A shock's lag, or an auxiliary variable, is known only to the rule.
        solution = self.solution
        rule = solution.foresight() if isinstance(solution, TakesNews) else solution.named_rule()
        return rule.usual_shocks.get(name, rule.usual_start.get(state))

    def is_steady_at(self, levels: Mapping[str, float]) -> bool:
        """Whether these past values are all at their steady state, but for rounding."""
        steady = [self.steady_level(name) for name in levels]
        return bool(np.allclose(list(levels.values()), np.array(steady, float), rtol=_ROUNDING, atol=0))


class Start(NamedTuple):
    levels: FloatArray  # (name), in the order of the rule's `usual_start`
    shown: dict[str, float]  # each variable in period 0. It is NaN for one that the start does not determine


def _steady_levels(request: Request, economy: Economy, states: Sequence[str]) -> dict[str, float]:
    levels = {}
    for name in states:
        level = economy.steady_level(name)
        if level is None or np.isnan(level):
            raise request.error(f"start: {name} is a state, and the run to start from has no steady state for it.")
        levels[name] = level
    return levels


def _outside(rule: NamedRule | Foresight, levels: Mapping[str, float]) -> str:
    if not hasattr(rule, "outside"):
        return ""
    states = rule.states_at(np.array([list(levels.values())], float))
    return rule.outside(states, np.array([list(rule.usual_shocks.values())], float))


def start_of(request: Request, rule: NamedRule | Foresight, economy: Economy, before: Economy | None) -> Start:
    """A state that is not given is at the steady state of the economy `before`, or else at the rule's usual level."""
    states = list(rule.usual_start)
    request = with_plain_names(request, states)
    check_start(request, economy.steady_state, states)
    levels = dict(rule.usual_start) if before is None else _steady_levels(request, before, states)
    for name, level in request.start.items():
        if level.is_a_percentage and levels[name] == 0:
            raise request.error(f"start: {name} is usually zero, so give it a level and no percentage.")
        levels[name] = level.given(levels[name])
    outside = _outside(rule, levels)
    if outside:
        raise request.error(f"start: {outside}.")

    # Only a steady state says what the variables that are no states were in period 0.
    origin = before or economy
    known = origin.steady_state if origin.is_steady_at(levels) else levels
    shown = {name: known.get(name, np.nan) for name in economy.steady_state}
    return Start(np.array(list(levels.values()), float), shown)
