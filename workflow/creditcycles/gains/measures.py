"""An agent's three gains, from two economies at one accuracy."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.valuation import LocalValuation, Recursion, Starts, Valuation, WarningValuation
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.gains.agents import Agent
from creditcycles.gains.equivalent import equivalent_gains, marginal_values
from creditcycles.gains.record import Record
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.words import listed

MEASURES = ("conditional", "steady_state", "unconditional")
_NEGLIGIBLE_MASS = 1e-4  # of starts with no solution, which are then left out
# A miss on the exact transition gets a warning if it is above both of these.
_LARGE_MISS = 0.1  # as a share of the gain
_VISIBLE_MISS = 1e-3  # in percentage points


class ValuedEconomy(NamedTuple):
    """One of the two runs, at one accuracy."""

    valuation: Valuation
    record: Record
    long_run: Starts

    def utility(self, agent: Agent) -> list[Recursion]:
        return agent.recursions(self.record.constants)


class Measures:
    """Of two economies at one accuracy. The starts are the steady state, and then the baseline's long run."""

    def __init__(self, policy: ValuedEconomy, baseline: ValuedEconomy, steady_start: Starts) -> None:
        self._policy = policy
        self._baseline = baseline
        self._steady_start = steady_start
        self._starts = Starts(*map(np.concatenate, zip(steady_start, baseline.long_run, strict=True)))
        self._on_the_transition: list[str] = []  # warnings

    def _solved_starts(self, before: FloatArray, after: FloatArray) -> IntArray:
        """The rows of the long run that count. Lifetime utility is NaN at the others."""
        is_solved = np.isfinite(before) & np.isfinite(after)
        mass = np.abs(self._starts.weights[1:][~is_solved[1:]]).sum()
        if mass > _NEGLIGIBLE_MASS:
            raise NoEquilibrium(
                Reason.INFEASIBLE,
                f"from {100 * mass:.3g}% of the baseline's states the policy has no solution, or none with positive "
                "consumption and a defined utility, so it has no gain",
            )
        return 1 + np.flatnonzero(is_solved[1:])

    def gains(self, agent: Agent, *, with_bias: bool) -> tuple[FloatArray, FloatArray]:
        """The three measures, and the error in each that no refinement would show."""
        policy = self._policy
        baseline = self._baseline

        @cache
        def at_baseline(rise: float) -> FloatArray:
            periods = agent.raised_recursions(baseline.record.constants, rise)
            return baseline.valuation.present_values(periods, self._starts)

        before = at_baseline(0.0)
        after = policy.valuation.present_values(policy.utility(agent), self._starts)
        rows = self._solved_starts(before, after)
        weights = self._starts.weights[rows] / self._starts.weights[rows].sum()
        in_long_run = policy.valuation.present_values(policy.utility(agent), policy.long_run)
        has_steady_start = bool(np.isfinite(before[0] + after[0]))
        first_row = 0 if has_steady_start else rows[0]

        def to_be_matched(values: FloatArray) -> FloatArray:
            """The steady state, each state of the long run, and their mean."""
            return np.concatenate([[values[first_row]], values[rows], [weights @ values[rows]]])

        def value_with(rise: float) -> FloatArray:
            return to_be_matched(at_baseline(rise))

        targets = to_be_matched(after)
        targets[-1] = _mean(in_long_run, policy.long_run.weights)
        marginal = marginal_values(value_with)
        if not marginal.min() > 0:
            raise ParameterError(
                f"welfare: the lifetime utility of '{agent.name}' does not rise with {agent.goods[0].name}. "
                "The tag must name the agent's consumption."
            )
        percent = equivalent_gains(value_with, targets)
        gains = np.array([weights @ percent[1:-1], percent[0] if has_steady_start else math.nan, percent[-1]])
        if not with_bias:
            return gains, np.zeros(len(MEASURES))
        errors = 100 * np.abs(self._biases(agent)) / marginal[[-1, 0, -1]]
        # The bias holds a rough guess of this miss, so the two are not added. The last measure has no transition.
        errors[:-1] = np.maximum(errors[:-1], self._miss_on_the_transition(agent, gains[0]))
        return gains, errors

    def _miss_on_the_transition(self, agent: Agent, gain: float) -> float:
        """How far an approximation misses the gain from the steady state when there is no risk, in percentage points.

        `gain` is that with risk, beside which the miss may be large enough for a warning.
        """
        policy = self._policy.valuation
        baseline = self._baseline.valuation
        if not (isinstance(policy, LocalValuation) and isinstance(baseline, LocalValuation)):
            return 0.0
        start = self._steady_start
        utility = self._policy.utility(agent)

        def value_with(rise: float) -> FloatArray:
            periods = agent.raised_recursions(self._baseline.record.constants, rise)
            return np.full(2, baseline.without_risk(periods, start))

        try:
            on_path = policy.on_exact_path(utility, start)
            if on_path is None:
                return 0.0
            if not math.isfinite(on_path.value):
                raise NoEquilibrium(Reason.INFEASIBLE, f"the utility of '{agent.name}' is undefined along the path")
            values = np.array([on_path.value, policy.without_risk(utility, start)])
            exact, approximate = equivalent_gains(value_with, values)
        except NoEquilibrium as failure:
            self._on_the_transition.append(
                "The gains could not be checked on the exact path from the baseline's steady state, so they may be "
                f"those of a transition that cannot happen ({failure.reason}). Try a smaller reform, or method: global."
            )
            return 0.0

        miss = abs(exact - approximate)
        if miss > max(_LARGE_MISS * abs(gain), _VISIBLE_MISS):
            cause = "The reform is too large for an approximation around the steady state"
            if on_path.switching:
                names = listed([f"'{name}'" for name in on_path.switching])
                cause = f"This method holds {names} as in the steady state, but the transition does not"
            self._on_the_transition.append(
                f"{cause}. With no risk, '{agent.name}' would gain {exact:.3g}% on the exact path, and "
                f"{approximate:.3g}% by this method. Use method: global."
            )
        return float(miss)

    def warnings(self) -> list[str]:
        valuation = self._policy.valuation
        if not isinstance(valuation, WarningValuation):
            return self._on_the_transition
        return [*valuation.warnings(self._baseline.long_run), *valuation.warnings(self._steady_start)]

    def _biases(self, agent: Agent) -> FloatArray:
        """Of the three gaps in lifetime utility."""

        def bias(economy: ValuedEconomy, starts: Starts) -> float:
            return economy.valuation.bias(economy.utility(agent)[-1], starts)

        policy = self._policy
        baseline = self._baseline
        of_baseline = bias(baseline, baseline.long_run)
        conditional = bias(policy, baseline.long_run) - of_baseline
        steady_state = bias(policy, self._steady_start) - bias(baseline, self._steady_start)
        unconditional = bias(policy, policy.long_run) - of_baseline
        return np.array([conditional, steady_state, unconditional])


def _mean(values: FloatArray, weights: FloatArray) -> float:
    is_solved = np.isfinite(values)
    return float(np.average(values[is_solved], weights=weights[is_solved]))
