"""`optimise`: the values of a few keys that give an objective its best value."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations.caveats import caveat
from creditcycles.declarations.labels import Variables, axis, quantity
from creditcycles.errors import SOLVED, NoEquilibrium, Reason
from creditcycles.numerics import box_minimum
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.box_minimum import Landscape
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.search.trials import OF_THE_KEY, Trials, in_words
from creditcycles.words import listed

NEARLY_AS_GOOD = 0.01  # as a share of the best value
_NO_VALUE = "no value"  # the status of a point that has an equilibrium, but where the objective is not a number
_ROUNDING = 1e-12  # an objective that varies by less than this share of itself does not vary
_OF_THE_OBJECTIVE = "those of the objective"


def _status(outcome: FloatArray | NoEquilibrium) -> str:
    if isinstance(outcome, NoEquilibrium):
        return outcome.reason
    return SOLVED if np.isfinite(outcome).all() else _NO_VALUE


def _idle_keys(trials: Trials, landscape: Landscape, best: FloatArray) -> list[str]:
    idle = []
    for side, key in enumerate(trials.free):
        values = [value for value in landscape.line(best, side).values() if value < math.inf]
        if len(values) > 1 and np.ptp(values) <= _ROUNDING * abs(landscape.least):
            idle.append(key)
    return idle


def _failure_beside(trials: Trials, best: FloatArray) -> str | None:
    """In words, the nearest point that was passed over, if it lies within a step of the grid."""
    distances = {}
    for point, outcome in trials.outcomes.items():
        if _status(outcome) != SOLVED:
            distances[point] = np.abs((point - trials.keys_at(best)) / (trials.high - trials.low)).max()
    nearest = min(distances, key=distances.__getitem__, default=None)
    if nearest is None or distances[nearest] > box_minimum.grid_step(len(best)) + box_minimum.RESOLUTION:
        return None
    return f"{in_words(trials.free, nearest)} ({_status(trials.outcomes[nearest])})"


def _warnings(trials: Trials, landscape: Landscape, best: FloatArray) -> Iterator[str]:
    idle = _idle_keys(trials, landscape, best)
    if idle:
        yield caveat(f"The objective does not depend on {listed(idle)}, so any value is as good as the one given.")
    edges = {key: end for key, end in trials.on_an_edge(best).items() if key not in idle}
    if edges:
        yield caveat(
            f"The best point lies on the edge of the search, at {in_words(edges, edges.values())}. "
            "A better one may lie beyond: widen the range."
        )
    failure = _failure_beside(trials, best)
    if failure:
        yield caveat(
            f"The best point lies beside points with no equilibrium or no value, such as {failure}. "
            "An approximation can give absurd values there, so look at the objective before you trust it."
        )
    sampling_error = trials.sampling_error()
    if sampling_error:
        yield caveat(sampling_error, "objective_value", "fitted", *trials.free)


def _what_was_tried(trials: Trials) -> Variables:
    statuses = [_status(outcome) for outcome in trials.outcomes.values()]
    objectives = [trials(np.array(point))[0] for point in trials.outcomes]
    return {
        "tried": quantity(list(trials.outcomes), "value that was tried", OF_THE_KEY, ("trial", "free")),
        "tried_objective": quantity(objectives, "objective at that point", _OF_THE_OBJECTIVE, "trial"),
        "tried_status": quantity(statuses, "solved, or why the point was passed over", "1", "trial"),
    }


def _words_for_keys(model: LoadedPaper, keys: list[str]) -> Variables:
    """A figure of the search needs only the stored file."""
    meanings = [model.paper.parameters.model_fields[key].description or key for key in keys]
    return {
        "free_long_name": quantity(meanings, "meaning", "1", "free"),
        "free_symbol": quantity([model.keys[key].symbol for key in keys], "symbol", "1", "free"),
        "free_units": quantity([model.keys[key].unit or "1" for key in keys], "unit", "1", "free"),
    }


def optimise(model: LoadedPaper, trials: Trials, asked: Mapping[str, Any]) -> xr.Dataset:
    """The calibration at the best values, with the search beside it."""
    sense = "maximise" if "maximise" in asked else "minimise"
    sign = -1 if sense == "maximise" else 1
    objective = asked[sense]
    landscape = Landscape(lambda unit: sign * float(trials(trials.keys_at(unit))[0]), len(trials.free))
    box_minimum.minimise(landscape)
    if landscape.least == math.inf:
        reasons = Counter(failure.reason for failure in trials.failures)
        raise trials.no_value(reasons.most_common(1)[0][0] if reasons else Reason.TARGET_UNREACHABLE)

    best = landscape.best
    least = landscape.least
    level = least + NEARLY_AS_GOOD * abs(least)
    intervals = np.array([box_minimum.interval_below(landscape, level, best, side) for side in range(len(best))])
    meaning = f"value within {NEARLY_AS_GOOD:.0%} of the best objective, with the other keys at their best"
    results = {
        "objective_value": quantity(sign * least, f"best value of {objective}", _OF_THE_OBJECTIVE),
        "near_best_from": quantity(trials.keys_at(intervals[:, 0]), f"lowest {meaning}", OF_THE_KEY, "free"),
        "near_best_to": quantity(trials.keys_at(intervals[:, 1]), f"highest {meaning}", OF_THE_KEY, "free"),
    }
    results["objective_value"].attrs |= {"formula": objective, "sense": sense}
    coords = axis("trial", np.arange(len(trials.outcomes)), "point of the search") | _words_for_keys(model, trials.free)

    results |= _what_was_tried(trials)
    return trials.calibration_at(trials.keys_at(best), results, coords, _warnings(trials, landscape, best))
