"""Tables in LaTeX and CSV."""

import shutil
import subprocess

import pandas as pd
import pytest

from creditcycles.report import latex
from creditcycles.report.cells import write_csv


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_tables_compile_and_fit_the_page(built, tmp_path):
    awkward = r"50% & $x_1 #2 {a} ~^ \input{nothing} <b> [c] σ_B β̃ Φ − é ≥"
    tables = [latex.table([awkward, "n"], [[awkward, "-1.5e-07"]] * 300, awkward, "awkward")]
    tables += [file.read_text(encoding="utf-8") for file in built.results.glob("[!.]*/tables/*.tex")]
    body = "\\clearpage\n".join(tables)
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}",
        encoding="utf-8",
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "all.tex"], capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
    assert "too large" not in done.stdout


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(pd.DataFrame({"=A1": ["=1+1", "@x", "-2+cmd|x", "-1.5", "a, b"]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines() == ["'=A1", "'=1+1", "'@x", "'-2+cmd|x", "-1.5", '"a, b"']
