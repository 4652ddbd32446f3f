"""The source's figure, and ours on where the constraints bind and where the asymmetry comes from."""

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.papers.inputs import Inputs
from creditcycles.report import charts
from creditcycles.report.style import COLOURS, line, panels, shared_legend, zero_line

from .. import equations
from ..analysis.distribution import stored_distribution
from ..parameters import Parameters
from ..queries import policy

TITLES = {"q": "Land price", "Y": "Output", "k": "Farmers' land", "debt": "Farmers' debt"}
SHOCKS = {"positive": (1, "positive shock"), "negative": (-1, "negative shock, flipped")}
K_LABEL = "Farmers' land k (share of all land)"
OMEGA_LABEL = "Net worth ω (share)"
POLICY_PANELS = {
    "k_next": ("Land chosen", "Share of all land"),
    "debt": ("Debt chosen", "Goods"),
    "q": ("Land price", "Goods"),
    "x_f": ("Farmers' consumption", "Goods"),
    "mu": ("Collateral multiplier μ", "Relative to the budget's"),
    "eta": ("Floor multiplier η", "Relative to the budget's"),
}


def _draw_responses(
    axes: list[Axes], irf: xr.DataArray, periods: int | None, prefix: str = "", dashes: str = ""
) -> None:
    for index, (shock, (sign, label)) in enumerate(SHOCKS.items()):
        style = line(index)
        if dashes:
            style = style | {"linestyle": dashes}
        charts.responses(axes, sign * irf.sel(shock=shock), TITLES, periods, label=prefix + label, **style)


def asymmetric_responses(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2)
    _draw_responses(axes, inputs.runs["baseline"].simulation["irf"], inputs.periods)
    shared_legend(figure)
    return figure


def responses_by_leverage(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2)
    irf = inputs.runs["baseline"].simulation["irf_by_leverage"]
    for level, dashes in (("high", "-"), ("low", ":")):
        _draw_responses(axes, irf.sel(leverage=level), inputs.periods, f"{level} leverage, ", dashes)
    shared_legend(figure, columns=2)
    return figure


def _draw_regions(panel: Axes, at: xr.Dataset) -> None:
    panel.contourf(at["k"], at["omega"], at["mu"] > 0, [0.5, 2], colors=COLOURS[5], alpha=0.4)
    floor = panel.contourf(at["k"], at["omega"], at["eta"] > 0, [0.5, 2], colors="none", hatches=["///"])
    floor.set(edgecolor=COLOURS[4], linewidth=0)
    # Contours have no legend entries of their own.
    panel.fill([], [], color=COLOURS[5], alpha=0.4, linewidth=0, label="collateral constraint binds")
    panel.fill([], [], fill=False, hatch="///", edgecolor=COLOURS[4], label="consumption floor binds")
    panel.plot([], [], color="black", label="states visited")


def policies(inputs: Inputs[Parameters]) -> Figure:
    run = inputs.runs["baseline"]
    figure, axes = panels(3, 3, height=6.6)
    ergodic = stored_distribution(run.p, run.calibration, run.solution)
    visited = ergodic.mass > 1e-3 * ergodic.mass.max()
    top = min(1.25 * ergodic.omega[visited].max(), float(run.solution["omega"][-1]))
    k = xr.DataArray(np.linspace(0.01, 0.99, 200), dims="x")
    omega = xr.DataArray(np.linspace(0, top, 300), dims="y")
    levels = run.solution["A"].values
    for panel, j in zip(axes, (0, len(levels) // 2, len(levels) - 1), strict=False):
        _draw_regions(panel, policy(run, A=levels[j], k=k, omega=omega))
        states = ergodic.k[j][visited[j]], ergodic.omega[j][visited[j]]
        panel.plot(*states, ".", color="black", markersize=1, rasterized=True)
        panel.set(title=f"A = {levels[j]:.4g}", xlabel="Farmers' land k (share)", xlim=(0, 1), ylim=(0, top))
    axes[0].set_ylabel(OMEGA_LABEL)

    cuts = np.quantile(ergodic.k, [0.1, 0.5, 0.9], weights=ergodic.mass, method="inverted_cdf")
    for index, land in enumerate(cuts):
        at = policy(run, A=levels[len(levels) // 2], k=land, omega=omega)
        for panel, (name, (title, unit)) in zip(axes[3:], POLICY_PANELS.items(), strict=True):
            panel.plot(omega, at[name], label=f"k = {land:.2f}", **line(index))
            panel.set(title=title, xlabel=OMEGA_LABEL, ylabel=unit)
    shared_legend(figure, columns=2)
    return figure


def ergodic_distribution(inputs: Inputs[Parameters]) -> Figure:
    run = inputs.runs["baseline"]
    figure, axes = panels(1, 2, height=2.7)
    ergodic = stored_distribution(run.p, run.calibration, run.solution)
    output = equations.output(equations.economy(run.p), run.solution["A"].values[:, None, None], ergodic.k)
    visited = ergodic.mass > 1e-6 * ergodic.mass.max()
    colours = {"it is slack": COLOURS[4], "collateral constraint binds": COLOURS[0]}
    regime = np.array(list(colours))[(ergodic.decisions.slack[visited] <= 0).astype(int)]
    mass = ergodic.mass[visited]
    bars = {"bins": 30, "stat": "percent", "multiple": "stack", "alpha": 1, "linewidth": 0, "legend": False}
    for label, colour in colours.items():
        axes[0].fill([], [], color=colour, label=label)  # for the shared legend
    for panel, name, values, label in zip(axes, "kY", (ergodic.k, output), (K_LABEL, "Output (goods)"), strict=True):
        sns.histplot(x=values[visited], weights=mass, hue=regime, hue_order=colours, palette=colours, ax=panel, **bars)
        panel.axvline(float(run.steady_state[name]), color="black", linestyle="--", label="steady state")
        panel.set(xlabel=label, ylabel="Percent of periods")
        panel.locator_params("x", nbins=5)
    shared_legend(figure)
    return figure


def asymmetry_against_theta(inputs: Inputs[Parameters]) -> Figure:
    sweep = inputs.sweeps["theta"]
    # A user may have made the sweep a grid; the first value of any other key is drawn.
    sweep = sweep.isel({str(dim): 0 for dim in sweep["status"].dims if dim != "theta"})
    figure, axes = panels(2, 2)
    signs, labels = zip(*SHOCKS.values(), strict=True)
    for panel, name, period in zip(axes, "qY", (1, 2), strict=False):
        response = sweep["irf"].sel(shock=list(SHOCKS), variable=name, period=period)
        charts.sweep_lines(panel, sweep["theta"], 100 * response.values * signs, labels)
        panel.set(title=f"{TITLES[name]} in period {period}", ylabel="Percent")
        zero_line(panel)
    frequencies = 100 * np.column_stack([sweep["binding_frequency"], sweep["floor_frequency"]])
    charts.sweep_lines(axes[2], sweep["theta"], frequencies, ["collateral constraint", "consumption floor"], first=2)
    axes[2].set(title="Time for which a constraint binds", ylabel="Percent of periods")
    charts.sweep_lines(axes[3], sweep["theta"], sweep["skewness_output"], first=4)
    axes[3].set(title="Skewness of output", ylabel="Standardised third moment")
    zero_line(axes[3])
    for panel in axes:
        panel.set_xlabel("Limit θ on debt (share of land value)")
    shared_legend(figure)
    return figure
