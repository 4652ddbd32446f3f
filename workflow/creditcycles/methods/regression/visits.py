"""The simulated periods at which a present value is fitted: along the way from some starts, and in the long run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.raw_moments import SOLVER_PRECISION
from creditcycles.analysis.valuation import Starts
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.regression.control_variates import weights_by_batch, whitening_of, with_products
from creditcycles.methods.regression.fitting.policy import Periods, Policy
from creditcycles.methods.regression.fitting.quadrature import FOR_FITTING, draw_quadrature
from creditcycles.methods.regression.fitting.search import refit
from creditcycles.methods.regression.sampling import draw_innovations, evenly_drawn, long_run_sample
from creditcycles.numerics.arrays import FloatArray, IntArray

_HISTORIES = 100

# A transition is visited once in each of these spans of periods. They lengthen as its discounted weight falls.
_SPANS = np.array([0, 1, 2, 4, 6, 9, 13, 18, 24, 31, 39, 48, 58, 70, 84, 100, 118, 138, 160])
_HORIZON = int(_SPANS[-1])
_LATE = 84  # from this period on, a transition also stands for all that comes after the horizon

_VISITS_IN_THE_LONG_RUN = 12  # of each history
_PERIODS_BETWEEN_THEM = 15

_MOST_LOST = 0.02  # of the visits, which have no solution or whose next period may have none
_NEGLIGIBLE_CHANCE = 1e-4  # of next periods with no solution. They lie near four standard deviations out
_RARELY_OUTSIDE = 0.005  # a share of the starts. If more lead out of the fit's simulated states, it is fitted again
_STARTS_CHECKED = 1000


class Visits(NamedTuple):
    """Periods, each with its possible next periods at the nodes of a quadrature."""

    lags: FloatArray  # (visit, state)
    exogenous: FloatArray  # (visit, exogenous)
    unknowns: FloatArray  # (visit, unknown)
    histories: IntArray  # (visit)
    dates: IntArray  # (visit): periods since the start. It is zero in the long run, where all count alike
    spans: IntArray  # (visit): the number of periods that it stands for
    next_exogenous: FloatArray  # (visit, node, exogenous)
    next_unknowns: FloatArray  # (visit, node, unknown)
    chances: FloatArray  # (visit, node)

    def discounted_weights(self, discount: float) -> FloatArray:
        """(visit). Along one history of a transition they sum to about 1/(1 − discount)."""
        after_the_horizon = discount**_HORIZON / (1 - discount) / (_HORIZON - _LATE)
        by_period = np.power(discount, self.dates, dtype=float) + np.where(self.dates >= _LATE, after_the_horizon, 0.0)
        return by_period * self.spans


def _with_next_periods(
    policy: Policy, periods: Periods, histories: IntArray, dates: IntArray, spans: IntArray, rng: np.random.Generator
) -> Visits:
    """Here each of `periods` is (visit, ...). A visit is left out if it or its next period has no solution."""
    count = len(dates)
    quadrature = draw_quadrature(count, policy.economy.impulses.shape[1], FOR_FITTING, rng)
    nodes = quadrature.weights.shape[1]
    gaps = policy.process.gaps_at(periods.exogenous)
    tomorrow = policy.next_periods(gaps, policy.handed_on(periods.unknowns), quadrature.nodes)
    next_exogenous = tomorrow.exogenous.reshape(count, nodes, -1)
    next_unknowns = policy.solve(tomorrow.states, tomorrow.exogenous).reshape(count, nodes, -1)

    unsolved = np.isnan(next_unknowns[..., 0])
    kept = (np.abs(quadrature.weights) * unsolved).sum(axis=1) < _NEGLIGIBLE_CHANCE
    kept &= ~np.isnan(periods.unknowns[:, 0])
    if 1 - kept.mean() > _MOST_LOST:
        detail = f"in {1 - kept.mean():.1%} of its periods the transition is at or next to a state with no solution"
        raise NoEquilibrium(Reason.INFEASIBLE, detail)
    # A node of negligible chance that has no solution is put where the economy is today.
    next_exogenous = np.where(unsolved[..., None], periods.exogenous[:, None], next_exogenous)
    next_unknowns = np.where(unsolved[..., None], periods.unknowns[:, None], next_unknowns)
    visits = Visits(*periods, histories, dates, spans, next_exogenous, next_unknowns, quadrature.weights)
    return Visits(*(each[kept] for each in visits))


def in_the_long_run(policy: Policy, burn_in: int, rng: np.random.Generator) -> Visits:
    for_shocks, for_nodes = rng.spawn(2)
    length = _VISITS_IN_THE_LONG_RUN * _PERIODS_BETWEEN_THEM
    sample = long_run_sample(policy, draw_innovations(policy, _HISTORIES, burn_in, length, for_shocks), burn_in).periods
    count = _HISTORIES * _VISITS_IN_THE_LONG_RUN
    periods = Periods(*(each[:, ::_PERIODS_BETWEEN_THEM].reshape(count, -1) for each in sample))
    histories = np.repeat(np.arange(_HISTORIES), _VISITS_IN_THE_LONG_RUN)
    return _with_next_periods(policy, periods, histories, np.zeros(count, int), np.ones(count, int), for_nodes)


def long_run_weights(policy: Policy, visits: Visits) -> FloatArray:
    """(visit). In the long run no function of the states and shocks is expected to change, which gives controls.

    The functions are quadratic, both in what a period is given and in what it hands on. A higher degree would be
    ruled by the rare states that the visits have missed.
    """
    handed_on = policy.handed_on(visits.unknowns)
    next_lags = np.broadcast_to(handed_on[:, None], (*visits.chances.shape, handed_on.shape[1]))
    next_handed_on = policy.handed_on(visits.next_unknowns)
    expected_changes = []
    for states, next_states in ((visits.lags, next_lags), (handed_on, next_handed_on)):
        today = np.hstack([states, visits.exogenous])
        tomorrow = np.concatenate([next_states, visits.next_exogenous], axis=-1)
        centre = today.mean(axis=0)
        moves = np.ptp(today, axis=0) > SOLVER_PRECISION * np.abs(centre)
        deviations = (today - centre)[:, moves]
        whitening = whitening_of(deviations.T @ deviations / len(today))
        next_functions = with_products((tomorrow - centre)[..., moves] @ whitening)
        expected = np.einsum("vn,vnf->vf", visits.chances, next_functions)
        expected_changes.append(expected - with_products(deviations @ whitening))
    return weights_by_batch(np.hstack(expected_changes)[None])[0]


def _drawn_from(policy: Policy, starts: Starts, count: int) -> Periods:
    """First periods (start, ...), in proportion to their weights. Those with no solution are NaN."""
    rows = evenly_drawn(starts.weights, count)
    lags = starts.states[rows]
    exogenous = starts.shocks[rows]
    return Periods(lags, exogenous, policy.solve(lags, exogenous))


def on_the_way_from(policy: Policy, starts: Starts, rng: np.random.Generator) -> Visits:
    first = _drawn_from(policy, starts, _HISTORIES)
    innovations = rng.standard_normal((_HISTORIES, _HORIZON - 1, len(policy.shock_factor)))
    later = policy.simulate(policy.handed_on(first.unknowns), first.exogenous, innovations)
    whole = [np.concatenate([start[:, None], rest], axis=1) for start, rest in zip(first, later, strict=True)]

    spans = np.diff(_SPANS)
    dates = rng.integers(_SPANS[:-1], _SPANS[1:], (_HISTORIES, len(spans))).ravel()
    histories = np.repeat(np.arange(_HISTORIES), len(spans))
    periods = Periods(*(each[histories, dates] for each in whole))
    return _with_next_periods(policy, periods, histories, dates, np.tile(spans, _HISTORIES), rng)


def covering(own: Policy, starts: Sequence[Starts]) -> Policy:
    """The policy, fitted again if the way from these starts leaves the states that it was fitted on."""
    outside = []
    for each in starts:
        first = _drawn_from(own, each, _STARTS_CHECKED)
        is_inside = own.distance(first.unknowns, first.exogenous) <= 1
        if 1 - is_inside.mean() > _RARELY_OUTSIDE:
            outside.append(first)
    if not outside:
        return own
    lags = np.concatenate([each.states for each in outside])
    exogenous = np.concatenate([each.exogenous for each in outside])
    try:
        return refit(own, lags, exogenous).policy
    except NoEquilibrium as failure:
        if own.shock_factor.any():
            raise
        raise NoEquilibrium(
            failure.reason,
            "no shock has a variance, so the regression has seen only the steady state, and cannot follow a "
            "transition. Use solver: mesh, or method: second_order",
        ) from None
