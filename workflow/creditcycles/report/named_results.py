"""Results that an exhibit names by a formula, such as `sd(y)`, `sd(c)/sd(y)` or `welfare_gain(savers)`.

Each becomes one more scalar of a simulation or a sweep, under that name. A term that is not stored, such as
`mean(b/y)`, must have been added already by `pipeline/measured_results.py`.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from creditcycles.analysis import stored_results
from creditcycles.analysis.formulas import Formula, Term, is_a_formula, parse
from creditcycles.declarations.labels import quantity
from creditcycles.errors import ParameterError
from creditcycles.report import scales, selection, vocabulary, wording
from creditcycles.report.presentation import EVERY_VARIABLE, LEVEL, PERCENT_OR_POINTS, presentation_of
from creditcycles.words import unknown

SIMULATED = "simulated"  # the attribute of a result that is estimated from histories

_TITLES = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "variance": "Variance",
    "steady_state": "Steady state",
    "autocorrelation": "Autocorrelation",
    "correlation": "Correlation",
    "variance_share": "Share of the variance",
    "risk_correction": "Correction for risk",
    "binding_frequency": "Constraint binds",
    "violation_frequency": "Constraint would switch",
    "welfare_gain": "Welfare gain",
}
_DEVIATIONS = ("sd", "risk_correction")
_FREQUENCIES = ("binding_frequency", "violation_frequency")
_LEVELS = ("mean", "steady_state")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
SCALED_RESULTS = (*_DEVIATIONS, *_LEVELS)  # whose unit is that of their variable
_SAME = 1e-9  # values that differ by less than this share of their size differ only by rounding


def dimensions(data: xr.Dataset) -> list[str]:
    """Those of a scalar: the swept keys, and none in a simulation."""
    return selection.swept_keys(data) if "status" in data else []


def gains(sweep: xr.Dataset) -> list[str]:
    """Each agent's, if the sweep has a baseline."""
    if "welfare_gain" not in sweep or "agent" not in sweep["welfare_gain"].dims:
        return []
    return [f"welfare_gain({agent})" for agent in sweep["agent"].values]


def stored_item(data: xr.Dataset, term: Term) -> xr.DataArray | None:
    if str(term) in selection.scalars(data):
        return data[str(term)]
    place = stored_results.place_of(term, data, vocabulary.common(data), swept=dimensions(data))
    return None if place is None else data[place.result][(..., *place.positions)]


def _item(data: xr.Dataset, term: Term) -> xr.DataArray:
    item = stored_item(data, term)
    if item is not None:
        return item
    swept = dimensions(data)
    own = stored_results.own_dimensions(data, swept).get(term.name, ())
    problem = unknown("result", term, stored_results.examples(data, swept))
    if term.inside and len(own) == 1:
        problem = f"{term}: {unknown(str(own[0]), term.inside, data[own[0]].values)}"
    raise ParameterError(f"the sweep: {problem} Here only stored results can be shown, and arithmetic on them.")


def _variables(data: xr.Dataset) -> list[str]:
    return data["variable"].values.tolist() if "variable" in data.coords else []


def _arithmetic_in_words(data: xr.Dataset, text: str) -> str:
    """Such as "Credit / Output" for b/y. It stays as it is if its variables have no other names."""
    if not is_a_formula(text):
        return text
    common = vocabulary.common(data)
    variables = _variables(data)

    def words(match: re.Match[str]) -> str:
        own = match[0] if match[0] in variables else common.get(match[0], "")
        return selection.title(data, own) if own in variables else match[0]

    worded = _NAME.sub(words, text)
    return text if worded == text else re.sub(r" */ *", " / ", worded)


def subject_title(data: xr.Dataset, name: str) -> str:
    """Of what stands in a term's brackets."""
    if name.replace(" ", "").startswith("hp_filter="):
        return "HP-filtered"
    own = name if name in _variables(data) else vocabulary.common(data).get(name, name)
    is_a_shock = "shock" in data.coords and name in data["shock"].values
    if is_a_shock and own not in _variables(data):
        return selection.shock_title(data, name)
    if own in _variables(data):
        return selection.title(data, own)
    return selection.label(data, name) or _arithmetic_in_words(data, name)


def term_of(data: xr.Dataset, name: str) -> Term | None:
    """The one term that a result stands for. A scalar such as sd_y stands for sd(y)."""
    if is_a_formula(name):
        return parse(name).lone_term
    for result in SCALED_RESULTS:
        variable = name.removeprefix(f"{result}_")
        if variable != name and result in data and variable in _variables(data):
            return Term(result, variable)
    return None


def result_title(data: xr.Dataset, result: str) -> str:
    """Of what stands before a term's brackets."""
    known = selection.label(data, result) or _TITLES.get(result)
    if known:
        return known
    return selection.short_name(data[result]) if result in data else wording.in_words(result)


def title(data: xr.Dataset, name: str) -> str:
    """Such as "Standard deviation: Credit"."""
    term = term_of(data, name)
    own = selection.label(data, name) or (term and selection.label(data, term))
    if own:
        return own
    if term is None and is_a_formula(name):
        return _arithmetic_in_words(data, name)
    if term is None:
        return selection.short_name(data[name]) if name in data.data_vars else name
    subjects = ", ".join(subject_title(data, each) for each in term.arguments)
    return f"{result_title(data, term.name)}: {subjects}"


def _evaluated(data: xr.Dataset, formula: Formula) -> xr.Variable:
    items = {term: _item(data, term) for term in formula.terms}
    values = formula.value({term: item.values for term, item in items.items()})
    unit = items[formula.lone_term].attrs["units"] if formula.lone_term else "1"
    result = quantity(values, title(data, formula.text), unit, dimensions(data))
    if any(SIMULATED in item.attrs for item in items.values()):
        result.attrs[SIMULATED] = 1
    return result


def with_formulas(data: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """The data, with one more scalar for each of these names that is a formula."""
    formulas = [name for name in names if is_a_formula(name) and name not in data]
    return data.assign({name: _evaluated(data, parse(name)) for name in formulas})


def scale_of_result(data: xr.Dataset, name: str) -> scales.Scale | None:
    """That of the variable whose standard deviation or mean this is. A mean is a level, unless `percent` is true."""
    term = term_of(data, name)
    if term is None or term.name not in SCALED_RESULTS or not term.arguments:
        return None
    subject = term.arguments[0]
    variable = subject if subject in _variables(data) else vocabulary.common(data).get(subject)
    if variable is None:
        return None
    if term.name in _DEVIATIONS:
        return scales.scale_of(data, variable)
    is_measured_from_the_steady_state = term.name == "mean" and "steady_state" in data
    if is_measured_from_the_steady_state and presentation_of(data).percent.get(EVERY_VARIABLE) == PERCENT_OR_POINTS:
        return scales.scale_of(data, variable)
    return scales.scale_of(data, variable, wish=LEVEL)


def on_scale(data: xr.Dataset, name: str, scale: scales.Scale | None) -> xr.DataArray:
    """A scalar as it is shown, with its title as `long_name` and its unit as `units`."""
    values = data[name]
    term = term_of(data, name)
    if term and term.name in _FREQUENCIES and presentation_of(data).percent.get(EVERY_VARIABLE) != LEVEL:
        numbers = 100 * values.values
        unit = "% of the time"
    elif scale is None or term is None:
        numbers = values.values
        unit = selection.unit(values)
    elif term.name in _DEVIATIONS:
        numbers = scale.of_deviations(values.values)
        unit = scale.unit_of_deviations
    else:
        numbers = scale.of_levels(values.values)
        unit = scale.unit_of_levels
    return xr.DataArray(numbers, values.coords, values.dims, attrs={"long_name": title(data, name), "units": unit})


def as_shown(data: xr.Dataset, name: str) -> xr.DataArray:
    return on_scale(data, name, scale_of_result(data, name))


def as_shown_together(results: Sequence[tuple[xr.Dataset, str]]) -> list[xr.DataArray]:
    """One result in several runs, which are to share an axis or a row."""
    found = [scale_of_result(data, name) for data, name in results]
    agreed = iter(scales.on_one_axis([each for each in found if each]))
    return [on_scale(data, name, own and next(agreed)) for (data, name), own in zip(results, found, strict=True)]


def notes_on_simulation(data: xr.Dataset, names: Iterable[str]) -> list[str]:
    simulated = [title(data, name) for name in names if name in data and SIMULATED in data[name].attrs]
    return [f"Estimated from simulated histories: {'; '.join(simulated)}."] if simulated else []


def _is_flat(values: xr.DataArray) -> bool:
    known = values.values[np.isfinite(values.values)]
    has_gaps_of_its_own = np.isinf(values.values).any()
    if not known.size:
        return not has_gaps_of_its_own
    return bool(np.ptp(known.astype(float)) <= _SAME * np.abs(known).max()) and not has_gaps_of_its_own


def main_results_of_sweep(sweep: xr.Dataset, headline: Sequence[str]) -> tuple[list[str], list[str]]:
    """What its figure shows unless it is told, and the main results that it leaves out since they do not change."""
    of_gains = gains(sweep)
    sweep = with_formulas(sweep, of_gains)
    usual = [*of_gains, *selection.headline(sweep.drop_vars(of_gains), headline)][: selection.MOST]
    spare = [name for name in headline if name in selection.scalars(sweep)]
    moving = [name for name in dict.fromkeys([*usual, *spare]) if not _is_flat(sweep[name])]
    if not moving:
        return usual, []
    return moving[: selection.MOST], [name for name in usual if name not in moving]
