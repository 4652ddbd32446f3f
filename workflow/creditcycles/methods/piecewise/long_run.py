"""Moments, binding frequencies and responses from one seeded simulation, each with its sampling error.

The simulation is made of independent histories, so the spread over them gives the errors, however persistent the
economy is.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from creditcycles.analysis.histories import Paths, follow
from creditcycles.analysis.raw_moments import sample_moments
from creditcycles.analysis.responses import responses
from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.solution import Solution
from creditcycles.methods.local.caveats import RANDOM_RESULTS
from creditcycles.methods.piecewise.caveats import NOT_UNIQUE
from creditcycles.methods.piecewise.planner import Planner
from creditcycles.methods.piecewise.sampling import Persevering, ShockSource
from creditcycles.methods.piecewise.sizes import PRECISE_PERIODS
from creditcycles.methods.piecewise.solution import PiecewiseSolution
from creditcycles.methods.piecewise.uniqueness import another_path
from creditcycles.methods.sampled import HISTORIES, PERIODS_PER_RESPONSE, caveats_of_precision, history_length
from creditcycles.methods.sampling_errors import largest_sampling_error, standard_error
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.lyapunov import second_moments

_STATES_EXAMINED = 4  # for a second path
_UNSETTLED = 0.1  # of the first deviation, if it is left after the burn-in


class RandomResults(NamedTuple):
    arrays: dict[str, Any]
    caveats: list[Caveat]


def _wandering(solution: PiecewiseSolution) -> BoolArray:
    """(variable): whether a unit root reaches it. The auxiliary variables are included."""
    expansion = solution.expansion
    if not expansion.has_unit_root:
        return np.zeros(len(expansion.all_variables), bool)
    impulses = np.hstack([expansion.impulses, solution.planner.linearised.push_impact])
    return second_moments(expansion.transition, impulses, True).wandering


def _moments(values: FloatArray, scale: FloatArray, wandering: BoolArray) -> dict[str, FloatArray]:
    """Of `values` (history, period, variable)."""
    pooled = sample_moments(values.swapaxes(0, 1), scale)
    by_history = [sample_moments(history[:, None], scale) for history in values]
    found = {}
    for name, moment in pooled.items():
        # A variable may stand still in one history and not in all, and its ratios there count as the pooled ones.
        estimates = np.array([np.where(np.isnan(each[name]), moment, each[name]) for each in by_history])
        has_none = wandering | wandering[:, None] if moment.ndim == 2 else wandering
        found[name] = np.where(has_none, np.nan, moment)
        found[f"{name}_error"] = np.where(has_none, np.nan, standard_error(estimates))
    return found


def _frequencies(binds: BoolArray) -> dict[str, Any]:
    """Of `binds` (history, period, constraint)."""
    by_history = binds.mean(axis=1)
    return {
        "binding_frequency": by_history.mean(axis=0),
        "binding_frequency_error": standard_error(by_history),
        "any_binding": binds.any(axis=2).mean(),
    }


def _responses(
    economy: Persevering, source: ShockSource, paths: Paths, periods: int, rng: np.random.Generator
) -> dict[str, FloatArray]:
    """From states along the histories, against paths whose first period has no shock."""
    expansion = economy.solution.expansion
    spaced = paths.states[:, ::PERIODS_PER_RESPONSE]
    moving = np.flatnonzero(expansion.shock_factor.any(axis=0))
    rises = expansion.shock_factor.T[moving]

    def from_states(states: FloatArray, length: int) -> tuple[FloatArray, FloatArray]:
        shocks = source.draw(length, len(states), rng)
        shocks[0] = expansion.shock_mean
        first_shocks = shocks[0] + np.concatenate([rises, -rises])[:, None]
        return responses(cast(Solution, economy), states, shocks, first_shocks)

    mean, error = from_states(np.concatenate(spaced), min(periods, PRECISE_PERIODS))
    if periods > PRECISE_PERIODS:
        late_mean, late_error = from_states(spaced[:, 0], periods)
        mean = np.concatenate([mean, late_mean[..., PRECISE_PERIODS:]], axis=-1)
        error = np.concatenate([error, late_error[..., PRECISE_PERIODS:]], axis=-1)

    found = {}
    for name, experiments in (("irf", slice(len(moving))), ("irf_negative", slice(len(moving), None))):
        for result, values in ((name, mean), (f"{name}_error", error)):
            found[result] = np.zeros((len(expansion.shocks), *values.shape[1:]))
            found[result][moving] = values[experiments]
    return found


def _caveats_of_precision(
    solution: PiecewiseSolution, source: ShockSource, wandering: BoolArray, sampling_error: float
) -> Iterator[Caveat]:
    if solution.planner.linearised.condition_slopes[..., wandering].any():
        yield Caveat(
            "A constraint holds a variable with a unit root, so it may have no long-run frequency. These results "
            "may then depend on simulated_periods. State the constraint in stationary variables.",
            RANDOM_RESULTS,
        )
    if source.left_after_burn_in > _UNSETTLED:
        yield Caveat(
            f"The slowest root is {source.slowest_root:.5f}, so the simulation has not forgotten that it started in "
            "the steady state, and it understates the variance. Raise simulated_periods.",
            RANDOM_RESULTS,
        )
    else:
        yield from caveats_of_precision(sampling_error, RANDOM_RESULTS)


def _caveats_of_uniqueness(planner: Planner, deviations: FloatArray) -> Iterator[Caveat]:
    for state in deviations:
        other = another_path(planner, state[None])
        if other is not None:
            yield Caveat(f"{NOT_UNIQUE} From a simulated state, {other}", RANDOM_RESULTS)
            return


def simulate_long_run(
    solution: PiecewiseSolution, scale: FloatArray, periods: int, length: int, seed: int, look_for_another: bool
) -> RandomResults:
    """`length` periods in all, and responses that last `periods`. `scale` is each variable's natural size."""
    # A stream each, so that the moments do not depend on the length of the responses.
    for_burn_in, for_moments, for_responses = np.random.default_rng(seed).spawn(3)
    source = ShockSource(solution.expansion)
    economy = Persevering(solution)
    first_states = economy.long_run_states(source, HISTORIES, for_burn_in)
    shocks = source.draw(history_length(length), HISTORIES, for_moments)
    paths = follow(cast(Solution, economy), first_states, shocks)

    count = len(solution.variables)
    wandering = _wandering(solution)
    arrays: dict[str, Any] = _moments(paths.values, scale[:count], wandering[:count])
    arrays |= _frequencies(paths.binds)
    arrays |= _responses(economy, source, paths, periods, for_responses)
    arrays["sampling_error"] = largest_sampling_error(arrays)
    arrays["share_without_path"] = economy.failures / economy.periods

    caveats = list(_caveats_of_precision(solution, source, wandering, arrays["sampling_error"]))
    if economy.failures:
        caveats.append(Caveat(economy.warning, RANDOM_RESULTS))
    if look_for_another:
        examined = solution.deviations(paths.states[:_STATES_EXAMINED, -1], paths.shocks[:_STATES_EXAMINED, -1])
        caveats += _caveats_of_uniqueness(solution.planner, examined)
    return RandomResults(arrays, caveats)
