"""The exact path with no risk, from another economy's steady state to this one's. It shows what second order misses."""

from typing import NamedTuple

import numpy as np

from creditcycles.methods.second_order.expansion import ScaledExpansion
from creditcycles.model.path_inputs import PathInputs
from creditcycles.numerics.arrays import FloatArray

_FEWEST_PERIODS = 200  # the solver goes on for longer if the path has not come to rest by then
_SAME_LEVEL = 1e-7  # of a variable's typical size. A steady state that a search found is not exact


class Transition(NamedTuple):
    levels: FloatArray  # (period, variable). The first row is the period before the start
    switching: list[str]  # the constraints that are not always as they are in the steady state


def exact_transition(expansion: ScaledExpansion, states: FloatArray) -> Transition | None:
    """From last period's `states` (state), with the shocks at their means. None if those are the steady state.

    Raises:
        NoEquilibrium: If no path is found.
    """
    start = expansion.steady_state.copy()
    start[expansion.state_rows] = states
    if (np.abs(start - expansion.steady_state) <= _SAME_LEVEL * expansion.scale).all():
        return None

    # Imported late, because numba takes longer to load than most models take to solve.
    from creditcycles.model.exact_path import ExactSolver

    equations = expansion.equations
    steady = equations.steady_state(expansion.steady_values)
    no_shocks = np.zeros((1, len(equations.shocks) + len(equations.switches)))
    inputs = PathInputs(start, foreseen=no_shocks, surprises=no_shocks)
    root, _ = ExactSolver(steady, inputs, equations.regimes).solve(_FEWEST_PERIODS)
    levels = np.vstack([start, expansion.steady_state + root.x])

    shocks = np.tile(expansion.shock_mean, (len(levels) - 2, 1))
    gaps = equations.sides_at(steady, np.hstack([levels[:-2], levels[1:-1], levels[2:], shocks])).gap
    steady_gaps = equations.sides_at(steady, steady.inputs[None]).gap
    has_turned = gaps * steady_gaps < 0
    switching = [name for column, name in enumerate(equations.constraints) if has_turned[:, column].any()]
    return Transition(levels, switching)
