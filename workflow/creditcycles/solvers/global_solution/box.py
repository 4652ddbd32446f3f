"""Finding the box that the economy lives in."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.mesh import Mesh
from creditcycles.solvers.global_solution import placement
from creditcycles.solvers.global_solution.iteration import Iteration
from creditcycles.solvers.global_solution.placement import Cloud
from creditcycles.solvers.global_solution.rule import Economy, Rule, described
from creditcycles.solvers.global_solution.start import Start, first_rule
from creditcycles.solvers.steady_state import Rest

logger = logging.getLogger(__name__)

MARGIN = 0.25
_ROUGH_NODES = (1, 20, 11, 7)  # along each axis, by the number of states
_MOST_ROUNDS = 25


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


def rough(economy: Economy, rest: Rest, start: Start, choices: Choices) -> tuple[Rule, Cloud]:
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
        try:
            iteration.plain(10)
        except NoEquilibrium as failure:
            if rule is None:
                raise
            # That says nothing of the economy, since it is our own search that has led here.
            raise NoEquilibrium(Reason.NOT_CONVERGED, f"the search for a box lost its way: {failure.detail}") from None
        rule, earlier, converged = iteration.rule, states, False
        with suppress(NoEquilibrium):
            converged, rule = bool(iteration.converge(1e-3, 60)), iteration.rule
        if not converged:
            (iteration := Iteration(rule)).plain(40)
            rule = iteration.rule
        cloud = placement.simulated(rule, states, 10_000, reach=0.5)
        states, beyond = _held_near(mesh, cloud.states), mesh.beyond(cloud.states).mean(axis=0)
        beyond[list(choices.bounds)] = 0
        if beyond.sum() > 0.5:  # the box then grows, where it would else march off after a rough guess
            states = np.vstack([states, earlier[:: max(len(earlier) // 2000, 1)]])
        logger.info(
            "Box %d, after %d sweeps: %s; %.1f%% of a simulation lies outside; %.0f%% of the nodes are unsolved",
            number,
            iteration.sweeps,
            described(rule),
            100 * beyond.sum(),
            100 * (1 - rule.solved.mean()),
        )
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
