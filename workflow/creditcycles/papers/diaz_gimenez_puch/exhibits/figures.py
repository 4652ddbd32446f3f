"""Policies and wealth in the two steady states. The paper has no figures."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.errors import SOLVED, NoEquilibrium
from creditcycles.papers.inputs import Inputs
from creditcycles.report import charts
from creditcycles.report.style import COLOURS, DASHES, footnote, line, panels, shared_legend, zero_line

from ..parameters import Parameters
from . import finer_grid

WORKERS = {"high_wage": "High wage", "low_wage": "Low wage"}
BIN = 0.1  # of assets
# Steps of the asset grid, finer than the paper's so that lines show the economy and not the grid.
POLICY_STEP = 0.0003
SWEEP_STEP = 0.0005


def _draw_spending(panel: Axes, chosen: xr.Dataset, style: dict[str, Any]) -> None:
    """Its mean and range in each bin of assets. No bin straddles a purchase or a sale."""
    frame = chosen[["consumption", "next_house"]].to_dataframe().reset_index().dropna(subset="consumption")
    bins = frame.groupby([frame["assets"].to_numpy() // BIN, "next_house"])
    found = bins["consumption"].agg(["mean", "min", "max"]).assign(assets=bins["assets"].mean()).sort_values("assets")
    panel.plot(found["assets"], found["mean"], linewidth=1, **style)
    panel.fill_between(found["assets"], found["min"], found["max"], color=style["color"], alpha=0.15, linewidth=0)


def policies(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2)
    for dashes, stored in zip(DASHES, inputs.runs.values(), strict=False):
        run = finer_grid.solved(stored.p, POLICY_STEP)
        reached = run.simulation.threshold.sel(event="wealth_reached", end="highest").item()
        for row, house in enumerate(run.solution.house.values[[0, -1]]):
            shown = run.solution.sel(house=house, assets=slice(-run.p.ltv * house, max(reached - house, 1)))
            tenure = f"Owner of a house of {house:g}" if house else "Renter"
            for colour, (state, wage) in zip(COLOURS, WORKERS.items(), strict=False):
                style: dict[str, Any] = {
                    "color": colour,
                    "linestyle": dashes,
                    "label": f"{wage}, limit {run.p.ltv:.0%}",
                }
                chosen = shown.sel(state=state)
                axes[2 * row].plot(shown.assets, chosen.next_assets, linewidth=1, **style)
                _draw_spending(axes[2 * row + 1], chosen, style)
            axes[2 * row].set(title=f"{tenure}: next assets", ylabel="a′, high yearly wages")
            axes[2 * row + 1].set(title=f"{tenure}: spending", ylabel="c, high yearly wages")
    for each in axes:
        each.set_xlabel("Financial assets a, high yearly wages")
    for each in axes[::2]:
        zero_line(each)
    shared_legend(figure, columns=2)
    footnote(
        figure,
        [
            f"Spending is the mean within {BIN:g} of assets, and the band its range. On any grid it swings before a "
            "purchase or a sale, whose date moves by whole periods."
        ],
    )
    return figure


def wealth(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2)
    for index, run in enumerate(inputs.runs.values()):
        mass = run.simulation.distribution.sum("state")
        house, assets = np.meshgrid(mass.house, mass.assets, indexing="ij")
        alive = mass.values > 0
        a = assets[alive]
        k = house[alive]
        weight = 100 * mass.values[alive]
        style = {**line(index), "label": f"Limit {run.p.ltv:.0%}"}
        for each, values, who in ((axes[0], a, k == 0), (axes[1], a, k > 0), (axes[2], a + k, k >= 0)):
            if who.any():
                edges = BIN * np.arange(np.floor(values[who].min() / BIN), values[who].max() / BIN + 1.5)
                steps = {"bins": list(edges), "element": "step", "fill": False, "linewidth": 1.1}
                sns.histplot(x=values[who], weights=weight[who], ax=each, **steps, **style)
        order = np.argsort(a + k)
        worth = np.append(0, ((a + k) * weight)[order]).cumsum()
        axes[3].plot(np.append(0, weight[order]).cumsum(), 100 * worth / worth[-1], **style)
    for each, title, name in (
        (axes[0], "Renters and retirees", "Financial assets a"),
        (axes[1], "Owners", "Financial assets a"),
        (axes[2], "All households", "Net worth a + k"),
    ):
        each.set(title=title, xlabel=f"{name}, high yearly wages", ylabel=f"% of households per {BIN:g}")
    axes[3].set(title="Lorenz curve", xlabel="Poorest households, %", ylabel="Share of net worth, %")
    shared_legend(figure)
    return figure


def _finer_sweep(sweep: xr.Dataset, names: list[str]) -> xr.Dataset:
    """A point that was fitted to targets, or that has no equilibrium on the finer grid, stays as it is."""
    finer = sweep[names].copy(deep=True)
    if "calibrate" in sweep.attrs:
        return finer
    for limit in sweep["ltv"].values[sweep["status"].values == SOLVED]:
        with suppress(NoEquilibrium):
            p = Parameters(**json.loads(sweep.attrs["parameters"]), ltv=limit)
            simulation = finer_grid.solved(p, SWEEP_STEP).simulation
            for name in names:
                finer[name].loc[limit] = simulation[name]
    return finer


def sweep_ltv(inputs: Inputs[Parameters]) -> Figure:
    uses = {
        "output": "Output",
        "private_consumption": "Private consumption",
        "public_consumption": "Public consumption",
    }
    stored = inputs.sweeps["ltv"]
    sweep = _finer_sweep(stored, [*uses, "loans", "deposits", "ownership", "gini"])
    figure, axes = panels(2, 2, height=4.9)
    limits = 100 * sweep["ltv"]
    first = sweep.isel(ltv=int(sweep["output"].notnull().values.argmax()))
    charts.sweep_lines(axes[0], limits, sweep[["loans", "deposits"]].to_dataframe(), ["Loans", "Deposits"])
    axes[0].set(title="Loans and deposits", ylabel="High yearly wages")
    changes = 100 * (sweep - first)[list(uses)] / first["output"]
    charts.sweep_lines(axes[1], limits, changes.to_dataframe()[list(uses)], list(uses.values()), first=2)
    axes[1].set(title="Output and consumption", ylabel="Change, % of first output")
    charts.sweep_lines(axes[2], limits, 100 * sweep["ownership"], first=6)
    axes[2].set(title="Owners", ylabel="% of households")
    charts.sweep_lines(axes[3], limits, sweep["gini"], first=6)
    axes[3].set(title="Inequality of net worth", ylabel="Gini coefficient")
    for each in axes:
        each.set_xlabel("Largest loan, % of the house")
    shared_legend(figure, columns=3)
    footnote(figure, ["Small steps remain on any grid, since a down payment takes a whole number of periods to save."])
    return figure
