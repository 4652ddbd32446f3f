"""Results as data frames with one observation a row, which Excel and Stata take as they are."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.report import selection, sensitivity
from creditcycles.report.cells import without_formulas
from creditcycles.words import unknown

MOST_ROWS = 20_000_000


def _scalars(stages: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    rows = []
    for stage, data in stages.items():
        for name in selection.scalars(data):
            scalar = data[name]
            rows.append((stage, name, float(scalar), scalar.long_name, scalar.units))
    return pd.DataFrame(rows, columns=["stage", "name", "value", "meaning", "unit"])


def _one_result(stages: Mapping[str, xr.Dataset], name: str) -> pd.DataFrame:
    """With a column for each of its dimensions. A name that several stages have is the last one's."""
    known = {str(each): values for data in stages.values() for each, values in data.items()}
    if name not in known:
        arrays = [each for each, values in known.items() if values.dims]
        raise ParameterError(f"table: {unknown('result', name, known, arrays)}")
    values = known[name]
    if values.size > MOST_ROWS:
        raise ParameterError(f"table: {name} has {values.size:,} values. Select a part of it first, with .sel().")
    if not values.dims:
        return pd.DataFrame({name: [values.item()]})
    return values.drop_vars(["long_name", "shock_long_name"], errors="ignore").to_dataframe().reset_index()


def _by_point(data: xr.Dataset) -> pd.DataFrame:
    """A row for each point of a sweep, or else for each value of the first result."""
    leading = "status" if "status" in data else next(iter(data))
    dims = data[leading].dims
    kept = data[[name for name, values in data.items() if values.dims == dims]]
    if not dims:
        return pd.DataFrame([{name: values.item() for name, values in kept.items()}])
    return kept.to_dataframe(dims).reset_index()


def of_stages(stages: Mapping[str, xr.Dataset], name: str | None) -> pd.DataFrame:
    """One result of a run, or by default its scalars."""
    return without_formulas(_scalars(stages) if name is None else _one_result(stages, name))


def of_scenarios(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables of several runs as one, with their labels in the first column."""
    joined = pd.concat(frames, names=["scenario", None])
    return without_formulas(joined.reset_index("scenario").reset_index(drop=True))


def of_dataset(data: xr.Dataset, name: str | None) -> pd.DataFrame:
    """A sweep's scalars with a row for each point; likewise histories, policies and the paths around an event."""
    if name is not None:
        return of_stages({"": data}, name)
    if selection.is_a_sensitivity(data):
        return without_formulas(sensitivity.tidy(data))
    if "stage" in data.attrs and "status" not in data:
        return of_stages({data.attrs["stage"]: data}, None)
    return without_formulas(_by_point(data))
