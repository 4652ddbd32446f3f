"""Where a path or a history starts: in the steady state, at given states, or in another economy's steady state."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.paths.request import Level, Request, check_start, with_plain_names
from creditcycles.declarations.foresight import Foresight, SolvesFromElsewhere, TakesNews
from creditcycles.declarations.solution import FileSolution, NamedRule
from creditcycles.errors import NoEquilibrium, ParameterError
from creditcycles.numerics.arrays import FloatArray

_ROUNDING = 1e-12
_DATE = re.compile(r"\(-\d+\)$")


@dataclass(frozen=True)
class Economy:
    """A solved model file."""

    solution: FileSolution
    steady_state: Mapping[str, float]  # of the file's variables, in their order
    mean: Mapping[str, float]  # the same in the long run. It is empty if the method gives none
    logs: Collection[str] = ()  # the variables that are logarithms
    multiples_of_logs: Collection[str] = ()  # such as 100*log(y)

    def level_from(self, base: float, level: Level, name: str, where: str) -> float:
        """A percentage of a variable in logs is one of the quantity itself. `where` starts a refusal."""
        variable = _DATE.sub("", name)
        if not level.is_a_percentage:
            return level.given(base)
        remedy = "so a percentage means nothing. Give a level, or a change in its own units such as {change: -0.01}."
        if variable in self.multiples_of_logs:
            raise ParameterError(f"{where}: {name} is a multiple of a log, {remedy}")
        if variable in self.logs:
            if level.share <= 0:
                raise ParameterError(f"{where}: {name} is the log of a quantity, which must fall by less than 100%.")
            return base + math.log(level.share)
        if base == 0:
            raise ParameterError(f"{where}: {name} starts at zero, {remedy}")
        return level.given(base)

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


def ready_for_reform(request: Request, economy: Economy, before: Economy | None) -> Economy:
    """A global solution is extended to the old steady state, if it was not solved there, as after a cut in a cap."""
    solution = economy.solution
    if before is None or request.delay or not isinstance(solution, SolvesFromElsewhere):
        return economy
    rule = solution.named_rule()
    levels = _steady_levels(request, before, list(rule.usual_start))
    if not _outside(rule, levels):
        return economy
    try:
        return replace(economy, solution=solution.solved_from(np.array(list(levels.values()), float)))
    except NoEquilibrium as failure:
        raise NoEquilibrium(failure.reason, f"on the way from the old steady state, {failure.detail}") from None


def start_of(request: Request, rule: NamedRule | Foresight, economy: Economy, before: Economy | None) -> Start:
    """A state that is not given is at the steady state of the economy `before`, or else at the rule's usual level."""
    states = list(rule.usual_start)
    request = with_plain_names(request, states)
    check_start(request, economy.steady_state, states)
    levels = dict(rule.usual_start) if before is None else _steady_levels(request, before, states)
    for name, level in request.start.items():
        levels[name] = economy.level_from(levels[name], level, name, f"{request.where}: start")
    outside = _outside(rule, levels)
    if outside:
        raise request.error(f"start: {outside}.")

    # Only a steady state says what the variables that are no states were in period 0.
    origin = before or economy
    known = origin.steady_state if origin.is_steady_at(levels) else levels
    shown = {name: known.get(name, np.nan) for name in economy.steady_state}
    return Start(np.array(list(levels.values()), float), shown)
