"""`creditcycles compare`: one case by every method, side by side, and which to trust."""

import argparse
import textwrap
from itertools import groupby
from operator import attrgetter

import xarray as xr

from creditcycles.cli.printing import print_rows
from creditcycles.cli.solve_command import case_asked_for
from creditcycles.method_comparison import table
from creditcycles.method_comparison.verdict import verdict_on
from creditcycles.pipeline.comparisons import compare_in_memory
from creditcycles.progress import Progress
from creditcycles.report.cells import cell

_DIGITS = 3
_WIDTH = 100  # characters of a line of text


def _print_paragraph(text: str) -> None:
    print(textwrap.fill(text, _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False))


def _print(data: xr.Dataset) -> None:
    verdict = verdict_on(data)
    methods = data["method"].values.tolist()
    lines = [["", *methods]]
    rows = [*table.rows_of_numbers(data, verdict), table.row_of_grades(verdict)]
    for group, its_rows in groupby(rows, key=attrgetter("group")):
        lines.append([group, *("" for _ in methods)])
        for row in its_rows:
            lines.append([f"  {row.title}", *(cell(value, _DIGITS) or "-" for value in row.cells)])
    print_rows(lines)

    print()
    notes = [table.explanation(data), table.worst_equations(data), *table.findings(verdict).values()]
    for text in filter(None, [*notes, *table.warnings_on(data)]):
        _print_paragraph(text)
    print()
    _print_paragraph(verdict.text)


def compare(arguments: argparse.Namespace) -> None:
    model, case = case_asked_for(arguments)
    with Progress(f"Comparing methods on {model.name}") as progress:
        data = compare_in_memory(model, case, progress.say)
    _print(data)
