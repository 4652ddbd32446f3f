"""The panels that several papers draw: impulse responses, and a sweep as lines or as a heat map."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes

from creditcycles.report import selection, style

GAP_COLOUR = "#D9D9D9"
MOST_MARKERS = 40
MOST_TICKS = 6
_ROUNDING = 1e-10  # beside the largest value


def without_noise(values: xr.DataArray) -> xr.DataArray:
    """Rounded, so that what does not move is drawn flat and not on an axis of 1e-12."""
    largest = float(np.abs(values.fillna(0)).max())
    digits = -math.ceil(math.log10(_ROUNDING * min(max(largest, 0.01), 1e20)))
    return values.copy(data=values.values.round(digits) + 0.0)


def responses(
    axes: Sequence[Axes],
    irf: xr.DataArray,
    titles: Mapping[str, str],
    periods: int | None,
    xlabel: str = "Period",
    **line: Any,
) -> None:
    """One line on each panel, from an `irf` over variable and period. `titles` names the variables."""
    factor, unit = selection.response_unit(irf)
    irf = irf.isel(period=slice(periods)).reindex(variable=list(titles))
    for panel, (name, title) in zip(axes, titles.items(), strict=False):
        # Rounded, so that a variable that does not move is drawn flat.
        panel.plot(irf["period"], factor * irf.sel(variable=name).round(12), **line)
        panel.set(title=title, xlabel=xlabel, ylabel=f"Deviation ({unit})" if style.is_first_column(panel) else "")
        style.zero_line(panel)


def sweep_lines(panel: Axes, x: Any, values: Any, labels: Sequence[str] = (), first: int = 0) -> None:
    """A line for each column of `values`, styled from the `first`.

    A point with no equilibrium must leave a gap, which seaborn's `lineplot` would bridge.
    """
    marker = "o" if len(x) <= MOST_MARKERS else ""
    for index, column in enumerate(np.reshape(np.asarray(values), (len(x), -1)).T):
        label = labels[index] if labels else None
        panel.plot(x, column, marker=marker, markersize=2.5, label=label, **style.line(first + index))


def tick_labels(key: xr.DataArray) -> list[str]:
    """A key's values as typed. Those of a range, such as thirds, get the fewest digits that tell them apart."""
    if key.dtype.kind != "f":
        return [style.plain(value) for value in key.values]
    fewest = 6 if all(float(f"{value:.6g}") == value for value in key.values) else 3
    written = ([f"{value:.{digits}g}".replace("-", "−") for value in key.values] for digits in range(fewest, 18))
    return next(labels for labels in written if len(set(labels)) == key.size)


def heat_map(panel: Axes, values: xr.DataArray, top: float | None = None, **colour_bar: Any) -> None:
    """`values` over two keys, the first running across. Cells with no value are grey."""
    across, up = (values[dim] for dim in values.dims)
    cells = pd.DataFrame(values.values.T, index=tick_labels(up), columns=tick_labels(across))
    limits = {"vmax": top} if values.notnull().any() else {"vmin": 0, "vmax": 1}
    every = [math.ceil(key.size / MOST_TICKS) if key.dtype.kind in "fiu" else 1 for key in (across, up)]
    ticks = {"xticklabels": every[0], "yticklabels": every[1]}
    sns.heatmap(cells, ax=panel, cmap=style.SEQUENTIAL, cbar_kws=colour_bar, rasterized=True, **limits, **ticks)
    panel.invert_yaxis()
    panel.tick_params(axis="y", rotation=0)
    panel.set_facecolor(GAP_COLOUR)
