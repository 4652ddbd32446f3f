"""The tables that every paper gets: its scenarios side by side, and each sweep."""

from collections.abc import Sequence

import pandas as pd

from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import Settings
from creditcycles.report import named_results, selection
from creditcycles.report.tables import Table, chosen


def _numbers_of(run: Run[Settings]) -> dict[str, float]:
    numbers = {name: run.simulation[name].item() for name in selection.scalars(run.simulation)}
    if "fitted" in run.calibration:
        for key, value in run.calibration["fitted"].to_series().items():
            numbers[f"fitted {key}"] = value
    if "near_best_from" in run.calibration:
        numbers["best objective"] = run.calibration["objective_value"].item()
        for end in ("from", "to"):
            for key, value in run.calibration[f"near_best_{end}"].to_series().items():
                numbers[f"{key} within 1% of the best, {end}"] = value
    if "target_value" in run.calibration:
        for name, value in run.calibration["target_value"].to_series().items():
            numbers[f"target for {name}"] = value
    return numbers


def scenarios(inputs: Inputs[Settings], _: Sequence[str]) -> pd.DataFrame:
    columns = {name: _numbers_of(run) for name, run in inputs.runs.items()}
    rows = list(dict.fromkeys(row for column in columns.values() for row in column))
    frame = pd.DataFrame(columns, index=pd.Index(rows, name="result")).reset_index()
    frame.attrs["notes"] = ["A result that names no unit is in the model's own units, and not in percent."]
    return frame


def fit(inputs: Inputs[Settings], _: Sequence[str]) -> pd.DataFrame:
    """Of a calibration to more targets than keys."""
    (run,) = inputs.runs.values()
    calibration = run.calibration
    wanted = calibration["target_value"]
    reached = calibration["target_reached"]
    columns = {
        "target": calibration["target"],
        "asked for": wanted,
        "reached": reached,
        "miss": reached - wanted,
        "miss (%)": 100 * (reached - wanted) / abs(wanted.where(wanted != 0)),
        "weight": calibration["target_weight"],
    }
    return pd.DataFrame({name: column.values for name, column in columns.items()})


def sweep(inputs: Inputs[Settings], headline: Sequence[str]) -> Table:
    """Programs get the stored numbers under their names, and readers those of the sweep's figure."""
    (data,) = inputs.sweeps.values()
    keys = selection.swept_keys(data)
    gains = named_results.gains(data)
    columns = [*gains, *selection.headline(data, headline), "status"]
    frame = named_results.with_formulas(data, gains)[columns].to_dataframe(dim_order=keys).reset_index()
    # As text, so that a table of four digits still tells 1.0175 from 1.018.
    frame[keys] = frame[keys].map(lambda value: f"{value:.7g}" if isinstance(value, float) else value)
    return Table(frame, chosen.of_sweep(data, chosen.columns_of_sweep(data, None, headline)))
