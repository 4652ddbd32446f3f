"""Saving a table: CSV with every digit, and booktabs LaTeX."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from creditcycles.report import latex
from creditcycles.report.cells import cell, write_csv


def save(frame: pd.DataFrame, exhibit: Mapping[str, Any], paths: Sequence[Path]) -> None:
    csv, tex = paths
    write_csv(frame, csv)
    rows = [[cell(value, exhibit["digits"]) for value in row] for row in frame.itertuples(index=False)]
    label = f"{exhibit['paper']}:{exhibit['name']}"
    caption = " ".join([exhibit["caption"], *exhibit.get("warnings", ())])
    text = latex.table(list(map(str, frame.columns)), rows, caption, label, frame.attrs.get("keys", 1))
    tex.write_text(text, encoding="utf-8")
