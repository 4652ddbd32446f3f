"""Figures that the paper does not have: the long run, responses, and what a ceiling costs."""

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from creditcycles.papers.inputs import Inputs, Run
from creditcycles.report import charts
from creditcycles.report.style import COLOURS, footnote, line, panels, shared_legend, zero_line

from ..equations import ceiling_at
from ..parameters import Parameters
from .costs import COSTS, costs

LEAST_SHOWN = 0.005  # percent of quarters; a smaller bar would lie under the axis
RULES = {"ceiling": "Fixed", "procyclical": "Procyclical", "countercyclical": "Countercyclical"}
RESPONSES = {
    "Y": "Output",
    "q": "Land price",
    "b": "Credit",
    "h": "Farmers' land",
    "c_f": "Farmers' consumption",
    "c_g": "Gatherers' consumption",
}


def _label(run: Run[Parameters]) -> str:
    return "No ceiling" if np.isinf(run.p.usury_rate) else f"Ceiling {run.p.usury_rate:g}"


def ergodic_distribution(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(1, 2)
    for index, name in enumerate(("baseline", "ceiling")):
        run = inputs.runs[name]
        for panel, kept, summed in zip(axes, "hb", "bh", strict=True):
            mass = run.simulation["distribution"].sum(("A", summed))
            # Three nodes to a bin: in single nodes, this grid and the solver's would make a ripple.
            nodes = mass[kept].values
            edges = nodes[::3] - (nodes[1] - nodes[0]) / 2
            density = {"stat": "density", "element": "poly", "fill": False, "label": _label(run)}
            sns.histplot(x=nodes, weights=mass.values, bins=list(edges), ax=panel, **density, **line(index))
    axes[0].set(xlabel="Farmers' land, $h$ (share of all land)", ylabel="Density", ylim=0)
    axes[1].set(xlabel="Farmers' loan, $b$ (goods)", ylabel="Density", ylim=0)
    shared_legend(figure)
    return figure


def impulse_responses(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 3)
    for index, run in enumerate(inputs.runs.values()):
        for irf in run.simulation["irf"]:
            charts.responses(axes, irf, RESPONSES, inputs.periods, "Quarter", label=_label(run), **line(index))
    shared_legend(figure)
    size = 100 * float(run.simulation["irf"].sel(shock="positive", variable="A", period=1))
    footnote(figure, [f"Productivity rises (lines that start above zero) or falls by {size:.1f}% in quarter 1."])
    return figure


def bunching(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2, sharex=True, sharey=True)
    for panel, name in zip(axes, ("baseline", *RULES), strict=True):
        run = inputs.runs[name]
        below = 100 * run.simulation["rate_distribution"]
        atoms = 100 * run.simulation["mass_at_ceiling"]
        below = below.where(below > LEAST_SHOWN, drop=True)
        width = float(run.simulation["rate"].attrs["bin_width"])
        panel.bar(100 * (below["rate"] - 1), below, 100 * width, color=COLOURS[0], lw=0, label="Below the ceiling")
        ceiling = ceiling_at(run.p, atoms["A"])
        for level in np.unique(ceiling[np.isfinite(ceiling)]):
            share = float(atoms[ceiling == level].sum())
            if share > LEAST_SHOWN:
                panel.vlines(100 * (level - 1), LEAST_SHOWN, share, color=COLOURS[1])
                panel.plot(100 * (level - 1), share, "o", color=COLOURS[1], label="At the ceiling")
        title = _label(run) if name == "baseline" else f"{RULES[name]}: binds {float(atoms.sum()):.1f}% of the time"
        panel.set(title=title, yscale="log", ylim=(0.01, 100))
        panel.yaxis.set_major_formatter("{x:g}")
    for panel in axes[::2]:
        panel.set_ylabel("Percent of quarters (log scale)")
    for panel in axes[2:]:
        panel.set_xlabel("Loan rate (percent a quarter)")
    shared_legend(figure)
    return figure


def _costs(sweep: xr.Dataset, key: str, free: Run[Parameters], x: xr.DataArray, label: str) -> Figure:
    figure, axes = panels(2, 3, sharex=True)
    values = costs(sweep, free.simulation)
    for panel, (name, (title, unit)) in zip(axes, COSTS.items(), strict=True):
        charts.sweep_lines(panel, x, values[name].transpose(key, ...))
        panel.set(title=title, ylabel=unit)
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 4, 5, 10]))
        panel.xaxis.set_major_formatter(lambda x, _: f"{x:g}".replace("-", "−"))
        zero_line(panel)
    for panel in axes[3:]:
        panel.set_xlabel(label)
    footnote(figure, ["Changes are from the economy without a ceiling. Welfare is a consumption equivalent."])
    return figure


def cost_of_a_ceiling(inputs: Inputs[Parameters]) -> Figure:
    sweep = inputs.sweeps["usury_rate"].sortby("usury_rate")
    x = 100 * (sweep["usury_rate"] - 1)
    return _costs(sweep, "usury_rate", inputs.runs["baseline"], x, "Ceiling (percent a quarter)")


def cyclical_ceilings(inputs: Inputs[Parameters]) -> Figure:
    sweep = inputs.sweeps["usury_slope"].sortby("usury_slope")
    label = r"Slope $\zeta$ (> 0: procyclical)"
    return _costs(sweep, "usury_slope", inputs.runs["baseline"], sweep["usury_slope"], label)
