"""The first stage of a case that has free keys, and the search for as many targets as keys, which can all be met.

For those, a `tolerance` that the user gave is the largest absolute miss, and the first point within it is taken.
Without one, the search goes on for as long as the moments allow, and each miss is judged as a share of its target.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.config.targets import request
from creditcycles.declarations.caveats import caveat
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.box_search import Goal, Search, search_box
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.search import many_moments, optimum
from creditcycles.pipeline.search.trials import Trials, Watch, in_words
from creditcycles.pipeline.stages import FindStages

# Misses as shares of their targets.
EXACT = 1e-9  # a smooth moment gets this near
CLOSE = 1e-3  # will do for one that moves in steps
NEAR_A_JUMP = 1e-2  # will do, with a warning, for one that jumps over its target

_EARLIER_DEFAULT = 1e-3  # what earlier releases stored as the tolerance of a file that gave none


def attributes(targets: Mapping[str, Any] | None) -> dict[str, str]:
    """What a file records of the request, whether that was `calibrate`, `optimise` or `against`."""
    return {"calibrate": json.dumps(request(targets))} if targets else {}


def answers(stored: Mapping[str, Any], targets: Mapping[str, Any] | None) -> bool:
    """Whether a result with these attributes was made for this request, by this release or an earlier one."""
    requests = [targets]
    if targets and "targets" in targets and targets["tolerance"] is None:
        requests.append({**targets, "tolerance": _EARLIER_DEFAULT})
    return any(stored.get("calibrate") == attributes(each).get("calibrate") for each in requests)


def fitted_values(calibration: xr.Dataset) -> dict[str, float]:
    if "free" not in calibration.dims:
        return {}
    keys = map(str, calibration["free"].values)
    return dict(zip(keys, calibration["fitted"].values.tolist(), strict=True))


class _Fit:
    """One search: the misses at a point, and the yardsticks by which they are judged."""

    def __init__(self, trials: Trials, targets: Mapping[str, Any]) -> None:
        self._trials = trials
        self._targets = targets
        self._points_with_values = 0
        self.free = list(targets["free"])
        self.names = list(targets["targets"])
        self.wanted = np.array(list(targets["targets"].values()), float)
        self.tolerance: float | None = targets["tolerance"]
        self.yardsticks = np.abs(self.wanted)

    def misses(self, point: FloatArray) -> FloatArray:
        moments = self._trials(point)
        # A target of zero has no size, so the larger of its moment's first two values stands in.
        if self._points_with_values < 2 and np.isfinite(moments).all():
            self._points_with_values += 1
            largest = np.maximum(self.yardsticks, np.abs(moments))
            self.yardsticks = np.where(self.wanted == 0, largest, self.yardsticks)
        return moments - self.wanted

    def shares(self, misses: FloatArray) -> FloatArray:
        return np.abs(misses) / np.where(self.yardsticks > 0, self.yardsticks, 1)

    @property
    def goal(self) -> Goal:
        if self.tolerance is None:
            return Goal(lambda misses: float(self.shares(misses).max()), EXACT, CLOSE)
        return Goal(lambda misses: float(np.abs(misses).max()), self.tolerance, self.tolerance)

    def is_met(self, search: Search) -> bool:
        if self.tolerance is not None:
            return bool(np.abs(search.values[0]).max() <= self.tolerance)
        # A moment that stays on one side of zero misses it, however large it is elsewhere.
        on_one_side = np.where(self.wanted == 0, EXACT, CLOSE)
        allowed = np.where(_has_both_signs(search), NEAR_A_JUMP, on_one_side)
        return bool((self.shares(search.values[0]) <= allowed).all())

    def unreachable(self, search: Search) -> NoEquilibrium:
        if not len(search.values):
            return self._trials.no_value(Reason.TARGET_UNREACHABLE)

        ranges = " and ".join(f"{key} from {low:g} to {high:g}" for key, (low, high) in self._targets["free"].items())
        spans = []
        for name, misses, target in zip(self.names, search.values.T, self.wanted, strict=True):
            reached = misses + target
            spans.append(f"{name} reached {reached.min():.6g} to {reached.max():.6g} (target {target:g})")
        if self.tolerance is None:
            worst = self.shares(search.values[0]).argmax()
            how_far = f"misses {self.names[worst]} by {abs(search.values[0, worst]):.2g}"
            at_a_jump = "give a `tolerance`, which is the largest miss that will do,"
        else:
            how_far = f"misses by {np.abs(search.values[0]).max():.2g}, and the tolerance is {self.tolerance:g}"
            at_a_jump = "widen `tolerance`"
        advice = "Widen the range if the key can go further. Or else check the target's units, or free another key."
        if len(self.free) == 1 and _has_both_signs(search).all():
            advice = f"It jumps over the target: {at_a_jump} or refine the grid."
        nearest = in_words(self.free, search.points[0])
        detail = f"with {ranges}, {'; '.join(spans)}. The nearest point, {nearest}, {how_far}. {advice}"
        return NoEquilibrium(Reason.TARGET_UNREACHABLE, detail)

    def warning(self, misses: FloatArray) -> str | None:
        shares = self.shares(misses)
        if self.tolerance is not None or shares.max() <= CLOSE:
            return None
        worst = shares.argmax()
        target = self.wanted[worst]
        return caveat(
            f"The calibration comes no nearer than {self.names[worst]} = {target + misses[worst]:.6g} to its target of "
            f"{target:g}, as when a moment moves in steps. Refine the grid, or give a `tolerance` that allows this."
        )


def _has_both_signs(search: Search) -> BoolArray:
    """For each target, whether the points that were tried lie on both sides of it."""
    return (search.values.min(axis=0) < 0) & (search.values.max(axis=0) > 0)


def _meet_all(trials: Trials, targets: Mapping[str, Any]) -> xr.Dataset:
    fit = _Fit(trials, targets)
    search = search_box(fit.misses, trials.low, trials.high, fit.goal)
    if not len(search.values) or not fit.is_met(search):
        raise fit.unreachable(search)

    best = search.points[0]
    iterations = len(trials.outcomes)
    warnings = [fit.warning(search.values[0])]
    # A lone key that was seen to move its moment is pinned down, and a slow model is spared more solves.
    if len(best) > 1 or (fit.tolerance is None and not np.ptp(search.values)):
        unit = np.clip((best - trials.low) / (trials.high - trials.low), 0, 1)
        warnings += many_moments.loose_keys(trials, unit, many_moments.sizes_of(fit.yardsticks))
    sampling_error = trials.sampling_error()
    if sampling_error:
        warnings.append(caveat(sampling_error, "target_reached", "fitted", *trials.free))
    calibration = many_moments.calibration_with_the_fit(trials, best, targets["targets"], filter(None, warnings))
    return calibration.assign_attrs(iterations=iterations)


def search_for_keys(
    model: LoadedPaper, values: Mapping[str, Any], targets: Mapping[str, Any], watch: Watch, find: FindStages
) -> xr.Dataset:
    """The calibration at the values that were found, with the search's own results beside it."""
    trials = Trials(model, values, targets, watch, find)
    if "targets" not in targets:
        return optimum.optimise(model, trials, targets)
    if len(targets["targets"]) > len(targets["free"]):
        return many_moments.fit_many(trials, targets)
    return _meet_all(trials, targets)
