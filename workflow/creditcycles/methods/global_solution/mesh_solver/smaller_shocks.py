"""How large the shocks may be for a model that was refused, found by bisection on a small budget."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from creditcycles.errors import NoEquilibrium
from creditcycles.methods.global_solution.mesh_solver.budget import Budget
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.mesh_solver.search import from_any_start

logger = logging.getLogger(__name__)

_BISECTIONS = 5  # they find the size to about 3%
_WORK_OF_A_TRIAL = 1e6  # evaluations of one period's equations
_MOST_STATES = 1  # with more, a trial would need far more work


@np.errstate(all="ignore")
def _is_solved(problem: Problem) -> bool:
    try:
        from_any_start(replace(problem, nodes=None, finer_chains=problem.finer_chains[:1]), Budget(_WORK_OF_A_TRIAL))
    except NoEquilibrium:
        return False
    return True


def with_how_far_it_gets(
    failure: NoEquilibrium, problem: Problem, with_shocks_times: Callable[[float], Problem]
) -> NoEquilibrium:
    """The same refusal, with the largest share of the shocks' size at which the model is solved, if there is one."""
    if not problem.chain.aims or len(problem.form.states) > _MOST_STATES or problem.bounds:
        return failure
    solved = 0.0
    failed = 1.0
    for trial in range(_BISECTIONS):
        if trial == 2 and not solved:
            return failure  # not even at a quarter, so their size is hardly the cause
        size = (solved + failed) / 2
        logger.info("Trying with the shocks at %.0f%% of their size", 100 * size)
        if _is_solved(with_shocks_times(size)):
            solved = size
        else:
            failed = size
    names = [f"'{name}'" for name in problem.form.constraints]
    or_loosen = f", or loosen {' or '.join(names)}" if names else ""
    cause = failure.detail.replace(". Try smaller shocks", "")
    return NoEquilibrium(
        failure.reason,
        f"{cause}. The model is solved with the shocks at {math.floor(100 * solved)}% of their size. Beyond that there "
        f"may be no equilibrium. Lower the shocks{or_loosen}",
    )
