"""The source's figure, and ours on where the constraints bind and where the asymmetry comes from."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.numerics.arrays import Array
from creditcycles.papers.inputs import Inputs, Run
from creditcycles.papers.stochastic_km import model
from creditcycles.papers.stochastic_km.chain import Chain, chain
from creditcycles.papers.stochastic_km.evaluate import policy
from creditcycles.papers.stochastic_km.stored import curve_of, least_land
from creditcycles.report.style import COLOURS, GREY, line, panels, shared_legend, zero_line

TITLES = {"q": "Land price", "Y": "Output", "k": "Farmers' land", "debt": "Farmers' debt"}
SHOCKS = {"positive": (100, "positive shock"), "negative": (-100, "negative shock, flipped")}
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


def _ergodic(run: Run) -> tuple[Chain, Array]:
    levels, transition = run.calibration["A"].values.copy(), run.calibration["transition"].values
    economy = chain(model.economy(run.p), curve_of(run.p, run.solution), levels, transition, least_land(run.p))
    return economy, economy.shocked(economy.ergodic())


def _draw_responses(
    axes: list[Axes], irf: xr.DataArray, periods: int | None, prefix: str = "", dashes: str = ""
) -> None:
    irf = irf.sel(period=slice(periods))
    for panel, (name, title) in zip(axes, TITLES.items(), strict=True):
        for index, (shock, (scale, label)) in enumerate(SHOCKS.items()):
            style = line(index)
            style["linestyle"] = dashes or style["linestyle"]
            panel.plot(irf["period"], scale * irf.sel(shock=shock, variable=name), label=prefix + label, **style)
        panel.set(title=title, xlabel="Period", ylabel="Percent")
        zero_line(panel)


def asymmetric_responses(inputs: Inputs) -> Figure:
    figure, axes = panels(2, 2)
    _draw_responses(axes, inputs.runs["baseline"].simulation["irf"], inputs.periods)
    shared_legend(figure)
    return figure


def responses_by_leverage(inputs: Inputs) -> Figure:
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


def policies(inputs: Inputs) -> Figure:
    run = inputs.runs["baseline"]
    figure, axes = panels(3, 3, height=6.6)
    economy, mass = _ergodic(run)
    visited = mass > 1e-3 * mass.max()
    top = min(1.25 * economy.omega[visited].max(), float(run.solution["omega"][-1]))
    k = xr.DataArray(np.linspace(0.01, 0.99, 200), dims="x")
    omega = xr.DataArray(np.linspace(0, top, 300), dims="y")
    levels = run.solution["A"].values
    for panel, j in zip(axes, (0, len(levels) // 2, len(levels) - 1), strict=False):
        _draw_regions(panel, policy(run, A=levels[j], k=k, omega=omega))
        states = economy.k[j][visited[j]], economy.omega[j][visited[j]]
        panel.plot(*states, ".", color="black", markersize=1, rasterized=True)
        panel.set(title=f"A = {levels[j]:.4g}", xlabel="Farmers' land k (share)", xlim=(0, 1), ylim=(0, top))
    axes[0].set_ylabel(OMEGA_LABEL)

    cuts = np.quantile(economy.k, [0.1, 0.5, 0.9], weights=mass, method="inverted_cdf")
    for index, land in enumerate(cuts):
        at = policy(run, A=levels[len(levels) // 2], k=land, omega=omega)
        for panel, (name, (title, unit)) in zip(axes[3:], POLICY_PANELS.items(), strict=True):
            panel.plot(omega, at[name], label=f"k = {land:.2f}", **line(index))
            panel.set(title=title, xlabel=OMEGA_LABEL, ylabel=unit)
    shared_legend(figure, columns=2)
    return figure


def ergodic_distribution(inputs: Inputs) -> Figure:
    run = inputs.runs["baseline"]
    figure, axes = panels(1, 2, height=2.7)
    economy, mass = _ergodic(run)
    output = model.output(model.economy(run.p), run.solution["A"].values[:, None, None], economy.k)
    visited, binds = mass > 1e-6 * mass.max(), economy.decisions.slack <= 0
    groups = {"collateral constraint binds": visited & binds, "it is slack": visited & ~binds}
    for panel, name, values, label in zip(axes, "kY", (economy.k, output), (K_LABEL, "Output (goods)"), strict=True):
        panel.hist(
            [values[group] for group in groups.values()],
            bins=30,
            weights=[100 * mass[group] for group in groups.values()],
            stacked=True,
            color=[COLOURS[0], COLOURS[4]],
            label=list(groups),
        )
        panel.axvline(float(run.steady_state[name]), color="black", linestyle="--", label="steady state")
        panel.set(xlabel=label, ylabel="Percent of periods")
        panel.locator_params("x", nbins=5)
    shared_legend(figure)
    return figure


def asymmetry_against_theta(inputs: Inputs) -> Figure:
    sweep = inputs.sweeps["theta"]
    # A user may have made the sweep a grid; the first value of any other key is drawn.
    sweep = sweep.isel({str(dim): 0 for dim in sweep["status"].dims if dim != "theta"})
    figure, axes = panels(2, 2)
    for panel, name, period in zip(axes, "qY", (1, 2), strict=False):
        for index, (shock, (scale, label)) in enumerate(SHOCKS.items()):
            response = sweep["irf"].sel(shock=shock, variable=name, period=period)
            panel.plot(sweep["theta"], scale * response, marker="o", label=label, **line(index))
        panel.set(title=f"{TITLES[name]} in period {period}", ylabel="Percent")
        zero_line(panel)
    for index, (name, label) in enumerate(
        {"binding_frequency": "collateral constraint", "floor_frequency": "consumption floor"}.items(), 2
    ):
        axes[2].plot(sweep["theta"], 100 * sweep[name], marker="o", label=label, **line(index))
    axes[2].set(title="Time for which a constraint binds", ylabel="Percent of periods")
    axes[3].plot(sweep["theta"], sweep["skewness_output"], marker="o", color=GREY)
    axes[3].set(title="Skewness of output", ylabel="Standardised third moment")
    zero_line(axes[3])
    for panel in axes:
        panel.set_xlabel("Limit θ on debt (share of land value)")
    shared_legend(figure)
    return figure
