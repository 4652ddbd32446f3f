"""Welfare gains as results. With log utility, a lasting rise of consumption by some percent is worth just that."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import creditcycles as cc
from benchmarks.one_process import build
from creditcycles.config.project import studies
from creditcycles.declarations import caveats
from creditcycles.pipeline import compute
from creditcycles.scheduling import outline
from support import Project

# A tax moves goods from the rich to the poor, and wastes more of them as it rises.
MODEL = """var cr cp z Wr Wp; varexo e; parameters tax rho; tax = 0; rho = 0.5;
model; cr = (1 - tax)*exp(z); cp = (1 + tax - 2*tax^2)*exp(z); z = rho*z(-1) + e;
[name='rich', welfare='cr'] Wr = log(cr) + 0.9*Wr(+1);
[name='poor', welfare='cp'] Wp = log(cp) + 0.9*Wp(+1);
end;
initval; cr = 1; cp = 1; end; shocks; var e; stderr 0.01; end;"""
BEST = {"free": {"tax": {"from": 0, "to": 0.6}}, "maximise": "welfare_gain(poor)"}
STUDY = f"""
method: second_order
scenarios:
  taxed: {{tax: 0.1, against: free}}
  best: {{against: free, optimise: {BEST}}}
  free: {{tax: 0}}
sweeps:
  tax: {{scenario: free, against: free, tax: [0, 0.2]}}
"""


@pytest.fixture(autouse=True)
def project(tmp_path):
    Project.new(tmp_path)
    Path("papers/mine").mkdir(parents=True)
    Path("papers/mine/model.mod").write_text(MODEL)
    Path("params/mine.yaml").write_text(STUDY)


def built(**options):
    asked = outline.outline_of(studies(Path.cwd()), **options)
    return asked, build(asked, without=("figure", "scores", "scorecard", "page"))


def test_a_baseline_is_a_scenario_or_a_run():
    baseline = cc.solve("mine", "free")
    for against in ("free", baseline):
        run = cc.solve("mine", "free", tax=0.1, against=against)
        np.testing.assert_allclose(run["simulation"]["welfare_gain"].sel(agent=["rich", "poor"]), [-10, 8], atol=1e-5)
        sweep = cc.sweep("mine", "free", tax=[0, 0.2], against=against)
        np.testing.assert_allclose(sweep["welfare_gain"].sel(agent="poor"), [0, 12], atol=1e-5)
    np.testing.assert_allclose(cc.welfare(run, baseline)["conditional"], run["simulation"]["welfare_gain"])
    assert "welfare_gain" not in cc.solve("mine", "taxed", against=None)["simulation"]
    with pytest.raises(cc.ParameterError, match="set `against` to null"):
        cc.solve("mine", "taxed", method="linear")
    assert cc.plot(sweep).axes[0].get_title() == "Welfare gain: rich"


@pytest.mark.parametrize("cluster", [False, True])
def test_the_workflow_reads_the_baseline_and_follows_an_edit_to_it(monkeypatch, cluster):
    with monkeypatch.context() as patch:
        patch.delattr(compute, "compute_all")  # so no job can solve the baseline again
        asked, _ = built(cluster=cluster)
    assert "results/mine/free/solution.nc" in asked.steps["simulation", "mine", "taxed"].baseline
    assert "results/mine/free/solution.nc" in asked.steps["fit", "mine", "best"].baseline
    assert cc.load("mine", "best")["calibration"]["fitted"].item() == pytest.approx(0.25, abs=1e-4)
    assert cc.load("mine", "taxed").identical(cc.solve("mine", "taxed"))
    gains = pd.read_csv("results/mine/tables/welfare_gains.csv", index_col=["scenario", "agent"])["conditional"]
    assert gains["best", "poor"] == pytest.approx(12.5, abs=1e-4)
    np.testing.assert_allclose(
        pd.read_csv("results/mine/tables/sweep_tax.csv")["welfare_gain(rich)"], [0, -20], atol=1e-5
    )
    assert cc.load_point("mine", "tax", tax=0.2)["simulation"]["welfare_gain"][0] == pytest.approx(-20)

    if not cluster:
        Path("params/mine.yaml").write_text(STUDY.replace("{tax: 0}", "{tax: 0.2}"))
        with pytest.warns(cc.StaleResultWarning, match="its baseline"):
            cc.load("mine", "taxed")
        _, computed = built()
        assert computed["solution"] == 1  # that of `best`, whose search needs the baseline. The sweep had the new one
        assert cc.load("mine", "taxed")["simulation"]["welfare_gain"][0] == pytest.approx(12.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"against": "fre"}, "Did you mean 'free'"),
        ({"against": "taxed"}, "has an `against` of its own"),
        ({"against": 3}, "the name of a scenario"),
        ({"against": "free", "method": "linear"}, "Solve both with one"),
        ({"optimise": BEST}, "needs a baseline"),
        ({"against": "free", "optimise": BEST | {"maximise": "welfare_gain(pour)"}}, "Did you mean 'poor'"),
    ],
)
def test_a_bad_request_is_refused(keys, message):
    with pytest.raises(cc.ParameterError, match=message):
        cc.solve("mine", "free", **keys)


def test_a_baseline_with_no_equilibrium_is_named():
    Path("params/mine.yaml").write_text(STUDY.replace("{tax: 0}", "{rho: 2}"))
    with pytest.raises(cc.NoEquilibrium, match="in the baseline, scenario free"):
        cc.solve("mine", "taxed")


def test_a_warning_on_either_run_concerns_the_gains_and_is_said_once():
    with pytest.warns(cc.ResultWarning) as warnings:
        run = cc.solve("housing", "passive", mbar=0.85, against="passive")
    assert len(warnings) == 2
    own, of_the_baseline = caveats.parse(run["simulation"].attrs["warning"], ["welfare_gain"])
    assert own.text.startswith("Second order takes the constraint")
    assert of_the_baseline.text.startswith("In the baseline")
