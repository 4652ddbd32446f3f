"""The converged solution: meshes that follow the economy's ergodic set, first coarse and then fine."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.elements import graded, lagrange
from creditcycles.papers.cao_alvira.collocation import DEGREE, Collocation
from creditcycles.papers.cao_alvira.decide import LOG_Q
from creditcycles.papers.cao_alvira.long_run import LongRun, long_run, refuse_slack_constraint
from creditcycles.papers.cao_alvira.model import Agent
from creditcycles.papers.cao_alvira.rule import Setting, outcome

ROUGH = 1e-4  # the tolerance of a solution that only places the next mesh
NO_RELIEF = lagrange([0.0], DEGREE)
# In log odds around the steady state: at the paper's calibration, 4% to 87% of the land.
WIDE = (-2.3, 2.8)
# Starts to try: a multiple of that range, its elements, and steps of time iteration before Newton's.
STARTS = ((1.0, 6, 0), (1.0, 16, 100), (2.0, 32, 600), (0.4, 16, 600))
# Meshes to try under a ceiling: how far wealth reaches past the ergodic set, and the most relief. Far
# beyond that set credit stops and restarts by turns, and a quarter can have several equilibria.
MARGINS = ((0.4, 1.0), (0.1, 1.0), (0.1, 0.5), (0.04, 0.25))
WIDENINGS = 4
OFTEN_RATIONED = 0.3
BEYOND_DOUBT = 0.01  # a probability that a rough solution is enough to establish
NARROWEST = 0.02
REMEDY = "a higher usury_rate, or a lower ltv, tau or sigma, rations credit less"

Span = tuple[float, float]
Plan = TypeVar("Plan")
Result = TypeVar("Result")


class Equilibrium(NamedTuple):
    rule: Collocation
    free: Collocation  # a rough solution without a ceiling
    survey: LongRun  # a rough ergodic distribution

    def reference(self, tolerance: float) -> Collocation:
        """The economy without a ceiling, on the same mesh so that errors cancel in welfare."""
        if self.free.wealth is self.rule.wealth:
            return self.free
        return self.free.on_mesh(self.rule.wealth, NO_RELIEF).solved(tolerance)


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
def equilibrium(s: Setting, steady: xr.Dataset, elements: int, tolerance: float) -> Equilibrium:
    free = _first_that_solves(lambda plan: _without_ceiling(s.without_ceiling(), steady, *plan), STARTS)
    if _never_binds(free, s):
        span = _reach(free)
        whole = (min(free.wealth.breaks[0], span[0] - 0.5), max(free.wealth.breaks[-1], span[1] + 0.5))
        wealth = lagrange(graded(_padded(span), elements, whole, growth=1.3), DEGREE)
        free = free.on_mesh(wealth, NO_RELIEF).solved(tolerance)
        if _never_binds(free, s):
            return Equilibrium(replace(free, setting=s), free, _survey(free, span, 0))
    try:
        return _first_that_solves(lambda plan: _under_ceiling(free, s, elements, tolerance, *plan), MARGINS)
    except NoEquilibrium as failure:
        if failure.reason != Reason.NOT_CONVERGED:
            raise
        raise NoEquilibrium(failure.reason, f"under the ceiling, {failure.detail}; {REMEDY}") from None


def _first_that_solves(attempt: Callable[[Plan], Result], plans: Sequence[Plan]) -> Result:
    for plan in plans[:-1]:
        try:
            return attempt(plan)
        except NoEquilibrium as failure:
            if failure.reason == Reason.CONSTRAINT_SLACK:
                raise
    return attempt(plans[-1])


def _without_ceiling(s: Setting, steady: xr.Dataset, width: float, elements: int, sweeps: int) -> Collocation:
    """A rough solution, from a guess in which farmers keep their land and consumption moves with output."""
    h, q, b, c_f, c_g = (float(steady[name]) for name in ("h", "q", "b", "c_f", "c_g"))
    wealth = lagrange(logit(h) + width * np.linspace(*WIDE, elements + 1), DEGREE)
    z = np.tile(wealth.nodes, len(s.a))

    def log_lambda(agent: Agent, c: float, land: Array) -> Array:
        elasticity = agent.alpha / (1 - (1 - agent.alpha) * (1 - s.e.tau) / (1 + agent.gamma))
        return -s.e.tau * (np.log(c) + elasticity * np.log(land))

    lambdas = log_lambda(s.e.farmer, c_f, expit(z) / h), log_lambda(s.e.gatherer, c_g, expit(-z) / (1 - h))
    values = np.column_stack([*lambdas, np.full_like(z, np.log(q))])
    rule = Collocation(s, wealth, NO_RELIEF, values, np.column_stack([z, np.full_like(z, b / h)]))
    rule = rule.swept(sweeps).solved(ROUGH / 100)
    # Newton's method can end on a root that wiggles between nodes, which time iteration would leave.
    if sweeps == 0 and (np.diff(np.sign(_drift(rule))) > 0).any():
        raise NoEquilibrium(Reason.NOT_CONVERGED, "farmers' land has an unstable resting point")
    return replace(rule, tilt=_tilt(rule, h))


def _tilt(free: Collocation, h: float) -> float:
    """The odds of land that a unit of relief is worth near `h`, after the fall in price that it causes."""
    kappa, middle = free.setting.e.kappa, free.shape[0] // 2
    log_q = free.values[:, LOG_Q].reshape(free.shape[:2])[middle]
    elasticity = np.interp(logit(h), free.wealth.nodes, -np.gradient(log_q, free.wealth.nodes)) / (1 - h)
    return float(kappa / (1 - kappa + kappa * max(elasticity, 0)) / (1 - h))


def _drift(free: Collocation) -> Array:
    """The change in the log odds of farmers' land, by productivity and node."""
    return free.choices[:, 0].reshape(free.shape[:2]) - free.wealth.nodes


def _reach(free: Collocation) -> Span:
    """The least and the most land that a long run of one state of productivity leads to."""
    z, drift = free.wealth.nodes, _drift(free)
    fine = np.linspace(z[0], z[-1], 2001)
    rising, falling = (np.interp(fine, z, bound) for bound in (drift.min(axis=0), drift.max(axis=0)))
    return fine[np.argmin(rising > 0) - 1 if rising[0] > 0 else 0], fine[::-1][np.argmin(falling[::-1] < 0)]


def _padded(span: Span, share: float = 0.05) -> Span:
    pad = max(share * (span[1] - span[0]), NARROWEST)
    return span[0] - pad, span[1] + pad


def _never_binds(free: Collocation, s: Setting) -> bool:
    """Whether every loan that is made on the mesh without a ceiling stays below it."""
    return bool((free.expect(*free.successors(free.act(*free.nodes())))[1] <= s.ceiling).all())


def _survey(rule: Collocation, wealth: Span, relief: float) -> LongRun:
    """A rough ergodic distribution. Its lottery spreads mass, so its support errs on the wide side."""
    reliefs = relief * np.linspace(0, 1, 7 if relief else 1) ** 2
    low, high = np.clip(_padded(wealth), *rule.extent())
    return long_run(rule, (np.linspace(low, high, 41 if relief else 161), reliefs))


def _under_ceiling(
    free: Collocation, s: Setting, elements: int, tolerance: float, margin: float, most_relief: float
) -> Equilibrium:
    span, relief = _reach(free), lagrange(most_relief * np.array([0, 0.25, 1]), DEGREE)
    # A ceiling moves the ergodic set, so the rough mesh widens until it holds that set.
    for _ in range(WIDENINGS):
        core = _padded(span)
        whole = (core[0] - 1, core[1] + margin)
        guess = free.on_mesh(lagrange(graded(core, 2, whole, 4), DEGREE), relief)
        rough = replace(guess, setting=s).solved(ROUGH)
        survey = _survey(rough, (core[0] - 0.3, core[1] + margin / 2), most_relief)
        low, high = survey.span(0, 1e-6)
        if survey.grids[0][0] <= low and high <= min(survey.grids[0][-1], whole[1]):
            break
        span = (min(span[0], 2 * low - span[0]), max(span[1], high + 0.05))
    else:
        raise NoEquilibrium(
            Reason.GRID_EDGE,
            f"under the ceiling the ergodic set still reaches past a mesh that was widened {WIDENINGS} times; {REMEDY}",
        )
    survey = _survey(rough, survey.span(0), min(survey.span(1)[1], most_relief))
    core = _padded(survey.span(0, 1e-4), 0)
    usual = float(np.clip(survey.span(1, 1e-3)[1], NARROWEST, most_relief))
    # Rationing puts kinks inside the ergodic set, where no edge of the mesh can follow them.
    if survey.mass[(survey.landing[1] > 0).all(axis=1)].sum() > OFTEN_RATIONED:
        elements *= 2
    wealth = lagrange(graded(core, elements, whole, 3), DEGREE)
    relief = lagrange(graded((0, usual), math.ceil(elements * (0.1 + 0.9 * usual)), (0, most_relief), 4), DEGREE)
    try:
        rule = rough.on_mesh(wealth, relief).solved(tolerance)
    except NoEquilibrium:
        # Where farmers often borrow more than they want to, that is the cause to report.
        refuse_slack_constraint(survey, outcome(rough, *survey.states, survey.action)["mu"], BEYOND_DOUBT)
        raise
    return Equilibrium(rule, free, survey)
