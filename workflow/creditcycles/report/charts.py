"""The panels that several papers draw: impulse responses, and a sweep as lines or as a heat map."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import scales, selection, style
from creditcycles.report.presentation import PERCENT

GAP_COLOUR = "#D9D9D9"
MOST_MARKERS = 40  # a line through more points has none
MOST_TICKS = 6
_ROUNDING = 1e-10  # beside the largest value
_SIZES = (0.01, 1e20)  # the largest value counts as within these, so that noise alone is rounded away too
_DECIMALS = 12  # of a response, so that a variable that does not move is drawn flat
_DIGITS_TYPED = 6  # a value with no more than these was typed, and not made by a range
_DIGITS_OF_A_FLOAT = 17


def without_noise(values: xr.DataArray) -> xr.DataArray:
    """Rounded, so that what does not move is drawn flat and not on an axis of 1e-12."""
    largest = np.clip(float(np.abs(values.fillna(0)).max()), *_SIZES)
    decimals = -math.ceil(math.log10(_ROUNDING * largest))
    return values.copy(data=values.values.round(decimals) + 0.0)  # adding zero turns -0.0 into 0.0


def responses(
    axes: Sequence[Axes],
    irf: xr.DataArray,
    titles: Mapping[str, str],
    periods: int | None,
    xlabel: str | None = None,
    **line: Any,
) -> None:
    """One line on each panel, from an `irf` over variable and period. `titles` names the variables."""
    factor, unit = selection.response_unit(irf)
    xlabel = xlabel or style.plain(selection.time_title(irf))
    irf = irf.isel(period=slice(periods)).reindex(variable=list(titles))
    for panel, (name, title) in zip(axes, titles.items(), strict=False):
        panel.plot(irf["period"], factor * irf.sel(variable=name).round(_DECIMALS), **line)
        panel.set(title=title, xlabel=xlabel, ylabel=f"Deviation ({unit})" if style.is_first_column(panel) else "")
        style.zero_line(panel)


def time_axis(panel: Axes, data: xr.Dataset) -> None:
    panel.set_xlabel(style.plain(selection.time_title(data)))
    panel.xaxis.set_major_locator(MaxNLocator(nbins=5, steps=[1, 2, 4, 5, 10], integer=True))


def response_on_scale(irf: xr.DataArray, name: str, scale: scales.Scale) -> FloatArray:
    """One variable's, from an `irf` over variable and period."""
    if scale.kind == PERCENT:
        return scale.of_deviations(irf.sel(variable=name))
    return scale.of_deviations(without_noise(irf).sel(variable=name))


def sweep_lines(panel: Axes, x: ArrayLike, values: ArrayLike, labels: Sequence[str] = (), first: int = 0) -> None:
    """A line for each column of `values`, styled from the `first`.

    A point with no equilibrium must leave a gap, which seaborn's `lineplot` would bridge.
    """
    points = np.size(x)
    marker = "o" if points <= MOST_MARKERS else ""
    columns = np.reshape(np.asarray(values), (points, -1)).T
    for index, column in enumerate(columns):
        label = labels[index] if labels else None
        panel.plot(x, column, marker=marker, markersize=2.5, label=label, **style.line(first + index))


def tick_labels(key: xr.DataArray) -> list[str]:
    """A key's values as typed. Those of a range, such as thirds, get the fewest digits that tell them apart."""
    if key.dtype.kind in "UO":
        return [style.plain(selection.name_title(key, value)) for value in key.values]
    if key.dtype.kind != "f":
        return [style.plain(value) for value in key.values]
    were_typed = all(float(f"{value:.{_DIGITS_TYPED}g}") == value for value in key.values)
    fewest = _DIGITS_TYPED if were_typed else 3
    for digits in range(fewest, _DIGITS_OF_A_FLOAT + 1):
        labels = [f"{value:.{digits}g}".replace("-", "−") for value in key.values]
        if len(set(labels)) == key.size:
            break
    return labels


def _tick_spacing(key: xr.DataArray) -> int:
    """Every word gets a tick, and only some of many numbers."""
    return math.ceil(key.size / MOST_TICKS) if selection.holds_numbers(key) else 1


def heat_map(panel: Axes, values: xr.DataArray, top: float | None = None, **colour_bar: Any) -> None:
    """`values` over two keys, the first running across. `top` ends the colour bar. Cells with no value are grey."""
    across, up = (values[dim] for dim in values.dims)
    cells = pd.DataFrame(values.values.T, index=tick_labels(up), columns=tick_labels(across))
    limits = {"vmax": top} if values.notnull().any() else {"vmin": 0, "vmax": 1}
    ticks = {"xticklabels": _tick_spacing(across), "yticklabels": _tick_spacing(up)}
    sns.heatmap(cells, ax=panel, cmap=style.SEQUENTIAL, cbar_kws=colour_bar, rasterized=True, **limits, **ticks)
    panel.invert_yaxis()
    panel.tick_params(axis="y", rotation=0)
    panel.set_facecolor(GAP_COLOUR)
