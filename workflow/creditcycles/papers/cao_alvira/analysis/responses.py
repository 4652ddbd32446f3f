"""Impulse responses, as expected paths under the transition operator."""

from collections.abc import Mapping

import numpy as np

from creditcycles.numerics.arrays import FloatArray

from ..solver.policy import Policy
from .distribution import ErgodicDistribution

SHOCKS = ("positive", "negative")
# Land and the loan are as chosen.
RESPONDING = {"A": "A", "q": "q", "Y": "Y", "h": "h_next", "b": "b_next", "c_f": "c_f", "c_g": "c_g"}


def impulse_responses(
    policy: Policy, ergodic: ErgodicDistribution, outcomes: Mapping[str, FloatArray], periods: int
) -> FloatArray:
    """(shock, variable, period): productivity moves from its mean to the next state, against staying there.

    The quarter before is drawn from the ergodic distribution, given mean productivity.
    """
    count = len(policy.setting.a)
    i = ergodic.states[0]
    middle = count // 2
    before = np.where(i == middle, ergodic.mass, 0) / ergodic.mass[i == middle].sum()
    rise, fall, control = (np.outer(before, np.arange(count) == j) for j in (middle + 1, middle - 1, middle))
    levels = {**outcomes, "A": policy.setting.a[i]}
    on_arrival = ergodic.transition.moves @ np.column_stack([levels[name] for name in RESPONDING.values()])
    return ergodic.transition.responses([rise, fall], control, on_arrival, periods)
