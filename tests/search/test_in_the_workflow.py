"""Searches as scenarios, run by the workflow's own jobs in this process."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import creditcycles as cc
from benchmarks.one_process import build
from creditcycles.config.project import studies
from creditcycles.pipeline.search import checkpoint
from creditcycles.pipeline.search.measuring import Gauge
from creditcycles.scheduling import outline
from support import Project

MODEL = """var x z; varexo e; parameters a b; a = 0.5; b = 0.3;
model; x = 1 - (a - b)^2; z = a*z(-1) + e; end; shocks; var e = 1; end;"""
BEST = "best: {optimise: {free: {a: {from: 0, to: 1.5}}, maximise: steady_state(x)}}"


@pytest.fixture
def study(tmp_path):
    """Writes the parameter file of a small model, and builds its netCDF files and tables."""
    Project.new(tmp_path)
    Path("papers/mine").mkdir(parents=True)
    Path("papers/mine/model.mod").write_text(MODEL)

    def write_and_build(text):
        Path("params/mine.yaml").write_text(text)
        asked = outline.outline_of(studies(tmp_path))
        build(asked, without=("figure", "scores", "scorecard", "page"))
        return asked

    return write_and_build


def test_an_optimum_is_stored_swept_and_the_same_in_memory(study):
    asked = study(f"scenarios: {{{BEST}}}\nsweeps: {{s: {{b: [0.2, 0.6]}}}}\nfigures: {{objective_best: {{width: 4}}}}")
    assert cc.load("mine").identical(cc.solve("mine"))
    np.testing.assert_allclose(cc.load_sweep("mine", "s")["a"], [0.2, 0.6], atol=1e-4)
    table = pd.read_csv("results/mine/tables/scenarios.csv", index_col="result")["best"]
    assert table["a within 1% of the best, to"] == pytest.approx(0.4, abs=1e-3)
    assert "results/mine/figures/objective_best.pdf" in asked.wanted()

    Path("params/mine.yaml").write_text(f"scenarios: {{{BEST.replace('1.5', '1.4')}}}")
    with pytest.warns(cc.StaleResultWarning, match="`optimise` section has changed"):
        cc.load("mine")


def test_a_search_that_was_stopped_resumes(study, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SECONDS_BETWEEN_SAVES", 0)
    solve = Gauge.__call__
    solved = []

    def stop_once(gauge, values):
        solved.append(values["a"])
        if len(solved) == 10:
            raise KeyboardInterrupt
        return solve(gauge, values)

    monkeypatch.setattr(Gauge, "__call__", stop_once)
    with pytest.raises(KeyboardInterrupt):
        study(f"scenarios: {{{BEST}}}")
    study(f"scenarios: {{{BEST}}}")
    assert len(solved) == len(set(solved)) + 1
    assert cc.load("mine").identical(cc.solve("mine"))


def test_a_fit_to_many_targets_gets_a_table(study):
    targets = "{autocorrelation(z): 0.4, 'correlation(z, z(-2))': 0.2}"
    study(f"scenarios: {{near: {{calibrate: {{free: {{a: {{from: 0, to: 0.9}}}}, targets: {targets}}}}}}}")
    a = cc.load("mine")["calibration"]["fitted"].item()
    table = pd.read_csv("results/mine/tables/fit_near.csv")
    np.testing.assert_allclose(table["miss"], [a - 0.4, a**2 - 0.2], rtol=1e-3)


def test_a_figure_of_a_sweep_takes_formulas():
    Path("my.mod").write_text(MODEL)
    sweep = cc.sweep("my.mod", a=[0.0, 0.6, 0.8])
    panels = cc.plot(sweep, ["sd(z)", "steady_state(x)/sd(z)^2"]).axes
    assert panels[0].get_title() == "Standard deviation: z"
    np.testing.assert_allclose(panels[1].lines[0].get_ydata(), [0.91, 0.91 * 0.64, 0.75 * 0.36])
    with pytest.raises(cc.ParameterError, match="unknown variable 'nothing'"):
        cc.plot(sweep, "sd(x/nothing)")


def test_a_sensitivity_takes_formulas(study):
    results = "['(1 - steady_state(x))/sd(z)', sd(z), sd_z]"
    study(f"sensitivity: {{s: {{a: [0.1, 0.9], b: [0, 1], draws: 64, on_request: false, results: {results}}}}}")
    draws = cc.load_sweep("mine", "s")
    np.testing.assert_array_equal(draws["sd(z)"], draws["sd_z"])
    exact = (draws["a"] - draws["b"]) ** 2 * np.sqrt(1 - draws["a"] ** 2)
    np.testing.assert_allclose(draws["1*(1 - steady_state(x))÷sd(z)"], exact, atol=1e-9)
    assert len(cc.plot(draws, "(1 - steady_state(x))/sd(z)").axes) == 2
