"""What the nonlinear equations say against a path that a rule around the steady state has made."""

import numpy as np

from creditcycles.declarations.foresight import Path
from creditcycles.methods.local.expansion import Expansion
from creditcycles.methods.local.stored_equations import StoredEquations
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.path_equations import weights_of
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray

_LARGE_MISS = 0.02  # of an equation's largest term in the steady state. Usual shocks leave far smaller ones
_REMEDY = "Use method: linear for the exact path"


def _crossings(equations: StoredEquations, steady: SteadyState, points: FloatArray) -> list[str]:
    """On each constraint that would switch."""
    sides = equations.sides_at(steady, points)
    steady_gaps = equations.sides_at(steady, steady.inputs[None]).gap[0]
    sentences = []
    for column, name in enumerate(equations.constraints):
        usually_binds = steady_gaps[column] > 0
        # Beyond its kink, a max or a min has a gap of the other sign. A pair has a negative multiplier or slack.
        positive_side = sides.multiplier if usually_binds else sides.slack
        gap_has_turned = sides.gap[:, column] * steady_gaps[column] < 0
        periods = np.flatnonzero(gap_has_turned | (positive_side[:, column] < 0)) + 1
        if len(periods) > 0:
            sentences.append(
                f"This method takes '{name}' to stay as it is in the steady state, but on this path it would "
                f"{'go slack' if usually_binds else 'bind'} in {len(periods)} of {len(points)} periods, first in "
                f"period {periods[0]}. {_REMEDY}, or method: piecewise."
            )
    return sentences


def _large_misses(equations: StoredEquations, steady: SteadyState, points: FloatArray, own_variables: int) -> list[str]:
    """On the equation that the path fits worst, if it is far from holding."""
    model = steady.model
    misses = np.abs(equations.residuals_at(steady, points)) * weights_of(steady.jacobian, natural_scale(steady))
    is_auxiliary = model.dynamic & (model.columns % model.size >= own_variables)
    misses[:, model.rows[is_auxiliary]] = 0
    misses[np.isnan(misses)] = np.inf
    period, row = np.unravel_index(misses.argmax(), misses.shape)
    worst = misses[period, row]
    if worst <= _LARGE_MISS:
        return []
    fault = f"is off by {worst:.0%} of its largest term" if np.isfinite(worst) else "is not even defined"
    return [
        "The path goes too far from the steady state for this method, which is an approximation around it. In period "
        f"{period + 1}, {equations.titles[row]} {fault}. {_REMEDY}."
    ]


@np.errstate(all="ignore")
def doubts_on(expansion: Expansion, path: Path, start: FloatArray, shocks: FloatArray) -> list[str]:
    """The arguments are those of `JudgesPaths.doubts_on`. What depends on a longer lead or lag is not judged."""
    if not expansion.equations_as_json():
        return []
    equations = expansion.equations
    steady = equations.steady_state(expansion.steady_values)
    periods, own_variables = path.values.shape
    unknown = np.full((periods, len(expansion.all_variables) - own_variables), np.nan)
    last = np.vstack([start, path.values[:-1]])
    columns = [last, unknown, path.values, unknown, path.expected, unknown, shocks]

    lets_constraints_switch = path.binds.shape[1] > 0
    if lets_constraints_switch:
        switches = path.binds[:, [list(equations.constraints).index(name) for name in equations.regimes]]
        return _large_misses(equations, steady, np.hstack([*columns, switches]), own_variables)
    points = np.hstack(columns)
    return _crossings(equations, steady, points) or _large_misses(equations, steady, points, own_variables)
