"""The table that every model file gets."""

import pandas as pd

from creditcycles.declarations import caveats
from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings

COLUMNS = {
    "steady_state": "Steady state",
    "mean": "Mean",
    "sd": "Standard deviation",
    "autocorrelation": "Autocorrelation",
}


def variables(inputs: Inputs[Settings]) -> pd.DataFrame:
    frames = []
    for scenario, run in inputs.runs.items():
        simulation = run.simulation
        names = {
            "Scenario": scenario,
            "Variable": simulation["variable"].values,
            "Meaning": simulation["long_name"].values,
        }
        # A file with a path and no variances has moments only for shocks of an assumed size.
        shown = ["steady_state"] if caveats.ASSUMPTION in simulation.attrs else COLUMNS
        numbers = {COLUMNS[name]: simulation[name].values for name in shown if name in simulation}
        frames.append(pd.DataFrame(names | numbers))
    table = pd.concat(frames, ignore_index=True)
    table = table[[*names, *(title for title in COLUMNS.values() if title in table)]]
    if table["Meaning"].equals(table["Variable"]):
        del table["Meaning"]
    table.attrs["keys"] = 2
    return table
