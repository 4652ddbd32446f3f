"""OccBin's path after starting values, foreseen shocks and surprises.

Starting values and foreseen shocks give a linear baseline. Surprises and pushes move the economy away from it. Agents
make a new plan in the first period and after each surprise, and follow it in between.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.piecewise.planner import Baseline, Planner, Plans
from creditcycles.methods.piecewise.sizes import CHECKED_AHEAD
from creditcycles.methods.piecewise.uniqueness import another_path
from creditcycles.model import path_caveats, path_inputs
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.model import Model
from creditcycles.model.path_inputs import PathInputs
from creditcycles.numerics.arrays import BoolArray, FloatArray

_SURPRISES_EXAMINED = 20  # the first ones, for a second path


class Situation(NamedTuple):
    """What agents know when they plan: the arguments of `Planner.plan`."""

    deviations: FloatArray
    baseline: Baseline
    foreseen_periods: int


class PiecewisePath(NamedTuple):
    levels: FloatArray  # (variable, period), the auxiliary variables included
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


def _caveats_of_the_ends(model: Model) -> list[Caveat]:
    steady = model.steady_state
    scale = natural_scale(steady)
    texts = [*path_caveats.on_the_start(steady, scale), path_caveats.on_ignored_end(steady, scale)]
    return [Caveat(text, ("path*",)) for text in texts if text]


def _plan_from(period: int, planner: Planner, situation: Situation) -> Plans:
    plans = planner.plan(*situation)
    if not plans.found[0]:
        raise NoEquilibrium(Reason.NO_PATH, f"from period {period + 1}, {planner.why_not(plans.outcomes[0])}")
    return plans


def _caveats_of_uniqueness(planner: Planner, situations: dict[int, Situation]) -> Iterator[Caveat]:
    for period, situation in islice(situations.items(), _SURPRISES_EXAMINED):
        other = another_path(planner, *situation)
        if other is not None:
            yield Caveat(f"The path is not unique. From period {period + 1}, {other}", ("path*",))
            return


def path_from(planner: Planner, inputs: PathInputs, periods: int) -> PiecewisePath:
    """The first `periods` of a path that ends in the steady state."""
    expansion = planner.expansion
    shock_count = len(expansion.shocks)
    foreseen = inputs.foreseen[: _last_period_with_a_shock(inputs.foreseen), :shock_count]
    stated_surprises = inputs.surprises[:periods, :shock_count]
    surprises = np.pad(stated_surprises, [(0, periods - len(stated_surprises)), (0, 0)])
    start = inputs.start - expansion.steady_state
    length = max(periods, len(foreseen)) + planner.reaches[-1] + CHECKED_AHEAD
    baseline, conditions = _baseline(planner, start, foreseen, length)

    from_baseline = np.zeros((periods, len(start)))
    switched = np.zeros((len(planner.constraints), periods), bool)
    situations = {}  # by the period in which each plan is made
    end_of_plan = 0
    baseline_states = baseline[:, expansion.state_rows]
    states = np.zeros(len(expansion.state_rows))
    for period in range(periods):
        deviations = np.concatenate([states, surprises[period]])[None]
        if not planner.constraints:
            from_baseline[period] = deviations[0] @ planner.first_order
        else:
            has_news = period == 0 or surprises[period].any()
            # A plan that has run out is made again, so that every period that is shown has been checked.
            if has_news or period == end_of_plan:
                ahead = Baseline(conditions[:, period:], baseline_states[period:])
                situation = Situation(deviations, ahead, len(foreseen) - period)
                pushes, regimes, _ = _plan_from(period, planner, situation)
                end_of_plan = period + regimes.shape[2]
                if has_news:
                    situations[period] = situation
            from_baseline[period] = planner.today(deviations, pushes)[0]
            switched[:, period] = regimes[0, :, 0]
            # The rest of the plan comes one period nearer.
            pushes[:, :-1] = pushes[:, 1:]
            pushes[:, -1] = 0
            regimes[..., :-1] = regimes[..., 1:]
        states = from_baseline[period, expansion.state_rows]

    # If the solver found a second path, its warning covers every result.
    is_undecided = np.isnan(expansion.arrays["is_unique"])
    caveats = list(_caveats_of_uniqueness(planner, situations)) if is_undecided else []
    levels = planner.in_levels(baseline[:periods] + from_baseline)
    binds = switched != planner.linearised.reference_binds[:, None]
    return PiecewisePath(levels.T, binds, caveats)


def path_of(model: Model, planner: Planner, periods: int) -> PiecewisePath:
    """The path that the model's file asks for. It ends in the steady state, whatever horizon the file gives."""
    inputs = path_inputs.stated_inputs(model.steady_state)
    last_foreseen = _last_period_with_a_shock(inputs.foreseen)
    if planner.constraints and last_foreseen > planner.reaches[-1]:
        raise model.file.place.error(
            f"a shock is foreseen for period {last_foreseen:,}, and method: piecewise plans "
            f"{planner.reaches[-1]:,} periods ahead. Write a lasting change with endval."
        )
    path = path_from(planner, inputs, periods)
    return path._replace(caveats=[*_caveats_of_the_ends(model), *path.caveats])
