"""The figure of a nonlinear solution that sets the response to a rise beside the response to a fall."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.report import charts, scales, selection, style

# More would not fit on a page.
_MOST_SHOCKS = 4
_MOST_VARIABLES = 3


def _draw_rise_and_fall(panel: Axes, simulation: xr.Dataset, shock: str, name: str, periods: int | None) -> None:
    (scale,) = scales.of_responses([(simulation, name)])
    drawn = simulation.sel(shock=shock).isel(period=slice(periods))
    rise = charts.response_on_scale(drawn["irf"], name, scale)
    fall = charts.response_on_scale(drawn["irf_negative"], name, scale)
    panel.plot(drawn["period"], rise, label="After a rise", **style.line(0))
    panel.plot(drawn["period"], -fall, label="After a fall, flipped", **style.line(1))
    panel.set_ylabel(style.plain(scale.axis_of_deviations))
    charts.time_axis(panel, simulation)
    style.zero_line(panel)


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

    figure, blocks = style.blocks(len(shocks), len(variables), extra_height=0.2)
    for (block, axes), shock in zip(blocks, shocks, strict=True):
        for panel, (name, title) in zip(axes, variables, strict=True):
            _draw_rise_and_fall(panel, simulation, shock, name, inputs.periods)
            panel.set_title(style.plain(title))
        style.block_heading(block, selection.shock_title(simulation, shock))
    style.shared_legend(figure)
    note = f"Scenario: {selection.name_title(simulation, scenario)}. To first order the two lines are the same."
    style.footnote(figure, [note])
    return figure
