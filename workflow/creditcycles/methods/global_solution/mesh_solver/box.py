"""Finding the box that the economy lives in: solve on a coarse mesh, simulate, move the mesh, and repeat."""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import placement
from creditcycles.methods.global_solution.mesh_solver.budget import Budget
from creditcycles.methods.global_solution.mesh_solver.first_guess import Start, first_policy
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.mesh_solver.simulated_states import SimulatedStates, simulate_states
from creditcycles.methods.global_solution.mesh_solver.time_iteration import TimeIteration
from creditcycles.methods.global_solution.mesh_solver.turning import turned_mesh
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.mesh import Mesh

logger = logging.getLogger(__name__)

# A box needs only a rough solution, and there may be many boxes, so all of this is cheap.
_COARSE_NODES = {0: 1, 1: 20, 2: 11, 3: 7}  # along each axis, by the number of states
_TOLERANCE = 1e-3  # of time iteration
_MOST_SWEEPS = 60  # with acceleration
_SIMULATED_POINTS = 10_000
_MOST_OUTSIDE = 1e-3  # the share of those points that may lie outside a box that is accepted

# Plain sweeps bring a guess near the stable solution, before acceleration could draw it to an explosive one.
_FEW_PLAIN_SWEEPS = 10
_MANY_PLAIN_SWEEPS = 40

# For a box that follows the simulation.
_MOST_MOVES = 25
_FASTEST_SHRINKING = 0.15  # a half width's least share of the last sample's range, which a rough guess may understate
_MOSTLY_OUTSIDE = 0.5  # past this share the box grows, where it would else march off after a rough guess
_POINTS_KEPT = 2000  # of the last sample, to make it grow

# For a box that only grows.
_MOST_GROWTHS = 12
_OUTSIDE_ONE_SIDE = _MOST_OUTSIDE / 2  # a side moves out if this share of the points lies beyond it
_GROWTH_DOWN = 0.3  # as shares of the box's width
_GROWTH_UP = 0.2
_LEAST_KEPT = 0.4  # of a positive lower end, so that it stays positive


class CoarseSolution(NamedTuple):
    policy: MeshPolicy
    simulated: SimulatedStates


@dataclass(frozen=True)
class _Search:
    problem: Problem
    start: Start
    budget: Budget

    def iteration_from(self, guess: MeshPolicy, plain_sweeps: int, *, is_our_box: bool = True) -> TimeIteration:
        self.budget.progress = f"while looking for the range of the states, in a box {guess.box_in_words}"
        iteration = TimeIteration(guess, self.problem.term_scale, self.budget)
        try:
            iteration.iterate_plainly(plain_sweeps)
        except NoEquilibrium as failure:
            if not is_our_box or not guess.mesh.axes:
                raise
            # That says nothing of the economy, since it is our own search that has led here.
            raise NoEquilibrium(
                Reason.NOT_CONVERGED,
                f"the search for the range of the states, from {self.start.name}, reached a box where it cannot go "
                f"on: {failure.detail}. Give each state's range with the keys bounds_<state>, or try smaller shocks",
            ) from None
        return iteration

    def iteration_on(self, mesh: Mesh, earlier: MeshPolicy | None, plain_sweeps: int) -> TimeIteration:
        """It starts from the policy of the last box, or in the first box from the start's guess."""
        if earlier is not None:
            return self.iteration_from(earlier.moved_to(mesh), plain_sweeps)
        guess = first_policy(self.problem, self.start, mesh)
        return self.iteration_from(guess, plain_sweeps, is_our_box=not self.problem.bounds)

    def shares_outside(self, number: int, iteration: TimeIteration, states: FloatArray) -> FloatArray:
        """(axis, side), of these simulated states. Along an axis whose ends the user has fixed, none count."""
        policy = iteration.policy
        outside = policy.mesh.beyond(states).mean(axis=0)
        outside[list(self.problem.bounds)] = 0
        logger.info(
            "Box %d, %s, after %d sweeps: %.1f%% of a simulation lies outside; %.0f%% of the nodes are unsolved",
            number,
            policy.box_in_words,
            iteration.sweeps,
            100 * outside.sum(),
            100 * (1 - policy.solved.mean()),
        )
        return outside


def _converges(iteration: TimeIteration) -> bool:
    try:
        iteration.converge(_TOLERANCE, _MOST_SWEEPS)
    except NoEquilibrium:
        return False
    return True


def _does_not_settle(policy: MeshPolicy, boxes: int) -> NoEquilibrium:
    if not policy.mesh.axes:
        return NoEquilibrium(Reason.NOT_CONVERGED, "time iteration does not settle. Try smaller shocks")
    return NoEquilibrium(
        Reason.NOT_CONVERGED,
        f"time iteration does not settle inside any of {boxes} boxes, the last {policy.box_in_words}. "
        "Give each state's range with the keys bounds_<state>, or try smaller shocks",
    )


def _turned_within_domain(problem: Problem, states: FloatArray) -> Mesh:
    """A state that comes near the end of its domain keeps its own axis, since a turned one would reach across."""
    unturned = set(problem.bounds)
    while True:
        mesh = turned_mesh(states, unturned)
        if not np.isfinite(problem.domain.limits).any():
            return mesh
        coordinates = mesh.coordinates(states)
        outermost = np.column_stack([coordinates.min(axis=0), coordinates.max(axis=0)])
        ends = outermost + placement.FIRST_MARGIN * np.diff(outermost) * [-1, 1]
        is_turned = np.count_nonzero(mesh.turn, axis=1) > 1
        leaving = np.flatnonzero(is_turned & problem.domain.is_left_by(placement.corners_of(mesh, ends)))
        if not len(leaving):
            return mesh
        unturned.update(leaving.tolist())


def _mesh_around(problem: Problem, states: FloatArray, earlier_states: FloatArray) -> Mesh:
    mesh = _turned_within_domain(problem, states)
    coordinates = mesh.coordinates(states)
    count = len(problem.form.states)
    least_half_width = np.maximum(
        placement.least_half_widths(states, problem.economy.state_scale),
        _FASTEST_SHRINKING * np.ptp(mesh.coordinates(earlier_states), axis=0),
    )
    margins = np.full((count, 2), placement.FIRST_MARGIN)
    ends = placement.box_around(problem, mesh, coordinates, margins, least_half_width)
    axes = [
        placement.axis_nodes(_COARSE_NODES[count], ends[axis], coordinates[:, axis], is_stand_in=False)
        for axis in range(count)
    ]
    return replace(mesh, axes=tuple(axes))


def _held_near(mesh: Mesh, states: FloatArray) -> FloatArray:
    """Within one width of the box, since a policy that is extrapolated any further says nothing."""
    low, high = mesh.ends.T
    return mesh.states_at(np.clip(mesh.coordinates(states), 2 * low - high, 2 * high - low))


def _following_box(search: _Search) -> CoarseSolution:
    """Each box is laid around the simulation of the last one, until a simulation stays inside its own box."""
    problem = search.problem
    states = problem.within_domain(search.start.states)
    earlier_states = states
    policy = None
    for number in range(1, _MOST_MOVES + 1):
        iteration = search.iteration_on(_mesh_around(problem, states, earlier_states), policy, _FEW_PLAIN_SWEEPS)
        before_acceleration = iteration.policy
        has_converged = _converges(iteration)
        if not has_converged:
            iteration = search.iteration_from(before_acceleration, _MANY_PLAIN_SWEEPS)
        policy = iteration.policy

        simulated = simulate_states(policy, states, _SIMULATED_POINTS)
        simulated = simulated._replace(states=problem.within_domain(simulated.states))
        outside = search.shares_outside(number, iteration, simulated.states)
        stays_inside = outside.sum() < _MOST_OUTSIDE
        is_around_a_guess = number == 1 and len(problem.form.states) > 0
        if has_converged and stays_inside and not is_around_a_guess:
            return CoarseSolution(policy, simulated)

        earlier_states = states
        states = problem.within_domain(_held_near(policy.mesh, simulated.states))
        if outside.sum() > _MOSTLY_OUTSIDE:
            stride = max(len(earlier_states) // _POINTS_KEPT, 1)
            states = np.vstack([states, earlier_states[::stride]])

    assert policy is not None
    if stays_inside or not has_converged:
        raise _does_not_settle(policy, _MOST_MOVES)
    axis, side = np.unravel_index(outside.argmax(), outside.shape)
    raise NoEquilibrium(
        Reason.NOT_ERGODIC,
        f"{problem.form.states[axis]} keeps {('falling', 'rising')[side]}: after {_MOST_MOVES} moves, a simulation "
        f"still leaves the box {policy.box_in_words}",
    )


def _grown(ends: FloatArray, outside: FloatArray) -> FloatArray:
    """Both are (axis, side)."""
    low, high = ends.T
    width = high - low
    floor = np.where(low > 0, _LEAST_KEPT * low, -np.inf)
    wider = np.column_stack([np.maximum(low - _GROWTH_DOWN * width, floor), high + _GROWTH_UP * width])
    return np.where(outside > _OUTSIDE_ONE_SIDE, wider, ends)


def _growing_box(search: _Search) -> CoarseSolution:
    """An even mesh that is not turned, and that grows on each side where a simulation leaves it."""
    problem = search.problem
    states = problem.within_domain(search.start.states)
    count = states.shape[1]
    ends = np.column_stack([states.min(axis=0), states.max(axis=0)])
    for axis, bounds in problem.bounds.items():
        ends[axis] = bounds
    policy = None
    for number in range(1, _MOST_GROWTHS + 1):
        axes = tuple(np.linspace(low, high, _COARSE_NODES[count]) for low, high in ends)
        iteration = search.iteration_on(Mesh(axes, np.eye(count), np.zeros(count)), policy, _MANY_PLAIN_SWEEPS)
        policy = iteration.policy
        states = problem.within_domain(simulate_states(policy, states, _SIMULATED_POINTS).states)
        outside = search.shares_outside(number, iteration, states)
        if outside.sum() < _MOST_OUTSIDE and _converges(iteration):
            return CoarseSolution(iteration.policy, simulate_states(iteration.policy, states, _SIMULATED_POINTS))
        low, high = problem.domain.room_around(ends).T
        ends = np.where(outside > 0, _grown(ends, outside).clip(low[:, None], high[:, None]), ends)
    assert policy is not None
    raise _does_not_settle(policy, _MOST_GROWTHS)


def coarse_solution(problem: Problem, start: Start, budget: Budget) -> CoarseSolution:
    """A rough solution on a box that holds its own simulation, or else `NoEquilibrium`."""
    search = _Search(problem, start, budget)
    if problem.form.has_stand_in:
        return _growing_box(search)  # its early policies are too wild for a box to follow them
    return _following_box(search)
