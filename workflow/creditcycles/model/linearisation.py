"""The first-order rule around the steady state, its responses to the shocks, and each variable's natural scale."""

from functools import lru_cache

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model.compiled import Compiled
from creditcycles.model.static_equations import equation_title, some_of
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.qz import STABLE_BELOW, LinearRule, Pencil, propagate
from creditcycles.numerics.scaling import (
    balance,
    dependence,
    generic_matrix,
    magnitudes_of,
    variable_scale,
    with_shocks,
)

NEARLY_ZERO = 1e-6  # a steady state that may be only rounding, in the units of the shipped papers
_ROUNDING = 1e-12  # a slope of the rule beside the largest effect of the same state or shock, in balanced units


@lru_cache(maxsize=16)
def pencil_of(model: Compiled) -> Pencil:
    is_used = np.zeros(3 * model.size, bool)
    is_used[model.columns[model.dynamic]] = True
    lags, _, leads = is_used.reshape(3, -1)
    return Pencil(lags, leads)


def _slopes(steady: SteadyState) -> FloatArray:
    """(equation, date, variable), at last period, this one and the next."""
    size = steady.model.size
    return steady.jacobian[:, : 3 * size].reshape(size, 3, size)


def natural_scale(steady: SteadyState) -> FloatArray:
    """The typical size of each variable. It is positive, and follows the variable's units.

    It is the absolute steady state. Where that is zero or only rounding, it is the level at which the variable would
    weigh as much in its equations as their other terms: about 1 for z in y = exp(z)·k, and about output for a debt in a
    budget. Only the levels and the Jacobian are read, so the point need not solve the equations.
    """
    shock_slopes = steady.jacobian[:, 3 * steady.model.size :]
    return variable_scale(_slopes(steady), steady.levels, shock_slopes)


def moving_scale(scale: FloatArray, transition: FloatArray) -> FloatArray:
    """`scale`, or how far a variable moves when the states move by their scales, if that is more.

    A gap such as y − 3.015 has a tiny steady state, but moves as far as y. Only this size can be set beside others.
    """
    return np.maximum(scale, np.abs(transition * scale).max(axis=1, initial=0))


def relative_scale(steady: SteadyState) -> FloatArray:
    """The units of a report in relative deviations: each steady state, or 1 where that is zero or only rounding."""
    scale = np.abs(steady.levels)
    is_small = scale < NEARLY_ZERO
    if np.count_nonzero(is_small):
        scale[is_small & (natural_scale(steady) != scale)] = 1
    return scale


def scaled(steady: SteadyState, scale: FloatArray) -> FloatArray:
    """The Jacobian by deviations in units of `scale`."""
    of_shocks = [1.0] * len(steady.model.system.shocks)
    return steady.jacobian * np.concatenate([scale, scale, scale, of_shocks])


def _faulty_equations(steady: SteadyState) -> str | None:
    """Why there is no rule, if particular equations are to blame."""
    slopes = _slopes(steady)
    for row, its_slopes in enumerate(slopes):
        if not np.isfinite(its_slopes).all():
            return f"{equation_title(steady.model, row)} has no finite slope at the steady state"
        if not its_slopes.any():
            return f"{equation_title(steady.model, row)} depends on no variable at the steady state"

    found = dependence(generic_matrix(slopes), magnitudes_of(slopes), steady.levels)
    if not len(found.equations):
        return None
    equations = [equation_title(steady.model, row) for row in found.equations]
    variables = [steady.model.system.variables[column] for column in found.variables]
    return (
        f"the linear equations are not independent. One of {some_of(equations)} follows from the others, as a market's "
        f"clearing does by Walras' law. That leaves {some_of(variables)} undetermined. Replace one of those equations"
    )


def rule_in_units(steady: SteadyState, scale: FloatArray) -> LinearRule:
    """The rule for deviations from the steady state in units of `scale`."""
    stable_below = steady.setup.qz_criterium or STABLE_BELOW
    try:
        return pencil_of(steady.model).solve(scaled(steady, scale), stable_below)
    except NoEquilibrium:
        fault = _faulty_equations(steady)
        if fault is None:
            raise
        raise NoEquilibrium(Reason.INDETERMINATE, fault) from None


def in_levels(rule: LinearRule, scale: FloatArray) -> LinearRule:
    """The same rule, from deviations in units of `scale` to deviations of levels."""
    transition = rule.transition * (scale[:, None] / scale)
    impact = rule.impact * scale[:, None]
    return LinearRule(transition, impact, rule.roots, rule.residual, rule.stable_below)


def _zero_the_rounding(effects: FloatArray) -> None:
    sizes = np.abs(effects)
    effects[sizes < _ROUNDING * sizes.max(axis=0)] = 0


def _rule_and_its_units(steady: SteadyState) -> tuple[LinearRule, FloatArray]:
    """The slopes alone nearly always give good units. Where negligible ones mislead, the levels give them."""
    size = steady.model.size
    scale = balance(with_shocks(magnitudes_of(_slopes(steady)), steady.jacobian[:, 3 * size :]))[:size]
    try:
        rule = rule_in_units(steady, scale)
        if rule.residual <= _ROUNDING:
            return rule, scale
    except NoEquilibrium as failure:
        if failure.reason != Reason.NOT_CONVERGED:
            raise
        rule = None

    other_scale = natural_scale(steady)
    try:
        other_rule = rule_in_units(steady, other_scale)
    except NoEquilibrium:
        if rule is None:
            raise
        return rule, scale
    if rule is None or other_rule.residual < rule.residual:
        widening = moving_scale(np.ones(size), other_rule.transition)
        return in_levels(other_rule, 1 / widening), other_scale * widening
    return rule, scale


def linear_rule(steady: SteadyState) -> LinearRule:
    """In deviations of levels. It is solved for in balanced units, so the file's own units do not matter.

    Only here can rounding be told from a small effect. So it is set to zero here, and what does not move stays still.
    """
    rule, scale = _rule_and_its_units(steady)
    _zero_the_rounding(rule.transition)
    _zero_the_rounding(rule.impact)
    return in_levels(rule, scale)


def impulse_responses(
    transition: FloatArray, impulses: FloatArray, periods: int, reported: FloatArray | None = None
) -> FloatArray:
    """(shock, variable, period), from the effects (variable, shock) on impact. `reported` maps to other variables."""
    rows = propagate(transition, impulses.T, periods).reshape(-1, len(transition))
    if reported is not None:
        rows = rows.dot(reported.T)
    paths = rows.reshape(periods, impulses.shape[1], -1)
    return np.ascontiguousarray(paths.transpose(1, 2, 0))
