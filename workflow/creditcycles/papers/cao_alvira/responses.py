"""Impulse responses, as expected paths under the transition operator."""

from collections.abc import Mapping

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.papers.cao_alvira.long_run import LongRun, split
from creditcycles.papers.cao_alvira.rule import Rule

SHOCKS = ("positive", "negative")
# Land and the loan are as chosen.
VARIABLES = {"A": "A", "q": "q", "Y": "Y", "h": "h_next", "b": "b_next", "c_f": "c_f", "c_g": "c_g"}


def impulse_responses(rule: Rule, run: LongRun, outcomes: Mapping[str, Array], periods: int) -> Array:
    """(shock, variable, period): productivity moves from its mean to the next state, against staying there.

    The quarter before is drawn from the ergodic distribution, given mean productivity.
    """
    count = len(rule.setting.a)
    middle = count // 2
    before = run.states[0] == middle
    weights = run.mass[before] / run.mass[before].sum()
    mass = np.column_stack(
        [
            weights @ split(run.grids, [x[before, j] for x in run.landing], np.full(len(weights), j), count)
            for j in (middle, middle + 1, middle - 1)
        ]
    )
    levels = {**outcomes, "A": rule.setting.a[run.states[0]]}
    observed, forward = np.array([levels[name] for name in VARIABLES.values()]), run.operator.T
    paths = np.empty((periods, len(VARIABLES), 3))
    for period in range(periods):
        paths[period], mass = observed @ mass, forward @ mass
    return (paths[..., 1:] / paths[..., :1] - 1).T
