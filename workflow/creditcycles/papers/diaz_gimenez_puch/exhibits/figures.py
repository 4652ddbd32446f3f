"""Policies and wealth in the two steady states. The paper has no figures."""

from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from creditcycles.papers.inputs import Inputs
from creditcycles.report.style import COLOURS, DASHES, line, panels, shared_legend, zero_line

from ..parameters import Parameters

WORKERS = {"high_wage": "High wage", "low_wage": "Low wage"}
BIN = 0.1


def policies(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2)
    for dashes, run in zip(DASHES, inputs.runs.values(), strict=False):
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
                axes[2 * row + 1].plot(shown.assets, chosen.consumption, linewidth=0.7, **style)
            axes[2 * row].set(title=f"{tenure}: next assets", ylabel="a′, high yearly wages")
            axes[2 * row + 1].set(title=f"{tenure}: spending", ylabel="c, high yearly wages")
    for each in axes:
        each.set_xlabel("Financial assets a, high yearly wages")
    for each in axes[::2]:
        zero_line(each)
    shared_legend(figure, columns=2)
    return figure


def wealth(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2)
    for index, run in enumerate(inputs.runs.values()):
        mass = run.simulation.distribution.sum("state")
        house, assets = np.meshgrid(mass.house, mass.assets, indexing="ij")
        alive = mass.values > 0
        a, k, weight = assets[alive], house[alive], 100 * mass.values[alive]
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
