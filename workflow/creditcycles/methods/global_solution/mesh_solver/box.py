"""Finding the box that the economy lives in."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import placement
from creditcycles.methods.global_solution.mesh_solver.iteration import Iteration
from creditcycles.methods.global_solution.mesh_solver.placement import Cloud
from creditcycles.methods.global_solution.mesh_solver.rule import Economy, Rule, described
from creditcycles.methods.global_solution.mesh_solver.start import Start, first_rule
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.mesh import Mesh

logger = logging.getLogger(__name__)

MARGIN = 0.25
_ROUGH_NODES = (1, 20, 11, 7)  # along each axis, by the number of states
_MOST_ROUNDS, _MOST_GROWTHS = 25, 12


class Choices(NamedTuple):
    """What the user has fixed, by the position of its state."""

    nodes: Sequence[int]
    bounds: Mapping[int, Sequence[float]]


def least_widths(at: Array, states: Array, scale: Array) -> Array:
    """A box needs some width even where the cloud has none, or no slope could be seen."""
    spread = states.std(axis=0)
    return np.where(spread > 1e-9 * scale, 0.02 * spread, 0.01 * scale)


def state_scale(economy: Economy) -> Array:
    period = economy.period
    return economy.handed_on(period.scale)[0]


def _held_near(mesh: Mesh, states: Array) -> Array:
    """Within one width of the box, since a policy that is extrapolated any further says nothing."""
    low, high = np.reshape([axis[[0, -1]] for axis in mesh.axes], (-1, 2)).T
    return (np.clip(mesh.coordinates(states), 2 * low - high, 2 * high - low) - mesh.shift) @ np.linalg.inv(mesh.turn).T


def _first_sweeps(iteration: Iteration, sweeps: int, *, is_the_users_box: bool) -> None:
    try:
        iteration.plain(sweeps)
    except NoEquilibrium as failure:
        if is_the_users_box:
            raise
        # That says nothing of the economy, since it is our own search that has led here.
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the search for a box lost its way: {failure.detail}") from None


def _log(number: int, iteration: Iteration, rule: Rule, beyond: Array) -> None:
    outside, unsolved = 100 * beyond.sum(), 100 * (1 - rule.solved.mean())
    form = "Box %d, after %d sweeps: %s; %.1f%% of a simulation lies outside; %.0f%% of the nodes are unsolved"
    logger.info(form, number, iteration.sweeps, described(rule), outside, unsolved)


def _grown(economy: Economy, rest: SteadyState, start: Start, choices: Choices) -> tuple[Rule, Cloud]:
    """An even mesh that only ever grows. With a stand-in, early policies are too wild for a box to follow them."""
    states, rule, count = start.cloud, None, len(economy.form.states)
    ends, is_free = np.column_stack([states.min(axis=0), states.max(axis=0)]), np.ones((count, 1), bool)
    for axis, bounds in choices.bounds.items():
        ends[axis], is_free[axis] = bounds, False
    for number in range(1, _MOST_GROWTHS + 1):
        mesh = Mesh(
            tuple(np.linspace(low, high, _ROUGH_NODES[count]) for low, high in ends), np.eye(count), np.zeros(count)
        )
        iteration = Iteration(
            placement.moved_to(rule, mesh, rule.log_signs) if rule else first_rule(economy, rest, start, mesh)
        )
        _first_sweeps(iteration, 40, is_the_users_box=rule is None and bool(choices.bounds))
        rule, width = iteration.rule, ends[:, 1] - ends[:, 0]
        states = placement.simulated(rule, states, 10_000, reach=0.5).states
        _log(number, iteration, rule, beyond := mesh.beyond(states).mean(axis=0) * is_free)
        with suppress(NoEquilibrium):
            if beyond.sum() < 1e-3 and iteration.converge(1e-3, 60):
                return iteration.rule, placement.simulated(iteration.rule, states, 10_000, reach=0.5)
        lower = np.maximum(ends[:, 0] - 0.3 * width, np.where(ends[:, 0] > 0, 0.4 * ends[:, 0], -np.inf))
        ends = np.where(beyond > 5e-4, np.column_stack([lower, ends[:, 1] + 0.2 * width]), ends)
    assert rule
    raise NoEquilibrium(Reason.NOT_CONVERGED, f"time iteration does not settle inside a box{described(rule, ' with ')}")


def _followed(economy: Economy, rest: SteadyState, start: Start, choices: Choices) -> tuple[Rule, Cloud]:
    """Solve on a few nodes, simulate, and move the box to where that goes, until it stays inside."""
    states, rule, count = start.cloud, None, len(economy.form.states)
    earlier, margins = states, np.full((count, 2), MARGIN)
    for number in range(1, _MOST_ROUNDS + 1):
        mesh = placement.turned(states, list(choices.bounds))
        at = mesh.coordinates(states)
        # The box shrinks by stages, since the expectations that drew the cloud together were only rough.
        least = np.maximum(
            least_widths(at, states, state_scale(economy)), 0.15 * np.ptp(mesh.coordinates(earlier), axis=0)
        )
        ends = placement.box(mesh, at, margins, least, choices.bounds)
        mesh = replace(
            mesh,
            axes=tuple(
                placement.axis_nodes(_ROUGH_NODES[count], ends[i], at[:, i], i == economy.form.stand_in)
                for i in range(count)
            ),
        )
        iteration = Iteration(
            placement.moved_to(rule, mesh, rule.log_signs) if rule else first_rule(economy, rest, start, mesh)
        )
        _first_sweeps(iteration, 10, is_the_users_box=rule is None and bool(choices.bounds or not count))
        rule, earlier, converged = iteration.rule, states, False
        with suppress(NoEquilibrium):
            converged, rule = bool(iteration.converge(1e-3, 60)), iteration.rule
        if not converged:
            _first_sweeps(iteration := Iteration(rule), 40, is_the_users_box=False)
            rule = iteration.rule
        cloud = placement.simulated(rule, states, 10_000, reach=0.5)
        states, beyond = _held_near(mesh, cloud.states), mesh.beyond(cloud.states).mean(axis=0)
        beyond[list(choices.bounds)] = 0
        if beyond.sum() > 0.5:  # the box then grows, where it would else march off after a rough guess
            states = np.vstack([states, earlier[:: max(len(earlier) // 2000, 1)]])
        _log(number, iteration, rule, beyond)
        if converged and beyond.sum() < 1e-3 and (number > 1 or not count):
            return rule, cloud
    assert rule
    if beyond.sum() < 1e-3 or not converged:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED, f"time iteration does not settle on a rough mesh{described(rule, ' with ')}"
        )
    axis, side = np.unravel_index(beyond.argmax(), beyond.shape)
    raise NoEquilibrium(
        Reason.NOT_ERGODIC,
        f"{economy.form.states[axis]} keeps {('falling', 'rising')[side]}: after {_MOST_ROUNDS} moves of the box, to "
        f"{described(rule)}, a simulation still leaves it",
    )


def rough(economy: Economy, rest: SteadyState, start: Start, choices: Choices) -> tuple[Rule, Cloud]:
    return (_grown if economy.form.stand_in >= 0 else _followed)(economy, rest, start, choices)
