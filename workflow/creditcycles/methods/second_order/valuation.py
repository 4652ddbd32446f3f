"""Present values under the second-order rule.

With choices fixed, V = u + D·E V(+1) is one more equation of the model, and its own second-order rule follows from that
of the others. Let z hold last period's states and today's shocks, F take z to its expected next value, and β be D in
the steady state. The slopes a and the curvature B of V then solve a linear system and a Lyapunov equation,

    a = constant + β Fᵀ a,        B = constant + β Fᵀ B F.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from creditcycles.analysis.valuation import ExactValue, Recursion, Starts
from creditcycles.equations.expressions import Name
from creditcycles.methods.second_order.starts import PrunedStarts
from creditcycles.methods.second_order.transition import Transition, exact_transition
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.sylvester import solve_lyapunov

if TYPE_CHECKING:
    from creditcycles.methods.second_order.solution import PrunedSolution

# The simulation that estimates what second order leaves out.
_PAIRS_OF_HISTORIES = 100  # one of each pair has the other's shocks with the opposite sign, which cancels odd terms
_LAST_WEIGHT = 0.05  # it ends when the discount factor has fallen to this
_MOST_PERIODS = 1000


class Quadratic(NamedTuple):
    """level + slopes @ z + ½ zᵀ curvature z + risk_correction."""

    level: float
    slopes: FloatArray
    curvature: FloatArray
    risk_correction: float

    def at(self, first_order: FloatArray, second_order: FloatArray) -> FloatArray:
        """At the two parts of z, each (..., z). As in the pruned rule, only the first is squared."""
        squares = (first_order.dot(self.curvature) * first_order).sum(axis=-1)
        return self.level + (first_order + second_order).dot(self.slopes) + squares / 2 + self.risk_correction


def _one_period_earlier(flow: Quadratic, discount: Quadratic, expected: Quadratic) -> Quadratic:
    """flow + discount × expected, without the terms beyond second order."""
    cross = np.outer(discount.slopes, expected.slopes)
    of_curvatures = discount.level * expected.curvature + expected.level * discount.curvature
    of_risk = discount.level * expected.risk_correction + expected.level * discount.risk_correction
    return Quadratic(
        level=flow.level + discount.level * expected.level,
        slopes=flow.slopes + discount.level * expected.slopes + expected.level * discount.slopes,
        curvature=flow.curvature + of_curvatures + cross + cross.T,
        risk_correction=flow.risk_correction + of_risk,
    )


class PrunedValuation:
    """`processes` are the variables that follow a process of their own."""

    def __init__(self, solution: "PrunedSolution", processes: Sequence[str]) -> None:
        self._starts = PrunedStarts(solution, processes)
        self._solution = solution
        self._expansion = solution.expansion
        self._rule = solution.rule
        self._state_rows = solution.expansion.state_rows
        self._state_count = len(self._state_rows)
        self._size = solution.rule.slopes.shape[1]  # of z
        self._transition = np.zeros((self._size, self._size))  # F
        self._transition[: self._state_count] = solution.rule.slopes[self._state_rows]
        self._state_curvature = solution.rule.curvature[self._state_rows]
        self._exact_paths: dict[bytes, Transition | None] = {}  # by their first states, since all agents share them

    def long_run(self) -> Starts:
        return self._starts.long_run()

    def _parts_of_z(self, states: FloatArray, shocks: FloatArray) -> tuple[FloatArray, FloatArray]:
        deviations = states[..., : self._state_count] - self._expansion.steady_state[self._state_rows]
        first_order = np.concatenate([deviations, shocks], axis=-1)
        second_order = np.concatenate([states[..., self._state_count :], np.zeros_like(shocks)], axis=-1)
        return first_order, second_order

    def _rule_of(self, name: Name) -> Quadratic:
        """Of a variable of today, a state that is carried in, or a shock."""
        expansion = self._expansion
        rule = self._rule
        if name.name in expansion.shocks:
            shock = expansion.shocks.index(name.name)
            level = expansion.shock_mean[shock]
            position = self._state_count + shock
        else:
            row = expansion.all_variables.index(name.name)
            level = expansion.steady_state[row]
            if name.lead == 0:
                return Quadratic(level, rule.slopes[row], rule.curvature[row], rule.risk_correction[row])
            position = self._state_rows.tolist().index(row)
        return Quadratic(level, np.eye(self._size)[position], np.zeros((self._size, self._size)), 0.0)

    def _expanded(self, recursion: Recursion) -> list[Quadratic]:
        """The flow and the discount factor as functions of z, by the chain rule."""
        rules = [self._rule_of(name) for name in recursion.inputs]
        levels, slopes, curvatures, risk_corrections = map(np.array, zip(*rules, strict=True))
        gradients, hessians = recursion.derivatives(levels.tolist())
        found = []
        for level, gradient, hessian in zip(recursion.at(levels.tolist()), gradients, hessians, strict=True):
            curvature = np.einsum("i,ijk->jk", gradient, curvatures) + slopes.T.dot(hessian).dot(slopes)
            found.append(Quadratic(float(level), gradient.dot(slopes), curvature, gradient.dot(risk_corrections)))
        return found

    def _expected(self, value: Quadratic) -> Quadratic:
        """Next period's value, as it is expected today."""
        count = self._state_count
        transition = self._transition
        factor = self._expansion.shock_factor
        by_states = value.slopes[:count]
        through_states = np.einsum("i,ijk->jk", by_states, self._state_curvature)
        of_shocks = (value.curvature[count:, count:].dot(factor) * factor).sum() / 2
        of_states = by_states.dot(self._rule.risk_correction[self._state_rows])
        return Quadratic(
            level=value.level,
            slopes=value.slopes.dot(transition),
            curvature=transition.T.dot(value.curvature).dot(transition) + through_states,
            risk_correction=value.risk_correction + of_shocks + of_states,
        )

    def _for_ever(self, recursion: Recursion) -> Quadratic:
        """One order after another. With that order still zero, one step back gives the constant of its equation."""
        flow, discount = self._expanded(recursion)
        beta = discount.level
        value = Quadratic(flow.level / (1 - beta), np.zeros(self._size), np.zeros((self._size, self._size)), 0.0)

        constant = _one_period_earlier(flow, discount, self._expected(value)).slopes
        slopes = np.linalg.solve(np.eye(self._size) - beta * self._transition.T, constant)
        value = value._replace(slopes=np.asarray(slopes, float))

        constant = _one_period_earlier(flow, discount, self._expected(value)).curvature
        value = value._replace(curvature=solve_lyapunov(constant, math.sqrt(beta) * self._transition.T))

        each_period = _one_period_earlier(flow, discount, self._expected(value)).risk_correction
        return value._replace(risk_correction=each_period / (1 - beta))

    def _value(self, periods: Sequence[Recursion]) -> Quadratic:
        value = self._for_ever(periods[-1])
        for recursion in reversed(periods[:-1]):
            flow, discount = self._expanded(recursion)
            value = _one_period_earlier(flow, discount, self._expected(value))
        return value

    def present_values(self, periods: Sequence[Recursion], starts: Starts) -> FloatArray:
        return self._value(periods).at(*self._parts_of_z(*self._starts.states_and_shocks(starts)))

    def _without_risk_at(self, periods: Sequence[Recursion], states: FloatArray) -> float:
        """From last period's levels (state), with the shocks at their means."""
        no_shocks = np.zeros((1, len(self._expansion.shocks)))
        z = self._parts_of_z(self._solution.states_at(states[None]), no_shocks)
        return self._value(periods)._replace(risk_correction=0.0).at(*z).item()

    def without_risk(self, periods: Sequence[Recursion], start: Starts) -> float:
        return self._without_risk_at(periods, start.states[0, : self._state_count])

    def _along(self, recursion: Recursion, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The flow and the discount factor, each (period), along the `levels` of a `Transition`."""
        expansion = self._expansion
        inputs = []
        for name in recursion.inputs:
            if name.name in expansion.shocks:
                inputs.append(expansion.shock_mean[expansion.shocks.index(name.name)])
            else:
                series = levels[:, expansion.all_variables.index(name.name)]
                inputs.append(series[1:] if name.lead == 0 else series[:-1])
        return recursion.at(inputs)

    def on_exact_path(self, periods: Sequence[Recursion], start: Starts) -> ExactValue | None:
        states = start.states[0, : self._state_count]
        if states.tobytes() not in self._exact_paths:
            self._exact_paths[states.tobytes()] = exact_transition(self._expansion, states)
        path = self._exact_paths[states.tobytes()]
        if path is None:
            return None

        flows, discounts = self._along(periods[-1], path.levels)
        for period, recursion in enumerate(periods[:-1]):
            own_flows, own_discounts = self._along(recursion, path.levels)
            flows[period] = own_flows[period]
            discounts[period] = own_discounts[period]
        # The path ends near the steady state, where the approximation is good.
        flows = np.append(flows, self._without_risk_at(periods[-1:], path.levels[-1, self._state_rows]))
        weights = np.cumprod([1.0, *discounts])
        return ExactValue(float(weights @ flows), path.switching)

    def _histories(self, starts: Starts, periods: int) -> tuple[FloatArray, FloatArray]:
        """States and shocks (period, history, any), from first ones with the mean and the covariance of `starts`.

        Every call draws the same shocks, so that most noise cancels between two economies.
        """

        def in_pairs(seed: int, *shape: int) -> FloatArray:
            draws = np.random.default_rng(seed).standard_normal((*shape[:-1], _PAIRS_OF_HISTORIES, shape[-1]))
            return np.concatenate([draws, -draws], axis=-2)

        expansion = self._expansion
        points = np.hstack(self._starts.states_and_shocks(starts))
        mean = starts.weights.dot(points)
        factors = np.sqrt(starts.weights.clip(0))[:, None] * (points - mean)
        first_states, first_shocks = np.hsplit(mean + in_pairs(0, len(points)).dot(factors), [2 * self._state_count])
        shocks = in_pairs(1, periods, len(expansion.shocks)) @ expansion.shock_factor.T
        shocks[0] = first_shocks
        states = [first_states]
        for today in shocks[:-1]:
            states.append(self._solution.step(states[-1], expansion.shock_mean + today).next_states)
        return np.array(states), shocks

    def bias(self, recursion: Recursion, starts: Starts) -> float:
        """The discounted sum of the errors in the exact recursion, along simulated histories of the pruned rule.

        These are the higher-order terms of utility. Those of the choices are unknown, and are taken to be as large.
        """
        beta = self._expanded(recursion)[1].level
        periods = min(math.ceil(math.log(_LAST_WEIGHT) / math.log(max(beta, _LAST_WEIGHT))), _MOST_PERIODS)
        z = self._parts_of_z(*self._histories(starts, periods))
        flow, discount = recursion.at([self._rule_of(name).at(*z) for name in recursion.inputs])
        value = self._for_ever(recursion)
        errors = flow + discount * self._expected(value).at(*z) - value.at(*z)
        if not np.isfinite(errors).all():
            return math.inf
        of_utility = np.average(errors.mean(axis=1), weights=beta ** np.arange(periods)) / (1 - beta)
        return float(2 * of_utility)
