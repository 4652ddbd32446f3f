"""What agents expect each period: the regimes and the pushes that take the economy back to its steady state."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.piecewise import regime_search
from creditcycles.methods.piecewise.complementarity import HeadStart, Pairs, proof_of_uniqueness
from creditcycles.methods.piecewise.linearised import Linearised
from creditcycles.methods.piecewise.regime_search import FOUND, SINGULAR, TOO_LONG, Effects, Factors
from creditcycles.methods.piecewise.sizes import CHECKED_AHEAD, REACHES
from creditcycles.methods.piecewise.tail import Tail, last_states
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

_LARGEST_TABLE = 60_000_000  # numbers, or 480 MB


class Horizon(NamedTuple):
    """All that depends on the reach."""

    reach: int
    length: int
    forecast: FloatArray  # (state or shock, condition × period): q less its steady state, for a unit deviation
    push_effects: FloatArray  # (period × push, variable): what a foreseen push adds to today's variables
    effects: Effects
    tail: Tail


class Baseline(NamedTuple):
    """Where starting values and foreseen shocks lead if no constraint switches. The first period is today."""

    conditions: FloatArray  # (condition, period)
    states: FloatArray  # (period, state), as deviations


class Plans(NamedTuple):
    """Of many economies. The first period is today."""

    pushes: FloatArray  # (economy, period, push)
    switched: BoolArray  # (economy, constraint, period): True out of the reference regime
    outcomes: IntArray  # (economy, 3): how the search ended, and the constraint and the period that it flipped last

    @property
    def found(self) -> BoolArray:
        return self.outcomes[:, 0] == FOUND


def _merged(plans: Plans, rows: IntArray, others: Plans) -> Plans:
    """With `others` in place of these rows, and long enough for both."""
    more = max(others.pushes.shape[1] - plans.pushes.shape[1], 0)
    count, reach, push_count = plans.pushes.shape
    _, constraints, length = plans.switched.shape
    pushes = np.zeros((count, reach + more, push_count))
    pushes[:, :reach] = plans.pushes
    switched = np.zeros((count, constraints, length + more), bool)
    switched[..., :length] = plans.switched
    outcomes = plans.outcomes.copy()
    pushes[rows] = 0
    pushes[rows, : others.pushes.shape[1]] = others.pushes
    switched[rows] = False
    switched[rows, :, : others.switched.shape[2]] = others.switched
    outcomes[rows] = others.outcomes
    return Plans(pushes, switched, outcomes)


@dataclass(frozen=True, eq=False)
class Planner:
    """`deviations` are (economy, state or shock): last period's states and today's shocks, less their means."""

    expansion: Expansion
    linearised: Linearised
    constraints: Sequence[str]
    _horizons: dict[int, Horizon] = field(default_factory=dict)
    _head_starts: dict[int, HeadStart] = field(default_factory=dict)

    @cached_property
    def reaches(self) -> list[int]:
        """Those for which N fits in memory."""
        pairs = self.linearised.condition_by_push.size
        longer = [reach for reach in REACHES[1:] if pairs * reach * (reach + CHECKED_AHEAD) <= _LARGEST_TABLE]
        return [REACHES[0], *longer]

    @cached_property
    def _factors(self) -> Factors:
        pushes = len(self.linearised.rules.involved)
        return regime_search.new_factors(min(pushes * self.reaches[-1], regime_search.MOST_PUSHES))

    @cached_property
    def first_order(self) -> FloatArray:
        """(state or shock, variable): the rule with no push."""
        expansion = self.expansion
        return np.vstack([expansion.transition[:, expansion.state_rows].T, expansion.impact.T])

    @cached_property
    def _pairs(self) -> Pairs | None:
        horizon = self.horizon(REACHES[0])
        conditions = len(self.linearised.condition_level)
        forecast = horizon.forecast.reshape(len(horizon.forecast), conditions, horizon.length)
        return proof_of_uniqueness(self.linearised, forecast, horizon.effects.table)

    @property
    def is_unique(self) -> bool:
        """Whether it is proved that no state has two paths, among those with spells inside the shortest reach."""
        return self._pairs is not None

    def _first_guesses(self, horizon: Horizon, forecasts: FloatArray) -> BoolArray | None:
        """None for the reference regime, where OccBin starts. That matters wherever there may be several paths."""
        if self._pairs is None:
            return None
        if horizon.reach not in self._head_starts:
            effects = horizon.effects
            self._head_starts[horizon.reach] = HeadStart(self._pairs, effects.table, effects.rounding)
        return self._head_starts[horizon.reach].guesses(forecasts)

    def horizon(self, reach: int) -> Horizon:
        if reach not in self._horizons:
            self._horizons[reach] = self._new_horizon(reach)
        return self._horizons[reach]

    def _new_horizon(self, reach: int) -> Horizon:
        """With y = P y(−1) + u, a condition is M y(−1) + (b + c P) u + c u(+1), where M = a + (b + c P) P.

        So a push in period τ acts on period t as one in τ − 1 does on t − 1, and also through the states that it has
        moved in the first period. That fills N one diagonal step at a time.
        """
        linearised = self.linearised
        transition = self.expansion.transition
        states = self.expansion.state_rows
        length = reach + CHECKED_AHEAD
        conditions, pushes = linearised.condition_by_push.shape
        by_last, by_today, by_next = linearised.condition_slopes
        by_impulse = by_today + by_next @ transition

        # M Pᵗ: the effect of last period's states on the conditions t periods on.
        by_state = np.empty((length, conditions, len(states)))
        by_state[0] = (by_last + by_impulse @ transition)[:, states]
        motion = transition[np.ix_(states, states)]
        for period in range(1, length):
            by_state[period] = by_state[period - 1] @ motion

        by_shock = np.empty((length, conditions, len(self.expansion.shocks)))
        by_shock[0] = by_impulse @ self.expansion.impact + linearised.condition_by_shock
        by_shock[1:] = by_state[:-1] @ self.expansion.impact[states]
        forecast = np.concatenate([by_state, by_shock], axis=2).T.reshape(-1, conditions * length)

        # F^τ R: the effect on today's variables of a push τ periods on.
        foreseen = np.empty((reach, pushes, len(transition)))
        foreseen[0] = linearised.push_impact.T
        for period in range(1, reach):
            foreseen[period] = foreseen[period - 1] @ linearised.anticipation.T

        table = np.empty((reach, pushes, conditions, length))
        table[..., 0] = foreseen @ by_impulse.T
        table[0, ..., 0] += linearised.condition_by_push.T
        table[1:, ..., 0] += foreseen[:-1] @ by_next.T
        through_states = by_state[:-1].T.reshape(len(states), conditions * (length - 1))
        largest = np.zeros((pushes, conditions))
        for period in range(reach):
            moved = foreseen[period][:, states] @ through_states
            table[period, ..., 1:] = moved.reshape(pushes, conditions, length - 1)
            if period > 0:
                table[period, ..., 1:] += table[period - 1, ..., :-1]
            largest = np.maximum(largest, np.abs(table[period]).max(axis=-1))

        effects = Effects(table, largest, linearised.condition_rounding)
        last = last_states(motion, self.first_order[:, states], foreseen[..., states], length)
        tail = Tail(linearised, by_state[0], motion, last)
        return Horizon(reach, length, forecast, foreseen.reshape(reach * pushes, -1), effects, tail)

    def forecasts(self, horizon: Horizon, deviations: FloatArray, baseline: Baseline | None = None) -> FloatArray:
        """q, as (economy, condition, period). A `baseline` takes the steady state's place."""
        forecasts = (deviations @ horizon.forecast).reshape(len(deviations), -1, horizon.length)
        if baseline is None:
            forecasts += self.linearised.condition_level[:, None]
        else:
            forecasts += baseline.conditions[:, : horizon.length]
        return forecasts

    def search(
        self, horizon: Horizon, forecasts: FloatArray, one_at_a_time: bool = False, guesses: BoolArray | None = None
    ) -> Plans:
        """One search, from the reference regime or from `guesses`, which are shaped as `Plans.switched`."""
        rules = self.linearised.rules
        count = len(forecasts)
        plans = Plans(
            pushes=np.zeros((count, horizon.reach, len(rules.involved))),
            switched=np.zeros((count, len(rules.enter), horizon.length), bool) if guesses is None else guesses,
            outcomes=np.empty((count, 3), np.intp),
        )
        periods_guessed = 0 if guesses is None else horizon.reach
        regime_search.search(
            rules,
            horizon.effects,
            self._factors,
            forecasts,
            one_at_a_time=one_at_a_time,
            periods_guessed=periods_guessed,
            switched=plans.switched,
            pushes=plans.pushes,
            outcomes=plans.outcomes,
        )
        return plans

    def _search_ever_further(
        self, deviations: FloatArray, baseline: Baseline | None, reaches: Sequence[int], one_at_a_time: bool
    ) -> Plans:
        horizon = self.horizon(reaches[0])
        forecasts = self.forecasts(horizon, deviations, baseline)
        guesses = None if one_at_a_time else self._first_guesses(horizon, forecasts)
        plans = self.search(horizon, forecasts, one_at_a_time, guesses)
        if baseline is not None or not horizon.tail.cannot_cross(deviations, plans.pushes):
            of_baseline = 0.0 if baseline is None else baseline.states[horizon.length - 1]
            horizon.tail.mark_crossings(deviations, plans.pushes, of_baseline, forecasts, plans.outcomes)
        too_long = np.flatnonzero(plans.outcomes[:, 0] == TOO_LONG)
        if len(too_long) == 0 or len(reaches) == 1:
            return plans
        further = self._search_ever_further(deviations[too_long], baseline, reaches[1:], one_at_a_time)
        return _merged(plans, too_long, further)

    def plan(self, deviations: FloatArray, baseline: Baseline | None = None, foreseen_periods: int = 0) -> Plans:
        """By OccBin's search, or else by single flips. The baseline's shocks last `foreseen_periods`."""
        reaches = [reach for reach in self.reaches if reach >= foreseen_periods]
        plans = self._search_ever_further(deviations, baseline, reaches, one_at_a_time=False)
        failed = np.flatnonzero(plans.outcomes[:, 0] != FOUND)
        if len(failed) == 0:
            return plans
        second_try = self._search_ever_further(deviations[failed], baseline, reaches[:2], one_at_a_time=True)
        # Where both fail, the first search says more about why.
        found = second_try.found
        successes = Plans(second_try.pushes[found], second_try.switched[found], second_try.outcomes[found])
        return _merged(plans, failed[found], successes)

    def today(self, deviations: FloatArray, pushes: FloatArray) -> FloatArray:
        """(economy, variable): today's deviations from the steady state, given `Plans.pushes`."""
        push_effects = self.horizon(pushes.shape[1]).push_effects
        return deviations @ self.first_order + pushes.reshape(len(pushes), -1) @ push_effects

    def in_levels(self, deviations: FloatArray) -> FloatArray:
        """A multiplier that is zero but for rounding becomes zero, so that `mu > 0` says whether it binds."""
        levels = self.expansion.steady_state + deviations
        if self.constraints:
            levels[np.abs(levels) < self.linearised.negligible] = 0
        return levels

    def why_not(self, outcome: IntArray) -> str:
        """A failed row of `Plans.outcomes` in words."""
        ending, constraint, period = outcome.tolist()
        name = self.constraints[constraint]
        when = "in that period" if period == 0 else f"{period:,} periods later"
        if ending == TOO_LONG:
            return f"'{name}' does not return to its steady-state regime within {self.reaches[-1]:,} periods"
        if ending == SINGULAR:
            return f"the equations do not determine the variables once '{name}' switches {when}"
        return f"no sequence of regimes bears itself out, as '{name}' switches back and forth {when}"
