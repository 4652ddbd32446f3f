"""A table's cells as text, the same in LaTeX and on the page, and safe in a spreadsheet."""

import math
import re
from numbers import Integral, Real
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from creditcycles.words import NUMBER, is_number

MISSING = "–"  # in a table whose numbers are aligned, so that a gap is seen to be meant
_LARGEST_IN_FULL = 1e9  # a larger number is shown with an exponent
_LOWEST_EXPONENT_IN_FULL = -4  # and so is one below 0.0001
_SIGN_AND_ZEROS = 5  # characters that a short decimal has beside its digits, as in -0.00123
# A spreadsheet takes text that starts so for a formula, unless it is a number such as -1.5, +2% or -inf.
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_HARMLESS = re.compile(rf"{NUMBER.pattern} ?%?|[+-](inf)?", re.ASCII | re.IGNORECASE)


def cell(value: object, digits: int) -> str:
    """A value with this many significant digits, or with all those before its decimal point."""
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    # Text that holds a long decimal is a computed number. A short one is as its source printed it.
    if isinstance(value, str) and is_number(value) and len(value) > digits + _SIGN_AND_ZEROS:
        value = float(value)
    if not isinstance(value, Real) or isinstance(value, Integral):
        return str(value)
    number = float(value) + 0.0  # adding zero turns -0.0 into 0.0
    if 10**digits <= abs(number) < _LARGEST_IN_FULL:
        return f"{number:.0f}"
    return f"{number:.{digits}g}"


class Rounding(NamedTuple):
    """How a table's numbers are printed."""

    digits: int  # significant
    decimals: int | None = None  # after the point, in place of `digits`
    keeps_zeros: bool = False  # whether 2 is 2.00 beside 2.04

    def _decimals_of(self, number: float) -> int | None:
        if self.decimals is not None or not self.keeps_zeros:
            return self.decimals
        if number == 0:
            return self.digits - 1
        exponent = int(f"{number:.{self.digits - 1}e}".partition("e")[2])
        return max(self.digits - 1 - exponent, 0) if exponent >= _LOWEST_EXPONENT_IN_FULL else None

    def text(self, value: object) -> str:
        if self.keeps_zeros and isinstance(value, float) and math.isnan(value):
            return MISSING
        if not isinstance(value, float) or not abs(value) < _LARGEST_IN_FULL:
            return cell(value, self.digits)
        decimals = self._decimals_of(value)
        if decimals is None:
            return cell(value, self.digits)
        return f"{round(value, decimals) + 0.0:.{decimals}f}"

    def of_stored_text(self, text: str) -> str:
        """The same for a cell that was read from a CSV file."""
        is_set = self.decimals is not None or self.keeps_zeros
        is_a_float = is_number(text) and not text.lstrip("+-").isdigit()
        return self.text(float(text) if is_set and is_a_float else text)


def _looks_like_a_formula(text: str) -> bool:
    return text.startswith(_STARTS_A_FORMULA) and not _HARMLESS.fullmatch(text)


def _marked_as_text(value: object) -> object:
    if isinstance(value, str) and _looks_like_a_formula(value):
        return f"'{value}"
    return value


def _unmarked(text: str) -> str:
    if text.startswith("'") and _looks_like_a_formula(text[1:]):
        return text[1:]
    return text


def without_formulas(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with an apostrophe before any text that a spreadsheet would run. Numbers stay as they are."""
    safe = frame.rename(columns=_marked_as_text)
    for position, (_, column) in enumerate(frame.items()):
        is_text = column.dtype.kind in "OUT"
        if is_text and any(isinstance(each, str) and _looks_like_a_formula(each) for each in column.unique()):
            safe.isetitem(position, column.astype(object).map(_marked_as_text))
    return safe


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    without_formulas(frame.astype(object)).to_csv(path, index=False, lineterminator="\n")


def read_csv_as_text(path: Path) -> pd.DataFrame:
    """What `write_csv` wrote, without its apostrophes."""
    return pd.read_csv(path, dtype=str, keep_default_na=False).map(_unmarked).rename(columns=_unmarked)
