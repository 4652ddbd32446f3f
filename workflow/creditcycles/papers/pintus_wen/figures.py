"""Figures of Pintus and Wen's model."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.papers.inputs import Inputs
from creditcycles.report import style

TITLES = {
    "Y": "Output",
    "Cagg": "Consumption",
    "L": "Borrower's land",
    "K": "Capital",
    "Q": "Land price",
    "Rnext": "Gross interest rate",
    "Phi": "Multiplier Φ",
}
NEUTRAL, AVERSE = ("Y", "Cagg", "L", "K"), ("Y", "Cagg", "Q", "Rnext")
MAPPED = {
    "cycle_length": "Cycle length (periods)",
    "persistence": "Persistence (modulus)",
    "amplification": "Amplification (peak/shock)",
}


def _draw(
    axes: Sequence[Axes],
    inputs: Inputs,
    scenario: str,
    shock: str,
    names: Sequence[str],
    result: str = "irf",
    **line: object,
) -> None:
    irf = inputs.runs[scenario].simulation[result].sel(shock=shock).isel(period=slice(inputs.periods))
    for panel, name in zip(axes, names, strict=False):
        panel.plot(irf["period"], 100 * irf.sel(variable=name).round(12), **line)  # type: ignore[arg-type]
        panel.set(title=TITLES[name], xlabel="Period")
        style.zero_line(panel)


def _both_lenders(inputs: Inputs, calibration: str) -> Figure:
    figure, axes = style.panels(2, 4, height=3.9)
    for row, (lender, words, names) in enumerate(
        [("rn", "(a) Risk-neutral", NEUTRAL), ("ra", "(b) Risk-averse", AVERSE)]
    ):
        _draw(axes[4 * row :], inputs, f"{lender}_{calibration}", "tfp", names)
        axes[4 * row].set_ylabel(f"{words} lender\nDeviation (%)")
    return figure


def figure1(inputs: Inputs) -> Figure:
    return _both_lenders(inputs, "cal1")


def figure2(inputs: Inputs) -> Figure:
    return _both_lenders(inputs, "cal2")


def figure3(inputs: Inputs) -> Figure:
    figure, axes = style.panels(1, 4, height=2.3)
    for index, (scenario, run) in enumerate(inputs.runs.items()):
        _draw(
            axes,
            inputs,
            scenario,
            "tfp",
            AVERSE,
            label=rf"$\sigma_B$ = {run.p.sigma_b:g}",
            **style.line(index),
        )
    axes[0].set_ylabel("Deviation (%)")
    style.shared_legend(figure)
    return figure


def theta_shock(inputs: Inputs) -> Figure:
    figure, axes = style.panels(2, 3, height=5.0)
    for index, scenario in enumerate(inputs.runs):
        _draw(
            axes,
            inputs,
            scenario,
            "theta",
            ("Y", "Cagg", "L", "Q", "Rnext", "Phi"),
            label=scenario,
            **style.line(index),
        )
    for panel in axes[::3]:
        panel.set_ylabel("Deviation (%)")
    style.shared_legend(figure)
    return figure


def exact_paths(inputs: Inputs) -> Figure:
    ((scenario, run),) = inputs.runs.items()
    inputs = Inputs(inputs.runs, periods=inputs.periods or 40)
    simulation = run.simulation.isel(period=slice(inputs.periods))
    figure, axes = style.panels(2, 4, height=4.4)
    for row, (shock, words) in enumerate([("tfp", "Productivity shock"), ("theta", "θ shock")]):
        *paths, multiplier = axes[4 * row : 4 * row + 4]
        # Φ/Λ to first order, from the rule: Φ alone is what the responses hold.
        state = run.solution["impact"].sel(shock=shock).values * (run.p.shock_a, run.p.shock_theta)[row]
        linear = []
        for _ in simulation["period"]:
            linear.append(float(run.steady_state["mu"]) + state[-1])
            state = run.solution["transition"].values @ state
        if "exact_irf" in simulation:
            _draw(paths, inputs, scenario, shock, ("Y", "Q", "L"), "exact_irf", label="Exact", **style.line(0))
            multiplier.plot(simulation["period"], simulation["exact_mu"].sel(shock=shock), **style.line(0))
        _draw(paths, inputs, scenario, shock, ("Y", "Q", "L"), label="Linear", **style.line(1))
        multiplier.plot(simulation["period"], linear, **style.line(1))
        multiplier.set(title="Multiplier Φ/Λ", xlabel="Period")
        style.zero_line(multiplier)
        paths[0].set_ylabel(f"{words}\nDeviation (%)")
    style.shared_legend(figure)
    return figure


def boom_bust(inputs: Inputs) -> Figure:
    grid, theta = inputs.sweeps["sigma_b_habit"], inputs.sweeps["theta"]
    figure, axes = style.panels(2, 3, height=4.8, height_ratios=[1.4, 1])
    for top, bottom, (name, title) in zip(axes[:3], axes[3:], MAPPED.items(), strict=True):
        values = np.ma.masked_invalid(grid[name].transpose("habit", "sigma_b").values)
        # The length of a cycle grows without bound as it fades, so a few cells would take the whole scale.
        top_of_scale = np.quantile(values.compressed(), 0.95) if name == "cycle_length" and values.count() else None
        mesh = top.pcolormesh(
            grid["sigma_b"], grid["habit"], values, vmax=top_of_scale, shading="nearest", rasterized=True
        )
        figure.colorbar(mesh, ax=top, location="top", label=title, extend="max" if top_of_scale else "neither")
        top.set(xlabel=r"Borrower's curvature $\sigma_B$", facecolor="0.85")
        bottom.plot(theta["theta"], theta[name])
        bottom.set(xlabel="Pledged share θ", ylabel=title.replace(" (", "\n("))
    axes[0].set_ylabel("Habit ρ")
    style.footnote(figure, ["Grey: the roots are real, so there is no cycle, or there is no equilibrium."])
    return figure
