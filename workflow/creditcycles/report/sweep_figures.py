"""A sweep's scalars against its keys, as lines or as heat maps."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.errors import SOLVED
from creditcycles.report import charts, named_results, selection, style
from creditcycles.report.wording import capital

MOST_LINES = 4  # a second key with more values than this makes a heat map
_MOST_LEVEL_LETTERS = 18  # in all the tick labels of a panel. More are set at a slant.
_UNIT_WIDTH = 24  # characters
_KEY_WIDTH = 27
_GAP_MARK_HEIGHT = 0.04  # as a share of the panel


def _title(axes: Axes, values: xr.DataArray) -> None:
    axes.set_title(style.with_subscripts(selection.wrapped(values.attrs["long_name"])), fontsize=8)


def _unit(values: xr.DataArray) -> str:
    return style.plain(selection.wrapped(capital(selection.unit(values)), _UNIT_WIDTH))


def _is_scale(key: xr.DataArray) -> bool:
    return selection.holds_numbers(key) and bool(np.isfinite(key).all())


def _key_label(key: xr.DataArray) -> str:
    return style.with_subscripts(selection.wrapped(selection.axis_label(key), _KEY_WIDTH))


def _positions(panel: Axes, key: xr.DataArray) -> np.ndarray:
    """Where a key's values stand: on a scale, or evenly spaced if they are words or hold infinity."""
    if _is_scale(key):
        panel.locator_params(axis="x", nbins=4)
        return key.values
    labels = charts.tick_labels(key)
    if len("".join(labels)) > _MOST_LEVEL_LETTERS:
        panel.set_xticks(range(key.size), labels, rotation=35, ha="right")
    else:
        panel.set_xticks(range(key.size), labels)
    return np.arange(key.size)


def _draw_lines(panel: Axes, values: xr.DataArray, status: xr.DataArray) -> None:
    """The first key runs across, and each value of a second has a line. A cross marks a point with no equilibrium."""
    across, *others = (values[dim] for dim in values.dims)
    x = _positions(panel, across)
    labels = [style.with_subscripts(selection.key_value(key, value)) for key in others for value in key.values]
    charts.sweep_lines(panel, x, values, labels)
    is_a_gap = (status != SOLVED).values.reshape(len(x), -1).any(axis=1)
    if is_a_gap.any():
        heights = np.full(is_a_gap.sum(), _GAP_MARK_HEIGHT)
        on_the_panel = panel.get_xaxis_transform()
        panel.plot(x[is_a_gap], heights, "x", color=style.GREY, transform=on_the_panel, label="no equilibrium")
    panel.set(xlabel=_key_label(across), ylabel=_unit(values))


def _extra_height(notes: Sequence[str]) -> float:
    """In inches, for the legend and the notes."""
    return 0.6 + 0.12 * len(notes)


def _as_lines(data: xr.Dataset, names: Sequence[str], notes: Sequence[str]) -> Figure:
    # The key that runs across is a number if either is, and else the one with more values.
    keys = sorted(selection.swept_keys(data), key=lambda key: (not _is_scale(data[key]), -data.sizes[key]))
    data = data.transpose(*keys)
    figure, axes = style.grid(len(names), _extra_height(notes))
    for panel, name in zip(axes, names, strict=True):
        _draw_lines(panel, charts.without_noise(data[name]), data["status"])
        _title(panel, data[name])
    if len(keys) == 2 and data[keys[1]].attrs.get("symbol") and not selection.label(data, keys[1]):
        notes = [*notes, f"Lines: {selection.axis_label(data[keys[1]])}."]
    if axes:
        handles, _ = axes[0].get_legend_handles_labels()
        if handles:
            style.shared_legend(figure, columns=3)
    style.footnote(figure, notes)
    return figure


def _as_heat_maps(data: xr.Dataset, names: Sequence[str], notes: Sequence[str]) -> Figure:
    across, up = selection.swept_keys(data)
    figure, axes = style.grid(len(names), _extra_height(notes), per_row=2)
    for panel, name in zip(axes, names, strict=True):
        charts.heat_map(panel, charts.without_noise(data[name]), label=_unit(data[name]))
        panel.set(xlabel=_key_label(data[across]), ylabel=_key_label(data[up]))
        _title(panel, data[name])
    if any(data[name].isnull().any() for name in names):
        notes = [*notes, "Grey cells have no value."]
    style.footnote(figure, notes)
    return figure


def scalars(data: xr.Dataset, names: Sequence[str], unchanging: Sequence[str] = ()) -> Figure:
    """A panel for each of these scalars, over the two keys with the most values. Others are held at their middle.

    A note names the `unchanging` results, which get no panel.
    """
    statuses = data["status"].values.ravel()
    failures = Counter(each for each in statuses if each != SOLVED)
    notes = [f"No equilibrium at {count} of {statuses.size} points: {reason}." for reason, count in failures.items()]
    notes += named_results.notes_on_simulation(data, names)
    if unchanging:
        titles = "; ".join(named_results.title(data, name) for name in unchanging)
        notes.append(f"Not drawn, since the sweep does not change them: {titles}.")

    keys = selection.swept_keys(data)
    drawn = sorted(keys, key=lambda key: -data.sizes[key])[:2]
    held = {key: data.sizes[key] // 2 for key in keys if key not in drawn}
    for key, middle in held.items():
        notes.append(f"Drawn at {selection.key_value(data[key], data[key].values[middle])}.")
    shown = {name: named_results.as_shown(data, name).variable for name in names}
    data = data[["status"]].assign(shown).isel(held)
    if len(drawn) == 2 and all(data.sizes[key] > MOST_LINES for key in drawn):
        return _as_heat_maps(data, names, notes)
    return _as_lines(data, names, notes)
