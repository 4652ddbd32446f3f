"""The search for a second path from one state.

A spell at a lower bound can bear itself out: the expected slump is what holds the interest rate down. OccBin never
meets such a path, since it starts from the reference regime. So we also start from spells of each length.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.methods.piecewise.planner import Baseline, Planner
from creditcycles.numerics.arrays import FloatArray

_MOST_STARTS = 128  # for all constraints together. With over two, only some lengths are tried
_FEWEST_LENGTHS = 4
_DIFFERENT = 1e-6  # pushes that differ by less than this share of their size are the same


class OtherPath(NamedTuple):
    constraint: str
    binds: bool  # in the regime that the constraint switches to
    periods: int  # that it spends there on the other path
    periods_here: int  # and on ours

    def __str__(self) -> str:
        regime = "binds" if self.binds else "is slack"
        periods = "1 period" if self.periods == 1 else f"{self.periods} periods"
        return (
            f"another path bears itself out, on which '{self.constraint}' {regime} in {periods}, against "
            f"{self.periods_here} on ours. These results follow the path that OccBin finds, which starts its search "
            "from the steady state's regime."
        )


def another_path(
    planner: Planner, deviations: FloatArray, baseline: Baseline | None = None, foreseen_periods: int = 0
) -> OtherPath | None:
    """One that differs from the planner's, if one is found. The arguments are `plan`'s, for one economy."""
    if planner.is_unique:
        return None
    ours = planner.plan(deviations, baseline, foreseen_periods)
    if not ours.found[0]:
        return None
    horizon = planner.horizon(ours.pushes.shape[1])
    count = len(planner.constraints)
    longest = planner.reaches[0]
    tried = min(max(_MOST_STARTS // count, _FEWEST_LENGTHS), longest)
    lengths = np.linspace(longest / tried, longest, tried).round()
    spells = np.arange(horizon.length) < lengths[:, None]
    forecasts = np.repeat(planner.forecasts(horizon, deviations, baseline), tried, axis=0)

    for constraint in range(count):
        guesses = np.repeat(ours.switched, tried, axis=0)
        guesses[:, constraint] = spells
        others = planner.search(horizon, forecasts, guesses=guesses)
        for start in np.flatnonzero(others.found):
            moved = np.abs(others.pushes[start] - ours.pushes[0]).max(axis=0)
            size = np.abs(others.pushes[start]).max(axis=0) + np.abs(ours.pushes[0]).max(axis=0)
            differs = (others.switched[start] != ours.switched[0]).any(axis=1)
            if differs[constraint] and (moved > _DIFFERENT * size).any():
                return OtherPath(
                    constraint=planner.constraints[constraint],
                    binds=not planner.linearised.reference_binds[constraint],
                    periods=int(others.switched[start, constraint].sum()),
                    periods_here=int(ours.switched[0, constraint].sum()),
                )
    return None
