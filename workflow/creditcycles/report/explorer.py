"""A sweep as the data behind its sliders on the page."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.errors import SOLVED
from creditcycles.report import named_results, scales, selection

MOST_NUMBERS = 320_000  # keeps the page to a few megabytes
MOST_PERIODS = 60
_TEXT_PER_POINT = 20  # a point's status and warnings take about as much room as this many numbers
_DECIMALS = 11  # of a response, so that a variable that does not move is drawn flat


def _numbers(values: xr.DataArray, digits: int) -> list[float | None]:
    return [float(f"{x:.{digits}g}") if math.isfinite(x) else None for x in values.values.ravel().tolist()]


def _warnings(sweep: xr.Dataset, shown: Sequence[str]) -> list[str]:
    """For each point, those on the results that are shown."""
    by_point = (caveats.parse(warning, shown) for warning in sweep["warning"].values.ravel())
    return ["\n".join(f"Warning: {each.text}" for each in found) for found in by_point]


def _size(sweep: xr.Dataset) -> int:
    return sum(each.size for each in sweep.values()) + _TEXT_PER_POINT * sweep["status"].size


def _part_shown(sweep: xr.Dataset, scalars: Sequence[str]) -> xr.Dataset:
    names = [*scalars, "status", "detail", "warning"]
    if "irf" not in sweep:
        return sweep[names]
    _, variable, period = sweep["irf"].dims[-3:]
    data = sweep[[*names, "irf"]].sel({variable: list(selection.variables(sweep))})
    return data.isel({period: slice(MOST_PERIODS)})


def _thinned(sweep: xr.Dataset, scalars: Sequence[str]) -> xr.Dataset:
    """A quarter of the longest key's values are dropped at a time, until what is shown of the sweep fits the page."""
    while _size(_part_shown(sweep, scalars)) > MOST_NUMBERS:
        longest = max(selection.swept_keys(sweep), key=lambda key: sweep.sizes[key])
        count = sweep.sizes[longest]
        kept = np.linspace(0, count - 1, count * 3 // 4).round().astype(int)
        sweep = sweep.isel({longest: kept})
    return sweep


def _slider(key: xr.DataArray) -> dict[str, Any]:
    values = [f"{x:.6g}" if isinstance(x, float) else selection.name_title(key, x) for x in key.values.tolist()]
    return {"label": selection.axis_label(key), "values": values}


def _scalar(values: xr.DataArray) -> dict[str, Any]:
    return {"label": values.attrs["long_name"], "unit": values.attrs["units"], "values": _numbers(values, 6)}


def _responses(sweep: xr.Dataset, scalars: Sequence[str]) -> dict[str, Any]:
    irf = _part_shown(sweep, scalars)["irf"]
    shock, variable, period = irf.dims[-3:]
    shocks = irf[shock].values.tolist()
    names = irf[variable].values.tolist()
    values = irf.values.round(_DECIMALS)
    units = []
    for position, name in enumerate(names):
        (scale,) = scales.of_responses([(sweep, name)])
        values[..., position, :] *= np.asarray(scale.factor)[..., None, None]
        units.append(scale.unit_of_deviations)
    return {
        "units": units,
        "time": selection.time_title(sweep).lower(),
        "shocks": [selection.shock_title(sweep, each) for each in shocks],
        "variables": [selection.title(sweep, name) for name in names],
        "periods": irf.sizes[period],
        "warnings": [_warnings(sweep, [*scalars, f"irf({each})"]) for each in shocks],
        "values": _numbers(irf.copy(data=values), 4),
    }


def describe(sweep: xr.Dataset, headline: Sequence[str]) -> dict[str, Any]:
    """What templates/page.js draws. Arrays are flat, the last key changing fastest."""
    scalars = selection.headline(sweep, headline)
    data = _thinned(sweep, scalars)
    described = {
        "points": sweep["status"].size,
        "shown": data["status"].size,
        "keys": [_slider(data[key]) for key in selection.swept_keys(sweep)],
        "status": data["status"].values.ravel().tolist(),
        "detail": data["detail"].where(data["status"] != SOLVED, "").values.ravel().tolist(),
        "moments": [_scalar(named_results.as_shown(data, name)) for name in scalars],
        "warnings": _warnings(data, scalars),
    }
    if "irf" in data:
        described["irf"] = _responses(data, scalars)
    return described
