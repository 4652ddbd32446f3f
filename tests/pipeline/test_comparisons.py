"""`compare: true` in the workflow: each method's run is a cached job, and the table fits a page."""

import shutil

import pandas as pd
import pytest

from creditcycles import cli
from creditcycles.config import experiments, project, yaml_reader
from creditcycles.errors import ParameterError
from creditcycles.methods.table import FOLDERS
from support import REFERENCE, Project, require_that_they_compile

STUDY = """
simulated_periods: 20000
scenarios:
  baseline: {compare: true}
  switching: {method: piecewise}
labels: {c: Consumption, s: Savings}
"""


def project_with(folder, model, study, monkeypatch):
    made = Project.new(folder)
    monkeypatch.chdir(made.folder)
    assert cli.main(["add", str(model), "mine"]) == 0
    (made.folder / "params/mine.yaml").write_text(study, encoding="utf-8")
    return made


def cells(made):
    return pd.read_csv(made.results / "mine/tables/methods_baseline.csv", index_col=[0, 1])


@pytest.mark.slow
def test_each_method_is_solved_once_and_an_edit_reruns_only_its_own(tmp_path, monkeypatch):
    made = project_with(tmp_path / "project", REFERENCE / "compared_models/saver.mod", STUDY, monkeypatch)
    exhibits = ["results/mine/tables/methods_baseline.tex", "results/mine/figures/methods_baseline.png"]
    assert made.build(*exhibits)["solutions"] == len(FOLDERS)
    table = cells(made)
    assert table.loc["In all", "Verdict"].tolist() == ["not close", "not close", "not close", "trust"]
    assert (table.loc["In all", "Processor time (seconds)"].astype(float) > 0).all()
    latex = (made.results / "mine/tables/methods_baseline.tex").read_text(encoding="utf-8")
    assert "Trust global" in latex and "Consumption" in latex
    assert latex.count(r"\begin{table}") == 1
    if shutil.which("pdflatex"):
        require_that_they_compile([latex], tmp_path)

    # Without Snakemake's records every job runs again. The times must then make nothing new.
    before = made.readable()
    shutil.rmtree(made.folder / ".snakemake")
    assert not any(made.build(*exhibits).values())
    assert made.readable() == before

    made.edit("params/mine.yaml", "baseline: {compare: true}", "baseline: {compare: true, degree: 4}")
    planned, _ = made.planned(*exhibits)
    assert "mine/comparisons/baseline/global/solution.nc" in planned
    assert not [name for name in planned if "second_order" in name or "piecewise" in name]


@pytest.mark.slow
def test_a_method_that_refuses_the_model_fails_no_job(tmp_path, monkeypatch):
    text = (REFERENCE / "compared_models/long_bond.mod").read_text(encoding="utf-8")
    (tmp_path / "my.mod").write_text(text.replace("z(-2)", "z(-6)"), encoding="utf-8")
    study = "scenarios: {baseline: {compare: true, solver: mesh}}"  # which cannot take six states
    made = project_with(tmp_path / "project", tmp_path / "my.mod", study, monkeypatch)
    made.snakemake("results/mine/tables/methods_baseline.tex")
    assert cells(made).loc["In all", "Verdict"]["global"] == "refused"
    assert "Global refused" in (made.results / "mine/tables/methods_baseline.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("paper", "scenario", "message"),
    [
        ("housing", "{compare: often}", "must be true or false"),
        ("housing", "{compare: true, optimise: {free: {phib: {from: 0, to: 1}}, minimise: sd(b)}}", "with `optimise`"),
        ("cao_alvira", "{compare: true}", "has a solver of its own"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_refused_before_any_job(paper, scenario, message):
    file = yaml_reader.parse(f"scenarios: {{mine: {scenario}}}", "params/mine.yaml")
    with pytest.raises(ParameterError, match=message):
        experiments.resolve(project.model(paper), file, sweeps=False)


def test_one_solve_takes_no_comparison(capsys):
    assert cli.main(["solve", "housing", "compare=true"]) == 1
    assert "run `creditcycles compare`" in capsys.readouterr().err
