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

_SHORTEST_STEP = 1e-9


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


def lowest_shock(p: Parameters) -> float:
    """NaN where paths exist down to Δa = −1."""
    from scipy.optimize import minimize_scalar

    rest = find_steady_state(_indexed_by_the_sum(p.file), overrides(p))
    system, price_in_fruit = (
        system_of(rest, linear_rule(rest), relative_scale(rest), p.tolerance),
        rest.levels[PRICE] / p.a,
    )

    def surprise(total: float) -> Disturbance:
        return Disturbance(
            np.array([[{"e": total, "switch": 1.0}.get(name, 0.0) for name in rest.model.system.shocks]])
        )

    path = 0 * first_guess(system, surprise(0.01))

    def shock_for(total: float) -> float:
        nonlocal path
        path = solve_path(system, surprise(total), path).x
        return total - path[0, PRICE] / p.a

    totals, shocks, step = [0.0, 0.0], [0.0], 1e-3 * price_in_fruit
    while len(shocks) < 2 or shocks[-1] < shocks[-2]:
        if shocks[-1] < -1:
            return math.nan
        try:
            shocks.append(shock_for(totals[-1] - step))
        except NoEquilibrium:
            if (step := step / 4) < _SHORTEST_STEP:
                raise
            continue
        totals.append(totals[-1] - step)
        step *= 1.5
    span = totals[-3] - totals[-1]
    lowest = minimize_scalar(shock_for, bounds=(totals[-1], totals[-3]), options={"xatol": 1e-7 * span}).fun
    return float(lowest) if lowest >= -1 else math.nan
