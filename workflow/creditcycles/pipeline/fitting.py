"""Calibration to targets: solve for free parameters so that results take given values.

A `tolerance` that the user gave is the largest absolute miss, and the first point within it is taken. Without one, the
search goes on for as long as the moments allow, and each miss is judged as a share of its target.
"""

import itertools
import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations.caveats import caveat
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.labels import axis, quantity, scalars
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, ParameterError, Reason
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.box_search import Goal, Search, search_box
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.dependencies import request
from creditcycles.pipeline.stages import run_chain, run_stage
from creditcycles.words import unknown

# Misses as shares of their targets.
EXACT = 1e-9  # a smooth moment gets this near
CLOSE = 1e-3  # will do for one that moves in steps
NEAR_A_JUMP = 1e-2  # will do, with a warning, for one that jumps over its target

_EARLIER_DEFAULT = 1e-3  # what earlier releases stored as the tolerance of a file that gave none
_DIGITS = 12  # of a fitted value, which is stored as text among the parameters
_ITEM_DIMENSIONS = {"shock", "variable", "other", "constraint"}
_ITEMS_SHOWN = 3


def attributes(targets: Mapping[str, Any] | None) -> dict[str, str]:
    """What a file records of the request."""
    return {"calibrate": json.dumps(request(targets))} if targets else {}


def answers(stored: Mapping[str, Any], targets: Mapping[str, Any] | None) -> bool:
    """Whether a result with these attributes was made for this request, by this release or an earlier one."""
    requests = [targets]
    if targets and targets["tolerance"] is None:
        requests.append({**targets, "tolerance": _EARLIER_DEFAULT})
    return any(stored.get("calibrate") == attributes(each).get("calibrate") for each in requests)


def fitted_values(calibration: xr.Dataset) -> dict[str, float]:
    keys = map(str, calibration["free"].values)
    return dict(zip(keys, calibration["fitted"].values.tolist(), strict=True))


def _numbers(run: Run[Settings]) -> dict[str, float]:
    """What a target can name: a scalar of the simulation or of the steady state, or an item such as sd(y)."""
    found = {}
    for data in (run.steady_state, run.simulation):
        found.update({name: float(data[name]) for name in scalars(data)})
    for name, values in run.simulation.items():
        if values.dims and set(values.dims) <= _ITEM_DIMENSIONS:
            labels = itertools.product(*(values[dim].values for dim in values.dims))
            for label, value in zip(labels, values.values.flat, strict=True):
                found[f"{name}({','.join(label)})".replace(" ", "")] = value
    return found


def _moments(run: Run[Settings], targets: Mapping[str, Any]) -> FloatArray:
    """A target's name may have spaces, and the wrong case if no result has the case that it has."""
    numbers = _numbers(run)
    in_lower_case = {name.lower(): value for name, value in numbers.items()}
    moments = []
    for target in targets["targets"]:
        name = target.replace(" ", "")
        moment = numbers.get(name, in_lower_case.get(name.lower()))
        if moment is None:
            plain = [each for each in numbers if "(" not in each]
            items = [each for each in numbers if "(" in each]
            words = unknown("target", name.lower(), numbers, plain + items[:_ITEMS_SHOWN])
            raise ParameterError(f"{targets['where']}: calibrate: {words}")
        moments.append(moment)
    return np.array(moments)


def _listed(names: Iterable[str], numbers: FloatArray) -> str:
    return ", ".join(f"{name} = {number:.6g}" for name, number in zip(names, numbers, strict=True))


class _Fit:
    """One search: the misses at a point, and the yardsticks by which they are judged."""

    def __init__(
        self, model: LoadedPaper, values: Mapping[str, Any], targets: Mapping[str, Any], say: Callable[[str], None]
    ) -> None:
        self._model = model
        self._values = values
        self._targets = targets
        self._say = say
        self._points_with_values = 0
        self.free = list(targets["free"])
        self.names = list(targets["targets"])
        self.wanted = np.array(list(targets["targets"].values()), float)
        self.tolerance: float | None = targets["tolerance"]
        self.failures: list[NoEquilibrium] = []
        self.yardsticks = np.abs(self.wanted)

    def values_at(self, point: FloatArray) -> dict[str, Any]:
        rounded = {key: float(f"{x:.{_DIGITS}g}") for key, x in zip(self.free, point, strict=True)}
        return {**self._values, **rounded}

    def misses(self, point: FloatArray) -> FloatArray:
        try:
            moments = _moments(run_chain(self._model, self.values_at(point)), self._targets)
        except NoEquilibrium as failure:
            self.failures.append(failure)
            self._say(f"trying {_listed(self.free, point)}: {failure.reason}")
            return np.full(len(self.wanted), np.nan)
        self._say(f"trying {_listed(self.free, point)}: {_listed(self.names, moments)}")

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
            detail = f"no point tried has a value for {', '.join(self.names)}."
            if self.failures:
                detail += f" The first: {self.failures[0]}"
            return NoEquilibrium(Reason.TARGET_UNREACHABLE, detail)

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
        advice = "Widen the range."
        if len(self.free) == 1 and _has_both_signs(search).all():
            advice = f"It jumps over the target: {at_a_jump} or refine the grid."
        nearest = _listed(self.free, search.points[0])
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


def calibrate_to_targets(
    model: LoadedPaper, values: Mapping[str, Any], targets: Mapping[str, Any], say: Callable[[str], None]
) -> xr.Dataset:
    """The calibration at the fitted values, with the fit beside it."""
    fit = _Fit(model, values, targets, say)
    low, high = np.array(list(targets["free"].values())).T
    search = search_box(fit.misses, low, high, fit.goal)
    if not len(search.values) or not fit.is_met(search):
        raise fit.unreachable(search)

    best = fit.values_at(search.points[0])
    misses = search.values[0]
    units = "those of the moment"
    results = {
        "fitted": quantity([best[key] for key in fit.free], "fitted value", "those of the parameter", "free"),
        "target_value": quantity(fit.wanted, "value asked for", units, "target"),
        "target_reached": quantity(misses + fit.wanted, "value at the fitted parameters", units, "target"),
    }
    coords = axis("free", fit.free, "free parameter") | axis("target", fit.names, "targeted moment")
    calibration = run_stage(model, "calibration", best, []).assign_coords(coords).assign(results)
    calibration.attrs["residual"] = float(np.abs(misses).max())
    calibration.attrs["iterations"] = len(search.values) + len(fit.failures)
    warning = fit.warning(misses)
    if warning:
        calibration.attrs["warning"] = f"{calibration.attrs.get('warning', '')}\n{warning}".strip()
    return calibration
