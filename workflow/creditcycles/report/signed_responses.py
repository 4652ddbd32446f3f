"""The figure of a nonlinear solution that sets the response to a rise beside the response to a fall."""

from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.report import charts, selection, style

# More would not fit on a page.
_MOST_SHOCKS = 4
_MOST_VARIABLES = 3


def responses_by_sign(inputs: Inputs[Settings]) -> Figure:
    """Of the first scenario that has both, with a row for each shock that moves anything."""
    nonlinear = [name for name, run in inputs.runs.items() if "irf_negative" in run.simulation]
    if not nonlinear:
        raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with responses by sign has a solution")
    scenario = nonlinear[0]
    simulation = inputs.runs[scenario].simulation

    all_shocks = simulation["shock"].values.tolist()
    moving = [shock for shock in all_shocks if simulation["irf"].sel(shock=shock).any()]
    shocks = (moving or all_shocks)[:_MOST_SHOCKS]
    variables = list(selection.variables(simulation).items())[:_MOST_VARIABLES]
    titles = {name: style.plain(title) for name, title in variables}

    figure, axes = style.panels(len(shocks), len(titles))
    for row, shock in enumerate(shocks):
        panels = axes[row * len(titles) :]
        rise = simulation["irf"].sel(shock=shock)
        fall = simulation["irf_negative"].sel(shock=shock)
        flipped = fall.copy(data=-fall.values)
        charts.responses(panels, rise, titles, inputs.periods, label="after a rise", **style.line(0))
        charts.responses(panels, flipped, titles, inputs.periods, label="after a fall, flipped", **style.line(1))
        panels[0].set_ylabel(selection.wrapped(selection.shock_title(simulation, shock)))
    style.shared_legend(figure)
    note = f"Deviations in levels, in the scenario {scenario}. To first order the two lines are the same."
    style.footnote(figure, [note])
    return figure
