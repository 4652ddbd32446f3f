"""First guesses: some states near the steady state, and how the variables depend on the states there."""

from typing import NamedTuple

import numpy as np

from creditcycles.equations.constraints import in_plain_units, is_kink, stripped
from creditcycles.equations.expressions import Call
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import (
    MeshPolicy,
    common_signs,
    filled_from_nearest,
    table_of,
    tabulated,
)
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.recursive.kept_states import selection, slopes_by_date, slopes_if_kept_for_ever
from creditcycles.methods.recursive.steady_values import NEARLY_ZERO, TINY
from creditcycles.model.linearisation import linear_rule
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.lyapunov import random_paths
from creditcycles.numerics.mesh import Mesh

_POINTS = 2000  # in a start's sample of states
# Standard deviations of that sample, beside each state's usual size.
_NARROW = 0.02  # a small first box is the likeliest to have a solution, and it then grows as it needs
_WIDE = 0.12
_NO_SPREAD = 1e-9
_THICKENING = 0.1  # noise beside the first-order spread, since states that move together would give a box of no width
# In units of the wide spread: the centre and the spread of a sample on the slack side of the constraints.
_SLACK_CENTRE = 2.0
_SLACK_SPREAD = 0.5
# The same along a stand-in, which moves with prices, and so jumps far from its limit.
_STAND_IN_CENTRE = 1.7
_STAND_IN_SPREAD = 1.2

_NO_DIRECTION = 1e-6  # what is left of unit vectors that cancel
_LARGEST_LOG_GAP = 5.0  # from the steady state, so that a guess cannot overflow


class Start(NamedTuple):
    name: str
    states: FloatArray  # (point, state): a sample, around which the first box is laid
    slopes: FloatArray  # (the model's variable, lag)


def _lags(problem: Problem) -> list[str]:
    """The states, but for a stand-in the variable that it replaces."""
    form = problem.form
    lags = list(form.states)
    if form.has_stand_in:
        lags[form.stand_in] = form.carried[form.stand_in]
    return lags


def _stand_in_slopes(problem: Problem, slopes: FloatArray) -> FloatArray:
    """The stand-in's row of `slopes`."""
    form = problem.form
    return slopes[problem.steady.model.system.variables.index(form.states[form.stand_in])]


def _towards_slack(problem: Problem, slopes: FloatArray) -> FloatArray | None:
    """The direction in which states that are kept for ever relax the constraints, in units of their usual sizes."""
    system = problem.steady.model.system
    scale = problem.usual_sizes(_lags(problem))
    direction = np.zeros(len(scale))
    for row, static_slopes in enumerate(slopes_by_date(problem.steady).sum(axis=1)):
        kink = stripped(in_plain_units(system, row))
        if isinstance(kink, Call) and is_kink(kink):
            gradient = static_slopes @ slopes * scale
            sign = 1 if kink.function == "min" else -1
            direction += sign * gradient / (np.linalg.norm(gradient) + TINY)
    length = np.linalg.norm(direction)
    return direction / length if length > _NO_DIRECTION else None


def _first_order_start(problem: Problem, noise: FloatArray, rng: np.random.Generator) -> Start | None:
    """None unless the first-order rule is unique and stable."""
    names = problem.form.states
    scale = problem.usual_sizes(names)
    try:
        rule = linear_rule(problem.steady)
        impact = rule.impact[:, : len(problem.shock_factor)]  # the regimes' switches follow the shocks
        paths = random_paths(rule.transition, impact @ problem.shock_factor, 1, _POINTS, rng)
    except NoEquilibrium:
        return None
    gaps = paths[:, 0] @ selection(problem.steady, names)
    widest = (gaps.std(axis=0) / scale).max(initial=0)
    gaps /= max(widest / _NARROW, 1)
    spread = gaps.std(axis=0)
    thickness = np.where(spread > _NO_SPREAD * scale, _THICKENING * spread, _NARROW * scale)
    states = problem.steady_values(names) + gaps + thickness * noise
    return Start("the first-order rule", states, rule.transition @ selection(problem.steady, _lags(problem)))


def starts(problem: Problem) -> list[Start]:
    """In the order in which to try them.

    There are two guesses of the slopes: the first-order rule, and that the states are kept for ever. Each is tried in
    a narrow box, and later in a wide one.
    """
    form = problem.form
    centre = problem.steady_values(form.states)
    scale = problem.usual_sizes(form.states)
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((_POINTS, len(form.states)))

    first_order = _first_order_start(problem, noise, rng)
    lags = _lags(problem)
    kept_slopes = slopes_if_kept_for_ever(problem.steady, lags, form.exogenous, problem.usual_sizes(lags))
    kept = Start("states kept for ever", centre + _NARROW * scale * noise, kept_slopes)
    narrow = [kept] if first_order is None else [first_order, kept]
    if not form.states:
        return narrow

    slack_side = _towards_slack(problem, kept.slopes)
    wide_noise = noise.copy()
    if form.has_stand_in and slack_side is not None:
        axis = form.stand_in
        side = np.sign(slack_side[axis] * _stand_in_slopes(problem, kept.slopes)[axis])
        wide_noise[:, axis] = _STAND_IN_SPREAD * noise[:, axis] + _STAND_IN_CENTRE * side
    wide = [Start(f"{each.name}, in a wide box", centre + _WIDE * scale * wide_noise, each.slopes) for each in narrow]
    if form.has_stand_in:
        return wide

    # Deep in a binding constraint, a first guess can have no solution at all. So the slack side is tried first.
    if slack_side is not None:
        states = centre + _WIDE * scale * (_SLACK_CENTRE * slack_side + _SLACK_SPREAD * noise)
        narrow.insert(-1, Start("states kept for ever, where constraints are slack", states, kept.slopes))
    # A portfolio has no first-order rule, and in a narrow box nothing pins it down. Its limits then give the box.
    if first_order is None and problem.domain.is_reached.all():
        low, high = problem.domain.limits.T
        between_limits = rng.uniform(low, high, noise.shape)
        narrow.insert(0, Start("states kept for ever, between their limits", between_limits, kept.slopes))
    return narrow + wide


def _lag_gaps(problem: Problem, start: Start, states: FloatArray) -> FloatArray:
    """(point, lag): how far the lags are from the steady state at these `states` (point, state)."""
    form = problem.form
    gaps = states - problem.steady_values(form.states)
    if form.has_stand_in:
        # The stand-in's gap is its slopes times the lags' gaps, which we solve for the lag that it replaces.
        slopes = _stand_in_slopes(problem, start.slopes)
        own_slope = slopes[form.stand_in]
        from_the_others = np.delete(gaps, form.stand_in, axis=1) @ np.delete(slopes, form.stand_in)
        gaps[:, form.stand_in] = (gaps[:, form.stand_in] - from_the_others) / own_slope if own_slope else 0
    return gaps


def _guessed_unknowns(problem: Problem, start: Start, mesh: Mesh) -> FloatArray:
    """(node, unknown), as the start's slopes give them. A positive variable moves in logs, so that it stays so."""
    form = problem.form
    levels = problem.steady.levels
    variables = problem.steady.model.system.variables
    scale = problem.variable_scale
    lag_gaps = _lag_gaps(problem, start, mesh.states)
    gaps = lag_gaps @ start.slopes.T
    in_logs = levels * np.exp(np.clip(gaps / scale, -_LARGEST_LOG_GAP, _LARGEST_LOG_GAP))
    guess = np.where(levels > NEARLY_ZERO * scale, in_logs, levels + gaps)

    unknowns = np.tile(problem.steady_unknowns, (mesh.size, 1))
    for position, name in enumerate(form.unknowns):
        if name in variables:
            unknowns[:, position] = guess[:, variables.index(name)]
    if form.has_stand_in:
        replaced_lag = form.first_signed - 1  # the form lists it just before the signed unknowns
        unknowns[:, replaced_lag] += lag_gaps[:, form.stand_in]
    return unknowns


def first_policy(problem: Problem, start: Start, mesh: Mesh) -> MeshPolicy:
    """The expectations if tomorrow's unknowns followed the start's slopes, whatever the shocks."""
    form = problem.form
    economy = problem.economy
    chain = problem.chain
    tomorrow = _guessed_unknowns(problem, start, mesh)
    empty_table = table_of(mesh, np.zeros((chain.size, mesh.size, len(form.terms))), np.zeros(len(form.terms)))
    terms = np.empty((chain.size, mesh.size, len(form.terms)))
    for shock_state in range(chain.size):
        shock_states = np.full(mesh.size, shock_state)
        terms[shock_state] = many_periods.evaluate_terms(
            economy.equations, empty_table, tomorrow, mesh.states, shock_states
        )

    is_finite = np.asarray(np.isfinite(terms).all(axis=-1))
    if not is_finite.any(axis=1).all():
        raise NoEquilibrium(Reason.INFEASIBLE, "in some state of the shocks, an expectation has no real value")
    terms = filled_from_nearest(terms, is_finite, mesh)
    if not form.has_stand_in:
        terms = np.tensordot(chain.transition, terms, 1)
    log_signs = common_signs(terms)
    if form.has_stand_in:
        log_signs[-1] = 0  # the replaced lag, which may change sign
    unknowns = np.tile(problem.steady_unknowns, (chain.size, mesh.size, 1))
    return MeshPolicy(economy, mesh, tabulated(terms, log_signs), log_signs, unknowns, is_finite)
