"""Figures of Kiyotaki and Moore's model."""

import numpy as np
from matplotlib.figure import Figure

from creditcycles.papers.inputs import Inputs, require
from creditcycles.report import charts, selection, style

from ..parameters import Parameters

TITLES = {"q": "Land price", "K": "Farmers' land", "B": "Farmers' debt"}


def figure3(inputs: Inputs[Parameters]) -> Figure:
    simulation = inputs.runs["baseline"].simulation
    irf = simulation["irf"].sel(shock="tfp").isel(period=slice(inputs.periods))
    figure, (axes,) = style.panels(height=3.4)
    for index, name in enumerate("BKq"):
        label = f"{TITLES[name]}, ${name}_t/{name}^*$"
        axes.plot([0, *irf["period"].values], [1, *1 + irf.sel(variable=name).values], label=label, **style.line(index))
    style.zero_line(axes, 1)
    time = style.plain(selection.time_title(simulation))
    axes.set(xlabel=f"{time} (the shock arrives in 1)", ylabel="Ratio to the steady state")
    axes.legend()
    return figure


def shock_size(inputs: Inputs[Parameters]) -> Figure:
    sweep = inputs.sweeps["shock"].sel(shock_name="tfp")
    fold = inputs.runs["fold"].simulation
    shocks = 100 * sweep["shock"]
    figure, (impact, paths) = style.panels(1, 2, height=3.0)
    impact.plot(shocks, 100 * sweep["impact_q"], marker="o", label="Exact", **style.line(0))
    impact.plot(shocks, 100 * sweep["linear_impact_q"], label="Linear", **style.line(1))
    lowest = 100 * float(fold.get("lowest_shock", np.nan))
    if np.isfinite(lowest):
        impact.axvspan(
            min(float(shocks.min()), lowest),
            lowest,
            color="0.88",
            linewidth=0,
            label=f"No path below {lowest:.2f}%".replace("-", "−"),
        )
    impact.set(title="Land price on impact", xlabel="Shock Δa (%)", ylabel="Deviation (%)")

    solved = sweep.isel(
        shock=((sweep["status"] == "solved") & (sweep["shock"] != 0)).values, period=slice(inputs.periods or 60)
    )
    per_unit = solved[["irf", "linear_irf"]].sel(variable="K") / solved["shock"]
    paths.plot(per_unit["period"], per_unit["linear_irf"][:1].T, color="black", linewidth=0.8, label="Linear")
    count = solved.sizes["shock"]
    for index, row in enumerate(np.linspace(0, count - 1, min(count, 4)).astype(int)):
        label = f"Δa = {100 * float(solved['shock'][row]):+g}%".replace("-", "−")
        paths.plot(per_unit["period"], per_unit["irf"][row], label=label, **style.line(index))
    paths.set(title="Farmers' land, per unit of shock", ylabel="Deviation / Δa")
    charts.time_axis(paths, sweep)
    for axes in (impact, paths) if count else (impact,):
        style.zero_line(axes)
        axes.legend()
    return figure


def fold(inputs: Inputs[Parameters]) -> Figure:
    lowest = -100 * require(inputs.sweeps["fold"], "lowest_shock", "find_fold: true")
    figure, (axes,) = style.panels(height=3.2)
    charts.sweep_lines(
        axes, lowest["eta"], lowest.transpose("eta", "pi"), [f"π = {pi:g}" for pi in lowest["pi"].values]
    )
    axes.set(
        xscale="log", yscale="log", xlabel="Elasticity of land supply η", ylabel="Largest fall in a that has a path (%)"
    )
    axes.set_xticks(lowest["eta"].values, [f"{eta:g}" for eta in lowest["eta"].values])
    axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(ncols=2)
    if lowest.isnull().any():
        style.footnote(
            figure, ["Where a point is missing, a path exists for any fall in a, or the economy has no equilibrium."]
        )
    return figure
