"""Euler errors of any solution of a model file, from the file's own equations.

The model is E f(x(−1), x, x(+1), e) = 0. At a state, the solution gives x, and x(+1) at each node of a quadrature
over next period's `shocks`. The mean of f is then made a pure number, as `residuals` explains. A state's Euler error is
that of its worst equation. Welfare is left out, since no choice depends on it.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.euler_errors.residuals import Levels, ScaledResiduals
from creditcycles.analysis.euler_errors.shocks import Outcomes, ShockProcess
from creditcycles.analysis.histories import random_histories
from creditcycles.declarations.solution import FileSolution, NamedRule
from creditcycles.equations.one_period import under_risk
from creditcycles.errors import ParameterError
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import FloatArray
from creditcycles.words import listed

STATES = 400  # which gives the mean error to about a tenth
_LEAD_IN = 50  # periods from a method's own long-run distribution, under the file's shocks
_NUMBERS_AT_ONCE = 500_000  # nodes times variables, which bounds the memory
_WHOLLY_WRONG = 1.0  # no error counts for more, or one node near a pole of marginal utility would make the mean
_MOST_WEIGHT_LOST = 0.01  # a state counts as unsolved if next period has no solution with a higher chance than this


class SampledStates(NamedTuple):
    """Where an economy stands when some periods begin, and what then happens."""

    last: FloatArray  # (state, variable): last period's levels, with the auxiliary variables
    outcomes: Outcomes
    # (state, any): as the simulated solution carried them. A pruned one splits each level into two parts.
    carried: FloatArray
    time_binding: FloatArray  # (state, constraint): the share of the periods before in which each bound


class EulerErrors(NamedTuple):
    mean: float  # over the states that have a solution
    largest: float
    worst_equation: str  # the one with the largest mean
    share_unsolved: float  # of the states. Those at which an equation is undefined are among them


def _variable_behind(state: str) -> str:
    """The variable whose last value a state is: k for k, and the auxiliary variable k(-1) for k(-2)."""
    return re.sub(r"\((-\d+)\)$", lambda date: f"({int(date[1]) + 1})", state)


def _title(title: str, line: int) -> str:
    """An equation with no name of its own is easier to find by its line."""
    return f"{title} (line {line})" if re.fullmatch(r"equation \d+", title) else title


class EulerTest:
    """It judges any solution of one model."""

    def __init__(self, model: Model) -> None:
        file = under_risk(model.file)
        if file is not model.file:
            model = replace(model, file=file)
        system = model.steady_state.model.system
        self._variables = system.variables
        self._has_auxiliaries = bool(system.auxiliaries)
        self.shocks = ShockProcess(model)

        of_welfare = {(each.title, each.place) for each in file.equations if "welfare" in each.tags}
        rows = []
        for row in range(len(system.variables)):
            is_welfare = (system.titles[row], system.places[row]) in of_welfare
            if not is_welfare and row not in self.shocks.replaced_rows:
                rows.append(row)
        self._titles = [_title(system.titles[row], system.places[row].line) for row in rows]
        self._residuals = ScaledResiduals(model, rows)

    def _rule(self, solution: FileSolution) -> tuple[NamedRule, list[int]]:
        """With the column of its values that holds each of our variables."""
        rule = solution.named_rule()
        if self._has_auxiliaries:
            rule = rule.with_auxiliaries()
        known = list(rule.variables)
        lacking = [name for name in self._variables if name not in known]
        if lacking:
            raise ParameterError(f"the solution has no {listed(lacking)}. Remove the file's path of given shocks.")
        return rule, [known.index(name) for name in self._variables]

    def _states_at(self, rule: NamedRule, last: FloatArray) -> FloatArray:
        columns = [self._variables.index(_variable_behind(name)) for name in rule.usual_start]
        return rule.states_at(last[:, columns])

    def simulated_states(self, solution: FileSolution) -> SampledStates:
        """`STATES` independent draws from the solution's long-run distribution. They are seeded."""
        rng = np.random.default_rng(0)
        rule, columns = self._rule(solution)
        drawn = random_histories(solution, 1, STATES, rng).values[:, 0]
        start = np.tile(list(rule.usual_start.values()), (STATES, 1))
        for position, name in enumerate(rule.usual_start):
            if name in solution.variables:
                levels = drawn[:, list(solution.variables).index(name)]
                start[:, position] = np.where(np.isfinite(levels), levels, start[:, position])

        # A stream of its own, so that all methods meet the same shocks.
        rng = np.random.default_rng(1)
        states = np.array(rule.states_at(start))
        last = np.full((STATES, len(columns)), np.nan)
        outcomes = self.shocks.first(STATES, rng)
        binds = []
        for _ in range(_LEAD_IN):
            today, _ = self.shocks.step(rule, states, outcomes)
            binds.append(today.binds)
            # A history with no solution waits for the next shock.
            is_solved = np.isfinite(today.values[:, columns]).all(axis=1)
            states[is_solved] = today.next_states[is_solved]
            last[is_solved] = today.values[is_solved][:, columns]
            outcomes = self.shocks.draw_after(outcomes, rng)
        if np.isnan(last).any():
            raise ParameterError(f"from some of its own states it has no solution in any of {_LEAD_IN} periods.")
        return SampledStates(last, outcomes, states, time_binding=np.mean(binds[_LEAD_IN // 2 :], axis=0))

    def _levels(self, solution: FileSolution, sample: SampledStates, states: FloatArray) -> Iterator[Levels]:
        """In batches, which leave out the states that have no solution."""
        rule, columns = self._rule(solution)
        today, shocks = self.shocks.step(rule, states, sample.outcomes)
        values = today.values[:, columns]
        solved = np.flatnonzero(np.isfinite(values).all(axis=1))
        nodes = self.shocks.node_count
        at_once = max(_NUMBERS_AT_ONCE // (len(columns) * max(nodes, len(columns))), 1)

        for first in range(0, len(solved), at_once):
            batch = solved[first : first + at_once]
            outcomes = Outcomes(sample.outcomes.normal[batch], sample.outcomes.chain_state[batch])
            next_outcomes, weights = self.shocks.nodes_after(outcomes)
            following, _ = self.shocks.step(rule, np.repeat(today.next_states[batch], nodes, axis=0), next_outcomes)
            tomorrow = following.values[:, columns].reshape(len(batch), nodes, -1)

            is_lost = ~np.isfinite(tomorrow).all(axis=2)
            weights = np.where(is_lost, 0, weights)
            weight_left = weights.sum(axis=1, keepdims=True)
            weights = weights / np.where(weight_left > 1 - _MOST_WEIGHT_LOST, weight_left, np.nan)
            # A node with no weight still needs levels at which the equations are defined.
            tomorrow = np.where((weights == 0)[..., None], values[batch, None], tomorrow)
            yield Levels(sample.last[batch], values[batch], shocks[batch], tomorrow, weights)

    def _errors(self, solution: FileSolution, sample: SampledStates, states: FloatArray) -> EulerErrors:
        usual = np.abs(sample.last).mean(axis=0)
        batches = [self._residuals.errors(levels, usual) for levels in self._levels(solution, sample, states)]
        errors = np.concatenate([np.empty((0, len(self._titles))), *batches])  # (state, equation)
        errors = np.minimum(errors[np.isfinite(errors).all(axis=1)], _WHOLLY_WRONG)
        if len(errors) == 0:
            return EulerErrors(np.nan, np.nan, "", share_unsolved=1.0)
        by_state = errors.max(axis=1)
        return EulerErrors(
            mean=float(by_state.mean()),
            largest=float(by_state.max()),
            worst_equation=self._titles[int(errors.mean(axis=0).argmax())],
            share_unsolved=1 - len(errors) / len(states),
        )

    def in_own_simulation(self, solution: FileSolution, sample: SampledStates) -> EulerErrors:
        """At its own `simulated_states`. This shows what pruning costs along a history."""
        return self._errors(solution, sample, sample.carried)

    def at_states(self, solution: FileSolution, sample: SampledStates) -> EulerErrors:
        """At the states of any solution. A pruned rule starts afresh from their levels, as it does in `cc.policy`."""
        rule, _ = self._rule(solution)
        return self._errors(solution, sample, self._states_at(rule, sample.last))
