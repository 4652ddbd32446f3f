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


def _numbers(values: xr.DataArray, digits: int) -> list[float | None]:
    return [float(f"{x:.{digits}g}") if math.isfinite(x) else None for x in values.values.ravel().tolist()]


def _warnings(sweep: xr.Dataset, shown: Sequence[str]) -> list[str]:
    lines = (caveats.parse(warning, shown) for warning in sweep["warning"].values.ravel())
    return ["\n".join(f"Warning: {each.text}" for each in found) for found in lines]


def describe(sweep: xr.Dataset, headline: Sequence[str]) -> dict[str, Any]:
    """Arrays are flat, the last key changing fastest."""
    keys, names, points = (selection.swept_keys(sweep), selection.headline(sweep, headline), sweep["status"].size)
    data = sweep[[*names, "status", "detail", "warning", *(["irf"] if "irf" in sweep else [])]]
    if "irf" in data:
        shock, variable, period = data["irf"].dims[-3:]
        data = data.sel({variable: list(selection.variables(data))}).isel({period: slice(MOST_PERIODS)})
    while sum(each.size for each in data.values()) + 20 * data["status"].size > MOST_NUMBERS:
        longest = max(keys, key=lambda key: data.sizes[key])
        size = data.sizes[longest]
        data = data.isel({longest: np.linspace(0, size - 1, size * 3 // 4).round().astype(int)})
    described: dict[str, Any] = {
        "points": points,
        "shown": data["status"].size,
        "keys": [
            {
                "label": selection.axis_label(data[key]),
                "values": [f"{x:.6g}" if isinstance(x, float) else str(x) for x in data[key].values.tolist()],
            }
            for key in keys
        ],
        "status": data["status"].values.ravel().tolist(),
        "detail": data["detail"].where(data["status"] != SOLVED, "").values.ravel().tolist(),
        "moments": [
            {
                "label": selection.short_name(data[name]),
                "unit": selection.unit(data[name]),
                "values": _numbers(data[name], 6),
            }
            for name in names
        ],
        "warnings": _warnings(data, names),
    }
    if "irf" in data:
        factor, unit = selection.response_unit(data["irf"])
        described["irf"] = {
            "unit": unit,
            "shocks": [selection.shock_title(data, each) for each in data[shock].values.tolist()],
            "variables": [selection.title(data, each) for each in data[variable].values.tolist()],
            "periods": data.sizes[period],
            "warnings": [_warnings(data, [*names, f"irf({each})"]) for each in data[shock].values],
            "values": _numbers(factor * data["irf"].round(11), 4),
        }
    return described
