"""Figures of Pintus and Wen's model."""

from collections.abc import Sequence
from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.papers.inputs import Inputs
from creditcycles.report import charts, style

from ..parameters import Parameters
from ..queries import linear_rule, unit_responses
from . import SMALL_THETA_SHOCK

TITLES = {
    "Y": "Output",
    "Cagg": "Consumption",
    "L": "Borrower's land",
    "K": "Capital",
    "Q": "Land price",
    "Rnext": "Gross interest rate",
    "Phi": "Multiplier Φ",
}
# The variables that the notes draw for each kind of lender.
NEUTRAL = ("Y", "Cagg", "L", "K")
AVERSE = ("Y", "Cagg", "Q", "Rnext")
MAPPED = {
    "cycle_length": "Cycle length (periods)",
    "persistence": "Persistence (modulus)",
    "amplification": "Amplification (peak/shock)",
}


def _draw(axes: Sequence[Axes], irf: xr.DataArray, names: Sequence[str], periods: int | None, **line: Any) -> None:
    charts.responses(axes, irf, {name: TITLES[name] for name in names}, periods, **line)


def _both_lenders(inputs: Inputs[Parameters], calibration: str) -> Figure:
    figure, axes = style.panels(2, 4, height=3.9)
    for row, (lender, words, names) in enumerate(
        [("rn", "(a) Risk-neutral", NEUTRAL), ("ra", "(b) Risk-averse", AVERSE)]
    ):
        irf = inputs.runs[f"{lender}_{calibration}"].simulation["irf"].sel(shock="tfp")
        _draw(axes[4 * row :], irf, names, inputs.periods)
        axes[4 * row].set_ylabel(f"{words} lender\nDeviation (%)")
    return figure


def figure1(inputs: Inputs[Parameters]) -> Figure:
    return _both_lenders(inputs, "cal1")


def figure2(inputs: Inputs[Parameters]) -> Figure:
    return _both_lenders(inputs, "cal2")


def figure3(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = style.panels(1, 4, height=2.3)
    for index, run in enumerate(inputs.runs.values()):
        irf = run.simulation["irf"].sel(shock="tfp")
        label = rf"$\sigma_B$ = {run.p.sigma_b:g}"
        _draw(axes, irf, AVERSE, inputs.periods, label=label, **style.line(index))
    style.shared_legend(figure)
    return figure


def theta_shock(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = style.panels(2, 3, height=5.0)
    for index, (scenario, run) in enumerate(inputs.runs.items()):
        irf = SMALL_THETA_SHOCK * unit_responses(run).sel(shock="theta")
        label = f"Risk-{'averse' if run.p.sigma_l else 'neutral'} lender, calibration {scenario[-1]}"
        _draw(axes, irf, ("Y", "Cagg", "L", "Q", "Rnext", "Phi"), inputs.periods, label=label, **style.line(index))
    style.shared_legend(figure, columns=2)
    return figure


def exact_paths(inputs: Inputs[Parameters]) -> Figure:
    (run,) = inputs.runs.values()
    simulation = run.simulation.isel(period=slice(inputs.periods or 40))
    rule = linear_rule(run)
    figure, axes = style.panels(2, 4, height=4.4)
    for row, (shock, words) in enumerate([("tfp", "Productivity shock"), ("theta", "θ shock")]):
        *paths, multiplier = axes[4 * row : 4 * row + 4]
        # The responses hold Φ but not Φ/Λ, so that comes from the linear rule.
        size = (run.p.shock_a, run.p.shock_theta)[row]
        state = size * rule.impact[:, row]
        linear = []
        for _ in simulation["period"]:
            linear.append(float(run.steady_state["mu"]) + state[rule.report.column["mu"]])
            state = rule.transition @ state
        if "exact_irf" in simulation:
            _draw(
                paths, simulation["exact_irf"].sel(shock=shock), ("Y", "Q", "L"), None, label="Exact", **style.line(0)
            )
            multiplier.plot(simulation["period"], simulation["exact_mu"].sel(shock=shock), **style.line(0))
        first_order = size * unit_responses(run).sel(shock=shock, period=simulation["period"])
        _draw(paths, first_order, ("Y", "Q", "L"), None, label="Linear", **style.line(1))
        multiplier.plot(simulation["period"], linear, **style.line(1))
        multiplier.set(title="Multiplier Φ/Λ", ylabel="Level")
        charts.time_axis(multiplier, simulation)
        style.zero_line(multiplier)
        paths[0].set_ylabel(f"{words}\nDeviation (%)")
    style.shared_legend(figure)
    return figure


def boom_bust(inputs: Inputs[Parameters]) -> Figure:
    grid = inputs.sweeps["sigma_b_habit"]
    theta = inputs.sweeps["theta"]
    figure, axes = style.panels(2, 3, height=4.8, height_ratios=[1.4, 1])
    for top, bottom, (name, title) in zip(axes[:3], axes[3:], MAPPED.items(), strict=True):
        values = grid[name].transpose("sigma_b", "habit")
        # The length of a cycle grows without bound as it fades, so a few cells would take the whole scale.
        highest = float(values.quantile(0.95)) if name == "cycle_length" and values.count() else None
        charts.heat_map(top, values, highest, location="top", label=title, extend="max" if highest else "neither")
        top.set(xlabel=r"Borrower's curvature $\sigma_B$", ylabel="")
        charts.sweep_lines(bottom, theta["theta"], theta[name])
        bottom.set(xlabel="Pledged share θ", ylabel=title.replace(" (", "\n("))
    axes[0].set_ylabel("Habit ρ")
    style.footnote(figure, ["Grey: the roots are real, so there is no cycle, or there is no equilibrium."])
    return figure
