"""A fan chart: the quantiles of many histories, period by period. Its lower edge is a variable's level at risk."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from creditcycles.report import scales, selection, style, vocabulary

# Each band's lower quantile, from the widest, and how strongly it is shaded. Growth at risk is the fifth percentile.
_BANDS = {0.05: 0.18, 0.25: 0.3}
_DECIMALS = 10  # of what is drawn, so that what does not move is flat


def _numeric(histories: xr.Dataset) -> list[str]:
    return [str(name) for name, each in histories.items() if each.dtype.kind == "f"]


def _default_variables(histories: xr.Dataset) -> list[str]:
    known = _numeric(histories)
    leading = [name for name in histories.attrs.get("leading", "").split() if name in known]
    candidates = list(dict.fromkeys([*leading, *vocabulary.common(histories).values(), *known]))
    moving = [name for name in candidates if name in known and histories[name].max() > histories[name].min()]
    return (moving or known)[: selection.MOST]


def _base(values: xr.DataArray) -> tuple[float, str]:
    """The level from which a variable is measured, and its name."""
    for attribute, origin in (("mean", "mean"), ("steady_state", scales.STEADY_STATE)):
        level = values.attrs.get(attribute, np.nan)
        if np.isfinite(level):
            return level, origin
    return float(values.mean()), "mean"


def _draw_fan(panel: Axes, histories: xr.Dataset, name: str) -> None:
    values = histories[name].astype(float)
    base, origin = _base(histories[name])
    edges = sorted([0.5, *_BANDS, *(1 - low for low in _BANDS)])
    quantiles = values.quantile(edges, "history").transpose("quantile", "period")
    scale = scales.scale_of(histories, name, deviations=quantiles.values - base, base=base, origin=origin)

    # All quantiles set out from the start, where that is known.
    start = np.full((len(edges), 1), histories[name].attrs.get("start", np.nan))
    periods = np.append(histories["period"][0] - 1, histories["period"])
    drawn = dict(zip(edges, scale.of_levels(np.hstack([start, quantiles])).round(_DECIMALS), strict=True))
    colour = style.COLOURS[0]
    for low, shade in _BANDS.items():
        label = f"{100 * low:g}th to {100 * (1 - low):g}th percentile"
        panel.fill_between(periods, drawn[low], drawn[1 - low], color=colour, alpha=shade, linewidth=0, label=label)
    panel.plot(periods, drawn[0.5], color=colour, label="Median")

    style.zero_line(panel, float(scale.of_levels(base)))
    panel.set_title(style.plain(selection.wrapped(selection.title(histories, name))))
    panel.set(xlabel=style.plain(selection.time_title(histories)), ylabel=style.plain(scale.axis_of_levels))
    panel.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True))


def draw(histories: xr.Dataset, variables: Sequence[str] | None = None, periods: int | None = None) -> Figure:
    """A panel for each variable of what `cc.histories` returned, or of any other that the user has added to it."""
    histories = histories.isel(period=slice(periods))
    known = [str(name) for name, each in histories.items() if each.dtype.kind in "fiub"]
    names = [vocabulary.own_name(name, known, histories, "plot") for name in variables or ()]
    names = names or _default_variables(histories)
    for name in names:
        # What the user has worked out from the histories may have lost its labels.
        histories[name] = histories[name].assign_attrs({"long_name": name, "units": ""} | histories[name].attrs)

    figure, axes = style.grid(len(names), extra_height=0.15)
    for panel, name in zip(axes, names, strict=True):
        _draw_fan(panel, histories, name)
    style.shared_legend(figure, columns=len(_BANDS) + 1)
    style.footnote(figure, [f"Of {histories.sizes['history']:,} random histories."])
    return figure
