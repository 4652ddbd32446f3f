"""A copy of a paper is a model of its own."""

import shutil

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.config import private_imports
from creditcycles.declarations.schema import STAGES
from creditcycles.papers import catalogue
from creditcycles.storage import netcdf
from support import PAPERS, Project


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project.new(tmp_path / "project", "kiyotaki_moore")
    monkeypatch.chdir(project.folder)
    return project


@pytest.mark.parametrize("paper", PAPERS)
def test_a_copy_by_hand_runs_its_own_code(project, paper):
    shutil.copytree(catalogue.find(paper).folder, project.folder / "papers/mine")
    project.append("papers/mine/simulate.py", "raise RuntimeError('mine')\n")
    with pytest.raises(RuntimeError, match="mine"):
        (model := catalogue.find("mine", project.folder)).code(model.paper.simulate)


@pytest.mark.parametrize("paper", PAPERS)
def test_no_paper_imports_itself_or_another_by_name(paper):
    texts = [file.read_text(encoding="utf-8") for file in catalogue.find(paper).folder.rglob("*.py")]
    assert not [name for name in PAPERS for text in texts if f"papers.{name}" in text or f"import {name}" in text]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_fresh_copy_uses_only_what_the_package_has(paper):
    assert private_imports.refuse_missing(catalogue.find(paper).folder) is None


@pytest.mark.parametrize(
    "line",
    [
        "from creditcycles.solvers.first_order import linear_rule",
        "from creditcycles.words import gone",
        "import creditcycles.numerics.gone",
    ],
)
def test_a_copy_whose_imports_have_moved_still_loads_and_all_else_says_what_to_do(project, capsys, line):
    run = cc.solve("kiyotaki_moore")
    (project.results / "old/baseline").mkdir(parents=True)
    for stage in STAGES:
        netcdf.write(run[stage].to_dataset().assign_attrs(paper="old"), project.results / f"old/baseline/{stage}.nc")
    main(["copy", "kiyotaki_moore", "old"])
    project.append("papers/old/simulate.py", f"{line}\n")

    with pytest.warns(cc.StaleResultWarning):
        stored = cc.load("old")
    assert float(stored["simulation"]["impact_q"]) == float(run["simulation"]["impact_q"])
    for command in (["solve", "old"], ["check"], ["check", "params/old.yaml"], ["store", "prune"]):
        assert main(command) == 1
        assert "copy the paper again" in capsys.readouterr().err
    assert main(["copy", "kiyotaki_moore", "new"]) == 0


def test_a_tax_in_a_copy_is_refused_until_its_methods_follow(project, capsys):
    assert main(["copy", "stochastic_km", "taxed"]) == 0
    project.edit("papers/taxed/equations.py", "1 - mu - economy.beta_f * R", "1 - mu - 1.01 * economy.beta_f * R")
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


def test_a_new_parameter_variable_and_shock_need_only_the_model_file(project):
    main(["copy", "pintus_wen", "mine"])
    for old, new in (
        ("\nmodel;", "\nvar invest gap; varexo e_k; parameters drag; drag = 0.5;\nmodel;"),
        ("model;\n  #", "model;\n  invest = K - (1 - delta)*K(-1);\n  gap = drag*gap(-1) + e_k;\n  #"),
        ("  Cl = R*B;", "  Cl = R*B;\n  invest = delta*K;"),
        ("shocks;", "shocks;\n  var e_k; stderr 0.02;"),
        ("sigma_b = 4;", "sigma_b = 5;"),
    ):
        project.edit("papers/mine/model.mod", old, new)
    run = cc.solve("mine", drag=0.25, exact_paths=True, shock_theta=0)
    irf, original = run["simulation"]["irf"], cc.solve("pintus_wen", sigma_b=5, shock_theta=0)["simulation"]["irf"]
    np.testing.assert_allclose(irf.sel(original.coords), original, atol=1e-12)
    capital = irf.sel(shock="tfp", variable="K").values
    np.testing.assert_allclose(irf.sel(shock="tfp", variable="invest")[1:], np.diff(capital) / 0.025 + capital[:-1])
    for name in ("irf", "exact_irf"):
        assert run["simulation"][name].sel(shock="e_k", variable="gap")[:2].values == pytest.approx([0.02, 0.005])
    assert float(cc.policy(run, gap=0.1)["gap"]) == pytest.approx(0.025)
    assert cc.histories(run, 3)["invest"].shape == (1, 3)


def test_a_copy_says_what_its_python_cannot_follow(project):
    main(["copy", "kiyotaki_moore", "mine"])
    project.edit("papers/mine/model.mod", "- a*(1 + e)*K(-1);", "- a*(1 + e/2)*K(-1);")
    with pytest.raises(cc.NoEquilibrium, match=r"equations not met.*shooting.py misses Farmers' debt \(3\)"):
        cc.solve("mine", "notebook")
    project.edit("papers/mine/model.mod", "shocks;", "histval; K(0) = 5; end;\nshocks;")
    with pytest.warns(cc.ResultWarning, match="does not use its model file's histval"):
        cc.solve("mine")
    project.edit("papers/mine/model.mod", "var\n", "var x\n")
    project.edit("papers/mine/model.mod", "  [name='Land market", "  x = 0;\n  [name='Land market")
    with pytest.raises(cc.ParameterError, match="q, K and B to be declared first"):
        cc.solve("mine")


def test_an_exhibit_with_no_function_is_named(project):
    shutil.copytree(catalogue.find("kiyotaki_moore").folder, project.folder / "papers/mine")
    project.edit("papers/mine/exhibits/figures.py", "def fold(", "def folds(")
    with pytest.raises(cc.ParameterError, match=r"exhibits/figures\.py needs a function fold\(inputs\)"):
        cc.solve("mine")


@pytest.mark.slow
@pytest.mark.long
def test_a_copy_is_built_beside_its_original_and_an_edit_moves_only_the_copy(project):
    scenarios = "scenarios: {baseline: {shock: 0.02}}\nsweeps: {pi: {pi: [0.1, 0.2]}}\n"
    (project.folder / "params/kiyotaki_moore.yaml").write_text(scenarios)
    assert main(["copy", "kiyotaki_moore", "mine"]) == 0
    project.snakemake()
    impacts = [project.number(f"{name}/baseline/simulation.nc", "impact_q") for name in ("kiyotaki_moore", "mine")]
    assert impacts[0] == impacts[1] > 0.006
    assert "Kiyotaki–Moore (mine)" in (project.results / "index.html").read_text(encoding="utf-8")

    project.edit("papers/mine/model.mod", "values (shock)", "values (shock/2)")
    planned, _ = project.planned()
    assert "mine/baseline/solution.nc" in planned and not [name for name in planned if name.startswith("kiyotaki")]
    project.snakemake("results/mine/baseline/simulation.nc")
    halved = float(cc.solve("kiyotaki_moore", shock=0.01)["simulation"]["impact_q"])
    assert project.number("mine/baseline/simulation.nc", "impact_q") == pytest.approx(halved, rel=1e-10)
