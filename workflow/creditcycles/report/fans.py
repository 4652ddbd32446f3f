"""A fan chart: the quantiles of many histories, period by period. Its lower edge is a variable's level at risk."""

import json
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.analysis.paths.labels import LEVELS
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import charts, scales, selection, style, vocabulary
from creditcycles.report.presentation import LEVEL
from creditcycles.report.shown_paths import periods_of, starts_in_period_one

# Each band's lower quantile, from the widest, and how strongly it is shaded. Growth at risk is the fifth percentile.
_BANDS = {0.05: 0.18, 0.25: 0.3}
_DECIMALS = 10  # of what is drawn, so that what does not move is flat
_ROUNDING = 1e-9  # of a variable's size. A smaller movement is none
_SMALLEST_SIZE = 1e-3  # a smaller variable counts as this large, so that noise around zero is no movement

Levels = Mapping[str, Any]  # of one variable, as far as they are known: its `start`, `base`, and that base's `origin`


def _numeric(histories: xr.Dataset) -> list[str]:
    return [str(name) for name, each in histories.items() if each.dtype.kind == "f"]


def moves(values: xr.DataArray) -> bool:
    """Whether they differ by more than rounding."""
    return bool(values.max() - values.min() > _ROUNDING * max(float(abs(values).max()), _SMALLEST_SIZE))


def _default_variables(histories: xr.Dataset) -> list[str]:
    known = _numeric(histories)
    leading = [name for name in histories.attrs.get("leading", "").split() if name in known]
    candidates = [*leading, *vocabulary.common(histories).values(), *known]
    moving = [name for name in candidates if name in known and moves(histories[name])]
    return selection.first_few(histories, moving or known)


def _scale(histories: xr.Dataset, name: str, levels: Levels | None, quantiles: FloatArray) -> scales.Scale:
    """A variable that the user has added stays in its own units."""
    if levels is None:
        return scales.scale_of(histories, name, base=0.0, wish=LEVEL)
    base = levels.get("base", float(histories[name].mean()))
    return scales.scale_of(histories, name, deviations=quantiles - base, base=base, origin=levels.get("origin", "mean"))


def _draw_fan(panel: Axes, histories: xr.Dataset, name: str, levels: Levels | None) -> None:
    edges = sorted([0.5, *_BANDS, *(1 - low for low in _BANDS)])
    # A growth rate has no value in the first period, which is no fault.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        quantiles = histories[name].astype(float).quantile(edges, "history").transpose("quantile", "period").values
    scale = _scale(histories, name, levels, quantiles)

    # All quantiles set out from the start, where that is known.
    if starts_in_period_one(histories):
        start = np.full((len(edges), 1), (levels or {}).get("start", np.nan))
        quantiles = np.hstack([start, quantiles])
    periods = periods_of(histories)
    drawn = dict(zip(edges, scale.of_levels(quantiles).round(_DECIMALS), strict=True))
    colour = style.COLOURS[0]
    for low, shade in _BANDS.items():
        label = f"{100 * low:g}th to {100 * (1 - low):g}th percentile"
        panel.fill_between(periods, drawn[low], drawn[1 - low], color=colour, alpha=shade, linewidth=0, label=label)
    panel.plot(periods, drawn[0.5], color=colour, label="Median")

    style.zero_line(panel, float(scale.of_levels(scale.base)))
    panel.set_title(style.plain(selection.wrapped(selection.title(histories, name))))
    panel.set_ylabel("Value" if levels is None else style.plain(scale.axis_of_levels))
    charts.time_axis(panel, histories)


def draw(histories: xr.Dataset, variables: Sequence[str] | None = None, periods: int | None = None) -> Figure:
    """A panel for each variable of what `cc.histories` returned, or of any other that the user has added to it."""
    histories = histories.isel(period=slice(periods))
    known = [str(name) for name, each in histories.items() if each.dtype.kind in "fiub"]
    names = [vocabulary.own_name(name, known, histories, "plot") for name in variables or ()]
    names = names or _default_variables(histories)
    levels = json.loads(histories.attrs.get(LEVELS, "{}"))
    for name in names:
        # What the user has worked out from a variable inherits that variable's words, which no longer fit.
        if name not in levels:
            words = {"long_name": selection.in_words(name), "units": ""}
            histories[name] = histories[name].assign_attrs(words)

    figure, axes = style.grid(len(names), extra_height=0.15)
    for panel, name in zip(axes, names, strict=True):
        _draw_fan(panel, histories, name, levels.get(name))
    count = histories.sizes["history"]
    if count > 1:
        style.shared_legend(figure, columns=len(_BANDS) + 1)
    style.footnote(figure, [f"Of {count:,} random histories." if count > 1 else "One random history."])
    return figure
