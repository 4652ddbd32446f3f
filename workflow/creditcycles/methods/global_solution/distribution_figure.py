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
_MOST_PANELS = 9
_STILL = 1e-6  # a range this narrow, beside the level, is drawn as one bar
_AROUND_ONE_BAR = 0.05  # of the level, on each side


class Marginal(NamedTuple):
    mass: FloatArray  # of each node, or of each quantile
    values: FloatArray  # of one state there

    def interval(self, tail: float) -> tuple[float, float]:
        return interval(self.mass, self.values, tail)


def is_global(run: Run[Settings]) -> bool:
    return "chain_level" in run.solution.data_vars


def global_runs(inputs: Inputs[Settings]) -> dict[str, Run[Settings]]:
    runs = {name: run for name, run in inputs.runs.items() if is_global(run)}
    if not runs:
        raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with method: global has a solution")
    return runs


def marginal(run: Run[Settings], state: str) -> Marginal:
    """A regression's quantiles are finer than the mesh that it is shown on, if it has one."""
    if "state_quantile" in run.simulation:
        quantiles = run.simulation["state_quantile"].sel(state=state).values
        return Marginal(np.full(len(quantiles), 1 / len(quantiles)), quantiles)
    mass, values = xr.broadcast(run.simulation["distribution"].sum(SHOCK_STATE), run.simulation[state])
    return Marginal(mass.values.ravel(), values.values.ravel())


def axis_label(simulation: xr.Dataset, state: str) -> str:
    """`state` is named as the solution's coordinate has it, such as b_lag."""
    if state not in simulation.coords:
        return style.plain(f"{selection.title(simulation, state.removesuffix('_lag'))}, carried in")
    name = selection.short_name(simulation[state])
    unit = selection.unit(simulation[state])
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
            label=selection.name_title(runs[name].simulation, name),
            ax=panel,
            **style.line(index),
        )
    first = next(iter(runs.values()))
    panel.set(xlabel=selection.wrapped(axis_label(first.simulation, state)), ylabel="Percent of periods")
    panel.locator_params("x", nbins=5)


def _draw_the_shocks(panel: Axes, runs: Mapping[str, Run[Settings]]) -> None:
    for index, (name, run) in enumerate(runs.items()):
        label = selection.name_title(run.simulation, name)
        panel.plot(100 * run.simulation["distribution"], "o", color=style.line(index)["color"], label=label)
    panel.set(xlabel="State of the shocks, which is the model's only state", ylabel="Percent of periods")


def distributions(inputs: Inputs[Settings]) -> Figure:
    runs = global_runs(inputs)
    states = next(iter(runs.values())).solution["state"].values.tolist()
    drawn = states[:_MOST_PANELS]
    figure, axes = style.grid(max(len(drawn), 1), 0.3)
    for panel, state in zip(axes, drawn, strict=False):
        draw_distributions(panel, runs, state)
    if not states:
        _draw_the_shocks(axes[0], runs)
    style.shared_legend(figure)
    if len(drawn) < len(states):
        style.footnote(figure, [f"The first {len(drawn)} of the model's {len(states)} states."])
    return figure
