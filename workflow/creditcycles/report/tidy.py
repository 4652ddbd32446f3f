"""Results as data frames with one observation a row, which Excel and Stata take as they are."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.report import scales, selection
from creditcycles.report.cells import without_formulas
from creditcycles.report.presentation import presentation_of
from creditcycles.words import unknown

MOST_ROWS = 20_000_000
_RESPONSES = ("irf", "irf_negative")
_DEVIATIONS = (*_RESPONSES, "sd", "risk_correction")
_LEVELS = ("path", "mean")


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
        from creditcycles.report import sensitivity  # late: it draws too, and matplotlib is slow to load

        return without_formulas(sensitivity.tidy(data))
    if selection.is_a_path(data):
        return of_stages({"": data}, "path")
    if "stage" in data.attrs and "status" not in data:
        return of_stages({data.attrs["stage"]: data}, None)
    return without_formulas(_by_point(data))


def _scales(data: xr.Dataset, result: str) -> dict[str, scales.Scale]:
    """Of each variable. A path is measured from where it starts, as its figure is."""
    found = {}
    for name in data["variable"].values.tolist():
        if result in _RESPONSES:
            (found[name],) = scales.of_responses([(data, name)])
        elif result == "path":
            found[name] = scales.of_path(data, name)
        else:
            found[name] = scales.scale_of(data, name)
    return found


def _in_percent(frame: pd.DataFrame, data: xr.Dataset) -> pd.DataFrame:
    """With each variable on its own scale, which a further column names."""
    results = [column for column in frame.columns if column in (*_DEVIATIONS, *_LEVELS)]
    if "variable" not in frame or not results or "status" in data:
        allowed = ", ".join((*_DEVIATIONS, *_LEVELS))
        raise ParameterError(f"table: `percent` applies to `rows` and `columns`, or to a run's or a path's {allowed}.")
    result = results[0]
    frame = frame.drop(columns=results[1:]).assign(unit="")
    for name, scale in _scales(data, result).items():
        rows = frame["variable"] == name
        if result in _DEVIATIONS:
            frame.loc[rows, result] = scale.of_deviations(frame.loc[rows, result])
            frame.loc[rows, "unit"] = scale.unit_of_deviations
        else:
            frame.loc[rows, result] = scale.of_levels(frame.loc[rows, result])
            frame.loc[rows, "unit"] = scale.unit_of_levels
    return frame


def presented(frame: pd.DataFrame, data: xr.Dataset, *, in_percent: bool, in_words: bool) -> pd.DataFrame:
    """A tidy table of this data, on the scales or with the labels that the data carries."""
    if in_percent:
        frame = _in_percent(frame, data)
    if in_words:
        labels = presentation_of(data).labels
        texts = [column for column in frame.columns if frame[column].dtype.kind in "OUT"]
        frame = frame.replace(dict.fromkeys(texts, labels)).rename(columns=labels)
    return without_formulas(frame)
