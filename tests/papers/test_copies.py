"""A copy of a paper is a model of its own."""

import shutil

import pytest

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.papers import catalogue
from support import PAPERS, Project


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project.new(tmp_path / "project", "kiyotaki_moore")
    monkeypatch.chdir(project.folder)
    return project


@pytest.mark.parametrize("paper", PAPERS)
def test_a_copy_by_hand_runs_its_own_code(project, paper):
    shutil.copytree(catalogue.find(paper).folder, project.folder / "papers/mine")
    project.append("papers/mine/equations.py", "raise RuntimeError('mine')\n")
    with pytest.raises(RuntimeError, match="mine"):
        cc.solve("mine")


@pytest.mark.parametrize("paper", PAPERS)
def test_no_paper_imports_itself_or_another_by_name(paper):
    texts = [file.read_text(encoding="utf-8") for file in catalogue.find(paper).folder.rglob("*.py")]
    assert not [name for name in PAPERS for text in texts if f"papers.{name}" in text or f"import {name}" in text]


def test_a_tax_in_a_copy_is_refused_until_its_methods_follow(project, capsys):
    assert main(["copy", "stochastic_km", "taxed"]) == 0
    project.edit("papers/taxed/equations.py", "1 - mu - m.beta_f * R", "1 - mu - 1.01 * m.beta_f * R")
    assert main(["solve", "taxed"]) == 1
    said = capsys.readouterr().err
    assert said.startswith("Error: equations not met: the result of steady_state.py misses farmers_bond")
    assert "solver/backward_step.py" in said


@pytest.mark.parametrize(
    ("name", "words"),
    [
        *((name, "cannot name a paper") for name in ("../up", "My paper", "1st")),
        *((name, "already names") for name in ("pintus_wen", "solve", "all", "figures", "habit")),
        ("kiyotaki_moore", "Nothing was written"),
    ],
)
def test_a_bad_name_writes_nothing(project, capsys, name, words):
    before = sorted(project.folder.rglob("*"))
    assert main(["copy", "kiyotaki_moore", name]) == 1
    assert words in capsys.readouterr().err
    assert sorted(project.folder.rglob("*")) == before


def test_an_exhibit_with_no_function_is_named(project):
    shutil.copytree(catalogue.find("kiyotaki_moore").folder, project.folder / "papers/mine")
    project.edit("papers/mine/exhibits/figures.py", "def fold(", "def folds(")
    with pytest.raises(cc.ParameterError, match=r"exhibits/figures\.py needs a function fold\(inputs\)"):
        cc.solve("mine")


@pytest.mark.slow
def test_a_copy_is_built_beside_its_original_and_an_edit_moves_only_the_copy(project):
    scenarios = "scenarios: {baseline: {shock: 0.02}}\nsweeps: {pi: {pi: [0.1, 0.2]}}\n"
    (project.folder / "params/kiyotaki_moore.yaml").write_text(scenarios)
    assert main(["copy", "kiyotaki_moore", "mine"]) == 0
    project.snakemake()
    impacts = [project.number(f"{name}/baseline/simulation.nc", "impact_q") for name in ("kiyotaki_moore", "mine")]
    assert impacts[0] == impacts[1] > 0.006
    assert "Kiyotaki–Moore (mine)" in (project.results / "index.html").read_text(encoding="utf-8")

    project.edit("papers/mine/equations.py", "(1 + shock)", "(1 + shock / 2)")
    planned, _ = project.planned()
    assert "mine/baseline/solution.nc" in planned and not [name for name in planned if name.startswith("kiyotaki")]
    project.snakemake("results/mine/baseline/simulation.nc")
    halved = float(cc.solve("kiyotaki_moore", shock=0.01)["simulation"]["impact_q"])
    assert project.number("mine/baseline/simulation.nc", "impact_q") == pytest.approx(halved, rel=1e-10)
