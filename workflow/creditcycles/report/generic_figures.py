"""The figures that every paper gets: its scenarios side by side, each sweep, and those that its YAML file names."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.report import comparison, plotting, selection


def responses(inputs: Inputs[Settings], headline: Sequence[str]) -> Figure:
    """To every shock. A model without shocks gets its headline scalars."""
    runs = {name: run.simulation for name, run in inputs.runs.items()}
    if responding := {name: data for name, data in runs.items() if "irf" in data}:
        return comparison.responses(responding, None, None, inputs.periods)
    return comparison.scalars(runs, selection.headline(next(iter(runs.values())), headline))


def paths(inputs: Inputs[Settings]) -> Figure:
    if not (runs := {name: run.simulation for name, run in inputs.runs.items() if "path" in run.simulation}):
        raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with method: linear has a path")
    return comparison.paths(runs, None, inputs.periods)


def chosen(
    inputs: Inputs[Settings], headline: Sequence[str], variables: Sequence[str] | None = None, shock: str | None = None
) -> Figure:
    if inputs.sweeps:
        return plotting.of_sweep(next(iter(inputs.sweeps.values())), variables, shock, inputs.periods, headline)[0]
    runs = {name: run.simulation for name, run in inputs.runs.items()}
    return comparison.compare(runs, variables, shock, inputs.periods, headline)[0]
