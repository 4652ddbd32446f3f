"""`creditcycles compare`: one case by every method, side by side, and which to trust."""

import argparse
import textwrap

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
    lines = [["", "", *data["method"].values.tolist()]]
    result_above = ""
    for row in table.rows(data, verdict):
        result = "" if row.result == result_above else row.result
        lines.append([result, row.of, *(cell(value, _DIGITS) or "-" for value in row.cells)])
        result_above = row.result
    print_rows(lines)

    print()
    for text in filter(None, [table.explanation(data), table.worst_equations(data)]):
        _print_paragraph(text)
    for text in [*table.findings(verdict), *table.warnings_on(data, verdict)]:
        _print_paragraph(text)
    print()
    _print_paragraph(verdict.text)


def compare(arguments: argparse.Namespace) -> None:
    model, case = case_asked_for(arguments)
    with Progress(f"Comparing methods on {model.name}") as progress:
        data = compare_in_memory(model, case, progress.say)
    _print(data)
