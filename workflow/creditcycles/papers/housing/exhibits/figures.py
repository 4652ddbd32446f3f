"""A boom beside a bust, and what leaning against debt does to volatility."""

import numpy as np
from matplotlib.figure import Figure

from creditcycles.analysis.surprises import path_after
from creditcycles.declarations.inputs import Unavailable
from creditcycles.file_models.keys import FileSettings
from creditcycles.methods import queries
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.inputs import Inputs, Run, require
from creditcycles.report import charts, selection, style

EPISODE_QUARTERS = 4  # each brings a surprise in housing demand
EPISODE_SHOCK = 0.06  # one standard deviation, as the model is shipped
QUARTERS_DRAWN = 24
IN_PERCENT = {"q": "House price", "b": "Credit", "cb": "Consumption of borrowers", "y": "Output"}
VOLATILE = {"b": "Credit", "cb": "Consumption of borrowers", "q": "House price", "y": "Output", "pie": "Inflation"}
METHODS = {"second_order": "Second order: the limit always binds", "piecewise": "Piecewise linear: it may go slack"}
GAINS = {
    "welfare_gain": "From the long run of a fixed cap",
    "welfare_gain_steady_state": "From the steady state",
    "welfare_gain_unconditional": "Long runs only, with no transition",
}


def episode(run: Run[FileSettings], shock: float, quarters: int) -> dict[str, FloatArray]:
    """Each variable's path from the steady state, when housing demand meets this surprise in the first quarters."""
    solution = queries.solution(run)
    if "ej" not in solution.complete_state({}):
        raise Unavailable("It needs a method that takes a shock of any size, such as piecewise.")
    return path_after(solution, {"ej": [shock] * EPISODE_QUARTERS}, quarters)


def boom_and_bust(inputs: Inputs[FileSettings]) -> Figure:
    (run,) = inputs.runs.values()
    quarters = np.arange(1, (inputs.periods or QUARTERS_DRAWN) + 1)
    figure, axes = style.panels(2, 3)
    *in_percent, leverage, multiplier = axes
    for index, (label, sign) in enumerate([("Boom", 1), ("Bust", -1)]):
        path = episode(run, sign * EPISODE_SHOCK, len(quarters))
        line = {"label": label, **style.line(index)}
        for panel, name in zip(in_percent, IN_PERCENT, strict=True):
            panel.plot(quarters, 100 * (path[name] / float(run.steady_state[name]) - 1), **line)
        # The limit is linear in this solution, so the ratio is taken to first order too.
        steady = {name: float(run.steady_state[name]) for name in ("b", "q", "hb", "m")}
        change = (path["b"] / steady["b"] - 1) - (path["q"] / steady["q"] - 1) - (path["hb"] / steady["hb"] - 1)
        leverage.plot(quarters, 100 * steady["m"] * (1 + change), **line)
        multiplier.plot(quarters, path["mu"].round(12), **line)

    for panel, title in zip(in_percent, IN_PERCENT.values(), strict=True):
        panel.set(title=title, ylabel="Percent from the steady state")
        style.zero_line(panel)
    leverage.set(title="Loan-to-value ratio", ylabel="Percent")
    multiplier.set(title="Multiplier on the limit", ylabel="Goods")
    style.zero_line(multiplier)
    for panel in axes:
        panel.set_xlabel("Quarter")
    style.shared_legend(figure)
    note = (
        f"The taste for housing rises, or falls, by {EPISODE_SHOCK:.0%} in each of the first {EPISODE_QUARTERS} "
        "quarters, each time by surprise. The limit is slack where its multiplier is zero."
    )
    style.footnote(figure, [note])
    return figure


def volatility(inputs: Inputs[FileSettings]) -> Figure:
    sweep = inputs.sweeps["phib"]
    figure, axes = style.panels(2, 3, height=4.8)
    *of_variables, binding = axes
    for index, method in enumerate(reversed(sweep["method"].values.tolist())):
        points = sweep.sel({"method": method})  # as a keyword, `method` would be taken for xarray's own
        label = [METHODS.get(method, method.replace("_", " "))]
        for panel, name in zip(of_variables, VOLATILE, strict=True):
            percent = 100 * (points["sd"] / points["steady_state"]).sel(variable=name)
            charts.sweep_lines(panel, sweep["phib"], percent, label, first=index)
        if "binding_frequency" in points and points["binding_frequency"].notnull().any():
            charts.sweep_lines(binding, sweep["phib"], 100 * points["binding_frequency"][:, 0], label, first=index)

    for panel, title in zip(of_variables, VOLATILE.values(), strict=True):
        panel.set(title=title, ylabel="Standard deviation (%)")
    binding.set(title="The limit binds", ylabel="Percent of quarters")
    for panel in axes:
        panel.set_xlabel("Response of the cap to debt")
    style.shared_legend(figure, columns=2)
    return figure


def gains_from_leaning(inputs: Inputs[FileSettings]) -> Figure:
    sweep = inputs.sweeps["gains"]
    agents = require(sweep, "agent", "against: passive").values.tolist()
    figure, axes = style.panels(1, len(agents), height=3)
    for panel, agent in zip(axes, agents, strict=True):
        gains = np.column_stack([sweep[name].sel(agent=agent) for name in GAINS])
        charts.sweep_lines(panel, sweep["phib"], gains, list(GAINS.values()))
        title = style.plain(selection.name_title(sweep, agent))
        panel.set(title=title, xlabel="Response of the cap to debt", ylabel="Gain (percent of consumption)")
        style.zero_line(panel)
    style.shared_legend(figure, columns=3)
    return figure
