"""The figure of what `optimise` found: the objective around its best point."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import SOLVED
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import named_results, selection, style

_UNNAMED = "Objective"  # the label of one that is more than a single result
_GAP_MARK_HEIGHT = 0.04  # as a share of the panel
_FAR_OUT = 10  # a value that falls short of the best by this many times the typical shortfall is left off the scale
_SAME_POINT = 1e-3  # points nearer than this share of the range count once towards what is typical


def _key(calibration: xr.Dataset, name: str) -> xr.DataArray:
    """A free key with the labels that it would have as the axis of a sweep."""
    about = calibration.sel(free=name)
    labels = {label: about[f"free_{label}"].item() for label in ("long_name", "symbol", "units")}
    return xr.DataArray(about["tried"].values, name=name, attrs={**calibration.attrs, **labels})


def _keep_the_peak_in_view(panel: Axes, x: FloatArray, objective: FloatArray, best: float) -> None:
    """Beside an explosive region the objective can be so bad that all the rest would look flat."""
    is_distinct = np.diff(x, prepend=-np.inf) > _SAME_POINT * np.ptp(x)
    shortfalls = np.abs(objective - best)
    typical = np.nanpercentile(np.append(shortfalls[is_distinct], 0), 75)
    if typical > 0 and np.nanmax(shortfalls) > _FAR_OUT * typical:
        shown = objective[shortfalls <= _FAR_OUT * typical]
        margin = 0.1 * np.ptp(shown)
        panel.set_ylim(shown.min() - margin, shown.max() + margin)


def _draw_along(panel: Axes, calibration: xr.Dataset, name: str, ylabel: str) -> None:
    others_are_best = (calibration["tried"] == calibration["fitted"]).drop_sel(free=name).all("free")
    line = calibration.sel(free=name).isel(trial=others_are_best.values).sortby("tried")
    x = line["tried"].values
    is_solved = (line["tried_status"] == SOLVED).values
    objective = np.where(is_solved, line["tried_objective"], np.nan)
    best = float(line["objective_value"])

    panel.plot(x, objective, marker=".", label="points tried", **style.line(0))
    panel.plot(float(line["fitted"]), best, "o", color=style.COLOURS[1], markersize=5, label="best")
    near_best = (float(line["near_best_from"]), float(line["near_best_to"]))
    panel.axvspan(*near_best, color=style.COLOURS[0], alpha=0.12, linewidth=0, label="within 1% of the best")
    if not is_solved.all():
        heights = np.full((~is_solved).sum(), _GAP_MARK_HEIGHT)
        on_the_panel = panel.get_xaxis_transform()
        panel.plot(x[~is_solved], heights, "x", color=style.GREY, transform=on_the_panel, label="no equilibrium")
    _keep_the_peak_in_view(panel, x, objective, best)
    panel.set_xlabel(style.with_subscripts(selection.wrapped(selection.axis_label(_key(calibration, name)), 40)))
    panel.set_ylabel(ylabel)


def _objective_label(simulation: xr.Dataset, formula: str) -> str:
    """A single result is named, with its unit. A longer formula is left to the note."""
    term = named_results.term_of(simulation, formula)
    if term is None:
        return _UNNAMED
    unit = selection.unit(simulation[term.name]) if term.name in simulation else ""
    title = named_results.title(simulation, formula)
    return style.plain(f"{title}\n({unit})" if unit else title)


def draw_objective(calibration: xr.Dataset, ylabel: str = _UNNAMED) -> Figure:
    """A panel for each free key, with the others held at their best."""
    keys = calibration["free"].values.tolist()
    figure, axes = style.grid(len(keys), extra_height=0.7, per_row=2)
    for panel, name in zip(axes, keys, strict=True):
        _draw_along(panel, calibration, name, ylabel)
    style.shared_legend(figure)

    objective = calibration["objective_value"]
    best = ", ".join(f"{value:.3g}" for value in calibration["fitted"].values)
    note = f"The search {objective.attrs['sense']}s the objective. Its best is {float(objective):.4g}, at {best}."
    if ylabel == _UNNAMED:
        note += f" The objective is {objective.attrs['formula']}."
    if len(keys) > 1:
        note += " Each panel holds the other parameters at their best."
    style.footnote(figure, [note])
    return figure


def objective(inputs: Inputs[Settings], _: Sequence[str]) -> Figure:
    (run,) = inputs.runs.values()
    formula = run.calibration["objective_value"].attrs["formula"]
    return draw_objective(run.calibration, _objective_label(run.simulation, formula))
