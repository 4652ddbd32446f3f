"""The market beside the planner."""

import numpy as np
from matplotlib.figure import Figure

from creditcycles.file_models.keys import FileSettings
from creditcycles.methods.global_solution.distribution_figure import draw_distributions
from creditcycles.methods.queries import policy
from creditcycles.papers.inputs import Inputs, require
from creditcycles.report import charts
from creditcycles.report.style import GREY, footnote, line, panels, shared_legend, zero_line

GLOBAL = "method: global"
PLANNER = "planner: true and method: global"
DEBT = "Debt carried in (tradables)"
# The policies are drawn from the most debt that the market reaches, over most of its distribution.
REACHED = 1e-7
SHOWN = 0.97
POINTS = 400
CRISIS_PANELS = {
    "c": ("Consumption", "Percent from its mean"),
    "rer": ("Real exchange rate", "Percent from its mean"),
    "ca": ("Current account", "Percent of GDP"),
}
# The title, the unit, and the factor that gives that unit.
TAX_PANELS = {
    "welfare_gain": ("Gain, with the transition", "Percent of consumption", 1),
    "welfare_gain_unconditional": ("Gain, long run only", "Percent of consumption", 1),
    "crisis_probability": ("Probability of a crisis", "Percent of years", 100),
}


def distributions(inputs: Inputs[FileSettings]) -> Figure:
    figure, (panel,) = panels(height=2.8)
    for run in inputs.runs.values():
        require(run.simulation, "distribution", GLOBAL)
    draw_distributions(panel, inputs.runs, "b_lag", sign=-1)
    panel.set_xlabel("Debt (tradables)")
    shared_legend(figure)
    return figure


def policies(inputs: Inputs[FileSettings]) -> Figure:
    figure, axes = panels(1, 3, height=2.8)
    market = inputs.runs["market"].simulation
    mass = require(market, "distribution", GLOBAL).sum("shock_state")
    lowest = mass["b_lag"].values[mass.values > REACHED].min()
    highest = np.quantile(mass["b_lag"], SHOWN, weights=mass, method="inverted_cdf")
    bonds = np.linspace(lowest, highest, POINTS)
    # The state of the chain that is nearest to one standard deviation below both means.
    aim = (market["mean"] - market["sd"]).sel(variable=["yT", "yN"]).values
    for index, (name, run) in enumerate(inputs.runs.items()):
        levels = require(run.solution, "chain_level", GLOBAL).sel(exogenous=["yT", "yN"]).values
        at = policy(run, b=bonds, shock_state=((levels - aim) ** 2).sum(axis=1).argmin())
        axes[0].plot(-bonds, -at["b"], label=name, **line(index))
        axes[1].plot(-bonds, at["pN"], **line(index))
        if run.p.planner:
            axes[2].plot(-bonds, 100 * at["wedge"].where(at["mu"] == 0, 0), **line(index))
    axes[0].plot(-bonds, -bonds, color=GREY, linewidth=0.5, label="debt unchanged")
    axes[0].set(title="Debt chosen", xlabel=DEBT, ylabel="Tradables")
    axes[1].set(title="Price of nontradables", xlabel=DEBT, ylabel="Tradables")
    axes[2].set(title="Optimal tax on debt", xlabel=DEBT, ylabel="Percent")
    shared_legend(figure)
    footnote(figure, [f"Endowments: tradables {float(at['yT'][0]):.3f}, nontradables {float(at['yN'][0]):.3f}."])
    return figure


def crises(inputs: Inputs[FileSettings]) -> Figure:
    paths = 100 * require(inputs.runs["planner"].simulation, "crisis_path", PLANNER)
    figure, axes = panels(1, 3, height=2.6)
    for panel, (name, (title, unit)) in zip(axes, CRISIS_PANELS.items(), strict=True):
        for index, economy in enumerate(paths["economy"].values):
            panel.plot(paths["lag"], paths.sel(economy=economy, in_crises=name), label=economy, **line(index))
        panel.set(title=title, xlabel="Years since the crisis", ylabel=unit, xticks=paths["lag"])
        zero_line(panel)
    shared_legend(figure)
    return figure


def overborrowing_against_kappa(inputs: Inputs[FileSettings]) -> Figure:
    sweep = inputs.sweeps["kappa"]
    require(sweep, "welfare_gain", PLANNER)
    figure, axes = panels(2, 2)
    excess = 100 * (sweep["market_mean_debt"] / sweep["mean_debt"] - 1)
    crises = 100 * np.column_stack([sweep["market_crisis_probability"], sweep["crisis_probability"]])
    charts.sweep_lines(axes[0], sweep["kappa"], excess, first=2)
    axes[0].set(title="The market’s debt above the planner’s", ylabel="Percent")
    charts.sweep_lines(axes[1], sweep["kappa"], crises, ["market", "planner"])
    axes[1].set(title="Probability of a crisis", ylabel="Percent of years")
    charts.sweep_lines(axes[2], sweep["kappa"], 100 * sweep["mean_tax"], first=2)
    axes[2].set(title="Mean optimal tax on debt", ylabel="Percent")
    charts.sweep_lines(axes[3], sweep["kappa"], sweep["welfare_gain"], first=2)
    axes[3].set(title="Welfare gain", ylabel="Percent of consumption")
    for panel in axes:
        panel.set_xlabel("Part κ of income that can be pledged")
    shared_legend(figure)
    return figure


def flat_tax(inputs: Inputs[FileSettings]) -> Figure:
    sweep = inputs.sweeps["tax"]
    planner = inputs.runs["planner"].simulation
    figure, axes = panels(1, 3, height=2.8)
    for panel, (name, (title, unit, factor)) in zip(axes, TAX_PANELS.items(), strict=True):
        taxed = require(sweep, name, f"against: market and {GLOBAL}")
        charts.sweep_lines(panel, 100 * sweep["tax"], factor * taxed, ["flat tax"])
        panel.axhline(factor * require(planner, name, PLANNER).item(), label="planner", **line(1))
        panel.set(title=title, xlabel="Tax on debt (percent)", ylabel=unit)
        zero_line(panel)
    shared_legend(figure)
    return figure
