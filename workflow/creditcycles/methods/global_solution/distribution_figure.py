"""The figure of each state's long-run distribution."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.names import SHOCK_STATE
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.moments import interval
from creditcycles.report import selection, style

TAIL = 1e-3  # of the distribution, left out at each end
_BINS = 40
_STILL = 1e-6  # a range this narrow, beside the level, is drawn as one bar
_AROUND_ONE_BAR = 0.05  # of the level, on each side


class Marginal(NamedTuple):
    mass: FloatArray  # of each node
    values: FloatArray  # of one state there

    def interval(self, tail: float) -> tuple[float, float]:
        return interval(self.mass, self.values, tail)


def has_mesh(run: Run[Settings]) -> bool:
    return "policy" in run.solution.data_vars


def runs_on_a_mesh(inputs: Inputs[Settings]) -> dict[str, Run[Settings]]:
    runs = {name: run for name, run in inputs.runs.items() if has_mesh(run)}
    if not runs:
        raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with method: global has a solution")
    return runs


def marginal(run: Run[Settings], state: str) -> Marginal:
    mass, values = xr.broadcast(run.simulation["distribution"].sum(SHOCK_STATE), run.simulation[state])
    return Marginal(mass.values.ravel(), values.values.ravel())


def axis_label(state: xr.DataArray) -> str:
    name = selection.short_name(state)
    unit = selection.unit(state)
    return style.plain(f"{name} ({unit})" if unit else name)


def _binned(distribution: Marginal, edges: FloatArray) -> FloatArray:
    """Each node's mass is spread to its neighbours, or bins would hold one node or two by turns."""
    nodes, position = np.unique(distribution.values, return_inverse=True)
    mass = np.bincount(position, distribution.mass)
    cumulative = np.cumsum(mass) - mass / 2
    return np.diff(np.interp(edges, nodes, cumulative, left=0, right=1))


def _bin_edges(distributions: list[Marginal]) -> FloatArray:
    ends = np.array([each.interval(TAIL) for each in distributions])
    low = ends.min()
    high = ends.max()
    if high - low > _STILL * abs(high):
        return np.linspace(low, high, _BINS + 1)
    # With an odd number of bins, the one value lies in the middle of one.
    return low + _AROUND_ONE_BAR * (abs(low) or 1) * np.linspace(-1, 1, _BINS + 2)


def draw_distributions(panel: Axes, runs: Mapping[str, Run[Settings]], state: str, sign: int = 1) -> None:
    """Of `sign` times the state, with a line for each run."""
    distributions = {}
    for name, run in runs.items():
        mass, values = marginal(run, state)
        distributions[name] = Marginal(mass, sign * values)
    edges = _bin_edges(list(distributions.values()))
    for index, (name, distribution) in enumerate(distributions.items()):
        sns.histplot(
            x=(edges[1:] + edges[:-1]) / 2,
            weights=100 * _binned(distribution, edges),
            bins=edges.tolist(),
            element="step",
            fill=False,
            label=name,
            ax=panel,
            **style.line(index),
        )
    first = next(iter(runs.values()))
    panel.set(xlabel=axis_label(first.simulation[state]), ylabel="Percent of periods")
    panel.locator_params("x", nbins=5)


def distributions(inputs: Inputs[Settings]) -> Figure:
    runs = runs_on_a_mesh(inputs)
    states = next(iter(runs.values())).solution["state"].values.tolist()
    figure, axes = style.grid(max(len(states), 1), 0.3)
    for panel, state in zip(axes, states, strict=False):
        draw_distributions(panel, runs, state)
    if not states:
        for index, (name, run) in enumerate(runs.items()):
            axes[0].plot(100 * run.simulation["distribution"], "o", color=style.line(index)["color"], label=name)
        axes[0].set(xlabel="State of the shocks, which is the model's only state", ylabel="Percent of periods")
    style.shared_legend(figure)
    return figure
