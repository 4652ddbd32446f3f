"""Who gains and who loses, in the scenarios that have a baseline."""

import json
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.report import selection, style
from creditcycles.report.tables import Table

_COLUMNS = {
    "welfare_gain": "conditional",
    "welfare_gain_steady_state": "from the steady state",
    "welfare_gain_unconditional": "unconditional",
    "welfare_gain_error": "error",
}
_MOST_DECIMALS = 4  # no gain is known more finely
_BARS_TOGETHER = 0.8  # the height of one scenario's bars, where the scenarios are 1 apart
_INCHES_A_BAR = 0.25


def _baseline_of(simulation: xr.Dataset) -> str:
    return json.loads(simulation.attrs["calibrate"])["against"]["scenario"]


def _gains(inputs: Inputs[Settings]) -> pd.DataFrame:
    """A row for each scenario and agent."""
    rows = []
    for scenario, run in inputs.runs.items():
        if "agent" not in run.simulation.dims:  # it has no baseline
            continue
        for agent in run.simulation["agent"].values.tolist():
            gains = {column: run.simulation[name].sel(agent=agent).item() for name, column in _COLUMNS.items()}
            rows.append({"scenario": scenario, "against": _baseline_of(run.simulation), "agent": agent, **gains})
    if not rows:
        raise NoEquilibrium(Reason.INFEASIBLE, "no scenario with a baseline has an equilibrium")
    return pd.DataFrame(rows)


def table(inputs: Inputs[Settings], _: Sequence[str]) -> Table:
    """In print, one baseline is named once, in a note."""
    gains = _gains(inputs)
    gains.attrs["keys"] = 3
    printed = gains.copy()
    if gains["against"].nunique() == 1:
        simulation = inputs.runs[gains["scenario"][0]].simulation
        baseline = selection.name_title(simulation, gains["against"][0])
        printed = gains.drop(columns="against")
        printed.attrs = {"keys": 2, "notes": [f"Gains are over “{baseline}”."]}

    # The smallest conditional gain keeps two digits, and all columns line up with it.
    smallest = np.fmax(gains["conditional"].abs().min(), 10.0**-_MOST_DECIMALS)
    decimals = np.clip(1 - math.floor(math.log10(smallest)), 2, _MOST_DECIMALS)
    headings = {column: column.capitalize() for column in _COLUMNS.values()}
    printed.attrs["decimals"] = dict.fromkeys(headings.values(), int(decimals))
    return Table(gains, printed.rename(columns=headings))


def winners_and_losers(inputs: Inputs[Settings], _: Sequence[str]) -> Figure:
    """A bar for each agent's conditional gain, by scenario."""
    gains = _gains(inputs)
    simulation = inputs.runs[gains["scenario"][0]].simulation

    def title(name: str) -> str:
        return style.plain(selection.name_title(simulation, name))

    # One baseline is named once, on the axis.
    baselines = list(dict.fromkeys(gains["against"]))
    gains["label"] = gains["scenario"].map(title).map(selection.wrapped)
    if len(baselines) > 1:
        gains["label"] += "\nagainst " + gains["against"].map(title)
    labels = list(dict.fromkeys(gains["label"]))
    agents = list(dict.fromkeys(gains["agent"]))
    figure, (panel,) = style.panels(height=1.4 + _INCHES_A_BAR * (len(gains) + len(labels)))

    height = _BARS_TOGETHER / len(agents)
    for number, agent in enumerate(agents):
        own = gains[gains["agent"] == agent]
        places = np.array([labels.index(label) for label in own["label"]]) + height * (number - (len(agents) - 1) / 2)
        colour = style.COLOURS[number % len(style.COLOURS)]
        bars = panel.barh(places, own["conditional"], height, color=colour, label=title(agent))
        panel.bar_label(bars, fmt=lambda gain: f"{gain:.3g}".replace("-", "−"), padding=2, fontsize=7)
    panel.axvline(0, color=style.GREY, linewidth=0.7)
    panel.set_yticks(range(len(labels)), labels)
    panel.set_ylim(len(labels) - 0.5, -0.5)
    panel.margins(x=0.12)
    over = f" over “{title(baselines[0])}”" if len(baselines) == 1 else ""
    panel.set_xlabel(f"Welfare gain{over}, with the transition (percent of consumption)")
    style.shared_legend(figure)
    return figure
