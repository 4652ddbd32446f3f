"""The tables that every paper gets: its scenarios side by side, and each sweep."""

from collections.abc import Sequence

import pandas as pd

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.report import selection


def scenarios(inputs: Inputs[Settings], _: Sequence[str]) -> pd.DataFrame:
    columns: dict[str, dict[str, float]] = {}
    for name, run in inputs.runs.items():
        column = columns[name] = {each: run.simulation[each].item() for each in selection.scalars(run.simulation)}
        if "fitted" in run.calibration:
            column |= {f"fitted {key}": value for key, value in run.calibration["fitted"].to_series().items()}
            column |= {f"target for {key}": value for key, value in run.calibration["target_value"].to_series().items()}
    rows = list(dict.fromkeys(row for column in columns.values() for row in column))
    return pd.DataFrame(columns, index=pd.Index(rows, name="result")).reset_index()


def sweep(inputs: Inputs[Settings], headline: Sequence[str]) -> pd.DataFrame:
    (data,) = inputs.sweeps.values()
    keys = selection.swept_keys(data)
    frame = data[[*selection.headline(data, headline), "status"]].to_dataframe(dim_order=keys).reset_index()
    # As text, so that a table of four digits still tells 1.0175 from 1.018.
    frame[keys] = frame[keys].map(lambda value: f"{value:.7g}" if isinstance(value, float) else value)
    frame.attrs["keys"] = min(len(keys), 3)
    return frame
