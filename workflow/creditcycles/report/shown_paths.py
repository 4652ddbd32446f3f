"""Paths as a figure or a table shows them: which variables, on which scale, and measured from where."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.analysis.formulas import Term, is_a_formula, parse
from creditcycles.declarations.paper import COMMON_NAMES
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import named_results, scales, selection, vocabulary, wording
from creditcycles.report.presentation import LEVEL

Paths = Mapping[str, xr.Dataset]  # by their names

ROUNDING = 1e-9  # of a variable's level. A smaller movement is none


def starts_in_period_one(data: xr.Dataset) -> bool:
    """A user may have selected later periods, and the start then does not come just before them."""
    return bool(data["period"][0] == 1)


def periods_of(data: xr.Dataset) -> FloatArray:
    """Those of `levels_of`."""
    return np.append(0, data["period"]) if starts_in_period_one(data) else data["period"].values


def levels_of(data: xr.Dataset, result: str, name: str) -> FloatArray:
    """From period 0, which is NaN if the start does not say. `result` is "path" or "baseline"."""
    levels = data[result].sel(variable=name).values
    return np.append(data["path_start"].sel(variable=name), levels) if starts_in_period_one(data) else levels


def _moves(data: xr.Dataset, name: str) -> bool:
    levels = levels_of(data, "path", name)
    return bool(np.nanmax(levels) - np.nanmin(levels) > ROUNDING * np.nanmax(np.abs(levels)) + ROUNDING**2)


def _default_variables(paths: Paths) -> list[str]:
    """Those that have a target, and then the leading ones that move. Different models share only common names."""
    have_the_same_names = len({tuple(data["variable"].values) for data in paths.values()}) == 1
    common = [name for name in COMMON_NAMES if all(name in vocabulary.common(data) for data in paths.values())]
    if common and not have_the_same_names:
        return common
    targeted = []
    for data in paths.values():
        if "target" in data:
            targeted += data["variable"].values[data["target"].notnull().any("period")].tolist()
    first = next(iter(paths.values()))
    leading = selection.leading_variables(first)
    shared = [name for name in [*targeted, *leading] if all(name in data["variable"] for data in paths.values())]
    moving = [name for name in shared if any(_moves(data, name) for data in paths.values())]
    chosen = [*(name for name in targeted if name in shared), *selection.first_few(first, moving or shared or leading)]
    return list(dict.fromkeys(chosen))[: selection.MOST]


def _lag_of(term: Term, formula: str) -> int:
    if term.inside not in (None, "0", "-1"):
        raise ParameterError(
            f"'{formula}' is not on a path, which has only variables and arithmetic on them, such as b/y or y/y(-1)."
        )
    return int(term.inside == "-1")


def _with_arithmetic(data: xr.Dataset, text: str, label: str) -> xr.Dataset:
    """With one more variable, such as b/y. It is NaN in every result that its terms do not determine."""
    formula = parse(text)
    known = data["variable"].values.tolist()
    lags = {term: _lag_of(term, text) for term in formula.terms}
    names = {term: vocabulary.own_name(term.name, known, data, label) for term in formula.terms}
    added = data.reindex(variable=[*known, text]).copy(deep=True)
    added["variable"].attrs = data["variable"].attrs
    # A start that gives every variable is a steady state, so the period before it is the same.
    for result in ("steady_state", "mean", "path_start"):
        if result in data and data[result].notnull().all():
            added[result].loc[text] = formula.value({term: data[result].loc[names[term]].item() for term in names})
    for result in ("baseline", "path"):
        if result in data:
            terms = {}
            for term, name in names.items():
                levels = levels_of(data, result, name)
                terms[term] = np.append(np.nan, levels[:-1]) if lags[term] else levels
            values = formula.value(terms)
            added[result].loc[text] = values[-data.sizes["period"] :]
    meanings = [*(selection.title(data, name) for name in known), named_results.subject_title(data, text)]
    return added.assign_coords(long_name=("variable", meanings))


def _drifts_under_risk(data: xr.Dataset) -> bool:
    """Whether the economy leaves a steady state although nothing happens, as it does at second order."""
    if "baseline" not in data or data["path_start"].isnull().any() or data["baseline"].isnull().any():
        return False
    return not np.allclose(data["baseline"].T, data["path_start"], rtol=ROUNDING, atol=ROUNDING)


def _without_drift(data: xr.Dataset) -> xr.Dataset:
    """The start plus the effect of the shocks or the reform. The drift could else make a fall look like a boom."""
    if not _drifts_under_risk(data):
        return data
    drift = data["baseline"] - data["path_start"]
    return data.assign(path=data["path"] - drift).drop_vars("baseline")


def _what_is_known(data: xr.Dataset) -> list[str]:
    """Clauses on when agents learn of the shocks and of a reform, which the lines alone do not show."""
    if "request" not in data.attrs:
        return []
    request = json.loads(data.attrs["request"])
    time = wording.within_a_sentence(selection.time_title(data))
    clauses = []
    if (data["shocks"] != data["shock_mean"]).where(data["period"] > 1, False).any():
        clauses.append(f"all shocks are known in {time} 1" if request["announced"] else "each shock is a surprise")
    if request["delay"]:
        clauses.append(f"the reform is announced in {time} 1 and takes effect in {time} {request['delay'] + 1}")
    return clauses


def _on_what_is_known(paths: Paths) -> list[str]:
    """Once for all paths, or else for each by name."""
    known = {selection.name_title(data, label): ", and ".join(_what_is_known(data)) for label, data in paths.items()}
    if len(set(known.values())) == 1:
        return [f"{wording.capital(text)}." for text in set(known.values()) if text]
    return [f"{title}: {text}." for title, text in known.items() if text]


class Line(NamedTuple):
    """One variable on one path."""

    data: xr.Dataset
    name: str  # the model's own
    scale: scales.Scale


class ShownPaths:
    """Each dataset has `path`, `path_start` and `steady_state`. It is one of `cc.path`'s, or a file's simulation."""

    def __init__(self, paths: Paths) -> None:
        # A target is a level, so paths that have one are shown as they are.
        self.has_targets = any("target" in data for data in paths.values())
        self.shows_effects = not self.has_targets and any(map(_drifts_under_risk, paths.values()))
        self.paths = paths

    @property
    def default_variables(self) -> list[str]:
        """What only drifts has not moved."""
        if self.shows_effects:
            return _default_variables({label: _without_drift(data) for label, data in self.paths.items()})
        return _default_variables(self.paths)

    @property
    def notes(self) -> list[str]:
        notes = _on_what_is_known(self.paths)
        if self.shows_effects:
            notes.append("The baseline is the path with no shock and no reform, which risk alone moves.")
        return notes

    def _origin(self, own_scales: Sequence[scales.Scale]) -> str:
        """The words for what all lines are measured from. A steady state that a path starts in is its start too."""
        if self.shows_effects:
            return "baseline"
        origins = {scale.origin for scale in own_scales}
        if len(origins) == 1:
            return origins.pop()
        are_all_from_the_start = all(data["path_start"].notnull().all() for data in self.paths.values())
        return "start" if are_all_from_the_start else "usual level"

    def lines(self, asked: str) -> dict[str, Line]:
        """By the path's name, and all in one unit. Arithmetic is never rescaled."""
        paths = self.paths
        wish = None
        if is_a_formula(asked):
            paths = {label: _with_arithmetic(data, asked, label) for label, data in paths.items()}
            wish = LEVEL
        names = {
            label: vocabulary.own_name(asked, data["variable"].values.tolist(), data, label)
            for label, data in paths.items()
        }
        own_scales = scales.on_one_axis([scales.of_path(data, names[label], wish) for label, data in paths.items()])
        origin = self._origin(own_scales)
        lines = {}
        for (label, data), scale in zip(paths.items(), own_scales, strict=True):
            # A level stays the true one, and only a change is measured from the baseline.
            if self.shows_effects and scale.kind != LEVEL:
                data = _without_drift(data)
            lines[label] = Line(data, names[label], scale._replace(origin=origin))
        return lines
