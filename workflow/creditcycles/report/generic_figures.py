"""The figures that every paper gets: its scenarios side by side, each sweep, and those that its YAML file names."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.report import comparison, plotting, selection


def _simulations(inputs: Inputs[Settings]) -> dict[str, xr.Dataset]:
    return selection.by_title({name: run.simulation for name, run in inputs.runs.items()})


def responses(inputs: Inputs[Settings], headline: Sequence[str]) -> Figure:
    """To every shock that moves anything. A model without shocks gets its headline scalars."""
    runs = _simulations(inputs)
    responding = {name: data for name, data in runs.items() if "irf" in data}
    if responding:
        return comparison.responses(responding, None, None, inputs.periods)
    first = next(iter(runs.values()))
    return comparison.scalars(runs, selection.headline(first, headline))


def paths(inputs: Inputs[Settings]) -> Figure:
    runs = {name: data for name, data in _simulations(inputs).items() if "path" in data}
    if not runs:
        raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with a path has an equilibrium")
    return comparison.paths(runs, None, inputs.periods)


def chosen(
    inputs: Inputs[Settings], headline: Sequence[str], variables: Sequence[str] | None = None, shock: str | None = None
) -> Figure:
    """What a parameter file chooses to show of a sweep, or else of some scenarios."""
    if inputs.sweeps:
        (sweep,) = inputs.sweeps.values()
        figure, _ = plotting.of_sweep(sweep, variables, shock, inputs.periods, headline)
    else:
        figure, _ = comparison.compare(_simulations(inputs), variables, shock, inputs.periods, headline)
    return figure
