"""The rows of a comparison, for the terminal and for a table that fits one page."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.method_comparison.results import EXACT
from creditcycles.method_comparison.verdict import Verdict, verdict_on
from creditcycles.numerics.arrays import FloatArray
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


def scale_of(data: xr.Dataset, name: str) -> scales.Scale:
    """One for all methods, so that their numbers can be compared."""
    return scales.scale_of(data, name)


def _short(title: str, name: str) -> str:
    return title if len(title) <= _LONGEST_TITLE else name


def _variable_title(data: xr.Dataset, name: str) -> str:
    unit = _SHORT_UNITS.get(scale_of(data, name).kind, " (%)")
    return _short(selection.title(data, name), name) + unit


def _without_rounding(values: FloatArray, data: xr.Dataset, name: str) -> FloatArray:
    return np.where(np.abs(values) < _ROUNDING * data["natural_size"].sel(variable=name).item(), 0.0, values)


def _accuracy(data: xr.Dataset) -> Iterator[Row]:
    yield Row("Euler error (%)", "mean", 100 * data["euler_error"].values)
    yield Row("Euler error (%)", "largest", 100 * data["euler_error_max"].values)
    yield Row("Euler error (%)", "mean, own states", 100 * data["own_euler_error"].values)
    if (data["share_unsolved"] > 0).any():
        yield Row("No solution (%)", "states", 100 * data["share_unsolved"].values)


def _constraints(data: xr.Dataset) -> Iterator[Row]:
    """Those on which the methods differ most, in the file's order."""
    frequencies = data["binding_frequency"].to_pandas()
    spread = (frequencies.max() - frequencies.min()).fillna(0)
    shown = spread.nlargest(_MOST_CONSTRAINTS).index
    for result, title in (("binding_frequency", "Binds (%)"), ("violation_frequency", "Would switch (%)")):
        for name in filter(shown.__contains__, frequencies.columns):
            yield Row(title, selection.label(data, name) or name, 100 * data[result].sel(constraint=name).values)


def _moments(data: xr.Dataset, variables: Sequence[str]) -> Iterator[Row]:
    for name in variables:
        own = data.sel(variable=name)
        gaps = _without_rounding((own["mean"] - own["steady_state"]).values, data, name)
        yield Row("Mean less steady", _variable_title(data, name), scale_of(data, name).of_deviations(gaps))
    for name in variables:
        sd = _without_rounding(data["sd"].sel(variable=name).values, data, name)
        yield Row("Std. deviation", _variable_title(data, name), scale_of(data, name).of_deviations(sd))


def _peaks(responses: FloatArray) -> FloatArray:
    """(method), from (method, period): the response that is largest in size, with its sign."""
    periods = np.nan_to_num(np.abs(responses)).argmax(axis=1)
    return responses[np.arange(len(responses)), periods]


def _responses(data: xr.Dataset, variables: Sequence[str]) -> Iterator[Row]:
    shocks = main_shocks(data, variables)[:_MOST_RESPONSES]
    for shock in shocks:
        title = _short(selection.shock_title(data, shock), shock)
        for name in variables[: _MOST_RESPONSES // len(shocks)]:
            for result, sign in (("irf", "up"), ("irf_negative", "down")):
                peaks = _without_rounding(_peaks(data[result].sel(shock=shock, variable=name).values), data, name)
                yield Row(f"{title} {sign}", _variable_title(data, name), scale_of(data, name).of_deviations(peaks))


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
            f"Euler errors are under {data.attrs['shocks']}, at the states of {data.attrs['states_of']}'s simulation, "
            "and last at each method's own."
        )
    if data["violation_frequency"].notnull().any():
        sentences.append("A method that holds a constraint fixed shows how often it would switch.")
    if data["irf"].notnull().any():
        sentences.append("Up and down are the peak responses to one standard deviation. % is of the steady state.")
    moves = data["sd"] > _ROUNDING * data["natural_size"]
    in_sds = (data["mean_error"] / data["sd"].where(moves & (data["is_judged"] > 0))).fillna(0)
    for method, error in in_sds.max("variable").to_series().items():
        if error > 0:
            sentences.append(f"The means of {method} have sampling errors of up to {error:.1g} standard deviations.")
    return " ".join(sentences)


def worst_equations(data: xr.Dataset) -> str:
    """Where each method errs most, unless it is exact."""
    methods_by_equation: dict[str, list[str]] = {}
    for method, equation in data["worst_equation"].to_series().items():
        if data["euler_error"].sel({"method": method}) > EXACT:
            methods_by_equation.setdefault(equation, []).append(method)
    clauses = [f"{equation} for {listed(methods)}" for equation, methods in methods_by_equation.items()]
    return f"The worst equation is {'; '.join(clauses)}." if clauses else ""


def findings(verdict: Verdict) -> list[str]:
    """A sentence on each method that refused or is not close."""
    return [f"{method} {reason}" for method, reason in verdict.reasons.items()]


def warnings_on(data: xr.Dataset, verdict: Verdict) -> list[str]:
    """Those of the best method. The others' faults are what the comparison shows."""
    if not verdict.best:
        return []
    found = caveats.parse(data["warning"].sel({"method": verdict.best}).item())
    return [f"Warning, {verdict.best}: {each.text}" for each in found]


def methods_table(data: xr.Dataset) -> pd.DataFrame:
    verdict = verdict_on(data)
    cells = [[row.result, row.of, *row.cells] for row in rows(data, verdict)]
    frame = pd.DataFrame(cells, columns=["result", "of", *data["method"].values.tolist()], dtype=object)
    frame.attrs["keys"] = 2
    return frame
