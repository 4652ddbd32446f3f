"""A sweep's scalars against its keys, as lines or as heat maps."""

import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.errors import SOLVED
from creditcycles.report import charts, selection, style

MOST_LINES = 4  # a second key with more values than this makes a heat map


def _title(axes: Axes, values: xr.DataArray) -> None:
    axes.set_title(style.plain(textwrap.fill(selection.short_name(values), 26)), fontsize=8)


def _unit(values: xr.DataArray) -> str:
    return style.plain(textwrap.fill(selection.unit(values), 24))


def _is_scale(key: xr.DataArray) -> bool:
    return key.dtype.kind in "fiu" and bool(np.isfinite(key).all())


def _key_label(key: xr.DataArray) -> str:
    return style.with_subscripts(selection.wrapped(selection.axis_label(key), 30))


def _positions(panel: Axes, key: xr.DataArray) -> np.ndarray:
    """Where a key's values stand: on a scale, or evenly spaced if they are words or hold infinity."""
    if _is_scale(key):
        panel.locator_params(axis="x", nbins=4)
        return key.values
    labels = charts.tick_labels(key)
    crowded = len("".join(labels)) > 18
    panel.set_xticks(range(key.size), labels, rotation=35 * crowded, ha="right" if crowded else "center")
    return np.arange(key.size)


def _lines(panel: Axes, values: xr.DataArray, status: xr.DataArray) -> None:
    across, *by = (values[dim] for dim in values.dims)
    x = _positions(panel, across)
    charts.sweep_lines(
        panel, x, values, [style.with_subscripts(selection.key_value(key, value)) for key in by for value in key.values]
    )
    if (gaps := (status != SOLVED).values.reshape(len(x), -1).any(axis=1)).any():
        floor = np.full(gaps.sum(), 0.04)
        panel.plot(x[gaps], floor, "x", color=style.GREY, transform=panel.get_xaxis_transform(), label="no equilibrium")
    panel.set(xlabel=_key_label(across), ylabel=_unit(values))


def scalars(data: xr.Dataset, names: Sequence[str]) -> Figure:
    failed = Counter(each for each in data["status"].values.ravel() if each != SOLVED)
    notes = [
        f"No equilibrium at {count} of {data['status'].size} points: {reason}." for reason, count in failed.items()
    ]

    # The two keys with the most values are drawn, and any others are held at their middle value.
    keys = selection.swept_keys(data)
    drawn = [key for key in keys if key in sorted(keys, key=lambda key: -data.sizes[key])[:2]]
    held = {key: data.sizes[key] // 2 for key in keys if key not in drawn}
    notes += [f"Drawn at {selection.key_value(data[key], data[key].values[index])}." for key, index in held.items()]
    data = data[[*names, "status"]].isel(held)
    as_map = len(drawn) == 2 and min(data.sizes[key] for key in drawn) > MOST_LINES
    if not as_map:
        data = data.transpose(*sorted(drawn, key=lambda key: (not _is_scale(data[key]), -data.sizes[key])))

    figure, axes = style.grid(len(names), 0.6 + 0.12 * len(notes), per_row=2 if as_map else 3)
    for panel, name in zip(axes, names, strict=True):
        if as_map:
            charts.heat_map(panel, charts.without_noise(data[name]), label=_unit(data[name]))
            panel.set(xlabel=_key_label(data[drawn[0]]), ylabel=_key_label(data[drawn[1]]))
        else:
            _lines(panel, charts.without_noise(data[name]), data["status"])
        _title(panel, data[name])
    if len(drawn) == 2 and not as_map and (by := data[data["status"].dims[1]]).attrs.get("symbol"):
        notes.append(f"Lines: {selection.axis_label(by)}.")
    if as_map and any(data[name].isnull().any() for name in names):
        notes.append("Grey cells have no value.")
    if axes and axes[0].get_legend_handles_labels()[0]:
        style.shared_legend(figure, columns=3)
    style.footnote(figure, notes)
    return figure
