"""Calibration to more targets than free keys: the least weighted sum of squared misses, each a share of its target."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations.caveats import caveat
from creditcycles.declarations.labels import axis, quantity
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics import box_minimum
from creditcycles.numerics.arrays import FloatArray
from creditcycles.pipeline.search.trials import Trials, in_words
from creditcycles.words import listed

_OF_THE_MOMENT = "those of the moment"
# A target that is far too large can be missed by at most all of itself, so the fit gives it up.
_FAR_FACTOR = 2  # between a result and its target, beyond which there is a warning


def sizes_of(wanted: FloatArray) -> FloatArray:
    """What each miss is a share of. A target of zero has no size, so its miss counts as it is."""
    return np.where(wanted == 0, 1, np.abs(wanted))


def loose_keys(trials: Trials, unit: FloatArray, sizes: FloatArray) -> Iterator[str]:
    """A warning, if other values of some keys near this point of the unit box would fit as well."""
    is_loose = box_minimum.undetermined(lambda x: trials(trials.keys_at(x)) / sizes, unit)
    loose = [key for side, key in enumerate(trials.free) if is_loose[side]]
    if loose:
        yield caveat(
            f"The targets do not pin down {listed(loose)}: other values nearby fit as well. "
            "Add a target that tells them apart, or fix a key."
        )


def calibration_with_the_fit(
    trials: Trials, best: FloatArray, targets: Mapping[str, float], warnings: Iterable[str]
) -> xr.Dataset:
    """At the `best` values of the free keys, with the value asked for and the value reached of each target."""
    wanted = np.array(list(targets.values()), float)
    reached = trials(best)
    results = {
        "target_value": quantity(wanted, "value asked for", _OF_THE_MOMENT, "target"),
        "target_reached": quantity(reached, "value at the fitted parameters", _OF_THE_MOMENT, "target"),
    }
    calibration = trials.calibration_at(best, results, axis("target", list(targets), "targeted moment"), warnings)
    return calibration.assign_attrs(residual=float(np.abs(reached - wanted).max()))


def _warnings(trials: Trials, best: FloatArray, sizes: FloatArray) -> list[str]:
    warnings = list(loose_keys(trials, best, sizes))
    edges = trials.on_an_edge(best)
    if edges:
        warnings.append(
            caveat(
                f"The best fit lies on the edge of the search, at {in_words(edges, edges.values())}. "
                "A better one may lie beyond: widen the range."
            )
        )
    sampling_error = trials.sampling_error()
    if sampling_error:
        warnings.append(caveat(sampling_error, "target_reached", "fitted", *trials.free))
    return warnings


def _far_misses(targets: Mapping[str, float], reached: FloatArray) -> Iterator[str]:
    for (name, wanted), value in zip(targets.items(), reached, strict=True):
        if wanted != 0 and not 1 / _FAR_FACTOR <= value / wanted <= _FAR_FACTOR:
            yield caveat(
                f"The best fit has {name} = {value:.3g}, far from its target of {wanted:g}. Check the target's units, "
                "in which 3% is 0.03. Or give it more weight, or free a key that moves it."
            )


def fit_many(trials: Trials, asked: Mapping[str, Any]) -> xr.Dataset:
    """The calibration at the best fit. With a `tolerance`, no absolute miss may then be larger."""
    names = list(asked["targets"])
    wanted = np.array(list(asked["targets"].values()), float)
    weights = np.array([asked.get("weights", {}).get(name, 1) for name in names], float)
    sizes = sizes_of(wanted)
    # Only the ratios of the weights matter, and the solver's tolerances suit weights near one.
    scale = np.sqrt(weights / weights.max()) / sizes
    landscape = box_minimum.minimise_squares(lambda x: scale * (trials(trials.keys_at(x)) - wanted), len(trials.free))
    if landscape.least == math.inf:
        raise trials.no_value(Reason.TARGET_UNREACHABLE)

    best = trials.keys_at(landscape.best)
    misses = trials(best) - wanted
    worst = np.abs(misses).argmax()
    if asked["tolerance"] is not None and abs(misses[worst]) > asked["tolerance"]:
        raise NoEquilibrium(
            Reason.TARGET_UNREACHABLE,
            f"the best fit, {in_words(trials.free, best)}, misses {names[worst]} by {abs(misses[worst]):.2g}, and the "
            f"tolerance is {asked['tolerance']:g}. Widen `tolerance`, give that target more weight, or free a key more",
        )

    warnings = [*_far_misses(asked["targets"], trials(best)), *_warnings(trials, landscape.best, sizes)]
    return calibration_with_the_fit(trials, best, asked["targets"], warnings).assign(
        target_weight=quantity(weights, "weight of the squared miss", "1", "target"),
        target_loss=quantity(weights * (misses / sizes) ** 2, "weighted square of the relative miss", "1", "target"),
    )
