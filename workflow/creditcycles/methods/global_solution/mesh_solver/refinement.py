"""From a first guess to a solution: after the box is found, nodes are added until the moments settle."""

import logging
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from creditcycles.equations.recursive.form import Recursive
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import placement
from creditcycles.methods.global_solution.mesh_solver.box import MARGIN, Choices, least_widths, rough, state_scale
from creditcycles.methods.global_solution.mesh_solver.iteration import Iteration
from creditcycles.methods.global_solution.mesh_solver.long_run import LongRun, Moments
from creditcycles.methods.global_solution.mesh_solver.placement import Cloud
from creditcycles.methods.global_solution.mesh_solver.rule import Economy, Rule
from creditcycles.methods.global_solution.mesh_solver.shocks import Shocks
from creditcycles.methods.global_solution.mesh_solver.start import economy_of, starts
from creditcycles.model.linearisation import linear_rule
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import Array
from creditcycles.words import listed

logger = logging.getLogger(__name__)

TOLERANCE = 1e-6
SETTLED_MOMENTS = 0.01  # the most that a mean or a standard deviation may move, in standard deviations
SETTLED_BINDING = 0.002
MOST_BEYOND = 1e-5  # the chance of leaving the box
RARE = 1e-4  # a chance too small to move a moment
MOST_NODES = 120_000  # in all states of the chain together

# By the number of states.
_FIRST_NODES = (1, 40, 300, 800)
_GROWTH = (1, 2, 2.5, 2.5)
_ATTEMPTS = ((0.0, 120), (0.2, 120), (0.4, 1000))  # how far the nodes are nudged, and the most sweeps
_FAR_OUT = 0.01  # with this chance of leaving it, the box is in the wrong place
_SPIKY = 20  # a kurtosis
_MOST_REPEATS = 6


class Solution(NamedTuple):
    rule: Rule
    mean_state: Array
    moments_moved: float
    binding_moved: float
    least_settled: str  # the variable whose moments moved most
    beyond: Array  # (state, side): the chance of leaving the mesh
    residual: float
    sweeps: int


def _totals(economy: Economy, choices: Choices) -> Iterator[float]:
    """The nodes of each refinement, for one state of the chain. There are at least two."""
    count, layers = len(economy.form.states), len(economy.levels) ** (1 + (economy.form.stand_in >= 0) / 2)
    total = float(np.prod(choices.nodes)) if choices.nodes else _FIRST_NODES[count]
    if choices.nodes:
        yield from (
            total / _GROWTH[count] ** k
            for k in range(9, -1, -1)
            if k < 2 or total / _GROWTH[count] ** k > _FIRST_NODES[count]
        )
        return
    most = MOST_NODES / layers / (8 if count == 1 else 1)
    total = min(total, most / _GROWTH[count])
    for _ in range(10):
        yield total
        if (total := total * _GROWTH[count]) > 1.001 * most:
            return


def _finer(rule: Rule, cloud: Cloud, total: float, margins: Array, choices: Choices) -> Rule:
    log_signs, errors = placement.best_units(rule, placement.node_mass(rule.mesh, cloud, len(rule.x)))
    if choices.nodes:
        share = (total / np.prod(choices.nodes)) ** (1 / len(errors))
        counts = [max(round(each * share), 4) for each in choices.nodes]
    else:
        counts = placement.node_counts(total, errors)
    at = rule.mesh.coordinates(cloud.states)
    ends = placement.box(
        rule.mesh, at, margins, least_widths(at, cloud.states, state_scale(rule.economy)), choices.bounds
    )
    axes = (
        placement.axis_nodes(
            counts[i], ends[i], at[:, i], i == rule.economy.form.stand_in, (rule.mesh.axes[i], errors[i])
        )
        for i in range(len(counts))
    )
    return placement.moved_to(rule, replace(rule.mesh, axes=tuple(axes)), log_signs)


def _converged(start: Rule) -> tuple[Iteration, float]:
    """A node that lies just at a jump in the policy can change sides for ever, so the nodes are then nudged."""
    for nudge, sweeps in _ATTEMPTS:
        iteration = Iteration(placement.moved_to(start, start.mesh.nudged(nudge), start.log_signs) if nudge else start)
        try:
            return iteration, iteration.converge(TOLERANCE, sweeps).residual
        except NoEquilibrium as failure:
            logger.info("On this mesh, %s", failure.detail)
            last = failure
    raise last


def _judged(run: LongRun, names: list[str], moments: Moments) -> Array:
    """Those that must settle. A multiplier, which is often zero or has rare spikes, is judged by its constraint."""
    values, weights = run.values(names).reshape(run.mass.size, -1), run.mass.ravel()
    squares = (values - moments.mean) ** 2
    is_spiky = weights @ squares**2 > _SPIKY * moments.sd**4
    is_state = np.isin(names, run.rule.economy.form.carried)
    return (moments.sd > 0) & (is_state | (~is_spiky & (weights @ (values == 0) < 0.01)))


def _moved(before: Moments | None, after: Moments, judged: Array) -> tuple[Array, float]:
    """How far each variable's moments moved, in its standard deviations, and how far a binding frequency did."""
    if before is None:
        return np.full(len(judged), np.inf), np.inf
    gaps = np.maximum(np.abs(after.mean - before.mean), np.abs(after.sd - before.sd))
    binding = float(np.abs((after.binding - before.binding).sum(axis=0)).max())
    return np.where(judged, gaps, 0) / np.where(judged, after.sd, 1), binding


def _require_solved(run: LongRun) -> None:
    mass = run.mass
    if (lost := np.abs(mass[run.unsolved]).sum()) > RARE:
        level, node = np.unravel_index(np.argmax(mass * run.unsolved), mass.shape)
        economy = run.rule.economy
        names, values = (
            (*economy.form.states, *economy.form.exogenous),
            (*run.mesh.states[node], *economy.levels[level]),
        )
        where = listed(f"{name} = {value:.4g}" for name, value in zip(names, values, strict=True))
        detail = f"in {lost:.2g} of all periods the economy reaches a state with no solution, such as {where}"
        raise NoEquilibrium(Reason.INFEASIBLE, detail)


def _refined(rule: Rule, cloud: Cloud, choices: Choices, names: list[str]) -> Solution:
    count, sweeps, reached, before = len(rule.mesh.axes), 0, 0.0, None
    margins, moved = np.full((count, 2), MARGIN), (np.inf, np.inf)
    totals, repeats = deque(_totals(rule.economy, choices) if count else [1]), _MOST_REPEATS
    while totals:
        total = totals.popleft()
        try:
            iteration, residual = _converged(_finer(rule, cloud, total, margins, choices) if count else rule)
        except NoEquilibrium as failure:
            if (choices.nodes and reached < np.prod(choices.nodes)) or not np.isfinite(moved[0]):
                raise
            logger.info(
                "Keeping the last mesh, on which the moments have not settled. On a finer one, %s", failure.detail
            )
            break
        rule, sweeps, reached = iteration.rule, sweeps + iteration.sweeps, total
        run = LongRun(rule, cloud.states)
        cloud, moments, beyond = run.cloud, run.moments(names), run.beyond()
        gaps, binding = _moved(before if count else moments, moments, _judged(run, names, moments))
        moved = float(gaps.max()), binding
        logger.info(
            "Nodes %s, after %d sweeps: moments moved by %.2g standard deviations, binding by %.2g; %.1e leaves",
            " × ".join(map(str, rule.mesh.shape)),
            iteration.sweeps,
            *moved,
            beyond.sum(),
        )
        too_narrow = beyond > MOST_BEYOND / (2 * count or 1)
        too_narrow[list(choices.bounds)] = False
        if not choices.nodes and moved[0] <= SETTLED_MOMENTS and moved[1] <= SETTLED_BINDING and not too_narrow.any():
            break
        if repeats and beyond[too_narrow].sum() > (_FAR_OUT if totals else RARE):
            totals.appendleft(total)  # more nodes would not help while the box is wrong
            repeats -= 1
        else:
            before = moments
        margins = np.where(too_narrow, 3 * margins, margins)
    _require_solved(run)
    return Solution(
        rule, run.mass.sum(axis=0) @ run.mesh.states, *moved, names[gaps.argmax()], beyond, residual, sweeps
    )


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
def solve(
    form: Recursive, rest: SteadyState, shocks: Shocks, factor: Array, choices: Choices, names: list[str]
) -> Solution:
    """`factor` is the Cholesky factor of the shocks' covariance, and `names` are the variables that must settle."""
    economy, failures = economy_of(form, rest, shocks), []
    for start in starts(form, rest, factor):
        logger.info("Starting from %s", start.name)
        try:
            return _refined(*rough(economy, rest, start, choices), choices, names)
        except NoEquilibrium as failure:
            logger.info("That failed. %s", failure)
            failures.append(failure)
    # If one start fails only to converge, another's failure is no proof that there is no equilibrium.
    chief = next((each for each in failures if each.reason == Reason.NOT_CONVERGED), failures[0])
    hints = [f"See that {listed(f'bounds_{form.states[i]}' for i in choices.bounds)} can be met"] * bool(choices.bounds)
    try:
        linear_rule(rest)
    except NoEquilibrium as local:
        hints.append(f"To first order, {local.detail}")
    raise NoEquilibrium(chief.reason, ". ".join([chief.detail, *hints]))
