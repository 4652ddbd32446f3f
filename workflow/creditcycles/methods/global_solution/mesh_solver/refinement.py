"""From a coarse solution to an accurate one: nodes are added until the moments settle."""

import logging
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium
from creditcycles.methods.global_solution.mesh_solver import placement
from creditcycles.methods.global_solution.mesh_solver.box import CoarseSolution
from creditcycles.methods.global_solution.mesh_solver.budget import Budget, OutOfWork
from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution, ErgodicMoments
from creditcycles.methods.global_solution.mesh_solver.mesh_policy import MeshPolicy
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.mesh_solver.simulated_states import SimulatedStates
from creditcycles.methods.global_solution.mesh_solver.time_iteration import Astray, TimeIteration
from creditcycles.numerics.arrays import BoolArray, FloatArray

logger = logging.getLogger(__name__)

TOLERANCE = 1e-6  # of time iteration. A looser one biases the mean of a state that is nearly a random walk
SETTLED_MOMENTS = 0.01  # the most that a mean or a standard deviation may move, in standard deviations
SETTLED_BINDING = 0.002  # the same for a binding frequency
MOST_LEAVING = 1e-5  # the chance of leaving the box that we aim for
RARE = 1e-4  # a chance too small to move a moment

# The nodes for one state of the chain, by the number of endogenous states.
_FIRST_NODES = {1: 40, 2: 300, 3: 800}
_GROWTH = {1: 2.0, 2: 2.5, 3: 2.5}  # from one mesh to the next
_MOST_MESHES = 10
_MOST_NODES = 120_000  # in all states of the chain together
_MOST_NODES_ON_A_LINE = 15_000  # the same with one state, whose distribution has eight times as many
_LEEWAY = 1.001  # so that rounding does not drop a mesh of just that many nodes
_FEWEST_GIVEN_NODES = 4  # along an axis, on the way to the number that the user has asked for

# A node that lies just at a jump in the policy can change sides for ever. Each attempt nudges the nodes further.
_NUDGES_AND_SWEEPS = ((0.0, 120), (0.2, 120), (0.4, 1000))
_MARGIN_GROWTH = 3  # on a side where the economy leaves the box
_FAR_OUT = 0.01  # with this chance of leaving it, the box is in the wrong place, and more nodes would not help
_MOST_REPEATS = 6  # of a number of nodes, on a wider box

# A multiplier is often zero or has rare spikes. It is judged by its constraint's frequency, and not by its moments.
_SPIKY_KURTOSIS = 20
_OFTEN_ZERO = 0.01


class Settling(NamedTuple):
    """How far the results moved from the mesh before. With no mesh before, that is infinitely far."""

    moments: float = np.inf  # the largest move of a mean or a standard deviation, in standard deviations
    binding: float = np.inf  # the largest move of a binding frequency
    least_settled: str = ""  # the variable whose moments moved most

    @property
    def is_settled(self) -> bool:
        return self.moments <= SETTLED_MOMENTS and self.binding <= SETTLED_BINDING


class MeshSolution(NamedTuple):
    """The solution on one mesh."""

    ergodic: ErgodicDistribution  # which holds the policy
    moments: ErgodicMoments
    leaving: FloatArray  # (axis, side): the chance of leaving the mesh
    settling: Settling
    residual: float  # of time iteration
    sweeps: int  # on this mesh and on all refined meshes before it


def _planned_totals(problem: Problem) -> list[float]:
    """The nodes of each mesh, for one state of the chain. There are at least two, to be compared."""
    count = len(problem.form.states)
    if count == 0:
        return [1]
    growth = _GROWTH[count]
    if problem.nodes:
        last = float(problem.nodes**count)
        totals = [last / growth**steps_back for steps_back in range(_MOST_MESHES)]
        coarser = [total for total in totals[2:] if total > _FIRST_NODES[count]]
        return sorted([*totals[:2], *coarser])

    # With a stand-in, each node has a further unknown for each state of the chain.
    cost_of_a_node = problem.chain.size ** (1.5 if problem.form.has_stand_in else 1)
    most = (_MOST_NODES_ON_A_LINE if count == 1 else _MOST_NODES) / cost_of_a_node
    totals = [min(_FIRST_NODES[count], most / growth)]
    while len(totals) < _MOST_MESHES and totals[-1] * growth <= _LEEWAY * most:
        totals.append(totals[-1] * growth)
    return totals


def _guess_on_new_mesh(
    problem: Problem, policy: MeshPolicy, simulated: SimulatedStates, total: float, margins: FloatArray
) -> MeshPolicy:
    """The mesh has about `total` nodes, and the turn of the last one."""
    count = len(problem.form.states)
    if count == 0:
        return policy
    log_signs, errors = placement.logs_and_errors(policy, simulated.mass_on(policy.mesh, problem.chain.size))
    if problem.nodes:
        share = (total / problem.nodes**count) ** (1 / count)
        node_counts = [max(round(problem.nodes * share), _FEWEST_GIVEN_NODES)] * count
    else:
        node_counts = placement.node_counts(total, errors)
    coordinates = policy.mesh.coordinates(simulated.states)
    least_half_width = placement.least_half_widths(simulated.states, policy.economy.state_scale)
    ends = placement.box_around(policy.mesh, coordinates, margins, least_half_width, problem.bounds)
    axes = [
        placement.axis_nodes(
            node_counts[axis],
            ends[axis],
            coordinates[:, axis],
            is_stand_in=axis == problem.form.stand_in,
            errors=errors[axis],
        )
        for axis in range(count)
    ]
    return policy.moved_to(replace(policy.mesh, axes=tuple(axes)), log_signs)


def converged(
    guess: MeshPolicy, term_scale: FloatArray, budget: Budget, *, impatient: bool
) -> tuple[TimeIteration, float]:
    """The iteration, and its residual."""
    failures = []
    for nudge, most_sweeps in _NUDGES_AND_SWEEPS:
        start = guess.moved_to(guess.mesh.nudged(nudge)) if nudge else guess
        iteration = TimeIteration(start, term_scale, budget, impatient=impatient)
        try:
            return iteration, iteration.converge(TOLERANCE, most_sweeps)
        except NoEquilibrium as failure:
            logger.info("On this mesh, %s", failure.detail)
            failures.append(failure)
    raise failures[-1]


def _must_settle(ergodic: ErgodicDistribution, names: Sequence[str], moments: ErgodicMoments) -> BoolArray:
    """The variables that move, but for those that are like multipliers. A state always counts."""
    values = ergodic.values(names)
    mass = ergodic.mass.ravel()
    squares = (values - moments.mean) ** 2
    is_spiky = mass @ squares**2 > _SPIKY_KURTOSIS * moments.sd**4
    is_often_zero = mass @ (values == 0) >= _OFTEN_ZERO
    is_state = np.isin(names, ergodic.economy.form.carried)
    return (moments.sd > 0) & (is_state | ~(is_spiky | is_often_zero))


def _settling(
    ergodic: ErgodicDistribution, names: Sequence[str], before: ErgodicMoments | None, after: ErgodicMoments
) -> Settling:
    if not ergodic.mesh.axes:
        return Settling(0.0, 0.0)  # with no state there is no mesh to refine
    if before is None:
        return Settling(least_settled=names[0])
    must_settle = _must_settle(ergodic, names, after)
    gaps = np.maximum(np.abs(after.mean - before.mean), np.abs(after.sd - before.sd))
    moves = np.divide(gaps, after.sd, out=np.zeros_like(gaps), where=must_settle)
    binding_moves = np.abs((after.binding - before.binding).sum(axis=0))
    return Settling(float(moves.max()), float(binding_moves.max()), names[int(moves.argmax())])


def refined(problem: Problem, coarse: CoarseSolution, budget: Budget) -> MeshSolution:
    """Solves on one mesh after another, each placed by the last one's solution, until the results settle.

    The box widens on each side where the economy leaves it, unless time iteration goes astray out there.
    If a finer mesh fails or the budget runs out, the last one is kept, provided that its moments could be compared
    with those of an earlier one. Its `settling` then leads to a warning.
    """
    policy, simulated = coarse
    count = len(problem.form.states)
    totals = deque(_planned_totals(problem))
    margins = np.full((count, 2), placement.FIRST_MARGIN)
    solved_margins = margins  # those of the last mesh that was solved
    may_widen = True
    repeats_left = _MOST_REPEATS
    sweeps = 0
    coarser_moments = None
    fallback = None
    while totals:
        total = totals.popleft()
        try:
            guess = _guess_on_new_mesh(problem, policy, simulated, total, margins)
            is_wider = bool((margins > solved_margins).any())
            iteration, residual = converged(guess, problem.term_scale, budget, impatient=is_wider)
            ergodic = ErgodicDistribution(iteration.policy, simulated.states, budget)
            moments = ergodic.moments(problem.reported)
        except Astray:
            logger.info("Time iteration goes astray in the wider box, so the margins stay as they were")
            margins = solved_margins
            may_widen = False
            totals.appendleft(total)
            continue
        except (NoEquilibrium, OutOfWork) as failure:
            if fallback is None:
                raise
            logger.info("Keeping the last mesh, on which the moments have not settled. A finer one failed: %r", failure)
            return fallback

        policy = iteration.policy
        simulated = ergodic.simulated
        sweeps += iteration.sweeps
        leaving = ergodic.chances_of_leaving()
        settling = _settling(ergodic, problem.reported, coarser_moments, moments)
        solution = MeshSolution(ergodic, moments, leaving, settling, residual, sweeps)
        _log(solution, iteration)

        may_be_returned = not problem.nodes or not totals  # the user's `nodes` are those of the last mesh
        if coarser_moments is not None and may_be_returned:
            fallback = solution
        too_narrow = (leaving > MOST_LEAVING / max(leaving.size, 1)) & may_widen
        too_narrow[list(problem.bounds)] = False
        if not problem.nodes and settling.is_settled and not too_narrow.any():
            break

        solved_margins = margins
        margins = np.where(too_narrow, _MARGIN_GROWTH * margins, margins)
        tolerated = _FAR_OUT if totals else RARE  # a later mesh can still mend a small leak, and the last cannot
        if repeats_left and leaving[too_narrow].sum() > tolerated:
            totals.appendleft(total)
            repeats_left -= 1
        else:
            coarser_moments = moments
    return solution


def _log(solution: MeshSolution, iteration: TimeIteration) -> None:
    logger.info(
        "Nodes %s, after %d sweeps: moments moved by %.2g standard deviations, binding by %.2g; %.1e leaves",
        " × ".join(map(str, iteration.policy.mesh.shape)),
        iteration.sweeps,
        solution.settling.moments,
        solution.settling.binding,
        solution.leaving.sum(),
    )
