"""A sweep as the data behind its sliders on the page."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.errors import SOLVED
from creditcycles.report import selection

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


def _thinned(sweep: xr.Dataset) -> xr.Dataset:
    """A quarter of the longest key's values are dropped at a time, until the sweep fits the page."""
    while _size(sweep) > MOST_NUMBERS:
        longest = max(selection.swept_keys(sweep), key=lambda key: sweep.sizes[key])
        count = sweep.sizes[longest]
        kept = np.linspace(0, count - 1, count * 3 // 4).round().astype(int)
        sweep = sweep.isel({longest: kept})
    return sweep


def _part_shown(sweep: xr.Dataset, scalars: Sequence[str]) -> xr.Dataset:
    names = [*scalars, "status", "detail", "warning"]
    if "irf" not in sweep:
        return _thinned(sweep[names])
    _, variable, period = sweep["irf"].dims[-3:]
    data = sweep[[*names, "irf"]]
    data = data.sel({variable: list(selection.variables(data))})
    return _thinned(data.isel({period: slice(MOST_PERIODS)}))


def _slider(key: xr.DataArray) -> dict[str, Any]:
    values = [f"{x:.6g}" if isinstance(x, float) else str(x) for x in key.values.tolist()]
    return {"label": selection.axis_label(key), "values": values}


def _scalar(values: xr.DataArray) -> dict[str, Any]:
    return {"label": selection.short_name(values), "unit": selection.unit(values), "values": _numbers(values, 6)}


def _responses(data: xr.Dataset, scalars: Sequence[str]) -> dict[str, Any]:
    shock, variable, period = data["irf"].dims[-3:]
    shocks = data[shock].values.tolist()
    factor, unit = selection.response_unit(data["irf"])
    return {
        "unit": unit,
        "shocks": [selection.shock_title(data, each) for each in shocks],
        "variables": [selection.title(data, each) for each in data[variable].values.tolist()],
        "periods": data.sizes[period],
        "warnings": [_warnings(data, [*scalars, f"irf({each})"]) for each in shocks],
        "values": _numbers(factor * data["irf"].round(_DECIMALS), 4),
    }


def describe(sweep: xr.Dataset, headline: Sequence[str]) -> dict[str, Any]:
    """What templates/page.js draws. Arrays are flat, the last key changing fastest."""
    scalars = selection.headline(sweep, headline)
    data = _part_shown(sweep, scalars)
    described = {
        "points": sweep["status"].size,
        "shown": data["status"].size,
        "keys": [_slider(data[key]) for key in selection.swept_keys(sweep)],
        "status": data["status"].values.ravel().tolist(),
        "detail": data["detail"].where(data["status"] != SOLVED, "").values.ravel().tolist(),
        "moments": [_scalar(data[name]) for name in scalars],
        "warnings": _warnings(data, scalars),
    }
    if "irf" in data:
        described["irf"] = _responses(data, scalars)
    return described
