"""The figures that every paper gets: its scenarios side by side, and each sweep."""

import math
import re
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import SOLVED
from creditcycles.report import charts, selection, style

MOST_LINES = 4  # a second key with more values than this makes a heat map


def grid(count: int, extra_height: float = 0.0, per_row: int = 3) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(max(count, 1), per_row)
    rows = max(math.ceil(count / columns), 1)
    figure, axes = style.panels(rows, columns, height=0.7 + 1.9 * rows + extra_height)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _title(axes: Axes, values: xr.DataArray) -> None:
    axes.set_title(style.plain(textwrap.fill(selection.short_name(values), 26)), fontsize=8)


def _unit(values: xr.DataArray) -> str:
    return style.plain(textwrap.fill(selection.unit(values), 24))


def _bars(inputs: Inputs[Settings], headline: Sequence[str]) -> Figure:
    first = next(iter(inputs.runs.values())).simulation
    names = selection.headline(first, headline)
    figure, axes = grid(len(names), 0.25 * max(len(inputs.runs) - 8, 0))
    for panel, name in zip(axes, names, strict=True):
        values = [float(run.simulation.get(name, np.nan)) for run in inputs.runs.values()]
        panel.plot(values, list(inputs.runs), "o")
        panel.set_ylim(len(values) - 0.5, -0.5)
        panel.grid(axis="y", linewidth=0.4)
        panel.locator_params(axis="x", nbins=3)
        panel.set_xlabel(_unit(first[name]))
        panel.tick_params(labelleft=style.is_first_column(panel))
        _title(panel, first[name])
    return figure


def responses(inputs: Inputs[Settings], headline: Sequence[str]) -> Figure:
    """Responses to the first shock, or the headline scalars of a model without shocks."""
    runs = {name: run.simulation for name, run in inputs.runs.items() if "irf" in run.simulation}
    if not runs:
        return _bars(inputs, headline)
    first = next(iter(runs.values()))
    shocks = list(first["shock"].values)
    titles = {name: style.plain(title) for name, title in selection.variables(first).items()}
    figure, axes = grid(len(titles), 0.15 * (len(runs) // 3))
    for index, (name, simulation) in enumerate(runs.items()):
        charts.responses(axes, simulation["irf"].isel(shock=0), titles, inputs.periods, label=name, **style.line(index))
    style.shared_legend(figure, columns=min(4, max(1, 85 // (8 + max(map(len, runs))))))
    style.footnote(figure, [f"Responses to the shock '{shocks[0]}'."])
    return figure


def _is_scale(key: xr.DataArray) -> bool:
    return key.dtype.kind in "fiu" and bool(np.isfinite(key).all())


def _key_label(key: xr.DataArray) -> str:
    label = style.plain(textwrap.fill(selection.axis_label(key), 22))
    return re.sub(r"([α-ω])_(\w+)", r"$\1_{\2}$", label)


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
    charts.sweep_lines(panel, x, values, [style.plain(f"{key.name} = {value}") for key in by for value in key.values])
    if (gaps := (status != SOLVED).values.reshape(len(x), -1).any(axis=1)).any():
        floor = np.full(gaps.sum(), 0.04)
        panel.plot(x[gaps], floor, "x", color=style.GREY, transform=panel.get_xaxis_transform(), label="no equilibrium")
    panel.set(xlabel=_key_label(across), ylabel=_unit(values))


def sweep(inputs: Inputs[Settings], headline: Sequence[str]) -> Figure:
    (data,) = inputs.sweeps.values()
    names = selection.headline(data, headline)
    failed = Counter(each for each in data["status"].values.ravel() if each != SOLVED)
    notes = [
        f"No equilibrium at {count} of {data['status'].size} points: {reason}." for reason, count in failed.items()
    ]

    # The two keys with the most values are drawn, and any others are held at their middle value.
    keys = selection.swept_keys(data)
    drawn = [key for key in keys if key in sorted(keys, key=lambda key: -data.sizes[key])[:2]]
    held = {key: data.sizes[key] // 2 for key in keys if key not in drawn}
    notes += [f"Drawn at {key} = {data[key].values[index]}." for key, index in held.items()]
    data = data[[*names, "status"]].isel(held)
    as_map = len(drawn) == 2 and min(data.sizes[key] for key in drawn) > MOST_LINES
    if not as_map:
        data = data.transpose(*sorted(drawn, key=lambda key: (not _is_scale(data[key]), -data.sizes[key])))

    figure, axes = grid(len(names), 0.35 + 0.12 * len(notes), per_row=2 if as_map else 3)
    for panel, name in zip(axes, names, strict=True):
        if as_map:
            charts.heat_map(panel, data[name], label=_unit(data[name]))
            panel.set(xlabel=_key_label(data[drawn[0]]), ylabel=_key_label(data[drawn[1]]))
        else:
            _lines(panel, data[name], data["status"])
        _title(panel, data[name])
    if as_map and any(data[name].isnull().any() for name in names):
        notes.append("Grey cells have no value.")
    if axes and axes[0].get_legend_handles_labels()[0]:
        style.shared_legend(figure, columns=3)
    style.footnote(figure, notes)
    return figure
