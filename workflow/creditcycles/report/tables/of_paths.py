"""A table of paths: a row for each variable, a column for each of some periods, and a block for each path."""

from collections.abc import Mapping, Sequence

import pandas as pd

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import ParameterError
from creditcycles.report import scales, selection
from creditcycles.report.presentation import LEVEL, POINTS
from creditcycles.report.shown_paths import Line, Paths, ShownPaths
from creditcycles.report.tables import GROUPING

_USUAL_PERIODS = (1, 2, 4, 8, 20)


def _periods(paths: Paths, columns: Sequence[str] | None) -> list[int]:
    """Those that were asked for, or else some that all the paths have."""
    shared = set.intersection(*(set(data["period"].values.tolist()) for data in paths.values()))
    if not columns:
        return [period for period in _USUAL_PERIODS if period in shared] or sorted(shared)[: len(_USUAL_PERIODS)]
    periods = list(map(int, columns))
    for label, data in paths.items():
        for period in periods:
            if period not in data["period"]:
                raise ParameterError(f"columns: {label} has no period {period}. Give it more `periods`.")
    return periods


def _short_unit(scale: scales.Scale) -> str:
    return {LEVEL: "level", POINTS: "points", scales.LOG: "100 × log"}.get(scale.kind, "%")


def _title_of_the_units(lines_by_row: Sequence[Mapping[str, Line]]) -> str:
    changes = [line.scale for lines in lines_by_row for line in lines.values() if line.scale.kind != LEVEL]
    return f"Unit (changes are from {changes[0].origin})" if changes else "Unit"


def of_paths(paths: Paths, rows: Sequence[str] | None, columns: Sequence[str] | None) -> pd.DataFrame:
    """Its numbers are those that the paths' figure draws."""
    shown = ShownPaths(selection.by_title(paths))
    periods = _periods(shown.paths, columns)
    lines_by_row = [shown.lines(name) for name in rows or shown.default_variables]
    cells = []
    for title in shown.paths:
        for lines in lines_by_row:
            data, name, scale = lines[title]
            numbers = scale.of_levels(data["path"].sel(variable=name, period=periods))
            cells.append([title, selection.title(data, name), _short_unit(scale), *numbers])
    time = selection.time_title(next(iter(paths.values())))
    headers = [GROUPING, "Variable", _title_of_the_units(lines_by_row), *(f"{time} {period}" for period in periods)]
    frame = pd.DataFrame(cells, columns=headers)
    if len(paths) == 1:
        frame = frame.drop(columns=GROUPING)
    frame.attrs.update(keys=frame.shape[1] - len(periods), notes=shown.notes, is_in_words=True)
    return frame


def table(
    inputs: Inputs[Settings], headline: Sequence[str], rows: Sequence[str] | None, columns: Sequence[str] | None
) -> pd.DataFrame:
    """Of some entries of the `paths` section. It takes the arguments of every table of the user's own."""
    return of_paths(inputs.paths, rows, columns)
