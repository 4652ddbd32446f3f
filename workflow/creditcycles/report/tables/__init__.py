"""Saving a table: CSV with every digit, and booktabs LaTeX for a reader.

A table's `attrs` may say:

- `keys`: how many leading columns tell what a row is;
- `is_grouped`: that the first of them becomes headings between the rows;
- `is_in_words`: that it holds no names for the glossary to replace;
- `decimals`: for some columns, how many they get unless the user says otherwise;
- `notes`: sentences to print under it;
- `fits_one_float`: that rows may be left to the CSV file, so that the rest fits a page.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from creditcycles.report import latex
from creditcycles.report.cells import Rounding, write_csv

GROUPING = "Scenario"  # a table whose first column has this header is grouped unless it says otherwise


class Table(NamedTuple):
    """One that programs and readers get in different forms."""

    stored: pd.DataFrame
    printed: pd.DataFrame


def rounding_of(exhibit: Mapping[str, Any]) -> Rounding:
    settings = exhibit.get("settings", {})
    keeps_zeros = "digits" in settings or exhibit.get("is_aligned", False)
    return Rounding(settings.get("digits", exhibit["digits"]), settings.get("decimals"), keeps_zeros)


def rounded(frame: pd.DataFrame, settings: Mapping[str, Any]) -> pd.DataFrame:
    """To the `digits` or the `decimals` in these settings, if they have either."""
    if "decimals" in settings:
        return frame.round(settings["decimals"])
    if "digits" not in settings:
        return frame
    frame = frame.copy()
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "f":
            frame.isetitem(position, [float(f"{value:.{settings['digits']}g}") for value in column])
    return frame


def _rows(frame: pd.DataFrame, exhibit: Mapping[str, Any]) -> list[list[str]]:
    rounding = rounding_of(exhibit)
    settings = exhibit.get("settings", {})
    decimals = {} if "digits" in settings or "decimals" in settings else frame.attrs.get("decimals", {})
    by_column = []
    for header, column in frame.items():
        own = rounding._replace(decimals=decimals.get(header, rounding.decimals))
        holds_counts = column.dtype.kind == "f" and (column.dropna() % 1 == 0).all()
        by_column.append(own._replace(decimals=0) if holds_counts and own.decimals is None and own.keeps_zeros else own)
    rows = frame.itertuples(index=False)
    return [[each.text(value) for each, value in zip(by_column, row, strict=True)] for row in rows]


def _shortened(layout: latex.Layout) -> latex.Layout:
    """Without the last row of each group, or if each has only one, without the last group."""
    groups = layout.groups or [""] * len(layout.rows)
    places = [groups[:position].count(group) for position, group in enumerate(groups)]
    if max(places):
        kept = [position for position, place in enumerate(places) if place < max(places)]
    else:
        kept = list(range(len(places) - 1))
    rows = [layout.rows[position] for position in kept]
    return layout._replace(rows=rows, groups=layout.groups and [groups[position] for position in kept])


def _in_one_float(layout: latex.Layout) -> latex.Layout:
    if latex.count_floats(layout) == 1:
        return layout
    layout = layout._replace(notes=["The CSV file has more rows.", *layout.notes])
    while latex.count_floats(layout) > 1 and len(layout.rows) > 1:
        layout = _shortened(layout)
    return layout


def as_latex(frame: pd.DataFrame, exhibit: Mapping[str, Any]) -> str:
    headers = list(map(str, frame.columns))
    rows = _rows(frame, exhibit)
    keys = frame.attrs.get("keys", 1)
    groups = []
    if frame.attrs.get("is_grouped", headers[0] == GROUPING) and keys > 1:
        groups = [row[0] for row in rows]
        headers = headers[1:]
        rows = [row[1:] for row in rows]
        keys -= 1
    caption = exhibit.get("settings", {}).get("title") or exhibit["caption"]
    notes = [*frame.attrs.get("notes", ()), *exhibit.get("warnings", ())]
    layout = latex.Layout(headers, rows, caption, keys, groups, notes)
    if frame.attrs.get("fits_one_float"):
        layout = _in_one_float(layout)
    label = ":".join(filter(None, [exhibit["paper"], re.sub(r"[^A-Za-z0-9_.-]", "-", exhibit["name"])]))
    return latex.floats(layout, label)


def save(made: pd.DataFrame | Table, exhibit: Mapping[str, Any], paths: Sequence[Path]) -> None:
    csv, tex = paths
    stored, printed = made if isinstance(made, Table) else (made, made)
    write_csv(stored, csv)
    if "glossary" in exhibit:
        printed = exhibit["glossary"].in_words(printed)
    tex.write_text(as_latex(printed, exhibit), encoding="utf-8")
