"""Telling a unit root that nothing holds from one that a constraint may hold.

Under incomplete markets debt often has a unit root to first order, and its limit keeps it in bounds. That is a model
for a global method. But a price level, or a random walk, has no ergodic distribution, and no box would ever hold it.
"""

import numpy as np

from creditcycles.errors import NoEquilibrium
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.model.linearisation import linear_rule
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.qz import UNIT_ROOT

_STEP = 1e-5  # along a root's direction, beside the variables' usual sizes
_NO_EFFECT = 1e-3  # beside that step. It is far above the effects of second order


def _moves_a_constraint(problem: Problem, direction: FloatArray) -> bool:
    """Whether a lasting shift of the variables in this direction takes any constraint towards its kink or away."""
    form = problem.form
    before = problem.named_values_at(problem.steady.levels)
    after = problem.named_values_at(problem.steady.levels + _STEP * direction * problem.variable_scale)
    for name in form.unknowns[form.first_signed :]:
        if abs(after.values[name] - before.values[name]) > _NO_EFFECT * _STEP * before.sizes[name]:
            return True
    return False


def free_to_drift(problem: Problem) -> list[str]:
    """The states that have a unit root to first order, in a direction that no constraint depends on.

    A state whose range the user has fixed is left out.
    """
    try:
        transition = linear_rule(problem.steady).transition
    except NoEquilibrium:
        return []
    scale = problem.variable_scale
    roots, vectors = np.linalg.eig(transition * scale / scale[:, None])
    moved = np.zeros(len(scale), bool)
    for direction in vectors.T[np.abs(roots) > 1 - UNIT_ROOT]:
        if not _moves_a_constraint(problem, direction.real):
            moved |= np.abs(direction) > _NO_EFFECT
    moved_names = np.array(problem.steady.model.system.variables)[moved]
    return [name for axis, name in enumerate(problem.form.states) if name in moved_names and axis not in problem.bounds]
