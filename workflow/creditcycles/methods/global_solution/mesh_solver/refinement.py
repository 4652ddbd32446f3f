"""From a coarse solution to an accurate one: nodes are added until the moments settle."""

import logging
from collections import deque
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
from creditcycles.methods.global_solution.mesh_solver.settling import (
    NOTHING_TO_REFINE,
    SETTLED_MOMENTS,
    Settling,
    settling_of,
)
from creditcycles.methods.global_solution.mesh_solver.simulated_states import SimulatedStates
from creditcycles.methods.global_solution.mesh_solver.time_iteration import Astray, TimeIteration
from creditcycles.numerics.arrays import BoolArray, FloatArray

logger = logging.getLogger(__name__)

TOLERANCE = 1e-6  # of time iteration. A looser one biases the mean of a state that is nearly a random walk
MOST_LEAVING = 1e-5  # the chance of leaving the box that we aim for
RARE = 1e-4  # a chance too small to move a moment

# The nodes for one state of the chain, by the number of endogenous states.
_FIRST_NODES = {1: 40, 2: 300, 3: 800}
_FIRST_NODES_IF_SMOOTH = 28  # with one state, where continuous shocks smooth the expectations
_GROWTH = {1: 2.0, 2: 2.5, 3: 2.5}  # from one mesh to the next
_MOST_MESHES = 10
_MOST_NODES = 120_000  # in all states of the chain together
_MOST_NODES_ON_A_LINE = 15_000  # the same with one state, whose distribution has eight times as many
_NODES_ON_ANY_CHAIN = {1: 224, 2: 750, 3: 2000}  # for one state of a chain of our own, however many it has
_LEEWAY = 1.001  # so that rounding does not drop a mesh of just that many nodes
_FEWEST_GIVEN_NODES = 4  # along an axis, on the way to the number that the user has asked for

# A node that lies just at a jump in the policy can change sides for ever. Each attempt nudges the nodes further.
_NUDGES_AND_SWEEPS = ((0.0, 120), (0.2, 120), (0.4, 1000))
_MARGIN_GROWTH = 3  # on a side where the economy leaves the box
_FAR_OUT = 0.01  # with this chance of leaving it, the box is in the wrong place, and more nodes would not help
_MOST_REPEATS = 6  # of a number of nodes, on a wider box
# Once the moments have settled, a binding frequency or a leak gets this much work, and this multiple of that so far.
_WORK_ONCE_SETTLED = 10e6
_GROWTH_OF_WORK = 3


class MeshSolution(NamedTuple):
    """The solution on one mesh."""

    ergodic: ErgodicDistribution  # which holds the policy
    moments: ErgodicMoments
    leaving: FloatArray  # (axis, side): the chance of leaving the mesh
    settling: Settling  # from the mesh before
    residual: float  # of time iteration
    sweeps: int  # on this mesh and on all refined meshes before it
    chain_settling: Settling = NOTHING_TO_REFINE  # from the chain before, where the chain stands for continuous shocks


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
    if problem.chain.is_continuous:
        most = max(most, _NODES_ON_ANY_CHAIN[count])
    first = _FIRST_NODES_IF_SMOOTH if count == 1 and problem.chain.is_continuous else _FIRST_NODES[count]
    totals = [min(first, most / growth)]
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
    ends = placement.box_around(problem, policy.mesh, coordinates, margins, least_half_width)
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


def _in_words(policy: MeshPolicy) -> str:
    """Such as "40 × 12 nodes and 7 shock states"."""
    of_the_chain = f"{policy.economy.chain.size} shock states"
    return f"{' × '.join(map(str, policy.mesh.shape))} nodes and {of_the_chain}" if policy.mesh.axes else of_the_chain


class _Refinement:
    """Solves on one mesh after another, each placed by the last one's solution, until the results settle."""

    def __init__(self, problem: Problem, coarse: CoarseSolution, budget: Budget) -> None:
        self._problem = problem
        self._budget = budget
        self._policy = coarse.policy
        self._simulated = coarse.simulated
        self._sweeps = 0
        self._totals = deque(_planned_totals(problem))  # of the meshes that are still to come
        self._margins = np.full((len(problem.form.states), 2), placement.FIRST_MARGIN)
        self._solved_margins = self._margins  # those of the last mesh that was solved
        self._may_widen = True
        self._repeats_left = _MOST_REPEATS
        self._chain_settling = None if problem.chain.is_continuous else NOTHING_TO_REFINE

    def _solved(
        self,
        guess: MeshPolicy,
        before: ErgodicMoments | None,
        *,
        impatient: bool = False,
        mass: FloatArray | None = None,
    ) -> MeshSolution:
        """Its `settling` is from the moments `before`. `mass` is a guess of its distribution."""
        problem = self._problem
        self._budget.progress = f"on {_in_words(guess)}, in a box {guess.box_in_words}"
        try:
            iteration, residual = converged(guess, problem.term_scale, self._budget, impatient=impatient)
        except NoEquilibrium as failure:
            detail = f"a rough solution was found, but on {_in_words(guess)} {failure.detail}. Try smaller shocks"
            raise NoEquilibrium(failure.reason, detail) from None
        ergodic = ErgodicDistribution(iteration.policy, self._simulated.states, self._budget, mass)
        moments = ergodic.moments(problem.reported)
        settling = settling_of(ergodic, problem.reported, before, moments)
        self._sweeps += iteration.sweeps
        solution = MeshSolution(ergodic, moments, ergodic.chances_of_leaving(), settling, residual, self._sweeps)
        _log(solution, iteration)
        return solution

    def _place_next_mesh_by(self, solution: MeshSolution) -> None:
        simulated = solution.ergodic.simulated
        self._policy = solution.ergodic.policy
        self._simulated = simulated._replace(states=self._problem.within_domain(simulated.states))

    def _on_finer_chains(self, solution: MeshSolution) -> MeshSolution:
        """Solves with one chain after another on the same mesh, until the results settle.

        If a chain fails, the last is kept, provided that it could be compared with an earlier one.
        """
        of_the_mesh = solution.settling
        solution = solution._replace(settling=Settling(least_settled=self._problem.reported[0]))
        for number, planned in enumerate(self._problem.finer_chains):
            chain = planned.make()
            guess = solution.ergodic.policy.on_chain(chain)
            try:
                solution = self._solved(guess, solution.moments, mass=solution.ergodic.guess_on_chain(chain))
            except (NoEquilibrium, OutOfWork) as failure:
                if number == 0:
                    raise
                logger.info("Keeping the last chain, though the moments have not settled. A finer failed: %r", failure)
                break
            if solution.settling.is_settled:
                break
        self._chain_settling = solution.settling
        self._problem = replace(self._problem, chain=solution.ergodic.economy.chain)
        return solution._replace(settling=of_the_mesh)

    def _on_a_new_mesh(self, total: float, coarser: ErgodicMoments | None) -> MeshSolution:
        """If time iteration goes astray in a wider box, the margins go back and stay as they were."""
        guess = _guess_on_new_mesh(self._problem, self._policy, self._simulated, total, self._margins)
        try:
            solution = self._solved(guess, coarser, impatient=bool((self._margins > self._solved_margins).any()))
        except Astray:
            logger.info("Time iteration goes astray in the wider box, so the margins stay as they were")
            self._margins = self._solved_margins
            self._may_widen = False
            return self._on_a_new_mesh(total, coarser)
        return solution if guess.mesh.axes else solution._replace(settling=NOTHING_TO_REFINE)

    def _too_narrow(self, solution: MeshSolution) -> BoolArray:
        """(axis, side): where the economy leaves the box, which may grow there."""
        leaving = solution.leaving
        too_narrow = (leaving > MOST_LEAVING / max(leaving.size, 1)) & self._may_widen
        too_narrow[list(self._problem.bounds)] = False
        return too_narrow

    def _must_repeat(self, solution: MeshSolution) -> bool:
        """Whether the same number of nodes is needed again, on a wider box."""
        tolerated = _FAR_OUT if self._totals else RARE  # a later mesh can still mend a small leak, and the last cannot
        return self._repeats_left > 0 and solution.leaving[self._too_narrow(solution)].sum() > tolerated

    def solution(self) -> MeshSolution:
        has_given_nodes = bool(self._problem.nodes)
        coarser = None
        fallback = None
        while self._totals:
            total = self._totals.popleft()
            try:
                solution = self._on_a_new_mesh(total, coarser)
            except (NoEquilibrium, OutOfWork) as failure:
                if fallback is None:
                    raise
                logger.info("Keeping the last mesh, though the moments have not settled. A finer failed: %r", failure)
                return fallback

            # The chain is refined on the first mesh that is in the right place, where that costs least.
            if self._chain_settling is None and not self._must_repeat(solution):
                solution = self._on_finer_chains(solution)
                finer = [each for each in _planned_totals(self._problem) if each > _LEEWAY * total]
                self._totals = deque(finer) or self._totals
            solution = solution._replace(chain_settling=self._chain_settling or Settling())

            may_be_returned = not has_given_nodes or not self._totals  # the user's `nodes` are those of the last mesh
            if coarser is not None and may_be_returned:
                fallback = solution
            too_narrow = self._too_narrow(solution)
            if not has_given_nodes and solution.settling.is_settled and not too_narrow.any():
                break
            if not has_given_nodes and solution.settling.moments <= SETTLED_MOMENTS:
                budget = self._budget
                budget.limit = min(budget.limit, _WORK_ONCE_SETTLED + _GROWTH_OF_WORK * budget.spent)

            if self._must_repeat(solution):
                self._totals.appendleft(total)
                self._repeats_left -= 1
            else:
                coarser = solution.moments
            self._place_next_mesh_by(solution)
            self._solved_margins = self._margins
            self._margins = np.where(too_narrow, _MARGIN_GROWTH * self._margins, self._margins)
        return solution


def refined(problem: Problem, coarse: CoarseSolution, budget: Budget) -> MeshSolution:
    """Refines the chain, if it stands for continuous shocks, and then the mesh, each until the results settle.

    The box widens on each side where the economy leaves it, unless time iteration goes astray out there.
    If a finer mesh fails or the budget runs out, the last one is kept, provided that its moments could be compared
    with those of an earlier one. Its `settling` then leads to a warning.
    """
    return _Refinement(problem, coarse, budget).solution()


def _log(solution: MeshSolution, iteration: TimeIteration) -> None:
    logger.info(
        "On %s, after %d sweeps: moments moved by %.2g standard deviations, binding by %.2g; %.1e leaves",
        _in_words(iteration.policy),
        iteration.sweeps,
        solution.settling.moments,
        solution.settling.binding,
        solution.leaving.sum(),
    )
