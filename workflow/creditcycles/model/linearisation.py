"""The first-order rule around the steady state, and its responses to the shocks."""

from functools import lru_cache

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.compiled import Compiled
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.qz import LinearRule, Pencil, propagate

NEARLY_ZERO = 1e-6  # a level that gives no measure of how far its variable moves


@lru_cache(maxsize=16)
def pencil_of(model: Compiled) -> Pencil:
    used = np.isin(np.arange(3 * model.size), model.columns[model.dynamic]).reshape(3, -1)
    return Pencil(lags=used[0], leads=used[2])


def scaled(rest: SteadyState, scale: Array) -> Array:
    """The Jacobian by deviations in units of `scale`."""
    return rest.jacobian * np.concatenate([scale, scale, scale, [1.0] * len(rest.model.system.shocks)])


def rule_in_units(rest: SteadyState, scale: Array) -> LinearRule:
    try:
        return pencil_of(rest.model).solve(scaled(rest, scale))
    except NoEquilibrium:
        system, slopes = rest.model.system, rest.jacobian[:, : 3 * len(scale)]
        for row, its_slopes in enumerate(slopes):
            if not ((finite := np.isfinite(its_slopes).all()) and its_slopes.any()):
                fault = "depends on no variable" if finite else "has no finite slope"
                detail = f"{system.titles[row]} (line {system.places[row].line}) {fault} at the steady state"
                raise NoEquilibrium(Reason.INDETERMINATE, detail) from None
        raise


def in_levels(rule: LinearRule, scale: Array) -> LinearRule:
    return LinearRule(
        rule.transition * (scale[:, None] / scale), rule.impact * scale[:, None], rule.roots, rule.residual
    )


def relative_scale(rest: SteadyState) -> Array:
    """The size of each variable at rest, or 1 where that is zero."""
    scale = np.abs(rest.levels)
    scale[scale < NEARLY_ZERO] = 1
    return scale


def linear_rule(rest: SteadyState) -> LinearRule:
    """In deviations of levels. It is solved for in relative ones, since levels may differ by orders of magnitude."""
    scale = relative_scale(rest)
    return in_levels(rule_in_units(rest, scale), scale)


def impulse_responses(transition: Array, impulses: Array, periods: int, reported: Array | None = None) -> Array:
    """(shock, variable, period), from the effects (variable, shock) on impact. `reported` maps to other variables."""
    rows = propagate(transition, impulses.T, periods).reshape(-1, len(transition))
    paths = (rows if reported is None else rows.dot(reported.T)).reshape(periods, impulses.shape[1], -1)
    return np.ascontiguousarray(paths.transpose(1, 2, 0))
