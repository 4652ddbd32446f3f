"""The paper's Figures 2 to 5: lines are the converged solution, and markers the paper's method."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.papers.inputs import Inputs, Run
from creditcycles.report.style import footnote, line, panels, shared_legend

from ..parameters import Parameters
from .slices import LOAN, along_land, at_mean_productivity

LAND = "Land carried in, $h$ (share)"
MARKERS = "os^Dv"
METHODS = "Lines: converged. Markers: the paper's Galerkin method, at its nodes."
LABELS = {
    "b_next": ("Farmers' loan, $B^f$", "goods"),
    "h_next": ("Farmers' land, $H^f$", "share of all land"),
    "q": ("Land price, $Q$", "goods"),
    "n_f": ("Farmers' labour, $N^f$", "units of labour"),
    "n_g": ("Gatherers' labour, $N^g$", "units of labour"),
    "phi": (r"Expected cost of a loan, $\Phi$", "utils per good"),
    "lambda_g": (r"Gatherers' multiplier, $\lambda^g$", "utils per good"),
    "slack": (r"Cost of the ceiling, $\Pi$", "utils"),
    "R": ("Loan rate, $R$", "gross, per quarter"),
}


def _draw(axes: Axes, name: str, smooth: xr.Dataset, nodal: xr.Dataset, index: int, label: str) -> None:
    style = line(index)
    axes.plot(smooth["h"], smooth[name], label=label, **style)
    axes.plot(nodal["h"], nodal[name], MARKERS[index % len(MARKERS)], color=style["color"], fillstyle="none", mew=0.7)
    axes.set(title=LABELS[name][0], ylabel=LABELS[name][1], xlabel=LAND)


def _nodes(run: Run[Parameters]) -> np.ndarray:
    return run.solution["node_h"].values if "node_h" in run.solution.coords else np.array(run.p.mesh_h)


def _by_productivity(inputs: Inputs[Parameters], contents: Mapping[int, tuple[str, ...]]) -> tuple[Figure, list[Axes]]:
    coarse = inputs.runs["galerkin"]
    smooth = along_land(inputs.runs["baseline"])
    nodal = along_land(coarse, _nodes(coarse))
    figure, axes = panels(1, 3, height=2.7)
    for panel, names in contents.items():
        for name in names:
            for index, position in enumerate((0, 0.5, 1)):  # the lowest, the mean and the highest productivity
                curve, markers = (each.isel(A=int(position * (each.sizes["A"] - 1))) for each in (smooth, nodal))
                _draw(axes[panel], name, curve, markers, index, f"$A$ = {float(curve['A']):.2f}")
    shared_legend(figure)
    footnote(figure, [f"{METHODS} Loan carried in: {LOAN}."])
    return figure, axes


def figure2(inputs: Inputs[Parameters]) -> Figure:
    return _by_productivity(inputs, {0: ("b_next",), 1: ("h_next",), 2: ("q",)})[0]


def figure3(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = _by_productivity(inputs, {0: ("n_f", "n_g"), 1: ("phi",), 2: ("lambda_g",)})
    axes[0].set_title("Labour, $N^f$ and $N^g$")
    poorest = at_mean_productivity(inputs.runs["baseline"]).dropna("h").isel(h=20)
    for name, text, offset in (("n_f", "$N^f$", (8, 4)), ("n_g", "$N^g$", (-6, 10))):
        axes[0].annotate(text, (float(poorest["h"]), float(poorest[name])), offset, textcoords="offset points")
    return figure


def _with_and_without(inputs: Inputs[Parameters], names: tuple[str, ...]) -> Figure:
    figure, axes = panels(1, 3, height=2.8)
    for index, pair in enumerate((("baseline", "galerkin"), ("paper_ceiling", "galerkin_ceiling"))):
        fine, coarse = (inputs.runs[name] for name in pair)
        smooth = at_mean_productivity(fine)
        nodal = at_mean_productivity(coarse, _nodes(coarse))
        label = "No ceiling" if np.isinf(fine.p.usury_rate) else f"Ceiling {fine.p.usury_rate:g}"
        for panel, name in zip(axes, names, strict=True):
            _draw(panel, name, smooth, nodal, index, label)
    notes = [f"{METHODS} Mean A; b = {LOAN}."]
    unwilling = smooth["h"].values[smooth["mu"].values < 0]
    if unwilling.size:
        for panel in axes:
            panel.axvspan(unwilling[0], unwilling[-1], color="0.93", zorder=0)
        notes.append("Shaded: under the ceiling the credit multiplier is negative, so farmers would borrow less.")
    shared_legend(figure)
    footnote(figure, notes)
    return figure


def figure4(inputs: Inputs[Parameters]) -> Figure:
    return _with_and_without(inputs, ("slack", "q", "h_next"))


def figure5(inputs: Inputs[Parameters]) -> Figure:
    return _with_and_without(inputs, ("R", "n_f", "n_g"))
