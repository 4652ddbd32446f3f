"""How long an economy takes to forget where it started, which is the burn-in that its histories need.

It is measured by coupling: pairs of histories start apart and meet the same shocks, until the gap between them has
died away. A gap that stays shows a unit root. The first-order roots cannot say this, since a constraint may hold in a
state that would else wander, or leave one loose while it is slack.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.raw_moments import SOLVER_PRECISION
from creditcycles.declarations.caveats import Caveat
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.regression.fitting.policy import Policy
from creditcycles.numerics.arrays import FloatArray

_PAIRS = 20
_SEED = 0
_BURN_INS = (100, 200, 400, 800, 1600, 3200)  # periods
# Shares of the first gap's mean square. Histories start from the fit's own states, which are nearly right already.
_FORGOTTEN = 0.01
_REMEMBERED = 0.5


class Memory(NamedTuple):
    burn_in: int
    caveats: Sequence[Caveat] = ()


def _squared_gaps(levels: FloatArray) -> FloatArray:
    """(column), from `levels` (history, column). A pair is left out once either has met a period with no solution."""
    gaps = levels[:_PAIRS] - levels[_PAIRS:]
    is_solved = np.isfinite(gaps).all(axis=1)
    return (gaps[is_solved] ** 2).sum(axis=0) / max(is_solved.sum(), 1)


def memory_of(policy: Policy) -> Memory:
    """Raises `NoEquilibrium` if the economy has no long-run distribution."""
    form = policy.form
    names = [*form.states, *form.exogenous]
    rows = np.arange(2 * _PAIRS) % len(policy.cloud_states)
    lags = policy.cloud_states[rows]
    exogenous = policy.cloud_exogenous[rows]
    first_gaps = _squared_gaps(np.hstack([lags, exogenous]))
    sizes = np.concatenate([policy.handed_on(policy.scale), np.abs(policy.steady_exogenous)])
    first_gaps[first_gaps <= (SOLVER_PRECISION * sizes) ** 2] = np.inf  # what does not move has nothing to forget

    rng = np.random.default_rng(_SEED)
    for periods_so_far, burn_in in pairwise((0, *_BURN_INS)):
        innovations = rng.standard_normal((_PAIRS, burn_in - periods_so_far, len(policy.shock_factor)))
        periods = policy.simulate(lags, exogenous, np.tile(innovations, (2, 1, 1)))
        lags = policy.handed_on(periods.unknowns[:, -1])
        exogenous = periods.exogenous[:, -1]
        left = _squared_gaps(np.hstack([lags, exogenous])) / first_gaps
        if left.max(initial=0) < _FORGOTTEN:
            return Memory(burn_in)

    slowest = f"after {burn_in:,} periods, {names[left.argmax()]} keeps {np.sqrt(left.max()):.0%} of a gap at the start"
    if left.max() > _REMEMBERED:
        raise NoEquilibrium(
            Reason.NOT_ERGODIC,
            f"{slowest}, so it has a unit root and no long-run distribution. Write it as a growth rate or a ratio",
        )
    text = f"The long run is slow to come: {slowest}. So the simulation may understate its variance."
    return Memory(burn_in, [Caveat(text, ("mean*", "sd*", "*correlation", "*binding*", "distribution"))])
