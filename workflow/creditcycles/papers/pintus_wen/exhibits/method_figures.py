"""Ours: what each method makes of the θ shock, after which the constraint goes slack."""

import numpy as np
from matplotlib.figure import Figure

from creditcycles.analysis.surprises import path_after
from creditcycles.file_models.keys import options_of
from creditcycles.file_models.results import model_of
from creditcycles.methods import piecewise, second_order
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.inputs import Inputs, Run, require
from creditcycles.report import charts, style

from ..parameters import Parameters
from ..queries import linear_rule

TITLES = {"Q": "Land price", "Y": "Output", "K": "Capital", "mu": "Multiplier Φ/Λ"}
PERIODS_DRAWN = 12


def theta_paths(run: Run[Parameters], periods: int) -> dict[str, dict[str, FloatArray]]:
    """By method and variable: levels after the θ shock, from the steady state."""
    steady = {name: float(run.steady_state[name]) for name in TITLES}
    size = run.p.shock_theta
    first = slice(periods)

    in_logs = require(run.simulation, "exact_irf", "exact_paths: true").sel(shock="theta")
    exact = {name: steady[name] * np.exp(in_logs.sel(variable=name).values[first]) for name in TITLES if name != "mu"}
    exact["mu"] = run.simulation["exact_mu"].sel(shock="theta").values[first]

    rule = linear_rule(run)
    impact = size * rule.impact[:, list(run.p.file.shocks).index("e_theta")]
    deviations = np.array([np.linalg.matrix_power(rule.transition, period) @ impact for period in range(periods)])
    levels = rule.steady + deviations * rule.report.scale(rule.steady)
    linear = {name: levels[:, rule.report.column[name]] for name in TITLES}

    model = model_of(run.p)
    options = options_of(run.p.model_copy(update={"periods": periods}))
    pruned = second_order.METHOD.simulate(model, options, second_order.METHOD.solve(model, options))
    responses = pruned.label(pruned.arrays)["irf" if size >= 0 else "irf_negative"].sel(shock="e_theta")
    quadratic = {name: steady[name] + responses.sel(variable=name).values for name in TITLES}

    switching = path_after(piecewise.METHOD.solve(model, options), {"e_theta": [size]}, periods)
    return {"Exact": exact, "First order": linear, "Second order": quadratic, "Piecewise linear": switching}


def theta_by_method(inputs: Inputs[Parameters]) -> Figure:
    (run,) = inputs.runs.values()
    periods = min(inputs.periods or PERIODS_DRAWN, run.p.periods)
    figure, axes = style.panels(2, 2)
    for index, (method, paths) in enumerate(theta_paths(run, periods).items()):
        for panel, name in zip(axes, TITLES, strict=True):
            values = paths[name] if name == "mu" else 100 * (paths[name] / float(run.steady_state[name]) - 1)
            panel.plot(np.arange(1, periods + 1), values, label=method, **style.line(index))
    for panel, (name, title) in zip(axes, TITLES.items(), strict=True):
        panel.set(title=title, ylabel="Level" if name == "mu" else "% from steady state")
        charts.time_axis(panel, run.simulation)
        style.zero_line(panel)
    style.shared_legend(figure)
    return figure
