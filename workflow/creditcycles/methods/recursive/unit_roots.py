"""Telling a unit root that nothing holds from one that a constraint may hold.

Under incomplete markets debt often has a unit root to first order, and its limit keeps it in bounds. That is a model
for a global method. But a price level, or a random walk, has no ergodic distribution, and no box would ever hold it.
"""

import numpy as np

from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.errors import NoEquilibrium
from creditcycles.methods.recursive.steady_values import NamedValues, named_values
from creditcycles.model.linearisation import linear_rule, natural_scale
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.qz import UNIT_ROOT

_STEP = 1e-5  # along a root's direction, beside the variables' usual sizes
_NO_EFFECT = 1e-3  # beside that step. It is far above the effects of second order


def _moves_a_constraint(form: RecursiveForm, before: NamedValues, after: NamedValues) -> bool:
    """Whether a lasting shift of the variables has taken any constraint towards its kink or away."""
    for name in form.unknowns[form.first_signed :]:
        if abs(after.values[name] - before.values[name]) > _NO_EFFECT * _STEP * before.sizes[name]:
            return True
    return False


def free_to_drift(form: RecursiveForm, steady: SteadyState, shock_factor: FloatArray) -> list[str]:
    """The states that have a unit root to first order, in a direction that no constraint depends on."""
    try:
        transition = linear_rule(steady).transition
    except NoEquilibrium:
        return []
    scale = natural_scale(steady)
    roots, vectors = np.linalg.eig(transition * scale / scale[:, None])
    moved = np.zeros(len(scale), bool)
    for direction in vectors.T[np.abs(roots) > 1 - UNIT_ROOT]:
        before = named_values(form, steady, shock_factor)
        after = named_values(form, steady, shock_factor, steady.levels + _STEP * direction.real * scale)
        if not _moves_a_constraint(form, before, after):
            moved |= np.abs(direction) > _NO_EFFECT
    moved_names = np.array(steady.model.system.variables)[moved]
    return [name for name in form.states if name in moved_names]
