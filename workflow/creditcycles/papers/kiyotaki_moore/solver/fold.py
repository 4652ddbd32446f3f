"""The lowest shock that has a path.

The shock and the jump in q(1) act on net worth only through their sum. Indexed by that sum, paths pass
smoothly through the fold, and the shock that each one needs is lowest there.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from creditcycles.equations.expressions import Name, call, difference, substituted
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import NoEquilibrium
from creditcycles.file_models.keys import overrides
from creditcycles.model.exact_path import system_of
from creditcycles.model.linearisation import linear_rule, relative_scale
from creditcycles.model.steady_state import find_steady_state
from creditcycles.numerics.perfect_foresight import Disturbance, first_guess, solve_path

from ..parameters import Parameters
from ..steady_state import PRICE

_FIRST_STEP = 1e-3  # of the land price, in units of a
_AFTER_SUCCESS = 1.5  # the next step is this many times as long
_AFTER_FAILURE = 4  # the step is divided by this, and tried again
_SHORTEST_STEP = 1e-9
_TYPICAL_SUM = 0.01  # it only sets the first horizon, which is lengthened as need be
_PRECISION = 1e-7  # of the bracket. The shock is flat at the fold, so its own error is about the square of this


@lru_cache(maxsize=4)
def _indexed_by_the_sum(file: ModelFile) -> ModelFile:
    """The model with one more shock, a switch. While that is 1, the shock e is the change in a + q, over a."""
    jump = difference(Name("q"), call("steady_state", Name("q")))
    changes = {Name("e"): difference(Name("e"), call("*", Name("switch"), jump, call("over", Name("a"))))}
    equations = [
        replace(each, left=substituted(each.left, changes), right=substituted(each.right, changes))
        for each in file.equations
    ]
    shorthands = {name: substituted(value, changes) for name, value in file.shorthands.items()}
    return replace(file, shocks=file.shocks | {"switch": file.shocks["e"]}, equations=equations, shorthands=shorthands)


class _PathsBySum:
    """Paths for a given sum of the shock and the price's jump. Each is solved from the one before."""

    def __init__(self, p: Parameters) -> None:
        steady = find_steady_state(_indexed_by_the_sum(p.file), overrides(p))
        self._system = system_of(steady, linear_rule(steady), relative_scale(steady), p.tolerance)
        self._shock_names = steady.model.system.shocks
        self._a = p.a
        self._path = np.zeros_like(first_guess(self._system, self._surprise(_TYPICAL_SUM)))
        self.price_in_fruit = steady.levels[PRICE] / p.a

    def _surprise(self, total: float) -> Disturbance:
        shocks = np.zeros((1, len(self._shock_names)))
        shocks[0, self._shock_names.index("e")] = total
        shocks[0, self._shock_names.index("switch")] = 1
        return Disturbance(shocks)

    def shock_for(self, total: float) -> float:
        self._path = solve_path(self._system, self._surprise(total), self._path).x
        return float(total - self._path[0, PRICE] / self._a)


def _bracket(paths: _PathsBySum) -> tuple[float, float] | None:
    """Two sums with the fold between them, found by lowering the sum until the shock rises. None if it passes −1."""
    totals = [0.0, 0.0]  # twice, so that the first step can already end the search
    shocks = [0.0]
    step = _FIRST_STEP * paths.price_in_fruit
    while len(shocks) < 2 or shocks[-1] < shocks[-2]:
        if shocks[-1] < -1:
            return None
        try:
            shocks.append(paths.shock_for(totals[-1] - step))
        except NoEquilibrium:
            step /= _AFTER_FAILURE
            if step < _SHORTEST_STEP:
                raise
            continue
        totals.append(totals[-1] - step)
        step *= _AFTER_SUCCESS
    return totals[-1], totals[-3]


def lowest_shock(p: Parameters) -> float:
    """The shock at the fold, by Brent's minimisation over the sum. It is NaN where paths exist down to Δa = −1."""
    from scipy.optimize import minimize_scalar

    paths = _PathsBySum(p)
    bracket = _bracket(paths)
    if bracket is None:
        return math.nan
    low, high = bracket
    lowest = minimize_scalar(paths.shock_for, bounds=bracket, options={"xatol": _PRECISION * (high - low)}).fun
    return float(lowest) if lowest >= -1 else math.nan
