"""The figure and the table of a sensitivity analysis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.analysis.formulas import storable
from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.report import named_results, selection, style, vocabulary
from creditcycles.report.tables import Table

ORDERS = {"first_order": "alone", "total_order": "with its interactions"}  # Sobol's indices, with their legends
TAIL = 0.01  # the share of draws at each end that a histogram leaves out
_BINS = 25
_BAR_HEIGHT = 0.36  # where the parameters are 1 apart
_BAR_SPACING = 0.38
_TITLE_WIDTH = 36  # characters
_DECIMALS = 2  # of an index in a table
_RESULT_WIDTH = 48
_ROUNDING = 1e-9


def _with_all_dimensions(data: xr.Dataset) -> xr.Dataset:
    """Selecting one result or one parameter drops its dimension, which this gives back."""
    dropped = [name for name in ("result", "parameter") if name not in data.dims]
    restored = {}
    for name in (*ORDERS, *(f"{order}_interval" for order in ORDERS)):
        restored[name] = data[name].expand_dims(dropped).transpose("result", ..., "parameter")
    if "result" in dropped:
        restored |= {name: data[name].expand_dims("result") for name in ("share_missing", "share_positive")}
    unlabelled = {name: values.variable for name, values in restored.items()}
    labels = {name: [data[name].item()] for name in dropped}
    return data.drop_vars(dropped).assign(unlabelled).assign_coords(labels)


def _notes(data: xr.Dataset) -> list[str]:
    unsolved = float(data["share_no_equilibrium"])
    notes = [f"{data.sizes['draw']:,} draws, of which {unsolved:.1%} have no equilibrium. Lines are 95% intervals."]
    lacking = [
        f"{selection.short_name(data[name]).lower()} has no value in {missing:.1%}"
        for name, missing in data["share_missing"].to_series().items()
        if missing > unsolved + _ROUNDING
    ]
    if lacking or unsolved:
        sentence = "; ".join([*lacking, "a draw with no value counts as the mean."])
        notes.append(sentence.capitalize())
    return notes


def _draw_indices(panel: Axes, data: xr.Dataset, result: str) -> None:
    """Two bars for each parameter, with the largest total index on top."""
    total = data["total_order"].sel(result=result, drop=True)
    indices = data.sel(result=result).sortby(total.fillna(0), ascending=False)
    keys = indices["parameter"].values
    for index, (order, label) in enumerate(ORDERS.items()):
        places = np.arange(len(keys)) + _BAR_SPACING * (index - 0.5)
        low, high = indices[f"{order}_interval"].values
        panel.barh(places, indices[order], _BAR_HEIGHT, color=style.COLOURS[index], label=label)
        panel.hlines(places, low, high, color="black", linewidth=0.7)
    titles = [selection.wrapped(selection.key_title(data[key]), _TITLE_WIDTH) for key in keys]
    panel.set_yticks(range(len(keys)), [style.with_subscripts(title) for title in titles])
    panel.set_title(style.plain(selection.wrapped(named_results.title(data, result), _RESULT_WIDTH)))
    panel.set_xlabel("Share of the variance")
    panel.set_ylim(len(keys) - 0.4, -0.6)


def _draw_histogram(panel: Axes, data: xr.Dataset, result: str) -> None:
    values = data[result].values
    values = values[np.isfinite(values)]
    if len(values):
        ends = np.quantile(values, [TAIL, 1 - TAIL])
        span = ends if np.ptp(ends) else None
        sns.histplot(x=values, bins=_BINS, binrange=span, stat="percent", color=style.GREY, linewidth=0, ax=panel)
    positive = float(data["share_positive"].sel(result=result))
    if 0 < positive < 1:
        panel.axvline(0, color="black", linewidth=0.7)
        panel.set_title(f"Positive in {positive:.0%} of draws")
    panel.set(xlabel=style.plain(selection.unit(data[result]) or "Value"), ylabel="Percent of draws")


def draw(data: xr.Dataset, asked: Sequence[str] | None = None) -> Figure:
    """A row for each result, or for those asked: the parameters by their total index, and how the result is spread."""
    data = _with_all_dimensions(data)
    results = data["result"].values.tolist()
    if asked:
        results = list(
            dict.fromkeys(vocabulary.own_name(storable(name), results, data, "the sensitivity") for name in asked)
        )
    row_height = max(0.75 + 0.3 * data.sizes["parameter"], 1.7)  # inches
    figure, axes = style.panels(len(results), 2, height=0.9 + len(results) * row_height, width_ratios=[3, 2])
    for left, right, result in zip(axes[::2], axes[1::2], results, strict=True):
        _draw_indices(left, data, result)
        _draw_histogram(right, data, result)
    style.shared_legend(figure)
    style.footnote(figure, _notes(data.sel(result=results)))
    return figure


def tidy(data: xr.Dataset) -> pd.DataFrame:
    """A row for each result and parameter, with both indices and the ends of their intervals."""
    data = _with_all_dimensions(data)
    columns: dict[str, xr.DataArray] = {}
    for order in ORDERS:
        columns[order] = data[order]
        for end in ("low", "high"):
            columns[f"{order}_{end}"] = data[f"{order}_interval"].sel(end=end, drop=True)
    frame = xr.Dataset(columns).to_dataframe(["result", "parameter"]).reset_index()
    frame["share_no_equilibrium"] = float(data["share_no_equilibrium"])
    frame.attrs["keys"] = 2
    return frame


def figure(inputs: Inputs[Settings], _: Sequence[str]) -> Figure:
    (data,) = inputs.sweeps.values()
    return draw(data)


def _for_a_reader(data: xr.Dataset, stored: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "Result": [named_results.title(data, name) for name in stored["result"]],
        "Parameter": [selection.key_title(data[key]) for key in stored["parameter"]],
    }
    frame = pd.DataFrame(columns)
    for order, title in ORDERS.items():
        ends = stored[[f"{order}_low", f"{order}_high"]].round(_DECIMALS) + 0.0
        intervals = [f"{low:.2f} to {high:.2f}".replace("-", "−") for low, high in ends.itertuples(index=False)]
        frame[title.capitalize()] = stored[order]
        frame.insert(frame.shape[1], "95% interval", intervals, allow_duplicates=True)
    decimals = {title.capitalize(): _DECIMALS for title in ORDERS.values()}
    note = f"{float(data['share_no_equilibrium']):.1%} of the draws have no equilibrium."
    frame.attrs.update(keys=2, is_grouped=True, is_in_words=True, decimals=decimals, notes=[note])
    return frame


def table(inputs: Inputs[Settings], _: Sequence[str]) -> Table:
    (data,) = inputs.sweeps.values()
    stored = tidy(data)
    return Table(stored, _for_a_reader(data, stored))
