"""A table's names in words. Its CSV file keeps the names, for programs, and its LaTeX and the page get the words."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr

from creditcycles.analysis.formulas import is_a_formula
from creditcycles.errors import ParameterError
from creditcycles.report import named_results, selection, wording

_COLUMNS_OF_SCENARIOS = ("scenario", "against")
_COLUMNS_OF_KEYS = ("parameter", "key")
# The rows that a search adds to the table of scenarios.
_ABOUT_A_KEY = re.compile(r"(fitted )?(\w+)( within 1% of the best, \w+)?")
_TARGET = "target for "
_SOBOL_COLUMNS = {
    "first_order": "Alone",
    "total_order": "With its interactions",
    "first_order_low": "Alone, from",
    "first_order_high": "Alone, to",
    "total_order_low": "With its interactions, from",
    "total_order_high": "With its interactions, to",
    "share_no_equilibrium": "Draws with no equilibrium",
}


class Glossary:
    def __init__(
        self,
        simulations: Mapping[str, xr.Dataset],
        sweeps: Sequence[xr.Dataset],
        keys: Mapping[str, str],
        *,
        is_generic: bool,
    ) -> None:
        """`keys` are the titles of the model's. A paper's own table has chosen its words, but for the scenarios'."""
        self._scenarios = dict(zip(simulations, selection.by_title(simulations), strict=True))
        self._results = [*simulations.values(), *sweeps]
        self._keys = keys
        self._is_generic = is_generic
        self._swept = {key for sweep in sweeps for key in sweep.coords if key in keys}
        self._is_a_sensitivity = any(map(selection.is_a_sensitivity, sweeps))

    def _label(self, text: str) -> str | None:
        return selection.label(self._results[0], text) if self._results else None

    def _result(self, name: str) -> str | None:
        for data in self._results:
            if name in selection.scalars(data):
                title = named_results.title(data, name)
                unit = selection.unit(data[name])
                return f"{title} ({unit})" if unit and not self._is_a_sensitivity else title
        if "(" in name and is_a_formula(name) and " (" not in name:
            try:
                return named_results.title(self._results[0], name)
            except ParameterError:  # it was no formula, but words with brackets
                return None
        return None

    def _about_a_key(self, text: str) -> str | None:
        found = _ABOUT_A_KEY.fullmatch(text)
        if not found or found[2] not in self._keys or not (found[1] or found[3]):
            return None
        return f"{self._keys[found[2]]}, fitted" if found[1] else f"{self._keys[found[2]]}:{found[3]}"

    def _words(self, text: str) -> str:
        if not self._is_generic:
            return self._label(text) or text
        if text.startswith(_TARGET):
            return f"Target for {wording.within_a_sentence(self._words(text.removeprefix(_TARGET)))}"
        found = self._result(text) or self._label(text) or self._about_a_key(text)
        return found or wording.capital(wording.in_words(text))

    def _header(self, text: str) -> str:
        if text in self._scenarios:
            return self._scenarios[text]
        if self._is_generic and text in self._swept:
            return self._keys[text]
        if self._is_a_sensitivity and text in _SOBOL_COLUMNS:
            return _SOBOL_COLUMNS[text]
        return self._words(text)

    def _cell(self, value: object, header: str) -> object:
        if not isinstance(value, str) or not value:
            return value
        if header.lower() in _COLUMNS_OF_SCENARIOS:
            return self._scenarios.get(value) or selection.name_title(self._results[0], value)
        if self._is_generic and header.lower() in _COLUMNS_OF_KEYS and value in self._keys:
            return self._keys[value]
        return self._words(value) if value[0].isalpha() and value not in ("inf", "nan") else value

    def in_words(self, frame: pd.DataFrame) -> pd.DataFrame:
        if not self._results or frame.attrs.get("is_in_words"):
            return frame
        worded = frame.copy()
        for position, (header, column) in enumerate(frame.items()):
            if column.dtype.kind in "OUT":
                words = {value: self._cell(value, str(header)) for value in column if isinstance(value, str)}
                worded.isetitem(position, [words[value] if isinstance(value, str) else value for value in column])
        worded.columns = pd.Index([self._header(str(header)) for header in frame.columns])
        return worded
