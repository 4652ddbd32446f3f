"""The rows of a comparison, for the terminal and for a table that fits one page."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd
import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.method_comparison.results import EXACT
from creditcycles.method_comparison.verdict import REFUSED, Verdict, in_words, verdict_on
from creditcycles.report import presentation, scales, selection
from creditcycles.words import listed

# More would not fit on a page.
_MOST_VARIABLES = 5
_MOST_CONSTRAINTS = 2
_MOST_RESPONSES = 3  # pairs of a shock and a variable, each with a row for a rise and one for a fall
_LONGEST_TITLE = 18  # a variable, shock or constraint with a longer one goes by its name
_ROUNDING = 1e-10  # of a variable's natural size
_SHORT_UNITS = {presentation.LEVEL: "", presentation.POINTS: " (points)"}  # any other is in percent


class Row(NamedTuple):
    result: str
    of: str
    cells: Sequence[float | str]  # one for each method


def shown_variables(data: xr.Dataset, verdict: Verdict) -> list[str]:
    """The first of those that are judged, and any that the verdict rests on."""
    is_judged = data["is_judged"].to_series()
    leading = [name for name in data["variable"].attrs["leading"].split() if is_judged[name]]
    others = [name for name in leading if name not in verdict.telling_variables]
    chosen = [*verdict.telling_variables, *others][:_MOST_VARIABLES]
    return [name for name in leading if name in chosen]


def main_shocks(data: xr.Dataset, variables: Sequence[str]) -> list[str]:
    """Those that move these variables, from the one that moves them most."""
    squares = (data["irf"].sel(variable=list(variables)) ** 2).sum(["method", "period"])
    shares = (squares / squares.sum("shock")).sum("variable").to_series()
    return list(shares[shares > _ROUNDING].sort_values(ascending=False, kind="stable").index)


def main_constraints(data: xr.Dataset) -> list[str]:
    """From the one on which the methods differ most."""
    frequencies = data["binding_frequency"].to_pandas()
    spread = (frequencies.max() - frequencies.min()).fillna(0)
    return list(spread.sort_values(ascending=False, kind="stable").index)


def _short(title: str, name: str) -> str:
    """What follows a comma is dropped first, and then a leading "Shock to"."""
    before_comma = title.partition(",")[0]
    subject = selection.in_words(before_comma.removeprefix("Shock to ").removeprefix("the "))
    return next((each for each in (title, before_comma, subject) if len(each) <= _LONGEST_TITLE), name)


def without_rounding(values: xr.DataArray, data: xr.Dataset) -> xr.DataArray:
    """Of one variable's deviations."""
    size = data["natural_size"].sel(variable=values["variable"])
    return values.where(~(abs(values) < _ROUNDING * size), 0.0)


def _row_of_a_variable(result: str, deviations: xr.DataArray, data: xr.Dataset) -> Row:
    """All methods get one scale, so that their numbers can be compared."""
    name = deviations["variable"].item()
    scale = scales.scale_of(data, name)
    title = _short(selection.title(data, name), name) + _SHORT_UNITS.get(scale.kind, " (%)")
    return Row(result, title, scale.of_deviations(without_rounding(deviations, data)).tolist())


def _in_percent(shares: xr.DataArray) -> list[float]:
    return (100 * shares).values.tolist()


def _accuracy(data: xr.Dataset) -> Iterator[Row]:
    yield Row("Euler error (%)", "mean", _in_percent(data["euler_error"]))
    yield Row("Euler error (%)", "largest", _in_percent(data["euler_error_max"]))
    yield Row("Euler error (%)", "mean, own states", _in_percent(data["own_euler_error"]))
    if (data["share_unsolved"] > 0).any():
        yield Row("No solution (%)", "states", _in_percent(data["share_unsolved"]))


def _constraints(data: xr.Dataset) -> Iterator[Row]:
    for result, title in (("binding_frequency", "Binds (%)"), ("violation_frequency", "Would switch (%)")):
        for name in main_constraints(data)[:_MOST_CONSTRAINTS]:
            yield Row(title, selection.label(data, name) or name, _in_percent(data[result].sel(constraint=name)))


def _moments(data: xr.Dataset, variables: Sequence[str]) -> Iterator[Row]:
    gaps = data["mean"] - data["steady_state"]
    for name in variables:
        yield _row_of_a_variable("Mean − steady state", gaps.sel(variable=name), data)
    for name in variables:
        yield _row_of_a_variable("Standard deviation", data["sd"].sel(variable=name), data)


def _peaks(responses: xr.DataArray) -> xr.DataArray:
    """For each method, the response that is largest in size, with its sign."""
    return responses.isel(period=abs(responses).fillna(0).argmax("period"))


def _responses(data: xr.Dataset, variables: Sequence[str]) -> Iterator[Row]:
    shocks = main_shocks(data, variables)[:_MOST_RESPONSES]
    for shock in shocks:
        title = _short(selection.shock_title(data, shock), shock)
        for result, sign in (("irf", "up"), ("irf_negative", "down")):
            for name in variables[: _MOST_RESPONSES // len(shocks)]:
                yield _row_of_a_variable(f"{title} {sign}", _peaks(data[result].sel(shock=shock, variable=name)), data)


def rows(data: xr.Dataset, verdict: Verdict) -> list[Row]:
    """Without those in which no method has a number."""
    variables = shown_variables(data, verdict)
    numbers = [
        *_accuracy(data),
        *_constraints(data),
        *_moments(data, variables),
        *_responses(data, variables),
        Row("Time", "seconds", [float(f"{each:.2g}") for each in data["seconds"].values]),
    ]
    kept = [row for row in numbers if not all(math.isnan(float(cell)) for cell in row.cells)]
    return [*kept, Row("Verdict", "", list(verdict.grades.values()))]


def explanation(data: xr.Dataset) -> str:
    """How to read the rows."""
    sentences = []
    if data.attrs["states_of"]:
        sentences.append(
            f"Euler errors are under {data.attrs['shocks']}, at the states that {in_words(data.attrs['states_of'])} "
            "simulates, and then at each method's own."
        )
    if data["violation_frequency"].notnull().any():
        sentences.append("A method that holds a constraint fixed shows how often it would switch.")
    if data["irf"].notnull().any():
        sentences.append("Up and down are the peak responses to one standard deviation. % is of the steady state.")
    moves = data["sd"] > _ROUNDING * data["natural_size"]
    in_sds = (data["mean_error"] / data["sd"].where(moves & (data["is_judged"] > 0))).fillna(0)
    for method, error in in_sds.max("variable").to_series().items():
        if error > 0:
            size = f"{error:.1g} standard deviations"
            sentences.append(f"The means of {in_words(method)} have sampling errors of up to {size}.")
    return " ".join(sentences)


def worst_equations(data: xr.Dataset) -> str:
    """Where each method errs most, unless it is exact."""
    methods_by_equation: dict[str, list[str]] = {}
    for method, equation in data["worst_equation"].to_series().items():
        if data["euler_error"].sel({"method": method}) > EXACT:
            methods_by_equation.setdefault(equation, []).append(in_words(method))
    clauses = [f"{equation} for {listed(methods)}" for equation, methods in methods_by_equation.items()]
    return f"The worst equation is {'; '.join(clauses)}." if clauses else ""


def findings(verdict: Verdict) -> list[str]:
    """A sentence on each method that refused or is not close."""
    return [f"{selection.in_words(method)} {reason}" for method, reason in verdict.reasons.items()]


def conclusion(verdict: Verdict) -> list[str]:
    """The verdict, and why any method refused. An exhibit has no room for more."""
    refused = [method for method, grade in verdict.grades.items() if grade == REFUSED]
    return [verdict.text, *(f"{selection.in_words(method)} {verdict.reasons[method]}" for method in refused)]


def warnings_on(data: xr.Dataset, verdict: Verdict) -> list[str]:
    """Those of the best method. The others' faults are what the comparison shows."""
    if not verdict.best:
        return []
    found = caveats.parse(data["warning"].sel({"method": verdict.best}).item())
    return [f"Warning, {in_words(verdict.best)}: {each.text}" for each in found]


def methods_table(data: xr.Dataset) -> pd.DataFrame:
    verdict = verdict_on(data)
    cells = [[row.result, row.of, *row.cells] for row in rows(data, verdict)]
    frame = pd.DataFrame(cells, columns=["result", "of", *data["method"].values.tolist()], dtype=object)
    frame.attrs["keys"] = 2
    return frame
