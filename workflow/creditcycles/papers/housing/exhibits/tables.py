"""The rules side by side."""

import pandas as pd

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, Run, require
from creditcycles.report import gains

ROWS = {"y": "Output", "q": "House price", "b": "Credit", "cb": "Consumption of borrowers"}
COLUMNS = {
    "passive": "Fixed cap, second order",
    "passive_piecewise": "Fixed cap, piecewise",
    "lean": "Leaning, second order",
    "lean_piecewise": "Leaning, piecewise",
}


def slack_share(run: Run[FileSettings]) -> float:
    """How often the limit is slack. A method that keeps it binding says how often its multiplier is negative."""
    if "binding_frequency" in run.simulation:
        return 1 - float(run.simulation["binding_frequency"][0])
    return float(require(run.simulation, "violation_frequency", "a constraint")[0])


def _column(run: Run[FileSettings]) -> dict[str, float]:
    steady = run.simulation["steady_state"]
    mean = 100 * (require(run.simulation, "mean", "a method beyond first order") / steady - 1)
    sd = 100 * run.simulation["sd"] / steady
    column = {f"{title}: mean, % from steady state": float(mean.sel(variable=name)) for name, title in ROWS.items()}
    column |= {f"{title}: standard deviation, %": float(sd.sel(variable=name)) for name, title in ROWS.items()}
    column["Multiplier at or below zero, % of quarters"] = 100 * slack_share(run)
    return column


def global_gains(inputs: Inputs[FileSettings]) -> pd.DataFrame:
    return gains.table(inputs, ())


def rules(inputs: Inputs[FileSettings]) -> pd.DataFrame:
    table = pd.DataFrame({title: _column(inputs.runs[scenario]) for scenario, title in COLUMNS.items()})
    return table.rename_axis("Quantity").reset_index()
