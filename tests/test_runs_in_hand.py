"""A run answers from what it carries: after an edit, outside its project, and whatever its variables are called."""

import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.cli import main
from creditcycles.config import limits
from creditcycles.declarations.schema import STAGES
from creditcycles.storage import netcdf
from support import Project, model_text, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning", "error::creditcycles.StaleResultWarning")

AUTOREGRESSION = (
    "var NAME y; varexo e; model; NAME = 0.5*NAME(-1) + e; y = 2*NAME; end; shocks; var e; stderr 0.1; end;"
)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """With `mine`, a copy of Pintus–Wen, and `growth`, a model file."""
    project = Project.new(tmp_path / "project", "pintus_wen")
    (tmp_path / "growth.mod").write_text(model_text("growth"), encoding="utf-8")
    monkeypatch.chdir(project.folder)
    assert main(["copy", "pintus_wen", "mine"]) == 0
    assert main(["add", "../growth.mod"]) == 0
    return project


def store(run, results):
    folder = results / run.attrs["paper"] / "baseline"
    folder.mkdir(parents=True)
    for stage in STAGES:
        netcdf.write(run[stage].to_dataset(), folder / f"{stage}.nc")


def answers(run, variable):
    return [
        cc.moments(run, variable)["sd"].item(),
        cc.policy(run)[variable].item(),
        *cc.histories(run, periods=2, seed=1)[variable].values.ravel(),
        cc.events(run, f"{variable} > mean({variable})", periods=500, seed=1)["frequency"].item(),
    ]


@pytest.mark.parametrize(("paper", "variable"), [("mine", "Y"), ("growth", "y")])
def test_a_results_folder_answers_without_its_project(project, tmp_path, monkeypatch, paper, variable):
    run = cc.solve(paper)
    at_home = answers(run, variable)
    store(run, tmp_path / "sent" / "results")
    monkeypatch.chdir(tmp_path / "sent")
    shutil.rmtree(project.folder)
    np.testing.assert_allclose(answers(cc.load(paper), variable), at_home, rtol=1e-12)


@pytest.mark.parametrize("edit", ["stderr 2*shock_theta", "stderr ("], ids=["changed", "broken"])
def test_an_edit_to_the_model_file_leaves_a_run_as_it_was(project, edit):
    run = cc.solve("mine")
    before = answers(run, "Y")
    project.edit("papers/mine/model.mod", "stderr shock_theta", edit)
    assert answers(run, "Y") == before


def test_a_run_with_python_of_its_own_finds_its_project_or_says_that_it_cannot(project, tmp_path, monkeypatch):
    project.edit("papers/mine/queries.py", "impulses=impact *", "impulses=2 * impact *")
    run = cc.solve("mine")
    sd = cc.moments(run, "Y")["sd"].item()
    assert sd == pytest.approx(2 * cc.moments(cc.solve("pintus_wen"), "Y")["sd"].item())
    store(run, tmp_path / "sent" / "results")
    monkeypatch.chdir(tmp_path / "sent")
    assert cc.moments(run, "Y")["sd"].item() == sd
    with pytest.raises(cc.ParameterError, match="answered by the Python in papers/mine"):
        cc.moments(cc.load("mine"))

    project.edit("papers/mine/queries.py", "impulses=2 *", "impulses=3 *")
    with pytest.warns(cc.StaleResultWarning, match="has changed since this run was solved"):
        cc.moments(run, "Y")


def test_solve_sees_each_edit_to_a_papers_python(project):
    def amplification():
        return float(cc.solve("mine")["simulation"]["amplification"])

    original = amplification()
    project.edit("papers/mine/simulate.py", '"amplification": output.max()', '"amplification": 2 * output.max()')
    assert amplification() == 2 * original
    project.edit("papers/mine/simulate.py", "2 * output.max()", "3 * output.max()")  # of the same length
    assert amplification() == 3 * original


@pytest.mark.parametrize("name", ["period", "history", "run", "lag", "variable", "point", "shock", "count", "name"])
def test_a_variable_may_have_the_name_of_a_dimension_or_an_argument(name):
    run = solve_text(AUTOREGRESSION.replace("NAME", name))
    assert cc.policy(run, **{name: [1.0, 2.0]})["y"].values.tolist() == [1, 2]
    assert cc.moments(run).loc[name, "sd"] == pytest.approx(0.1 / 0.75**0.5)
    histories = cc.histories(run, periods=3, count=2)
    stored_as = f"{name}_result" if name in ("period", "history") else name
    np.testing.assert_allclose(2 * histories[stored_as], histories["y"])
    events = cc.events(run, f"{name} > 0", periods=2000)
    assert events["y"].sel(lag=0) > 0
    for answer in (run, histories, events, cc.policy(run, **{name: [1.0, 2.0]})):
        assert len(cc.table(answer))
    assert cc.plot(events).axes


def test_policy_still_takes_its_run_by_name():
    run = solve_text(AUTOREGRESSION.replace("NAME", "x"))
    assert cc.policy(run=run, x=1.0)["y"] == 1


def test_the_forecast_of_histories_counts_the_variables(monkeypatch):
    names = [f"y{i}" for i in range(100)]
    equations = "".join(f"{name} = 0.5*{name}(-1) + e;" for name in names)
    run = solve_text(f"var {' '.join(names)}; varexo e; model; {equations} end; shocks; var e; stderr 0.01; end;")
    monkeypatch.setattr(limits, "megabytes_allowed", lambda: 700)  # the paths alone would take 800 MB
    with pytest.raises(cc.ParameterError, match="100 variables would need"):
        cc.histories(run, periods=1000, count=1000)


def test_the_command_takes_a_scenario_as_a_key(capsys):
    assert main(["solve", "pintus_wen", "scenario=ra_cal1"]) == 0
    as_a_key = capsys.readouterr().out
    assert main(["solve", "pintus_wen", "ra_cal1"]) == 0
    assert capsys.readouterr().out == as_a_key
    assert main(["solve", "pintus_wen", "paper=1"]) == 1


def test_the_command_prints_a_linear_solution_without_xarray_or_pandas():
    Path("growth.mod").write_text(model_text("growth"), encoding="utf-8")
    script = (
        "import sys; from creditcycles.cli import main; main(['solve', 'growth.mod']);"
        "print('loaded:', *{'xarray', 'pandas', 'numba'} & set(sys.modules))"
    )
    printed = Project(Path.cwd()).call([sys.executable, "-c", script])
    assert printed.endswith("loaded:\n")
    sd = cc.solve("growth.mod")["simulation"]["sd"].sel(variable="y").item()
    assert f"{sd:.8g}" in printed


def test_whoever_asks_for_the_moments_of_a_deterministic_file_is_told_of_the_assumed_shocks():
    text = AUTOREGRESSION.replace("NAME", "x").replace("stderr 0.1;", "periods 1; values 1;")
    run = solve_text(text)
    assert "warning" not in run["simulation"].attrs
    assert "assumed shocks of 0.01" in run["simulation"]["sd_y"].long_name
    assert "assumed shocks of 0.01" in cc.sweep("my.mod", periods=[5])["sd_y"].long_name
    for question in (cc.moments, cc.histories):
        with pytest.warns(cc.ResultWarning, match="0.01 is assumed"):
            question(run)
    assert "assumption" not in solve_text(text, stderr_e=0.1)["simulation"].attrs


def test_a_point_that_is_solved_again_is_the_sweeps_own_or_is_refused(project, tmp_path, monkeypatch):
    warnings.simplefilter("ignore", cc.StaleResultWarning)
    sweep = cc.sweep("growth", rho=[0.5, 0.9])
    for results in (project.results, tmp_path / "sent" / "results"):
        (results / "growth" / "sweeps").mkdir(parents=True)
        netcdf.write(sweep, results / "growth" / "sweeps" / "rho.nc")
    project.edit("papers/growth/model.mod", "rho = 0.9", "rho = 0.8")  # which no point reads
    assert cc.load_point("growth", "rho", rho=0.5)["simulation"]["sd_y"] == sweep["sd_y"].sel(rho=0.5)
    project.edit("papers/growth/model.mod", "+ e_z", "+ 2*e_z")
    with pytest.raises(cc.ResultError, match="was not made by papers/growth as it stands here"):
        cc.load_point("growth", "rho", rho=0.5)
    monkeypatch.chdir(tmp_path / "sent")
    with pytest.raises(cc.ResultError, match="needs papers/growth"):
        cc.load_point("growth", "rho", rho=0.5)
