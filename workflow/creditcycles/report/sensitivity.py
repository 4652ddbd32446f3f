"""The figure and the table of a sensitivity analysis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.report import selection, style

ORDERS = {"first_order": "alone", "total_order": "with its interactions"}
TAIL = 0.01


def _notes(data: xr.Dataset) -> list[str]:
    share = float(data["share_no_equilibrium"])
    notes = [f"{data.sizes['draw']:,} draws, of which {share:.1%} have no equilibrium. Lines are 95% intervals."]
    lacking = [
        f"{selection.short_name(data[name]).lower()} has no value in {missing:.1%}"
        for name, missing in data["share_missing"].to_series().items()
        if missing > share + 1e-9
    ]
    if lacking or share:
        notes.append(f"{'; '.join([*lacking, 'a draw with no value counts as the mean'])}.".capitalize())
    return notes


def draw(data: xr.Dataset) -> Figure:
    """A row for each result: the parameters by their total index, and how the result is spread."""
    results, keys = data["result"].values.tolist(), data["parameter"].values.tolist()
    height = 0.9 + len(results) * max(0.75 + 0.3 * len(keys), 1.7)
    figure, axes = style.panels(len(results), 2, height=height, width_ratios=[3, 2])
    for bars, spread, name in zip(axes[::2], axes[1::2], results, strict=True):
        found = data.sel(result=name).sortby(data["total_order"].sel(result=name, drop=True).fillna(0), ascending=False)
        for index, (order, label) in enumerate(ORDERS.items()):
            places = np.arange(len(keys)) + 0.38 * (index - 0.5)
            bars.barh(places, found[order], 0.36, color=style.COLOURS[index], label=label)
            bars.hlines(places, *found[f"{order}_interval"].values, color="black", linewidth=0.7)
        titles = [
            style.with_subscripts(selection.wrapped(selection.key_title(data[key]), 36))
            for key in found["parameter"].values
        ]
        bars.set_yticks(range(len(keys)), titles)
        bars.set(
            title=style.plain(selection.short_name(data[name])),
            xlabel="Share of the variance",
            ylim=(len(keys) - 0.4, -0.6),
        )
        values = data[name].values[np.isfinite(data[name].values)]
        if len(values):
            ends = np.quantile(values, [TAIL, 1 - TAIL])
            sns.histplot(
                x=values,
                bins=25,
                binrange=ends if np.ptp(ends) else None,
                stat="percent",
                color=style.GREY,
                linewidth=0,
                ax=spread,
            )
        if 0 < (positive := float(found["share_positive"])) < 1:
            spread.axvline(0, color="black", linewidth=0.7)
            spread.set_title(f"Positive in {positive:.0%} of draws")
        spread.set(xlabel=style.plain(selection.unit(data[name]) or "Value"), ylabel="Percent of draws")
    style.shared_legend(figure)
    style.footnote(figure, _notes(data))
    return figure


def tidy(data: xr.Dataset) -> pd.DataFrame:
    columns: dict[str, xr.DataArray] = {}
    for order in ORDERS:
        interval = data[f"{order}_interval"]
        columns |= {
            order: data[order],
            **{f"{order}_{end}": interval.sel(end=end, drop=True) for end in ("low", "high")},
        }
    frame = xr.Dataset(columns).to_dataframe(["result", "parameter"]).reset_index()
    frame = frame.assign(share_no_equilibrium=float(data["share_no_equilibrium"]))
    frame.attrs["keys"] = 2
    return frame


def figure(inputs: Inputs[Settings], _: Sequence[str]) -> Figure:
    return draw(*inputs.sweeps.values())


def table(inputs: Inputs[Settings], _: Sequence[str]) -> pd.DataFrame:
    return tidy(*inputs.sweeps.values())
