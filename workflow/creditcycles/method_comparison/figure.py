"""The figure of a comparison: accuracy and cost, then moments, then the responses to a rise and to a fall."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.method_comparison import table
from creditcycles.method_comparison.results import EXACT
from creditcycles.method_comparison.verdict import TRUSTED_EULER_ERROR, verdict_on
from creditcycles.report import scales, selection, style

_HEIGHT = 8.2  # inches, which leaves a page room for a caption
_ROW_HEIGHTS = (0.75, 1.0, 1.0, 1.0)
_COLUMNS = 6  # so that a row can be cut in two or in three
_MOST_RESPONSES = 3
_NAME_WIDTH = 18  # characters, beside a dot plot
_MARKERS = "osD^v<>"
_SPREAD = 0.5  # of a row of a dot plot, over which the methods' dots lie
_STANDS_STILL = 1e-10  # of a variable's natural size
_LEAST_SECONDS = 1e-3  # less is drawn at this


def _solved(data: xr.Dataset) -> dict[str, int]:
    """The methods that have results, each with the number of its colour."""
    return {method: index for index, (method, why) in enumerate(data["refusal"].to_series().items()) if not why}


def _dot(index: int) -> dict[str, Any]:
    return {"color": style.line(index)["color"], "marker": _MARKERS[index % len(_MARKERS)], "linestyle": ""}


def _by_method(panel: Axes, data: xr.Dataset, values: xr.DataArray, title: str, unit: str) -> None:
    """A dot for each method, from the top down."""
    methods = _solved(data)
    for row, (method, index) in enumerate(methods.items()):
        panel.plot(values.sel({"method": method}).item(), row, markersize=5, clip_on=False, **_dot(index))
    names = [style.plain(selection.name_title(data, method)) for method in methods]
    panel.set_yticks(range(len(methods)), names if style.is_first_column(panel) else [])
    panel.set(title=title, xlabel=unit, ylim=(len(methods) - 0.5, -0.5))
    panel.grid(axis="y", linewidth=0.4)


def _in_powers_of_ten(panel: Axes) -> None:
    """Whole decades, so that there are always two ticks to read."""
    panel.set_xscale("log")
    low, high = np.log10(panel.get_xlim())
    exponents = MaxNLocator(3, integer=True).tick_values(np.floor(low), np.ceil(high))
    panel.set_xlim(10 ** exponents[0], 10 ** exponents[-1])
    panel.set_xticks(np.power(10.0, exponents))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("e-0", "e−")))
    panel.xaxis.set_minor_locator(NullLocator())


def _accuracy_and_cost(panels: Sequence[Axes], data: xr.Dataset) -> None:
    euler_errors = 100 * data["euler_error"].clip(min=EXACT)
    _by_method(panels[0], data, euler_errors, "Mean Euler error", "% (dotted: the bar for trust)")
    panels[0].axvline(100 * TRUSTED_EULER_ERROR, color=style.GREY, linewidth=0.8, linestyle=":")
    _in_powers_of_ten(panels[0])
    for name in table.main_constraints(data)[:1]:
        title = style.plain(selection.wrapped(f"{selection.name_title(data, name)} binds"))
        _by_method(panels[1], data, 100 * data["binding_frequency"].sel(constraint=name), title, "% of periods")
        panels[1].set_xlim(left=0)
    _by_method(panels[-1], data, data["seconds"].clip(min=_LEAST_SECONDS), "Time", "Processor seconds")
    if data["seconds"].notnull().any():
        _in_powers_of_ten(panels[-1])


def _by_variable(panel: Axes, data: xr.Dataset, values: xr.DataArray, title: str, unit: str) -> None:
    """A row for each variable of `values`, with a dot for each method."""
    methods = _solved(data)
    variables = values["variable"].values.tolist()
    offsets = _SPREAD * (np.arange(len(methods)) - (len(methods) - 1) / 2) / len(methods)
    for offset, (method, index) in zip(offsets, methods.items(), strict=True):
        panel.plot(values.sel({"method": method}), np.arange(len(variables)) + offset, **_dot(index))
    names = [style.plain(selection.wrapped(selection.title(data, name), _NAME_WIDTH)) for name in variables]
    panel.set_yticks(range(len(variables)), names if style.is_first_column(panel) else [])
    panel.set(title=title, xlabel=unit, ylim=(len(variables) - 0.5, -0.5))
    panel.axvline(0, color=style.GREY, linewidth=0.5, zorder=0)
    panel.grid(axis="y", linewidth=0.4)


def _moments(panels: Sequence[Axes], data: xr.Dataset, variables: Sequence[str], reference: str) -> None:
    shown = data.sel(variable=list(variables))
    own = shown.sel({"method": reference}, drop=True)
    sd = own["sd"].where(own["sd"] > _STANDS_STILL * own["natural_size"])
    against = f"against {style.plain(selection.name_title(data, reference))}"
    _by_variable(panels[0], data, (shown["mean"] - own["mean"]) / sd, f"Means, {against}", "Gap (standard deviations)")
    _by_variable(panels[1], data, 100 * (shown["sd"] / sd - 1), f"Standard deviations, {against}", "Gap (%)")


def _responses(panels: Sequence[Axes], data: xr.Dataset, responses: xr.DataArray, move: str) -> None:
    """`responses` are by method, variable and period."""
    for panel, name in zip(panels, responses["variable"].values.tolist(), strict=True):
        scale = scales.scale_of(data, name)
        for method, index in _solved(data).items():
            response = responses.sel({"method": method, "variable": name})
            path = scale.of_deviations(table.without_rounding(response, data))
            label = style.plain(selection.name_title(data, method))
            panel.plot(responses["period"], path, label=label, **style.line(index))
        title = f"{selection.wrapped(selection.title(data, name))}\nafter a {move}"
        panel.set(title=style.plain(title), xlabel=selection.time_title(data), ylabel=scale.axis_of_deviations)
        style.zero_line(panel)


def methods_figure(data: xr.Dataset, periods: int | None = None) -> Figure:
    verdict = verdict_on(data)
    if not _solved(data):
        raise NoEquilibrium(Reason.INFEASIBLE, "no method solves this scenario")
    variables = table.shown_variables(data, verdict)
    responding = variables[:_MOST_RESPONSES]
    shock = [*table.main_shocks(data, responding), *data["shock"].values][0]

    figure, (placeholder,) = style.panels(height=_HEIGHT)
    placeholder.remove()
    grid = figure.add_gridspec(len(_ROW_HEIGHTS), _COLUMNS, height_ratios=_ROW_HEIGHTS)

    def row_of(row: int, count: int) -> list[Axes]:
        width = _COLUMNS // count
        return [figure.add_subplot(grid[row, start : start + width]) for start in range(0, _COLUMNS, width)]

    _accuracy_and_cost(row_of(0, 3 if data.sizes["constraint"] else 2), data)
    _moments(row_of(1, 2), data, variables, verdict.best or next(iter(_solved(data))))
    chosen = data.sel(shock=shock, variable=responding).isel(period=slice(periods))
    _responses(row_of(2, len(responding)), data, chosen["irf"], "rise")
    _responses(row_of(3, len(responding)), data, chosen["irf_negative"], "fall")
    style.shared_legend(figure)
    on_the_shock = f"The shock: {selection.shock_title(data, shock)}. Its rise and its fall are one standard deviation."
    style.footnote(figure, [on_the_shock, *table.conclusion(verdict)])
    return figure
