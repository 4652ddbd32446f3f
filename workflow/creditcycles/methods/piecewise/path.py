"""OccBin's path after a file's starting values, foreseen shocks and surprises.

Starting values and foreseen shocks give a linear baseline. Surprises and pushes move the economy away from it. Agents
make a new plan in the first period and after each surprise, and follow it in between.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.piecewise.planner import Planner
from creditcycles.methods.piecewise.sizes import CHECKED_AHEAD
from creditcycles.methods.piecewise.uniqueness import another_path
from creditcycles.model import path_inputs
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.words import listed

_SURPRISES_EXAMINED = 20  # the first ones, for a second path


class PiecewisePath(NamedTuple):
    levels: FloatArray  # (variable, period), of the file's own variables
    binds: BoolArray  # (constraint, period)
    caveats: list[Caveat]


def _baseline(planner: Planner, start: FloatArray, foreseen: FloatArray, periods: int) -> tuple[FloatArray, FloatArray]:
    """The deviations (period, variable) and the conditions (condition, period), if no constraint ever switched."""
    expansion = planner.expansion
    linearised = planner.linearised
    impulses = np.zeros((periods + 1, len(start)))
    impulses[: len(foreseen)] = foreseen @ expansion.impact.T
    for period in reversed(range(len(foreseen))):
        impulses[period] += linearised.anticipation @ impulses[period + 1]

    # The rows run from the period before the first to the period after the last.
    path = np.empty((periods + 2, len(start)))
    path[0] = start
    for period in range(periods + 1):
        path[period + 1] = expansion.transition @ path[period] + impulses[period]

    by_last, by_today, by_next = linearised.condition_slopes
    conditions = linearised.condition_level + path[:-2] @ by_last.T + path[1:-1] @ by_today.T + path[2:] @ by_next.T
    conditions[: len(foreseen)] += foreseen @ linearised.condition_by_shock.T
    return path[1:-1], conditions.T


def _last_period_with_a_shock(shocks: FloatArray) -> int:
    return int(np.flatnonzero(shocks.any(axis=1)).max(initial=-1)) + 1


def _caveats_of_the_start(model: Model) -> list[Caveat]:
    steady = model.steady_state
    left_out = path_inputs.left_out_of_histval(steady, natural_scale(steady))
    if not left_out:
        return []
    text = (
        f"histval leaves out {listed(left_out)}, so the path starts with zero there, as in Dynare. Give each a value."
    )
    return [Caveat(text, ("path*",))]


def path_of(model: Model, planner: Planner, periods: int, look_for_another: bool) -> PiecewisePath:
    """The path that the model's file asks for. It ends in the steady state, whatever horizon the file gives."""
    steady = model.steady_state
    expansion = planner.expansion
    shock_count = len(expansion.shocks)
    foreseen = path_inputs.foreseen_shocks(steady)[:, :shock_count]
    foreseen_periods = _last_period_with_a_shock(foreseen)
    if planner.constraints and foreseen_periods > planner.reaches[-1]:
        raise model.file.place.error(
            f"a shock is foreseen for period {foreseen_periods:,}, and method: piecewise plans "
            f"{planner.reaches[-1]:,} periods ahead. Write a lasting change with endval."
        )
    surprises = np.zeros((periods, shock_count))
    stated = path_inputs.surprises(steady)[:periods, :shock_count]
    surprises[: len(stated)] = stated

    start = path_inputs.starting_levels(steady) - expansion.steady_state
    length = max(periods, len(foreseen)) + planner.reaches[-1] + CHECKED_AHEAD
    baseline, conditions = _baseline(planner, start, foreseen, length)

    caveats = _caveats_of_the_start(model)
    examinations_left = _SURPRISES_EXAMINED if look_for_another else 0
    levels = expansion.steady_state + baseline[:periods]
    switched = np.zeros((len(planner.constraints), periods), bool)
    states = np.zeros(len(expansion.state_rows))
    for period in range(periods):
        deviations = np.concatenate([states, surprises[period]])[None]
        if planner.constraints and (period == 0 or surprises[period].any()):
            situation = (deviations, conditions[:, period:], foreseen_periods - period)
            plans = planner.plan(*situation)
            if not plans.found[0]:
                raise NoEquilibrium(Reason.NO_PATH, f"from period {period + 1}, {planner.why_not(plans.outcomes[0])}")
            pushes = plans.pushes
            planned = plans.switched[0, :, : periods - period]
            switched[:, period:] = False
            switched[:, period : period + planned.shape[1]] = planned

            if examinations_left > 0:
                examinations_left -= 1
                other = another_path(planner, *situation)
                if other is not None:
                    caveats.append(Caveat(f"The path is not unique. From period {period + 1}, {other}", ("path*",)))
                    examinations_left = 0

        if planner.constraints:
            today = planner.today(deviations, pushes)[0]
            pushes[:, :-1] = pushes[:, 1:]
            pushes[:, -1] = 0
        else:
            today = deviations[0] @ planner.first_order
        levels[period] += today
        states = today[expansion.state_rows]

    binds = switched != planner.linearised.reference_binds[:, None]
    return PiecewisePath(levels[:, : len(expansion.variables)].T, binds, caveats)
