"""Tables in LaTeX and CSV."""

import shutil

import openpyxl
import pandas as pd
import pytest

import creditcycles as cc
from creditcycles.report import latex, tables
from creditcycles.report.cells import read_csv_as_text, write_csv
from creditcycles.report.latex_text import escape
from support import SMALL_MODEL, require_that_they_compile, solve_text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_tables_compile_and_fit_the_page(built, tmp_path):
    awkward = r"50% & $x_1 #2 {a} ~^ \input{nothing} <b> [c] σ_B β̃ Φ − é ≥"
    texts = [latex.table([awkward, "n"], [[awkward, "-1.5e-07"]] * 300, awkward, "awkward")]
    texts += [file.read_text(encoding="utf-8") for file in built.results.glob("[!.]*/tables/*.tex")]
    require_that_they_compile(texts, tmp_path)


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


def test_a_continued_table_has_its_number_after_one_pass():
    text = latex.table(["n"], [["1"]] * 150, "Long", "long")
    assert text.count("\\thetable, continued") == text.count("\\begin{table}") - 1 > 0
    assert "\\ref" not in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("scenarios", [2, 9, 40])
def test_a_table_of_moments_fits_one_float_however_many_scenarios_it_has(scenarios, tmp_path):
    rows = [[f"Case {case}", f"Variable {row}", 1.0] for case in range(scenarios) for row in range(6)]
    frame = pd.DataFrame(rows, columns=["Scenario", "Variable", "Mean"])
    frame.attrs.update(keys=2, fits_one_float=True)
    exhibit = {"paper": "p", "name": "t", "caption": "Moments.", "digits": 3, "warnings": ["Beware. " * 40]}
    text = tables.as_latex(frame, exhibit)
    assert text.count("\\begin{table}") == 1
    assert ("has more rows" in text) == (text.count("Variable ") - 1 < len(rows)) == (scenarios > 2)
    require_that_they_compile([text], tmp_path)


def test_every_shipped_table_of_moments_is_one_float(built):
    files = list(built.results.glob("[!.]*/tables/moments.tex"))
    assert files
    assert all(file.read_text(encoding="utf-8").count("\\begin{table}") == 1 for file in files)
