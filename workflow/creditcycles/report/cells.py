"""A table's cells as text, the same in LaTeX and on the page, and safe in a spreadsheet."""

import math
import re
from numbers import Integral, Real
from pathlib import Path

import pandas as pd

from creditcycles.words import is_number


def cell(value: object, digits: int) -> str:
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    # Text that holds a long decimal is a computed number; a short one is as its source printed it.
    if isinstance(value, str) and is_number(value) and len(value) > digits + 5:
        value = float(value)
    if isinstance(value, Real) and not isinstance(value, Integral):
        return (
            f"{float(value) + 0.0:.{digits}g}" if not 10**digits <= abs(float(value)) < 1e9 else f"{float(value):.0f}"
        )
    return str(value)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run text that starts like a formula, so that gets a leading apostrophe."""

    def defused(value: object) -> object:
        return (
            f"'{value}"
            if isinstance(value, str) and re.match(r"[=@\t\r]|[+-](?!inf$).*[A-Za-z][(|!]", value)
            else value
        )

    frame.astype(object).map(defused).rename(columns=defused).to_csv(path, index=False, lineterminator="\n")
