"""A model file has all that a paper has."""

import json
import re
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

import creditcycles as cc
from creditcycles.cli import main
from support import ROOT, Project, model_text, require_that_they_compile, solve_text

GROWTH = model_text("growth")


def test_a_request_for_a_higher_order_is_a_warning():
    with pytest.warns(cc.ResultWarning, match="asks for order 2"):
        solve_text(GROWTH, ("order=1", "order=2"))


def test_keys_of_shocks_and_periods():
    base, changed = (
        solve_text(GROWTH, **keys)["simulation"]["irf"] for keys in ({}, {"stderr_e_z": 0.014, "periods": 5})
    )
    np.testing.assert_allclose(changed.sel(shock="e_z", variable="z"), 2 * base.sel(shock="e_z", variable="z")[:5])
    with pytest.raises(cc.ParameterError, match="stderr_e_g: -1 cannot be used"):
        solve_text(GROWTH, stderr_e_g=-1)


def test_the_policy_steps_along_the_response_and_histories_have_the_exact_moments():
    run = solve_text(GROWTH)
    levels = (run["simulation"]["irf"].sel(shock="e_g") + run["simulation"]["steady_state"]).to_dataset("variable")
    state = {name: float(levels[name][0]) for name in "kzg"}
    np.testing.assert_allclose(cc.policy(run, **state).to_dataarray(), levels.isel(period=1).to_dataarray(), atol=1e-13)
    paths = cc.histories(run, periods=2, count=40_000, seed=1).to_dataarray()
    np.testing.assert_allclose(paths.std(["history", "period"]), run["simulation"]["sd"], rtol=0.02)
    with pytest.raises(cc.ParameterError, match="the state is k, z, g, e_z and e_g"):
        cc.policy(run, c=1)


def test_a_longer_lag_is_a_state_by_its_date():
    run = solve_text(model_text("wandering"))
    assert float(cc.policy(run, **{"gap": 1, "gap(-2)": 1, "v(-1)": 1})["gap"]) == pytest.approx(1.1 - 0.3 + 0.5)


def test_calibration_to_a_moment_and_a_steady_state():
    free = {"psi": {"from": 1, "to": 3}, "stderr_e_z": {"from": 0.001, "to": 0.02}}
    run = solve_text(GROWTH, calibrate={"free": free, "targets": {"n": 0.33, "sd(y)": 0.02}, "tolerance": 1e-6})
    reached = float(run["steady_state"]["n"]), float(run["simulation"]["sd"].sel(variable="y"))
    assert reached == pytest.approx((0.33, 0.02), abs=1e-6)


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project.new(tmp_path / "project", "kiyotaki_moore")
    monkeypatch.chdir(project.folder)
    return project


def test_add_keeps_includes_and_leaves_the_values_to_the_model_file(project):
    Path("../parts").mkdir()
    Path("../parts/psi.inc").write_text("psi = 1.8;")
    Path("../My Growth.mod").write_text(GROWTH.replace("psi = 1.8;", '@#include "parts/psi.inc"'))
    assert main(["add", "../My Growth.mod"]) == 0
    project.edit("papers/my_growth/parts/psi.inc", "1.8", "2")
    assert cc.solve("my_growth")["calibration"]["psi"] == 2

    every_key = re.sub(r"# (\w+: \S+)$", r"\1", Path("params/my_growth.yaml").read_text(encoding="utf-8"), flags=re.M)
    jsonschema.validate(yaml.safe_load(every_key), json.loads(Path("params/schema/my_growth.json").read_bytes()))
    Path("params/my_growth.yaml").write_text(every_key.replace("r: 0.01", "r: 0.25"), encoding="utf-8")
    assert [float(cc.solve("my_growth")["calibration"][name]) for name in ("psi", "beta")] == [1.8, 0.8]


@pytest.mark.parametrize(("text", "name"), [(GROWTH.replace("psi = 1.8;", ""), "mine"), (GROWTH, "solve")])
def test_a_refused_file_or_name_writes_nothing(project, text, name):
    Path("../my.mod").write_text(text)
    before = sorted(project.folder.rglob("*"))
    assert main(["add", "../my.mod", name]) == 1
    assert sorted(project.folder.rglob("*")) == before


STUDY = """
scenarios: {baseline: {}, patient: {r: 0.005}}
sweeps: {rho: {rho: [0.5, 0.9, 1.5], stderr_e_z: [0.007, 0.01]}}
"""


@pytest.mark.slow
@pytest.mark.long
def test_in_the_workflow_an_equation_reruns_its_model_and_a_comment_nothing(project):
    for name in ("growth", "lower_bound"):
        assert main(["add", str(ROOT / f"workflow/benchmarks/models/{name}.mod")]) == 0
    Path("params/kiyotaki_moore.yaml").unlink()
    Path("params/growth.yaml").write_text(STUDY)
    project.edit("papers/growth/model.mod", "model;", "close all;\nmodel;")
    said = project.snakemake()
    assert "2 of 6 points have no equilibrium (2 explosive)" in said and "passed over MATLAB" in said

    point, alone = (
        cc.load_sweep("growth", "rho").sel(rho=0.5, stderr_e_z=0.01),
        cc.solve("growth", rho=0.5, stderr_e_z=0.01),
    )
    for name in ("steady_state", "sd", "correlation", "variance_share", "irf"):
        np.testing.assert_allclose(point[name], alone["simulation"][name], atol=1e-14)
    assert cc.policy(cc.load("growth", "patient"), k=12)["y"] > 1
    page, files = Path("results/index.html").read_text(encoding="utf-8"), project.readable()
    assert "Euler equation" in page and page.count("<math") == 6 + 6 and "lower_bound/figures/paths.png" in files
    require_that_they_compile([text.decode() for name, text in files.items() if name.endswith(".tex")], project.folder)

    project.edit("papers/growth/model.mod", "model;\n", "// a remark\n\nmodel;\n")
    assert project.planned()[0] == set()
    project.edit("papers/growth/model.mod", "0.8*g(-1)", "0.7*g(-1)")
    planned = project.planned()[0]
    assert {"growth/patient/solution.nc", "growth/sweeps/rho.nc"} <= planned
    assert not [name for name in planned if name.startswith("lower_bound")]
    with pytest.warns(cc.StaleResultWarning):
        cc.load("growth")

    project.edit("papers/growth/model.mod", "0.7*g(-1)", "0.7*h(-1)")
    assert "papers/growth/model.mod, line 33: h is not declared" in project.snakemake(fails=True)
    assert project.readable() == files


@pytest.mark.slow
def test_the_guides_example(tmp_path):
    """Its commands, its edit as a diff, its parameter file and its plot."""
    guide = (ROOT / "docs/add-a-paper.md").read_text(encoding="utf-8").partition("## Change a shipped model")[2]
    blocks = dict(reversed(re.findall(r"^```(\w+)\n(.*?)^```", guide, re.DOTALL | re.MULTILINE)))
    project = Project.new(tmp_path / "project", "pintus_wen")
    project.call([sys.executable, "-m", *blocks["sh"].split()])
    for hunk in blocks["diff"].split("@@\n"):
        old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] != other) for other in "+-")
        project.edit("papers/leaning/model.mod", old, new)
    Path(project.folder, "params/leaning.yaml").write_text(blocks["yaml"])
    project.snakemake("results/leaning/sweeps/lean.nc", "results/pintus_wen/rn_cal1/simulation.nc")
    project.call([sys.executable, "-c", blocks["python"]])
    assert (project.folder / "leaning.png").stat().st_size > 10_000

    credit = cc.load_sweep("leaning", "lean", project.folder)["irf"].sel(shock="tfp", variable="B")
    original = cc.load("pintus_wen", "rn_cal1", project.folder)["simulation"]["irf"].sel(shock="tfp", variable="B")
    np.testing.assert_allclose(credit.sel(lean=0), original, atol=1e-12)
    assert (np.diff(credit.sel(period=1)) < 0).all()


@pytest.mark.long
def test_scenarios_that_differ_in_method_are_built_and_drawn_together(tmp_path, monkeypatch):
    project = Project.new(tmp_path / "project", "pintus_wen")
    monkeypatch.chdir(project.folder)
    Path("floor.mod").write_text(model_text("irreversible"), encoding="utf-8")
    assert main(["add", "floor.mod", "mine"]) == 0
    Path("params/pintus_wen.yaml").unlink()
    Path("params/mine.yaml").write_text(
        "scenarios:\n  local: {}\n  exact: {method: global}\n"
        "  fitted: {method: global, calibrate: {free: {floor: {from: 0.9, to: 0.99}}, "
        "targets: {binding_frequency(floor): 0.109}, tolerance: 0.02}}\n"
        "sweeps:\n  risk: {method: [linear, global], stderr_e: [0.005, 0.013]}\n"
    )
    project.snakemake()
    for name in ("policies", "distributions", "responses", "responses_by_sign", "sweep_risk"):
        assert Path(f"results/mine/figures/{name}.png").stat().st_size
    stored, fresh = cc.load("mine", "exact"), cc.solve("mine", "exact")
    np.testing.assert_array_equal(cc.histories(stored, seed=1)["i"], cc.histories(fresh, seed=1)["i"])
    sweep = cc.load_sweep("mine", "risk")
    assert sweep["any_binding"].sel({"method": "linear"}).isnull().all()
    assert sweep["any_binding"].sel({"method": "global", "stderr_e": 0.013}) == stored["simulation"]["any_binding"]
    assert sweep["irf"].notnull().all()
