"""The rows of a comparison, for the terminal and for a table that fits one page."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.method_comparison.results import EXACT
from creditcycles.method_comparison.verdict import REFUSED, Verdict, in_words, verdict_on
from creditcycles.report import presentation, scales, selection, tables, wording
from creditcycles.words import listed

# More would not fit on a page.
_MOST_VARIABLES = 5
_MOST_CONSTRAINTS = 2
_MOST_SHOCKS = 3
_LONGEST_TITLE = 30  # characters. A variable or a shock with a longer one goes by its name
_ROUNDING = 1e-10  # of a variable's natural size
_LAST_GROUP = "In all"


class Row(NamedTuple):
    group: str
    title: str
    cells: Sequence[Any]  # a number or a word for each method


def shown_variables(data: xr.Dataset, verdict: Verdict) -> list[str]:
    """The first of those that are judged, and any that the verdict rests on."""
    is_judged = data["is_judged"].to_series()
    leading = [name for name in data["variable"].attrs["leading"].split() if is_judged[name]]
    others = [name for name in leading if name not in verdict.telling_variables]
    chosen = [*verdict.telling_variables, *others][:_MOST_VARIABLES]
    return [name for name in leading if name in chosen]


def main_shocks(data: xr.Dataset, variables: Sequence[str]) -> list[str]:
    """Those that move these variables, from the one that moves them most."""
    responses = without_rounding(data["irf"].sel(variable=list(variables)), data)
    squares = (responses**2).sum(["method", "period"])
    shares = (squares / squares.sum("shock")).sum("variable").to_series()
    return list(shares[shares > 0].sort_values(ascending=False, kind="stable").index)


def main_constraints(data: xr.Dataset) -> list[str]:
    """From the one on which the methods differ most."""
    frequencies = data["binding_frequency"].to_pandas()
    spread = (frequencies.max() - frequencies.min()).fillna(0)
    return list(spread.sort_values(ascending=False, kind="stable").index)


def without_rounding(deviations: xr.DataArray, data: xr.Dataset) -> xr.DataArray:
    size = data["natural_size"].sel(variable=deviations["variable"])
    return deviations.where(~(abs(deviations) < _ROUNDING * size), 0.0)


def _short(title: str, name: str) -> str:
    """What follows a comma is dropped first."""
    before_comma = title.partition(",")[0]
    return next((each for each in (title, before_comma) if len(each) <= _LONGEST_TITLE), name)


def _title_with_unit(data: xr.Dataset, variable: str) -> str:
    scale = scales.scale_of(data, variable)
    unit = {presentation.LEVEL: scale.own_unit, presentation.POINTS: "points"}.get(scale.kind, "%")
    title = _short(selection.title(data, variable), variable)
    return f"{title} ({unit})" if unit else title


def _scaled(deviations: xr.DataArray, data: xr.Dataset) -> list[float]:
    """Of one variable. All methods get one scale, so that their numbers can be compared."""
    scale = scales.scale_of(data, deviations["variable"].item())
    return scale.of_deviations(without_rounding(deviations, data)).tolist()


def _in_percent(shares: xr.DataArray) -> list[float]:
    return (100 * shares).values.tolist()


def _accuracy(data: xr.Dataset) -> Iterator[Row]:
    group = "Euler error (%)"
    yield Row(group, "Mean", _in_percent(data["euler_error"]))
    yield Row(group, "Largest", _in_percent(data["euler_error_max"]))
    yield Row(group, "Mean at its own states", _in_percent(data["own_euler_error"]))
    if (data["share_unsolved"] > 0).any():
        yield Row(group, "States with no solution", _in_percent(data["share_unsolved"]))


def _constraints(data: xr.Dataset) -> Iterator[Row]:
    group = "Constraints (% of periods)"
    for name in main_constraints(data)[:_MOST_CONSTRAINTS]:
        title = selection.name_title(data, name)
        yield Row(group, f"{title} binds", _in_percent(data["binding_frequency"].sel(constraint=name)))
        yield Row(group, f"{title} is violated", _in_percent(data["violation_frequency"].sel(constraint=name)))


def _moments(data: xr.Dataset, variables: Sequence[str]) -> Iterator[Row]:
    groups = {"Mean less steady state": data["mean"] - data["steady_state"], "Standard deviation": data["sd"]}
    for group, deviations in groups.items():
        for name in variables:
            yield Row(group, _title_with_unit(data, name), _scaled(deviations.sel(variable=name), data))


def _responses(data: xr.Dataset, variables: Sequence[str]) -> Iterator[Row]:
    """Of the first variable that moves. A peak is the response that is largest in size, with its sign."""
    moving = [name for name in variables if main_shocks(data, [name])]
    for name in moving[:1]:
        group = f"Peak response of {wording.within_a_sentence(_title_with_unit(data, name))}"
        for shock in main_shocks(data, [name])[:_MOST_SHOCKS]:
            title = _short(selection.shock_title(data, shock), shock)
            for result, sign in (("irf", "up"), ("irf_negative", "down")):
                responses = data[result].sel(shock=shock, variable=name)
                peaks = responses.isel(period=abs(responses).fillna(0).argmax("period"))
                yield Row(group, f"{title}, {sign}", _scaled(peaks, data))


def rows_of_numbers(data: xr.Dataset, verdict: Verdict) -> list[Row]:
    """Without those in which no method has one."""
    variables = shown_variables(data, verdict)
    seconds = [float(f"{each:.2g}") for each in data["seconds"].values]  # the next digit changes from run to run
    rows = [
        *_accuracy(data),
        *_constraints(data),
        *_moments(data, variables),
        *_responses(data, variables),
        Row(_LAST_GROUP, "Processor time (seconds)", seconds),
    ]
    return [row for row in rows if not all(map(math.isnan, row.cells))]


def row_of_grades(verdict: Verdict) -> Row:
    return Row(_LAST_GROUP, "Verdict", list(verdict.grades.values()))


def explanation(data: xr.Dataset) -> str:
    """How to read the rows."""
    sentences = []
    if data.attrs["states_of"]:
        sentences.append(
            f"An Euler error is how far the worst equation is from holding, under {data.attrs['shocks']}. "
            f"All methods are judged at the states that {in_words(data.attrs['states_of'])} visits."
        )
    if data["irf"].notnull().any():
        sentences.append("Shocks are of one standard deviation, and a variable's % is of its steady state.")
    moves = data["sd"] > _ROUNDING * data["natural_size"]
    sampling_errors = (data["mean_error"] / data["sd"].where(moves & (data["is_judged"] > 0))).fillna(0)
    largest = sampling_errors.max().item()
    if largest > 0:
        sentences.append(f"The sampling error of a simulated mean is up to {largest:.1g} standard deviations.")
    return " ".join(sentences)


def worst_equations(data: xr.Dataset) -> str:
    """Where each method errs most, unless it is exact."""
    methods_by_equation: dict[str, list[str]] = {}
    for method, equation in data["worst_equation"].to_series().items():
        if data["euler_error"].sel({"method": method}) > EXACT:
            methods_by_equation.setdefault(equation, []).append(in_words(method))
    clauses = [f"'{equation}' for {listed(methods)}" for equation, methods in methods_by_equation.items()]
    return f"The worst equation is {'; '.join(clauses)}." if clauses else ""


def findings(verdict: Verdict) -> dict[str, str]:
    """A sentence on each method that refused or is not close."""
    return {method: f"{wording.in_words(method)} {reason}" for method, reason in verdict.reasons.items()}


def conclusion(verdict: Verdict) -> list[str]:
    """The verdict, and why any method refused. An exhibit has no room for more."""
    refusals = [text for method, text in findings(verdict).items() if verdict.grades[method] == REFUSED]
    return [verdict.text, *refusals]


def warnings_on(data: xr.Dataset) -> list[str]:
    """Those of the best method. The others' faults are what the comparison shows."""
    best = verdict_on(data).best
    if not best:
        return []
    found = caveats.parse(data["warning"].sel({"method": best}).item())
    return [f"Warning, {in_words(best)}: {each.text}" for each in found]


def _frame(rows: Sequence[Row], headers: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame([[row.group, row.title, *row.cells] for row in rows], columns=headers, dtype=object)


def methods_table(data: xr.Dataset) -> tables.Table:
    """The CSV file ends with each method's grade, and the LaTeX with the verdict in words."""
    verdict = verdict_on(data)
    methods = data["method"].values.tolist()
    rows = rows_of_numbers(data, verdict)
    stored = _frame([*rows, row_of_grades(verdict)], ["result", "of", *methods])
    titles = [selection.name_title(data, method) for method in methods]
    printed = _frame(rows or [row_of_grades(verdict)], [tables.GROUPING, "", *titles])
    notes = [*conclusion(verdict), explanation(data)]
    printed.attrs = {"keys": 2, "notes": list(filter(None, notes)), "fits_one_float": True}
    return tables.Table(stored, printed)
