"""The converged solution: collocation on meshes that follow the economy's ergodic set, first coarse and then fine.

1. Solve the economy without a ceiling on a wide, coarse mesh. That shows how far farmers' land can wander.
2. If no loan there reaches the ceiling, refine that mesh and stop.
3. Otherwise solve under the ceiling on a coarse mesh, and widen it until it holds the ergodic set.
4. Solve again on a mesh that is fine across that set and grows coarser away from it.

Distances in wealth are in log odds of farmers' land. A mesh's core is the part that has equal elements.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.elements import graded, lagrange

from ..analysis.distribution import ErgodicDistribution, ergodic_distribution, refuse_slack_constraint
from ..equations import Agent, Setting
from .collocation import DEGREE, Collocation
from .period_equilibrium import LOG_ODDS, LOG_Q
from .policy import outcome

logger = logging.getLogger("creditcycles.solver")

Span = tuple[float, float]
Plan = TypeVar("Plan")
Result = TypeVar("Result")


class Start(NamedTuple):
    """A way to solve the economy without a ceiling."""

    width: float  # of the mesh, as a multiple of FIRST_RANGE
    elements: int
    time_iterations: int  # before Newton's method


class Margins(NamedTuple):
    """How far a mesh under the ceiling reaches."""

    wealth: float  # above the ergodic set
    most_forgiven: float


WEALTH, FORGIVEN = range(2)  # the mesh's coordinates
NONE_FORGIVEN = lagrange([0.0], DEGREE)
COARSE_TOLERANCE = 1e-4  # of a solution that only places the next mesh
NARROWEST = 0.02  # the least width of a mesh's core, in either coordinate
PADDING = 0.05  # the share of a span that a core adds at each end

# Without a ceiling.
FIRST_RANGE = (-2.3, 2.8)  # around the steady state: at the paper's calibration, 4% to 87% of the land
STARTS = (Start(1.0, 6, 0), Start(1.0, 16, 100), Start(2.0, 32, 600), Start(0.4, 16, 600))  # the quickest first
FREE_MARGIN = 0.5  # the least that the mesh reaches past the ergodic set
FREE_GROWTH = 1.3  # from one element to the next outside the core; slow, as the policy is reported out there too
DRIFT_POINTS = 2001  # at which the drift of land is read, to find where it changes sign

# Under a ceiling. The margins narrow, because far beyond the ergodic set lending stops and restarts, and a quarter
# can have several equilibria. Poor farmers bring no such trouble, so the margin below is wide.
MARGINS = (Margins(0.4, 1.0), Margins(0.1, 1.0), Margins(0.1, 0.5), Margins(0.04, 0.25))
LOWER_MARGIN = 1.0
COARSE_ELEMENTS = 2
COARSE_FORGIVEN = np.array([0, 0.25, 1])  # breaks, as shares of the most that is forgiven; mostly little is
FAST_GROWTH = 4  # of elements outside the core, where they need only give a fair expectation
FINE_GROWTH = 3
WIDENINGS = 4
UPWARD_WIDENING = 0.05  # past the top of the ergodic set; small for the same reason as the margins
LEAST_FORGIVEN_ELEMENTS = 0.1  # as a share of the elements in wealth, when hardly any debt is forgiven
OFTEN_RATIONED = 0.3  # a probability of paying the ceiling in every state, above which the mesh is doubled
BEYOND_DOUBT = 0.01  # a probability that a coarse solution is enough to establish
REMEDY = "a higher usury_rate, or a lower ltv, tau or sigma, rations credit less"

# The coarse distribution that places a mesh.
SURVEY_NODES = (41, 7)  # along wealth and the share forgiven
SURVEY_NODES_IN_WEALTH_ALONE = 161
SURVEY_LOWER_MARGIN = 0.3
MESH_TAIL = 1e-6  # the probability that may lie beyond each end of the mesh,
WEALTH_CORE_TAIL = 1e-4  # beyond each end of its core in wealth,
FORGIVEN_CORE_TAIL = 1e-3  # and above its core in the share forgiven


class Equilibrium(NamedTuple):
    policy: Collocation
    free: Collocation  # a coarse solution without a ceiling
    survey: ErgodicDistribution  # on a coarse grid

    def reference(self, tolerance: float) -> Collocation:
        """The economy without a ceiling, on the same mesh so that errors cancel in welfare."""
        if self.free.wealth is self.policy.wealth:
            return self.free
        return self.free.on_mesh(self.policy.wealth, NONE_FORGIVEN).solved(tolerance)


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
def equilibrium(setting: Setting, steady: xr.Dataset, elements: int, tolerance: float) -> Equilibrium:
    """The policy on `elements` elements across the ergodic set, with residuals at the nodes under `tolerance`."""
    free = _first_that_solves(lambda start: _without_ceiling(setting.without_ceiling(), steady, start), STARTS)
    if _never_binds(free, setting):
        span = _land_reached(free)
        low, high = free.extent()
        whole = (min(low, span[0] - FREE_MARGIN), max(high, span[1] + FREE_MARGIN))
        wealth = lagrange(graded(_padded(span), elements, whole, growth=FREE_GROWTH), DEGREE)
        free = free.on_mesh(wealth, NONE_FORGIVEN).solved(tolerance)
        if _never_binds(free, setting):
            return Equilibrium(replace(free, setting=setting), free, _survey(free, span, most_forgiven=0))
    try:
        return _first_that_solves(lambda margins: _under_ceiling(free, setting, elements, tolerance, margins), MARGINS)
    except NoEquilibrium as failure:
        if failure.reason != Reason.NOT_CONVERGED:
            raise
        raise NoEquilibrium(failure.reason, f"under the ceiling, {failure.detail}; {REMEDY}") from None


def _first_that_solves(attempt: Callable[[Plan], Result], plans: Sequence[Plan]) -> Result:
    for plan in plans[:-1]:
        try:
            return attempt(plan)
        except NoEquilibrium as failure:
            # A slack constraint is a fact about the economy, which no other mesh would change.
            if failure.reason == Reason.CONSTRAINT_SLACK:
                raise
            logger.info("Trying another mesh, as %s", failure.detail)
    return attempt(plans[-1])


def _without_ceiling(setting: Setting, steady: xr.Dataset, start: Start) -> Collocation:
    """A coarse solution, from a guess in which farmers keep their land and consumption moves with output."""
    h, q, b, c_f, c_g = (float(steady[name]) for name in ("h", "q", "b", "c_f", "c_g"))
    economy = setting.e
    wealth = lagrange(logit(h) + start.width * np.linspace(*FIRST_RANGE, start.elements + 1), DEGREE)
    log_odds = np.tile(wealth.nodes, len(setting.a))

    def log_lambda(agent: Agent, steady_consumption: float, relative_land: FloatArray) -> FloatArray:
        elasticity = agent.alpha / (1 - (1 - agent.alpha) * (1 - economy.tau) / (1 + agent.gamma))
        return -economy.tau * (np.log(steady_consumption) + elasticity * np.log(relative_land))

    log_lambda_f = log_lambda(economy.farmer, c_f, expit(log_odds) / h)
    log_lambda_g = log_lambda(economy.gatherer, c_g, expit(-log_odds) / (1 - h))
    values = np.column_stack([log_lambda_f, log_lambda_g, np.full_like(log_odds, np.log(q))])
    choices = np.column_stack([log_odds, np.full_like(log_odds, b / h)])
    guess = Collocation(setting, wealth, NONE_FORGIVEN, values, choices)
    policy = guess.time_iterated(start.time_iterations).solved(COARSE_TOLERANCE / 100)

    # Newton's method can end on a root that wiggles between nodes, which time iteration would leave.
    drift_turns_upward = (np.diff(np.sign(_drift(policy))) > 0).any()
    if start.time_iterations == 0 and drift_turns_upward:
        raise NoEquilibrium(Reason.NOT_CONVERGED, "farmers' land has an unstable resting point")
    return replace(policy, tilt=_tilt(policy, h))


def _tilt(free: Collocation, h: float) -> float:
    """How much forgiven debt raises the odds of farmers' land near `h`, net of the fall in its price."""
    kappa = free.setting.e.kappa
    mean_productivity = free.shape[0] // 2
    log_q = free.values[:, LOG_Q].reshape(free.shape[:2])[mean_productivity]
    price_fall = -np.gradient(log_q, free.wealth.nodes)
    elasticity = np.interp(logit(h), free.wealth.nodes, price_fall) / (1 - h)
    return float(kappa / (1 - kappa + kappa * max(elasticity, 0)) / (1 - h))


def _drift(free: Collocation) -> FloatArray:
    """(productivity, node): the change in the log odds of farmers' land."""
    return free.choices[:, LOG_ODDS].reshape(free.shape[:2]) - free.wealth.nodes


def _land_reached(free: Collocation) -> Span:
    """The least and the most land that a long run of one state of productivity leads to."""
    nodes = free.wealth.nodes
    drift = _drift(free)
    points = np.linspace(nodes[0], nodes[-1], DRIFT_POINTS)
    always_rises = np.interp(points, nodes, drift.min(axis=0)) > 0
    always_falls = np.interp(points, nodes, drift.max(axis=0)) < 0
    # Each end is where the run of such points that starts at that end of the mesh stops.
    lowest = np.argmin(always_rises) - 1 if always_rises[0] else 0
    highest = -1 - np.argmin(always_falls[::-1])
    return points[lowest], points[highest]


def _padded(span: Span, share: float = PADDING) -> Span:
    low, high = span
    padding = max(share * (high - low), NARROWEST)
    return low - padding, high + padding


def _never_binds(free: Collocation, setting: Setting) -> bool:
    """Whether every loan that is made on the mesh without a ceiling stays below it."""
    following = free.successors(free.act(*free.nodes()))
    _, rates = free.expect(*following)
    return bool((rates <= setting.ceiling).all())


def _survey(policy: Collocation, wealth: Span, most_forgiven: float) -> ErgodicDistribution:
    """The ergodic distribution on a coarse grid. Its lottery spreads mass, so its support errs on the wide side."""
    wealth_nodes, forgiven_nodes = SURVEY_NODES if most_forgiven else (SURVEY_NODES_IN_WEALTH_ALONE, 1)
    shares = most_forgiven * np.linspace(0, 1, forgiven_nodes) ** 2
    low, high = np.clip(_padded(wealth), *policy.extent())
    return ergodic_distribution(policy, (np.linspace(low, high, wealth_nodes), shares))


def _coarse_solution(free: Collocation, setting: Setting, margins: Margins) -> tuple[Collocation, ErgodicDistribution]:
    """Under the ceiling. A ceiling moves the ergodic set, so the mesh widens until it holds that set."""
    span = _land_reached(free)
    forgiven = lagrange(margins.most_forgiven * COARSE_FORGIVEN, DEGREE)
    for _ in range(WIDENINGS):
        core = _padded(span)
        whole = (core[0] - LOWER_MARGIN, core[1] + margins.wealth)
        wealth = lagrange(graded(core, COARSE_ELEMENTS, whole, FAST_GROWTH), DEGREE)
        coarse = replace(free.on_mesh(wealth, forgiven), setting=setting).solved(COARSE_TOLERANCE)

        surveyed = (core[0] - SURVEY_LOWER_MARGIN, core[1] + margins.wealth / 2)
        survey = _survey(coarse, surveyed, margins.most_forgiven)
        low, high = survey.span(WEALTH, MESH_TAIL)
        grid = survey.grids[WEALTH]
        if grid[0] <= low and high <= min(grid[-1], whole[1]):
            return coarse, survey
        # Downwards the span goes as far again as the ergodic set went past it.
        span = (min(span[0], 2 * low - span[0]), max(span[1], high + UPWARD_WIDENING))
    raise NoEquilibrium(
        Reason.GRID_EDGE,
        f"under the ceiling the ergodic set still reaches past a mesh that was widened {WIDENINGS} times; {REMEDY}",
    )


def _under_ceiling(
    free: Collocation, setting: Setting, elements: int, tolerance: float, margins: Margins
) -> Equilibrium:
    coarse, survey = _coarse_solution(free, setting, margins)
    # A second survey, over no more than the first found, is sharper.
    _, most_seen_forgiven = survey.span(FORGIVEN)
    survey = _survey(coarse, survey.span(WEALTH), min(most_seen_forgiven, margins.most_forgiven))

    # Rationing puts kinks inside the ergodic set, where no edge of the mesh can follow them.
    is_rationed = (survey.landing[FORGIVEN] > 0).all(axis=1)
    if survey.mass[is_rationed].sum() > OFTEN_RATIONED:
        elements *= 2
    logger.info("The ergodic set is found; solving on %d elements across it", elements)

    core = _padded(survey.span(WEALTH, WEALTH_CORE_TAIL), share=0)
    wealth = lagrange(graded(core, elements, coarse.extent(), FINE_GROWTH), DEGREE)
    _, usually_forgiven = survey.span(FORGIVEN, FORGIVEN_CORE_TAIL)
    core_top = float(np.clip(usually_forgiven, NARROWEST, margins.most_forgiven))
    across = math.ceil(elements * (LEAST_FORGIVEN_ELEMENTS + (1 - LEAST_FORGIVEN_ELEMENTS) * core_top))
    forgiven = lagrange(graded((0, core_top), across, (0, margins.most_forgiven), FAST_GROWTH), DEGREE)
    try:
        policy = coarse.on_mesh(wealth, forgiven).solved(tolerance)
    except NoEquilibrium:
        # Where farmers often borrow more than they want to, that is the cause to report.
        multiplier = outcome(coarse, *survey.states, survey.action)["mu"]
        refuse_slack_constraint(survey, multiplier, BEYOND_DOUBT)
        raise
    return Equilibrium(policy, free, survey)
