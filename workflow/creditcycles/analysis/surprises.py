"""The path of a solution from its usual state, when given shocks arrive as surprises."""

from collections.abc import Mapping, Sequence

import numpy as np

from creditcycles.declarations.solution import Solution
from creditcycles.numerics.arrays import FloatArray


def path_after(solution: Solution, shocks: Mapping[str, Sequence[float]], periods: int) -> dict[str, FloatArray]:
    """Each variable's levels, by applying the policy again and again.

    A shock takes its listed values in the first periods, and its usual value after them.
    """
    usual = solution.complete_state({})
    state = solution.complete_state({name: values[0] for name, values in shocks.items()})
    path = []
    for period in range(periods):
        for name, values in shocks.items():
            state[name] = values[period] if period < len(values) else usual[name]
        today = solution.policy({name: np.array(value) for name, value in state.items()}).values
        state |= {name: today[name] for name in state if name in today}
        path.append(today)
    return {name: np.array([today[name] for today in path]) for name in path[0]}
