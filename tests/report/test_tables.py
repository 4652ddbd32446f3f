"""Tables in LaTeX and CSV."""

import shutil

import pandas as pd
import pytest

from creditcycles.report import latex
from creditcycles.report.cells import write_csv
from creditcycles.report.latex_text import escape
from support import require_that_they_compile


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


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(pd.DataFrame({"=A1": ["=1+1", "@x", "-2+cmd|x", "-1.5", "a, b"]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines() == ["'=A1", "'=1+1", "'@x", "'-2+cmd|x", "-1.5", '"a, b"']
