"""The converged solution: meshes that follow the economy's ergodic set, first coarse and then fine."""

import logging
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

from ..analysis.distribution import ErgodicDistribution, ergodic_distribution, refuse_slack_constraint
from ..equations import Agent, Setting
from .collocation import DEGREE, Collocation
from .period_equilibrium import LOG_ODDS, LOG_Q
from .policy import outcome

logger = logging.getLogger("creditcycles.solver")

ROUGH = 1e-4  # the tolerance of a solution that only places the next mesh
NONE_FORGIVEN = lagrange([0.0], DEGREE)
# In log odds around the steady state: at the paper's calibration, 4% to 87% of the land.
WIDE = (-2.3, 2.8)
# Starts to try: a multiple of that range, its elements, and steps of time iteration before Newton's.
STARTS = ((1.0, 6, 0), (1.0, 16, 100), (2.0, 32, 600), (0.4, 16, 600))
# Meshes to try under a ceiling: how far wealth reaches past the ergodic set, and the most that is forgiven.
# They narrow, because far beyond that set lending stops and restarts, and a quarter can have several equilibria.
MARGINS = ((0.4, 1.0), (0.1, 1.0), (0.1, 0.5), (0.04, 0.25))
WIDENINGS = 4
OFTEN_RATIONED = 0.3  # a probability of paying the ceiling in every state, above which the mesh is doubled
BEYOND_DOUBT = 0.01  # a probability that a rough solution is enough to establish
NARROWEST = 0.02  # the least width of a mesh's core, in either coordinate
REMEDY = "a higher usury_rate, or a lower ltv, tau or sigma, rations credit less"

Span = tuple[float, float]
Plan = TypeVar("Plan")
Result = TypeVar("Result")


class Equilibrium(NamedTuple):
    policy: Collocation
    free: Collocation  # a rough solution without a ceiling
    survey: ErgodicDistribution  # a rough ergodic distribution

    def reference(self, tolerance: float) -> Collocation:
        """The economy without a ceiling, on the same mesh so that errors cancel in welfare."""
        if self.free.wealth is self.policy.wealth:
            return self.free
        return self.free.on_mesh(self.policy.wealth, NONE_FORGIVEN).solved(tolerance)


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
def equilibrium(s: Setting, steady: xr.Dataset, elements: int, tolerance: float) -> Equilibrium:
    free = _first_that_solves(lambda plan: _without_ceiling(s.without_ceiling(), steady, *plan), STARTS)
    if _never_binds(free, s):
        span = _reach(free)
        whole = (min(free.wealth.breaks[0], span[0] - 0.5), max(free.wealth.breaks[-1], span[1] + 0.5))
        wealth = lagrange(graded(_padded(span), elements, whole, growth=1.3), DEGREE)
        free = free.on_mesh(wealth, NONE_FORGIVEN).solved(tolerance)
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
            logger.info("Trying another mesh, as %s", failure.detail)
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
    policy = Collocation(s, wealth, NONE_FORGIVEN, values, np.column_stack([z, np.full_like(z, b / h)]))
    policy = policy.swept(sweeps).solved(ROUGH / 100)
    # Newton's method can end on a root that wiggles between nodes, which time iteration would leave.
    if sweeps == 0 and (np.diff(np.sign(_drift(policy))) > 0).any():
        raise NoEquilibrium(Reason.NOT_CONVERGED, "farmers' land has an unstable resting point")
    return replace(policy, tilt=_tilt(policy, h))


def _tilt(free: Collocation, h: float) -> float:
    """How much forgiven debt raises the odds of farmers' land near `h`, net of the fall in its price."""
    kappa, middle = free.setting.e.kappa, free.shape[0] // 2
    log_q = free.values[:, LOG_Q].reshape(free.shape[:2])[middle]
    elasticity = np.interp(logit(h), free.wealth.nodes, -np.gradient(log_q, free.wealth.nodes)) / (1 - h)
    return float(kappa / (1 - kappa + kappa * max(elasticity, 0)) / (1 - h))


def _drift(free: Collocation) -> Array:
    """The change in the log odds of farmers' land, by productivity and node."""
    return free.choices[:, LOG_ODDS].reshape(free.shape[:2]) - free.wealth.nodes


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


def _survey(policy: Collocation, wealth: Span, forgiven: float) -> ErgodicDistribution:
    """A rough ergodic distribution. Its lottery spreads mass, so its support errs on the wide side."""
    shares = forgiven * np.linspace(0, 1, 7 if forgiven else 1) ** 2
    low, high = np.clip(_padded(wealth), *policy.extent())
    return ergodic_distribution(policy, (np.linspace(low, high, 41 if forgiven else 161), shares))


def _under_ceiling(
    free: Collocation, s: Setting, elements: int, tolerance: float, margin: float, most_forgiven: float
) -> Equilibrium:
    span, forgiven = _reach(free), lagrange(most_forgiven * np.array([0, 0.25, 1]), DEGREE)
    # A ceiling moves the ergodic set, so the rough mesh widens until it holds that set.
    for _ in range(WIDENINGS):
        core = _padded(span)
        whole = (core[0] - 1, core[1] + margin)
        guess = free.on_mesh(lagrange(graded(core, 2, whole, 4), DEGREE), forgiven)
        rough = replace(guess, setting=s).solved(ROUGH)
        survey = _survey(rough, (core[0] - 0.3, core[1] + margin / 2), most_forgiven)
        low, high = survey.span(0, 1e-6)
        if survey.grids[0][0] <= low and high <= min(survey.grids[0][-1], whole[1]):
            break
        span = (min(span[0], 2 * low - span[0]), max(span[1], high + 0.05))
    else:
        raise NoEquilibrium(
            Reason.GRID_EDGE,
            f"under the ceiling the ergodic set still reaches past a mesh that was widened {WIDENINGS} times; {REMEDY}",
        )
    survey = _survey(rough, survey.span(0), min(survey.span(1)[1], most_forgiven))
    core = _padded(survey.span(0, 1e-4), 0)
    usual = float(np.clip(survey.span(1, 1e-3)[1], NARROWEST, most_forgiven))
    # Rationing puts kinks inside the ergodic set, where no edge of the mesh can follow them.
    if survey.mass[(survey.landing[1] > 0).all(axis=1)].sum() > OFTEN_RATIONED:
        elements *= 2
    logger.info("The ergodic set is found; solving on %d elements across it", elements)
    wealth = lagrange(graded(core, elements, whole, 3), DEGREE)
    forgiven = lagrange(graded((0, usual), math.ceil(elements * (0.1 + 0.9 * usual)), (0, most_forgiven), 4), DEGREE)
    try:
        policy = rough.on_mesh(wealth, forgiven).solved(tolerance)
    except NoEquilibrium:
        # Where farmers often borrow more than they want to, that is the cause to report.
        refuse_slack_constraint(survey, outcome(rough, *survey.states, survey.action)["mu"], BEYOND_DOUBT)
        raise
    return Equilibrium(policy, free, survey)
