"""A table whose rows and columns the user chooses. It has one of three shapes:

- results in rows, such as sd(y), and a column for each scenario;
- variables in rows, and in the columns what to take of each, such as sd, with a block for each scenario;
- a row for each point of a sweep, and results in the columns.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles.analysis.formulas import Term, is_a_formula, parse
from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.errors import SOLVED, ParameterError
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import named_results, scales, selection, vocabulary, wording
from creditcycles.report.presentation import LEVEL
from creditcycles.report.tables import GROUPING
from creditcycles.words import listed

WITH_OUTPUT = "corr_output"  # as `cc.moments` calls the correlation with output
_USUAL_MOMENTS = ("mean", "sd", "autocorrelation", WITH_OUTPUT)
_ROUNDING = 1e-11  # beside the largest number of a column
_MOST_KEYS_REPEATED = 3  # in each piece of a table that is too wide for the page

Names = Sequence[str] | None
Simulations = Mapping[str, xr.Dataset]  # by the name of their scenario


class Shape(NamedTuple):
    rows: list[str]
    columns: list[str]  # empty where the columns are the scenarios

    @property
    def results(self) -> list[str]:
        if not self.columns:
            return self.rows
        return [result_in(row, column) for row in self.rows for column in self.columns]


def _column_term(column: str) -> Term:
    if column == WITH_OUTPUT:
        return Term("correlation", "output")
    term = parse(column).lone_term
    if term is None:
        raise ParameterError(
            f"columns: '{column}' is arithmetic. A column says what to take of each row, such as sd, mean or "
            "correlation(y). Write arithmetic as a row, and leave `columns` out."
        )
    return term


def result_in(row: str, column: str) -> str:
    """The row joins what the column has in its brackets: y and correlation(c) give correlation(c, y)."""
    term = _column_term(column)
    options = [each for each in term.arguments if "=" in each]
    names = [each for each in term.arguments if each not in options]
    return f"{term.name}({', '.join([*names, row, *options])})"


def _own_variable(data: xr.Dataset, name: str) -> str | None:
    variables = data["variable"].values.tolist() if "variable" in data.coords else []
    own = name if name in variables else vocabulary.common(data).get(name)
    return own if own in variables else None


def _as_a_result(data: xr.Dataset, name: str) -> str:
    """A variable alone means its steady state, and a common name the scalar that it stands for."""
    scalars = selection.scalars(data)
    if name in scalars or is_a_formula(name):
        return name
    if vocabulary.common(data).get(name) in scalars:
        return vocabulary.common(data)[name]
    return f"steady_state({name})" if _own_variable(data, name) else name


def shape_of(data: xr.Dataset, rows: Names, columns: Names, headline: Sequence[str]) -> Shape:
    """Of a table of scenarios, of which `data` is the first's simulation. What is not given is filled in."""
    has_variables = "variable" in data.coords
    if columns and not rows and not has_variables:
        raise ParameterError("columns: this model has no variables to take them of. Name its results as `rows`.")
    if not rows and not columns and "sd" not in data:
        return Shape(selection.headline(data, headline), [])
    rows = list(rows or selection.leading_variables(data)[: selection.MOST])
    if columns:
        return Shape(rows, list(columns))
    if all(_own_variable(data, row) for row in rows):
        has_output = "output" in vocabulary.common(data)
        return Shape(rows, [each for each in _USUAL_MOMENTS if has_output or each != WITH_OUTPUT])
    return Shape([_as_a_result(data, row) for row in rows], [])


def columns_of_sweep(sweep: xr.Dataset, columns: Names, headline: Sequence[str]) -> list[str]:
    if not columns:
        return named_results.main_results_of_sweep(sweep, headline)[0]
    return [_as_a_result(sweep, name) for name in columns]


def _finished(frame: pd.DataFrame, keys: int, notes: Sequence[str]) -> pd.DataFrame:
    frame.attrs.update(keys=keys, notes=list(dict.fromkeys(notes)), is_in_words=True)
    return frame


def _notes(simulations: Simulations, shape: Shape) -> list[str]:
    return [note for data in simulations.values() for note in named_results.notes_on_simulation(data, shape.results)]


def _across_scenarios(simulations: Simulations, name: str) -> dict[str, xr.DataArray]:
    """One result on one scale, in the scenarios that have it."""
    having = {title: data for title, data in simulations.items() if name in data}
    return dict(zip(having, named_results.as_shown_together([(data, name) for data in having.values()]), strict=True))


def _results_by_scenario(simulations: Simulations, shape: Shape) -> pd.DataFrame:
    rows = []
    for name in shape.rows:
        shown = _across_scenarios(simulations, name)
        first = next(iter(shown.values()))
        numbers = [float(shown[title]) if title in shown else np.nan for title in simulations]
        rows.append([first.long_name, first.units, *numbers])
    frame = pd.DataFrame(rows, columns=["Result", "Unit", *simulations])
    if not frame.iloc[:, 1].any():
        return _finished(frame.iloc[:, [0, *range(2, frame.shape[1])]], 1, _notes(simulations, shape))
    return _finished(frame, 2, _notes(simulations, shape))


def _column_title(simulations: Simulations, column: str, shown_unit: str) -> str:
    term = _column_term(column)
    having = [data for data in simulations.values() if term.name in data]
    data = (having or list(simulations.values()))[0]
    own = selection.label(data, column)
    if own:
        return own
    title = named_results.result_title(data, term.name)
    for argument in term.arguments:
        subject = named_results.subject_title(data, argument)
        if term.name == "correlation" and "=" not in argument:
            title += f" with {wording.within_a_sentence(subject)}"
        else:
            title += f", {wording.within_a_sentence(subject)}"
    unit = "" if term.name in named_results.SCALED_RESULTS else shown_unit
    return f"{title} ({unit})" if unit else title


def _scaled_columns(simulations: Simulations, shape: Shape) -> dict[str, str]:
    """For each row, the unit of its standard deviation, and of its mean if that is measured from the steady state."""
    units = {}
    for row in shape.rows:
        for column in shape.columns:
            name = result_in(row, column)
            found = [named_results.scale_of_result(data, name) for data in simulations.values() if name in data]
            agreed = scales.on_one_axis([each for each in found if each])
            if agreed and (agreed[0].kind != LEVEL or _column_term(column).name == "sd"):
                units[row] = agreed[0].unit_of_deviations
    return units


def _columns_with_the_unit(simulations: Simulations, shape: Shape) -> dict[int, str]:
    """By position, in a word. The others are levels or pure numbers."""
    data = next(iter(simulations.values()))
    scaled = {}
    for position, column in enumerate(shape.columns):
        found = [named_results.scale_of_result(data, result_in(row, column)) for row in shape.rows]
        name = _column_term(column).name
        if name == "sd" or any(each and each.kind != LEVEL for each in found):
            title = wording.within_a_sentence(named_results.result_title(data, name))
            scaled[position] = "s.d." if name == "sd" else title
    return scaled


def _row_title(data: xr.Dataset, row: str) -> str:
    title = named_results.subject_title(data, row)
    return wording.in_words(title) if title == row and not _own_variable(data, row) else title


def _variables_by_statistic(simulations: Simulations, shape: Shape) -> pd.DataFrame:
    first = next(iter(simulations.values()))
    shown = {name: _across_scenarios(simulations, name) for name in shape.results}
    units = _scaled_columns(simulations, shape)
    rows = []
    # A scenario that has none of the results, as a baseline has no gains, gets no block.
    titles = [title for title in simulations if any(title in shown[name] for name in shape.results)]
    for title in titles:
        for row in shape.rows:
            numbers = [float(shown[result_in(row, column)].get(title, np.nan)) for column in shape.columns]
            rows.append([title, _row_title(first, row), *numbers])
    are_variables = any(_own_variable(first, row) for row in shape.rows)
    headers = [GROUPING, "Variable" if are_variables else "Name"]
    for column in shape.columns:
        example = next(iter(shown[result_in(shape.rows[0], column)].values()))
        headers.append(_column_title(simulations, column, example.units))
    frame = pd.DataFrame(rows, columns=headers)
    if len(simulations) == 1:
        frame = frame.iloc[:, 1:]
    keys = frame.shape[1] - len(shape.columns)
    scaled = _columns_with_the_unit(simulations, shape)
    if units and scaled:
        # It follows the numbers that it applies to, so that nobody reads it as the unit of a mean.
        header = f"Unit of {listed(dict.fromkeys(scaled.values()))}"
        frame.insert(keys + max(scaled) + 1, header, [units.get(row, "") for row in shape.rows] * len(titles))
    return _finished(frame, keys, _notes(simulations, shape))


def of_scenarios(simulations: Simulations, shape: Shape) -> pd.DataFrame:
    """`simulations` are by title. Each of the shape's results must be a scalar of one of them at least."""
    if shape.columns:
        return _variables_by_statistic(simulations, shape)
    return _results_by_scenario(simulations, shape)


def _key_text(key: xr.DataArray, value: object) -> object:
    """A number becomes text, so that a table of four digits still tells 1.0175 from 1.018."""
    if isinstance(value, str):
        return selection.name_title(key, value)
    return f"{value:.7g}" if isinstance(value, float) else value


def _without_noise(values: FloatArray) -> FloatArray:
    """The gain of a baseline over itself is zero, and not 6e-15."""
    sizes = np.abs(values.astype(float))
    return np.where(sizes < _ROUNDING * sizes[np.isfinite(sizes)].max(initial=0), 0.0, values)


def of_sweep(sweep: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """Each of the names must be one of its scalars, or a formula in what it holds."""
    sweep = named_results.with_formulas(sweep, names)
    keys = selection.swept_keys(sweep)
    statuses = sweep["status"].to_series()
    headers = []
    columns = []
    for key in keys:
        headers.append(selection.axis_label(sweep[key]))
        columns.append([_key_text(sweep[key], value) for value in statuses.index.get_level_values(key)])
    for name in names:
        shown = named_results.as_shown(sweep, name)
        has_a_unit = shown.units not in ("", scales.OWN_UNITS)
        headers.append(f"{shown.long_name} ({shown.units})" if has_a_unit else shown.long_name)
        columns.append(list(_without_noise(shown.values.ravel())))
    if (statuses != SOLVED).any():
        headers.append("No equilibrium")
        columns.append(["" if status == SOLVED else status for status in statuses])
    frame = pd.DataFrame(zip(*columns, strict=True), columns=headers)
    return _finished(frame, min(len(keys), _MOST_KEYS_REPEATED), named_results.notes_on_simulation(sweep, names))


def table(inputs: Inputs[Settings], headline: Sequence[str], rows: Names, columns: Names) -> pd.DataFrame:
    """What a parameter file chooses to show of a sweep, or else of some scenarios."""
    if inputs.sweeps:
        (sweep,) = inputs.sweeps.values()
        return of_sweep(sweep, columns_of_sweep(sweep, columns, headline))
    simulations = selection.by_title({name: run.simulation for name, run in inputs.runs.items()})
    return of_scenarios(simulations, shape_of(next(iter(simulations.values())), rows, columns, headline))
