"""Tables in LaTeX and CSV."""

import shutil

import openpyxl
import pandas as pd
import pytest

import creditcycles as cc
from creditcycles.report import latex
from creditcycles.report.cells import read_csv_as_text, write_csv
from creditcycles.report.latex_text import escape
from support import SMALL_MODEL, require_that_they_compile, solve_text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_tables_compile_and_fit_the_page(built, tmp_path):
    awkward = r"50% & $x_1 #2 {a} ~^ \input{nothing} <b> [c] σ_B β̃ Φ − é ≥"
    tables = [latex.table([awkward, "n"], [[awkward, "-1.5e-07"]] * 300, awkward, "awkward")]
    tables += [file.read_text(encoding="utf-8") for file in built.results.glob("[!.]*/tables/*.tex")]
    require_that_they_compile(tables, tmp_path)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_any_character_compiles(tmp_path):
    letters = [chr(code) + "_x" * ("Α" <= chr(code) <= "ω") for code in (*range(0x2300), 0x4E2D, 0x1F600)]
    require_that_they_compile([f"\\noindent {escape(each)}\\par" for each in letters], tmp_path, "\n")


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("Łódź, 5 €", r"{\L}{\'o}d{\'z}, 5 {\texteuro}"),
        ("x₁ ≠ ą", r"x{\ensuremath{_1}} {\ensuremath{\neq}} a"),
        ("R̄ σ_B", r"$\bar{R}$ ${\ensuremath{\sigma}}_{B}$"),
        ("ж", "{[U+0436]}"),
    ],
)
def test_no_character_becomes_a_question_mark(text, written):
    assert escape(text) == written


FORMULAS = ["=1+1", "@x", "-2+cmd|x", "-x", "+A1", "-1+2", "+3% at first"]
HARMLESS = ["-1.5", "-1.5e-07", "+2", "-49.5%", "-inf", "-", "a=b", "'quoted'"]


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"=A1": [*FORMULAS, *HARMLESS], "x": -0.25})
    write_csv(frame, tmp_path / "t.csv")
    rows = [*(f"'{text}" for text in FORMULAS), *HARMLESS]
    assert (tmp_path / "t.csv").read_text().splitlines() == ["'=A1,x", *(f"{text},-0.25" for text in rows)]
    assert read_csv_as_text(tmp_path / "t.csv").to_dict("list") == frame.astype(str).to_dict("list")


def test_no_label_of_a_table_becomes_a_formula_in_excel():
    run = solve_text(SMALL_MODEL, ("var y", "var y (long_name='=output', unit='=goods')"), scale=-2)
    table = cc.table(run)
    assert table["value"].dtype == float
    table.to_excel("t.xlsx", index=False)
    cells = [cell for row in openpyxl.load_workbook("t.xlsx").active for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f"] == []
    assert {"'=output", "'=goods", -2} <= {cell.value for cell in cells}
