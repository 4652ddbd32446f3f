"""Present values under a solution by regression, by policy evaluation along simulated transitions.

With choices fixed, V = u + D·T, where T(s) = E[u′ + D′·T(s′)] is what is expected at the states s that are handed on.
T is fitted on the policy's own basis by least squares on this equation's residuals (Schweitzer and Seidmann, 1985), at
periods along histories from the starts and in the long run.

An error in that fit is repeated in every later period, so it counts 1/(1 − D) times. The true T at a start is the fit
plus the discounted sum of the fit's residuals along the way from there. That sum is estimated from the same histories,
and added. What is left is sampling error, and the error of the policy itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from creditcycles.analysis.valuation import Recursion, Starts
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.methods.regression.visits import Visits, covering, in_the_long_run, long_run_weights, on_the_way_from
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

_RIDGE = 1e-8  # beside a regressor's sum of squares. It holds down the directions that the histories say nothing of
_MOST_UNDEFINED = 0.01  # of the visited periods, where next period's utility may be undefined
_MOST_KEPT = 4  # sets of equations. A discount factor that moves with consumption makes a new one each time
_AT_ONCE = 250  # visits whose next periods' basis is in memory together


def _flow_and_discount(
    policy: Policy, recursion: Recursion, lags: FloatArray, exogenous: FloatArray, unknowns: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each as (...), from arrays (..., column)."""
    inputs: list[FloatArray | float] = []
    for name in recursion.inputs:
        if name.lead == 0:
            inputs.append(policy.values([name.name], unknowns, exogenous)[..., 0])
        else:
            inputs.append(lags[..., policy.form.states.index(name.name)])
    flow, discount = recursion.at(inputs)
    return np.broadcast_to(flow, unknowns.shape[:-1]), np.broadcast_to(discount, unknowns.shape[:-1])


def _expected_basis(policy: Policy, visits: Visits, weights: FloatArray) -> FloatArray:
    """(visit, function): next period's basis, summed over the nodes with these `weights` (visit, node)."""
    nodes = weights.shape[1]
    sums = []
    for first in range(0, len(weights), _AT_ONCE):
        rows = slice(first, first + _AT_ONCE)
        count = len(weights[rows])
        unknowns = visits.next_unknowns[rows].reshape(count * nodes, -1)
        exogenous = visits.next_exogenous[rows].reshape(count * nodes, -1)
        basis = policy.regressors(unknowns, exogenous).reshape(count, nodes, -1)
        sums.append((weights[rows, None] @ basis)[:, 0])
    return np.concatenate(sums)


def _least_squares(regressors: FloatArray) -> FloatArray:
    """(regressor, visit): the matrix that gives the coefficients. The first, which is the constant, has no ridge."""
    sizes = np.linalg.norm(regressors, axis=0)
    sizes[sizes == 0] = 1
    scaled = regressors / sizes
    ridge = np.full(len(sizes), _RIDGE)
    ridge[0] = 0
    return np.linalg.solve(scaled.T @ scaled + np.diag(ridge), scaled.T) / sizes[:, None]


class _Equations(NamedTuple):
    """T = flow + E[D′·T′] at the visits that count, where T = basis @ coefficients."""

    counts: BoolArray  # (visit): whether next period's utility is defined at all its nodes
    discounted_next: FloatArray  # (visit, function): E[D′·basis′]
    for_ever: FloatArray  # (function, visit that counts): it gives the coefficients from the flow


class _Table(NamedTuple):
    """A fit of T, and by how much it falls short."""

    coefficients: FloatArray  # (function)
    corrections: FloatArray  # (group of starts, half of its histories)


class _FirstPeriod(NamedTuple):
    unknowns: FloatArray  # (start, unknown), with NaN where there is no solution
    basis: FloatArray  # (start, function)
    groups: IntArray  # (start)


class RegressionValuation:
    """A start's states are last period's levels, and its shocks are today's levels of the exogenous variables.

    Each of the `starts` that it is made for is a group with its own correction, and so is its own long run.
    """

    def __init__(self, own: Policy, burn_in: int, starts: Sequence[Starts], seed: int) -> None:
        policy = covering(own, starts)
        self._policy = policy
        # Two economies that are compared meet the same draws, so most of their sampling errors cancel.
        for_long_run, for_transitions = np.random.SeedSequence(seed).spawn(2)
        long_run = in_the_long_run(policy, burn_in, np.random.default_rng(for_long_run))
        groups = [on_the_way_from(policy, each, np.random.default_rng(for_transitions)) for each in starts]
        groups.append(long_run)

        self._visits = Visits(*map(np.concatenate, zip(*groups, strict=True)))
        self._group_of_visit = np.repeat(np.arange(len(groups)), [len(each.dates) for each in groups])
        self._basis = policy.regressors(self._visits.unknowns, self._visits.exogenous)
        self._next_basis = _expected_basis(policy, self._visits, self._visits.chances)
        self._long_run = Starts(long_run_weights(policy, long_run), long_run.lags, long_run.exogenous)
        self._groups = [*starts, self._long_run]
        self._known_equations: dict[bytes, _Equations] = {}
        self._first_periods: list[tuple[Starts, _FirstPeriod]] = []

    def long_run(self) -> Starts:
        return self._long_run

    def _equations(self, discount: FloatArray, counts: BoolArray) -> _Equations:
        """They are kept, since the same discount factor (visit, node) comes with many flows."""
        key = discount.tobytes() + counts.tobytes()
        if key not in self._known_equations:
            if np.ptp(discount) == 0:
                discounted_next = discount.flat[0] * self._next_basis
            else:
                discounted_next = _expected_basis(self._policy, self._visits, self._visits.chances * discount)
            for_ever = _least_squares((self._basis - discounted_next)[counts])
            if len(self._known_equations) >= _MOST_KEPT:
                self._known_equations.clear()
            self._known_equations[key] = _Equations(counts, discounted_next, for_ever)
        return self._known_equations[key]

    def _next_period(self, recursion: Recursion) -> tuple[FloatArray, float, _Equations]:
        """The expected flow (visit), the usual discount factor, and the equations under the actual one."""
        visits = self._visits
        lags = self._policy.handed_on(visits.unknowns)[:, None]
        flow, discount = _flow_and_discount(self._policy, recursion, lags, visits.next_exogenous, visits.next_unknowns)
        is_defined = np.isfinite(flow) & np.isfinite(discount)
        counts = np.asarray(is_defined.all(axis=1))
        if 1 - counts.mean() > _MOST_UNDEFINED:
            detail = f"utility is undefined after {1 - counts.mean():.1%} of the simulated periods"
            raise NoEquilibrium(Reason.INFEASIBLE, detail)
        usual_discount = float(np.median(discount[counts]))
        equations = self._equations(np.where(is_defined, discount, usual_discount), counts)
        return (visits.chances * flow).sum(axis=1), usual_discount, equations

    def _for_ever(self, recursion: Recursion) -> _Table:
        flow, discount, equations = self._next_period(recursion)
        counts = equations.counts
        coefficients = equations.for_ever @ flow[counts]
        residuals = flow + (equations.discounted_next - self._basis) @ coefficients
        weights = self._visits.discounted_weights(discount)
        corrections = np.empty((len(self._groups), 2))
        for group, half in np.ndindex(corrections.shape):
            rows = counts & (self._group_of_visit == group) & (self._visits.histories % 2 == half)
            corrections[group, half] = np.average(residuals[rows], weights=weights[rows]) / (1 - discount)
        return _Table(coefficients, corrections)

    def _one_period_earlier(self, recursion: Recursion, table: _Table) -> _Table:
        flow, discount, equations = self._next_period(recursion)
        values = flow + equations.discounted_next @ table.coefficients
        coefficients = _least_squares(self._basis[equations.counts]) @ values[equations.counts]
        return _Table(coefficients, discount * table.corrections)

    def _groups_of(self, starts: Starts) -> IntArray:
        """That of the nearest start that this valuation was made for, which is usually the very same one."""
        known = np.vstack([np.hstack([each.states, each.shocks]) for each in self._groups])
        groups = np.repeat(np.arange(len(self._groups)), [len(each.weights) for each in self._groups])
        spread = np.ptp(known, axis=0)
        if not spread.any():
            return np.zeros(len(starts.weights), int)
        spread[spread == 0] = np.inf
        _, nearest = KDTree(known / spread).query(np.hstack([starts.states, starts.shocks]) / spread)
        return groups[nearest]

    def _first_period(self, starts: Starts) -> _FirstPeriod:
        """It is solved once, since the same starts are valued under many recursions."""
        for known, first in self._first_periods:
            if known is starts:
                return first
        unknowns = self._policy.solve(starts.states, starts.shocks)
        first = _FirstPeriod(unknowns, self._policy.regressors(unknowns, starts.shocks), self._groups_of(starts))
        self._first_periods.append((starts, first))
        return first

    def present_values(self, periods: Sequence[Recursion], starts: Starts) -> FloatArray:
        table = self._for_ever(periods[-1])
        for recursion in reversed(periods[1:-1]):
            table = self._one_period_earlier(recursion, table)
        first = self._first_period(starts)
        expected = first.basis @ table.coefficients + table.corrections.mean(axis=1)[first.groups]
        flow, discount = _flow_and_discount(self._policy, periods[0], starts.states, starts.shocks, first.unknowns)
        return np.where(np.isnan(first.unknowns[:, 0]), np.nan, flow + discount * expected)

    def bias(self, recursion: Recursion, starts: Starts) -> float:
        """The gap between the corrections of two halves of the histories, which is about two standard errors."""
        corrections = self._for_ever(recursion).corrections[self._groups_of(starts)]
        return float(starts.weights @ (corrections[:, 0] - corrections[:, 1]))
