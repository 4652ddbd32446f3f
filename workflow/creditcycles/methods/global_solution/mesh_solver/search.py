"""The whole search for a solution: each start in turn, within a budget of work."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver.box import coarse_solution
from creditcycles.methods.global_solution.mesh_solver.budget import Budget, OutOfWork, for_model_of_size
from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution
from creditcycles.methods.global_solution.mesh_solver.first_guess import starts
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.mesh_solver.refinement import RARE, MeshSolution, refined
from creditcycles.methods.recursive.unit_roots import free_to_drift
from creditcycles.model.linearisation import linear_rule
from creditcycles.words import listed

logger = logging.getLogger(__name__)

# Budgets, in evaluations of one period's equations. Mendoza's model takes about 1.4 million.
_USUAL_WORK = 100e6
_WORK_PER_GIVEN_NODE = 2000  # where that is more, since the user may ask for a very fine mesh
# The part of it that goes to finding a box, from all starts. With continuous shocks, the regression is a better hope.
_WORK_FOR_A_BOX = 25e6
_WORK_FOR_A_BOX_IF_CONTINUOUS = 4e6
_WORK_IF_DRIFTING = 2e6  # for a model that probably has no ergodic distribution


def _require_solved_states(ergodic: ErgodicDistribution) -> None:
    if ergodic.unsolved_mass <= RARE:
        return
    shock_state, node = np.unravel_index(np.argmax(ergodic.mass * ergodic.unsolved), ergodic.mass.shape)
    form = ergodic.economy.form
    names = [*form.states, *form.exogenous]
    values = [*ergodic.mesh.states[node], *ergodic.economy.chain.levels[shock_state]]
    where = listed(f"{name} = {value:.4g}" for name, value in zip(names, values, strict=True))
    raise NoEquilibrium(
        Reason.INFEASIBLE,
        f"in {ergodic.unsolved_mass:.2g} of all periods the economy reaches a state with no solution, such as {where}",
    )


def from_any_start(problem: Problem, budget: Budget) -> MeshSolution:
    """The solution from the first start that leads to one."""
    work_for_a_box = _WORK_FOR_A_BOX_IF_CONTINUOUS if problem.chain.is_continuous else _WORK_FOR_A_BOX
    for_a_box = Budget(for_model_of_size(work_for_a_box, len(problem.economy.scale)), part_of=budget)
    failures = []
    for start in starts(problem):
        logger.info("Starting from %s", start.name)
        try:
            solution = refined(problem, coarse_solution(problem, start, for_a_box), budget)
            _require_solved_states(solution.ergodic)
        except NoEquilibrium as failure:
            logger.info("That failed. %s", failure)
            failures.append(failure)
        except OutOfWork as spent:
            or_fewer = "" if problem.chain.is_continuous else " or a smaller chain"
            detail = (
                f"the search from {start.name} used {spent}, and ended {budget.progress}. Give each state's range "
                f"with the keys bounds_<state>, or try smaller shocks{or_fewer}"
            )
            failures.append(NoEquilibrium(Reason.NOT_CONVERGED, detail))
            break
        else:
            logger.info("Solved with %.2g evaluations of the equations", budget.spent)
            return solution
    # If one start fails only to converge, another's failure is no proof that there is no equilibrium.
    chief = next((each for each in failures if each.reason == Reason.NOT_CONVERGED), failures[0])
    raise NoEquilibrium(chief.reason, ". ".join([chief.detail, *_hints(problem)]))


def _hints(problem: Problem) -> list[str]:
    hints = []
    if problem.bounds:
        keys = [f"bounds_{problem.form.states[axis]}" for axis in problem.bounds]
        hints.append(f"See that {listed(keys)} can be met")
    try:
        linear_rule(problem.steady)
    except NoEquilibrium as failure:
        hints.append(f"To first order, {failure.detail}")
    return hints


def _require_that_it_is_held(problem: Problem, drifting: Sequence[str]) -> None:
    """Only a higher-order force could hold these states. A short search on our own meshes shows whether one does."""
    try:
        solution = from_any_start(replace(problem, nodes=None), Budget(_WORK_IF_DRIFTING))
        if solution.settling.is_settled and solution.leaving.sum() <= RARE:
            return
    except NoEquilibrium as failure:
        logger.info("That failed. %s", failure)
    raise NoEquilibrium(
        Reason.NOT_ERGODIC,
        f"there is a unit root in {listed(drifting)}, which no constraint bounds, and a short search found "
        "no long-run distribution for a mesh to cover. Write the model in growth rates or ratios, or use method: "
        "linear. If something does hold it, give its range with the keys bounds_<state>",
    )


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
def solve(problem: Problem) -> MeshSolution:
    """Finds the table of expectations that time iteration leaves unchanged, as this package's docstring describes.

    Raises:
        NoEquilibrium: With the cause, if no start leads to a solution within the budget.
    """
    with_given_range = [problem.form.states[axis] for axis in problem.bounds]
    drifting = free_to_drift(problem.form, problem.steady, problem.shock_factor)
    drifting = [name for name in drifting if name not in with_given_range]
    if drifting:
        _require_that_it_is_held(problem, drifting)
    chain_size = max([problem.chain.size, *(each.size for each in problem.finer_chains[:2])])
    given_nodes = chain_size * (problem.nodes or 0) ** len(problem.form.states)
    usual_work = for_model_of_size(_USUAL_WORK, len(problem.economy.scale))
    return from_any_start(problem, Budget(max(usual_work, _WORK_PER_GIVEN_NODE * given_nodes)))
