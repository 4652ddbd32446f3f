"""Results as data frames with one observation a row, which Excel and Stata take as they are."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.report import selection, sensitivity
from creditcycles.words import unknown

MOST_ROWS = 20_000_000


def _long(values: xr.DataArray) -> pd.DataFrame:
    if values.size > MOST_ROWS:
        raise ParameterError(
            f"table: {values.name} has {values.size:,} values. Select a part of it first, with .sel()."
        )
    if not values.dims:
        return pd.DataFrame({values.name: [values.item()]})
    return values.drop_vars(["long_name", "shock_long_name"], errors="ignore").to_dataframe().reset_index()


def of_stages(stages: Mapping[str, xr.Dataset], name: str | None) -> pd.DataFrame:
    """A name that several stages have is the last one's."""
    if name is None:
        rows = [
            (stage, each, float(data[each]), data[each].long_name, data[each].units)
            for stage, data in stages.items()
            for each in selection.scalars(data)
        ]
        return pd.DataFrame(rows, columns=["stage", "name", "value", "meaning", "unit"])
    known = {str(each): values for data in stages.values() for each, values in data.items()}
    if name not in known:
        arrays = [each for each, values in known.items() if values.dims]
        raise ParameterError(f"table: {unknown('result', name, known, arrays)}")
    return _long(known[name])


def of_dataset(data: xr.Dataset, name: str | None) -> pd.DataFrame:
    """A sweep's scalars with a row for each point; likewise histories, policies and the paths around an event."""
    if name is not None:
        return of_stages({"": data}, name)
    if "total_order" in data:
        return sensitivity.tidy(data)
    if "stage" in data.attrs and "status" not in data:
        return of_stages({data.attrs["stage"]: data}, None)
    dims = data["status" if "status" in data else next(iter(data))].dims
    kept = data[[each for each, values in data.items() if values.dims == dims]]
    return kept.to_dataframe(dims).reset_index() if dims else pd.DataFrame([{k: v.item() for k, v in kept.items()}])
