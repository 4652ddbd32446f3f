"""Sobol indices: where to evaluate a model, and what share of a result's variance each parameter then causes."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from scipy import stats

from creditcycles.declarations.labels import Variables, axis, quantity
from creditcycles.numerics.arrays import FloatArray

CONFIDENCE = 0.95
_RESAMPLES = 400  # enough to place an interval's ends well within its width
_ROUNDING = 1e-12  # a result whose range is under this share of its size does not vary
INDICES = {
    "first_order": "share of the variance that the parameter causes alone",
    "total_order": "share of the variance that it causes, with its interactions",
}


def design(ranges: Mapping[str, Sequence[float]], draws: int) -> dict[str, FloatArray]:
    """Saltelli's: two samples A and B of `draws` points, and then for each key, A with that key taken from B."""
    count = len(ranges)
    first, second = np.hsplit(stats.qmc.Sobol(2 * count, rng=0).random(draws), 2)
    mixed = [np.where(np.arange(count) == column, second, first) for column in range(count)]
    in_unit_cube = np.vstack([first, second, *mixed])
    points = {}
    for column, (key, (low, high)) in enumerate(ranges.items()):
        points[key] = low + (high - low) * in_unit_cube[:, column]
    return points


def _indices(blocks: FloatArray) -> FloatArray:
    """(order, key), from one result by block of the design and draw."""
    centred = blocks - blocks[:2].mean()
    # Twice over, because scipy drops the axes that have length one.
    f_a, f_b, f_ab = (np.stack([each, each], axis=-2) for each in (centred[0], centred[1], centred[2:]))
    found = stats.sobol_indices(func={"f_A": f_a, "f_B": f_b, "f_AB": f_ab}, n=blocks.shape[1])
    return np.array([np.reshape(each, (2, -1))[0] for each in (found.first_order, found.total_order)])


def _with_intervals(values: FloatArray, keys: int) -> FloatArray:
    """([estimate, low, high], order, key). A draw with no value counts as the mean, so it adds no variance."""
    known = np.isfinite(values)
    if not known.any() or np.ptp(values[known]) <= _ROUNDING * np.abs(values[known]).max():
        return np.full((3, 2, keys), np.nan)
    blocks = np.where(known, values, values[known].mean()).reshape(keys + 2, -1)
    resampled = stats.bootstrap(
        (np.arange(blocks.shape[1]),),
        lambda drawn: _indices(blocks[:, drawn]).ravel(),
        n_resamples=_RESAMPLES,
        vectorized=False,
        confidence_level=CONFIDENCE,
        method="percentile",
        rng=0,
    )
    return np.array([_indices(blocks), *np.reshape(resampled.confidence_interval, (2, 2, keys))])


def indices(results: Mapping[str, FloatArray], keys: Sequence[str]) -> tuple[Variables, Variables]:
    """Variables and coordinates, from each result at the points of `design`."""
    found = np.array([_with_intervals(values, len(keys)) for values in results.values()])
    variables: dict[str, xr.Variable] = {}
    for order, (name, meaning) in enumerate(INDICES.items()):
        variables[name] = quantity(found[:, 0, order], f"{meaning} (NaN if none)", "share", ("result", "parameter"))
        interval = f"its {CONFIDENCE:.0%} interval, by the bootstrap"
        variables[f"{name}_interval"] = quantity(found[:, 1:, order], interval, "share", ("result", "end", "parameter"))
    known = [np.isfinite(each) for each in results.values()]
    positive = [(each > 0).sum() / max(has.sum(), 1) for each, has in zip(results.values(), known, strict=True)]
    variables["share_missing"] = quantity(1 - np.mean(known, axis=1), "draws with no value", "share", "result")
    variables["share_positive"] = quantity(positive, "of the others, those where it is positive", "share", "result")
    coords = axis("result", list(results), "result") | axis("parameter", list(keys), "parameter")
    return variables, coords | axis("end", ["low", "high"], "end of the interval")
