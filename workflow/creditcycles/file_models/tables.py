"""The table that every model file gets."""

import pandas as pd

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
        numbers = {title: simulation[name].values for name, title in COLUMNS.items() if name in simulation}
        frames.append(pd.DataFrame(names | numbers))
    table = pd.concat(frames, ignore_index=True)
    table = table[[*names, *(title for title in COLUMNS.values() if title in table)]]
    if table["Meaning"].equals(table["Variable"]):
        del table["Meaning"]
    table.attrs["keys"] = 2
    return table
