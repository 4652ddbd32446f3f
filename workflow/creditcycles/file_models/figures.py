"""The figure of a model file that states deterministic shocks or a starting point."""

import numpy as np
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.report import selection, style
from creditcycles.report.generic_figures import grid

STILL_MOVING = 0.02  # of a variable's largest deviation. By default, periods are drawn until less is left


def paths(inputs: Inputs[Settings]) -> Figure:
    runs = {name: run for name, run in inputs.runs.items() if "path" in run.simulation}
    if not runs:
        raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with method: linear has a path")
    first = next(iter(runs.values())).simulation
    titles = selection.variables(first)
    figure, axes = grid(len(titles), 0.15 * (len(runs) // 3))
    away = np.abs((first["path"] - first["steady_state"]).sel(variable=list(titles)).values).round(10)
    moving = np.flatnonzero((away > STILL_MOVING * away.max(axis=1, keepdims=True)).any(axis=0))
    periods = slice(inputs.periods or max(moving.max(initial=0) + 5, 20))
    for index, (scenario, run) in enumerate(runs.items()):
        for panel, (name, title) in zip(axes, titles.items(), strict=True):
            path = run.simulation["path"].sel(variable=name).isel(period=periods)
            panel.plot(path["period"], path.round(10), label=scenario, **style.line(index))
            panel.set(title=style.plain(title), xlabel="Period", ylabel="Level" if style.is_first_column(panel) else "")
    for panel, name in zip(axes, titles, strict=True):
        style.zero_line(panel, float(first["steady_state"].sel(variable=name).round(10)))
    style.shared_legend(figure)
    style.footnote(figure, [f"Grey: the steady state of {next(iter(runs))}."])
    return figure
