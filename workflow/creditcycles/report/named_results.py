"""Results of a sweep that a figure names by a formula, such as `sd(y)`, `sd(c)/sd(y)` or `welfare_gain(savers)`."""

from collections.abc import Iterable

import xarray as xr

from creditcycles.analysis import stored_results
from creditcycles.analysis.formulas import Formula, Term, is_a_formula, parse
from creditcycles.declarations.labels import quantity
from creditcycles.errors import ParameterError
from creditcycles.report import selection, vocabulary
from creditcycles.words import unknown


def gains(sweep: xr.Dataset) -> list[str]:
    """Each agent's, if the sweep has a baseline."""
    if "welfare_gain" not in sweep or "agent" not in sweep["welfare_gain"].dims:
        return []
    return [f"welfare_gain({agent})" for agent in sweep["agent"].values]


def _item(sweep: xr.Dataset, term: Term) -> xr.DataArray:
    swept = selection.swept_keys(sweep)
    place = stored_results.place_of(term, sweep, vocabulary.common(sweep), swept=swept)
    if place is None:
        dimensions = stored_results.own_dimensions(sweep, swept).get(term.name, ())
        problem = unknown("result", term, stored_results.examples(sweep, swept))
        if term.inside and len(dimensions) == 1:
            problem = f"{term}: {unknown(str(dimensions[0]), term.inside, sweep[dimensions[0]].values)}"
        raise ParameterError(f"the sweep: {problem} A sweep can show only what it stores, and arithmetic on that.")
    return sweep[place.result][(..., *place.positions)]


def _evaluated(sweep: xr.Dataset, formula: Formula) -> xr.Variable:
    items = {term: _item(sweep, term) for term in formula.terms}
    values = formula.value({term: item.values for term, item in items.items()})
    meaning = formula.text
    unit = "1"
    if formula.lone_term:
        item = items[formula.lone_term]
        subjects = " and ".join(selection.title(sweep, name) for name in formula.lone_term.arguments)
        meaning = f"{selection.short_name(item)}: {subjects}"
        unit = item.attrs["units"]
    return quantity(values, meaning, unit, selection.swept_keys(sweep))


def with_formulas(sweep: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """The sweep, with one more scalar for each of these names that is a formula."""
    formulas = [name for name in names if is_a_formula(name) and name not in sweep]
    return sweep.assign({name: _evaluated(sweep, parse(name)) for name in formulas})
