"""Loading results."""

import json

import numpy as np
import pytest

import creditcycles as cc
from support import Project


@pytest.mark.parametrize(("paper", "scenario"), [("pintus_wen", "ra_cal1_exact"), ("cao_alvira", "ceiling")])
def test_the_workflow_and_solve_give_the_same_run(built, paper, scenario, tmp_path):
    assert cc.load(paper, scenario, path=built.folder).identical(cc.solve(paper, scenario))
    assert not list(tmp_path.iterdir())


def test_load_finds_results_from_a_subfolder_and_from_a_path(built, monkeypatch):
    expected = cc.load("pintus_wen", "rn_cal1", path=built.results)
    monkeypatch.chdir(built.folder / "workflow/notebooks")
    assert cc.load("pintus_wen").identical(expected)
    assert cc.load("../../results/pintus_wen/rn_cal1").identical(expected)
    with pytest.raises(cc.ResultError, match="snakemake --cores 8 stochastic_km"):
        cc.load("stochastic_km")
    with pytest.raises(cc.ParameterError, match="Did you mean 'ceiling'"):
        cc.load("cao_alvira", "cieling")


def test_an_expensive_sweep_keeps_its_points_and_its_gaps(built):
    sweep = cc.load_sweep("cao_alvira", "usury_rate", path=built.folder)
    assert sweep["status"].values.tolist() == ["no steady state", "solved", "solved", "solved"]
    point = cc.load_point("cao_alvira", "usury_rate", path=built.folder, usury_rate=1.02)
    np.testing.assert_array_equal(point["simulation"]["irf"], sweep["irf"].sel(usury_rate=1.02))
    with pytest.raises(cc.NoEquilibrium):
        cc.load_point("cao_alvira", "usury_rate", path=built.folder, usury_rate=1.005)


def test_load_warns_when_a_result_is_older_than_its_parameters(farmers, recwarn):
    farmers.edit("params/farmers.yaml", "[1, 1.01, 1.02]", "[1.01, 1.02]")
    cc.load("farmers", path=farmers.folder)
    assert not recwarn.list
    with pytest.warns(cc.StaleResultWarning, match="points have changed"):
        cc.load_sweep("farmers", "rate", path=farmers.folder)
    farmers.edit("params/farmers.yaml", "elasticity: 2", "elasticity: 3")
    with pytest.warns(cc.StaleResultWarning, match="it has elasticity = 2, and the file now says 3"):
        cc.load("farmers", path=farmers.folder)


def test_load_warns_when_the_code_has_changed_but_not_for_a_comment(farmers, recwarn):
    farmers.append("papers/farmers/model.py", "# a remark\n")
    cc.load("farmers", path=farmers.folder)
    assert not recwarn.list
    farmers.edit("papers/farmers/model.py", "np.log(0.5)", "np.log(0.25)")
    with pytest.warns(cc.StaleResultWarning, match="code"):
        cc.load("farmers", path=farmers.folder)
    with pytest.warns(cc.StaleResultWarning, match="code"):
        cc.load_sweep("farmers", "rate", path=farmers.folder)


def test_two_projects_may_have_papers_of_one_name(tmp_path, monkeypatch):
    projects = [Project.new(tmp_path / name, "farmers") for name in ("first", "second")]
    projects[1].edit("papers/farmers/model.py", "np.log(0.5)", "np.log(0.25)")
    lives = []
    for project in (*projects, projects[0]):
        monkeypatch.chdir(project.folder)
        lives.append(float(cc.solve("farmers")["simulation"]["half_life"]))
    assert lives == pytest.approx([lives[0], 2 * lives[0], lives[0]])


def test_a_point_of_a_list_sweep_loads_by_its_own_label(farmers):
    farmers.append(
        "papers/farmers/parameters.py", '    lags: tuple[float, ...] = simulation_setting((1.0,), "Lags", "1")\n'
    )
    farmers.append("params/farmers.yaml", "  lags: {lags: [[0, 3], [1, 2.5, 3]]}\n")
    farmers.snakemake("results/farmers/sweeps/lags.nc")
    label = cc.load_sweep("farmers", "lags", path=farmers.folder)["lags"][1]
    for given in (label, label.item(), [1, 2.5, 3]):
        point = cc.load_point("farmers", "lags", path=farmers.folder, lags=given)
        assert json.loads(point.attrs["parameters"])["lags"] == [1, 2.5, 3]
