"""Formulas and gains, together with a model's own names, sweeps and the command."""

from pathlib import Path

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.cli import main
from support import Project

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

MODEL = """var c z W; varexo e; parameters tax seed size; tax = 0; seed = 3; size = seed/100;
model; c = (1 - tax)*exp(z); z = e; [name='people', welfare='c'] W = log(c) + 0.9*W(+1); end;
initval; c = 1; end; shocks; var e; stderr size; end;"""


@pytest.fixture(autouse=True)
def project(tmp_path):
    Project.new(tmp_path)
    Path("papers/mine").mkdir(parents=True)
    Path("papers/mine/model.mod").write_text(MODEL)
    Path("params/mine.yaml").write_text("scenarios: {free: {}}")


@pytest.mark.parametrize("three", ["seed", "100*size", "100*stderr_e"])
def test_a_formula_reads_the_models_own_parameters(three):
    search = {"free": {"tax": {"from": 0, "to": 0.9}}, "minimise": f"(steady_state(c) - {three}/10)^2"}
    assert cc.solve("mine", optimise=search)["calibration"]["fitted"].item() == pytest.approx(0.7, abs=1e-3)


def test_a_sweep_keeps_the_warning_that_a_fit_rests_on_simulated_moments():
    fit = {"free": {"tax": {"from": 0, "to": 0.9}}, "targets": {"sd(c^2)": 0.02}, "tolerance": 1e-3}
    sweep = cc.sweep("mine", method="second_order", periods=[5], calibrate=fit)
    assert "histories" in sweep["warning"].item()


def test_the_command_prints_each_agents_gain(capsys):
    Path("params/mine.yaml").write_text("method: second_order\nscenarios: {free: {}}")
    assert main(["solve", "mine", "tax=0.1", "against=free"]) == 0
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "welfare_gain(people)" in line]
    assert float(line.split()[-1]) == pytest.approx(-10, abs=1e-3)


def test_check_refuses_a_sweep_whose_method_gives_no_gains(capsys):
    Path("params/mine.yaml").write_text("scenarios: {free: {}}\nsweeps: {tax: {tax: [0, 0.1], against: free}}")
    assert main(["check"]) == 1
    assert "sweep tax" in capsys.readouterr().err


def test_a_baseline_that_is_no_run_is_refused():
    with pytest.raises(cc.ParameterError, match="against"):
        cc.solve("mine", against=cc.solve("mine")["simulation"].to_dataset())


def test_a_parameter_may_have_the_name_of_a_result(tmp_path):
    path = tmp_path / "named.mod"
    path.write_text(
        """var y; varexo e; parameters level sd; level = 1; sd = 0.01;
        model; y = level + sd*e; end; shocks; var e; stderr 1; end;"""
    )
    plain = cc.table(cc.sweep(path, level=[1, 2]), columns=["sd(log(y))"], percent=False)
    np.testing.assert_allclose(plain.iloc[:, -1], [0.01, 0.005])
    search = {"free": {"sd": {"from": 0.001, "to": 0.1}}, "targets": {"sd(log(y))": 0.02}}
    fitted = cc.sweep(path, level=[1, 2], calibrate=search)
    np.testing.assert_allclose(fitted["sd"], [0.02, 0.04])
    np.testing.assert_allclose(fitted["sd_result"].sel(variable="y"), [0.02, 0.04])
