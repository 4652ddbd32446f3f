"""The `paths` section, run by the workflow's own jobs in this process."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import creditcycles as cc
from benchmarks.one_process import build
from creditcycles.config import experiments, yaml_reader
from creditcycles.config.project import studies
from creditcycles.papers import catalogue
from creditcycles.scheduling import outline
from support import REFERENCE, Project

STUDY = """
scenarios:
  low: {}
  high: {tau: 0.3}
  risky: {method: second_order}
paths:
  slump: {targets: {y: {to: -2%, periods: 3}}, by: e}
  slump_with_high_tax: {scenario: high, shocks: slump}
  reform: {scenario: high, start: low, delay: 2}
  news: {scenario: risky, method: linear, shocks: {e: [null, 1%]}, start: {k: -5%}, announced: true}
  later: {shocks: {e: 0.01}, on_request: true}
"""


@pytest.fixture
def study(tmp_path):
    """Writes the parameter file of a small model, and returns its outline."""
    Project.new(tmp_path)
    Path("papers/mine").mkdir(parents=True)
    shutil.copy(REFERENCE / "path_models/tax.mod", "papers/mine/model.mod")

    def write(text):
        Path("params/mine.yaml").write_text(text)
        return outline.outline_of(studies(tmp_path))

    return write


def build_results(asked):
    build(asked, without=("figure", "table", "scores", "scorecard", "page"))


def stored_paths():
    return set(Path("results/.store/mine/path").glob("*.nc"))


def test_each_entry_is_built_as_cc_path_gives_it_and_only_once(study, tmp_path, monkeypatch):
    build_results(study(STUDY))
    low = cc.load("mine", "low")
    high = cc.load("mine", "high")
    slump = cc.path(low, targets={"y": {"to": "-2%", "periods": 3}}, by="e")
    expected = {
        "slump": slump,
        "slump_with_high_tax": cc.path(high, slump["shocks"]),
        "reform": cc.path(high, start=low, delay=2),
        "news": cc.path(low, {"e": [0, 0.01]}, start={"k": "-5%"}, announced=True),
    }
    for name, path in expected.items():
        xr.testing.assert_allclose(cc.load("mine", name), path, atol=1e-12)
    assert not Path("results/mine/paths/later.nc").exists()

    first = stored_paths()
    edited = study(STUDY.replace("tau: 0.3", "tau: 0.25"))
    with pytest.warns(cc.StaleResultWarning, match="path reform is older"):
        cc.load("mine", "reform")
    build_results(edited)
    assert len(stored_paths() - first) == 2

    # The results alone are enough, far from their project.
    elsewhere = tmp_path.parent / f"{tmp_path.name}_elsewhere"
    shutil.copytree("results", elsewhere / "results")
    monkeypatch.chdir(elsewhere)
    xr.testing.assert_allclose(cc.load("mine", "slump"), slump)
    xr.testing.assert_allclose(cc.path(cc.load("mine", "low"), slump["shocks"])["path"], slump["path"])


def test_borrowed_shocks_stay_announced_and_a_table_shows_both_paths(study):
    more = """  again: {shocks: news, start: {k: {change: -0.1}}}
tables:
  stress: {paths: [news, again], rows: [y, c/y], columns: [1, 4]}
"""
    build(study(STUDY + more), without=("figure", "scores", "scorecard", "page"))
    again = cc.path(cc.load("mine", "low"), {"e": [0, 0.01]}, start={"k": {"change": -0.1}}, announced=True)
    xr.testing.assert_allclose(cc.load("mine", "again"), again)

    table = pd.read_csv("results/mine/tables/stress.csv").set_index(["Scenario", "Variable"])
    last = again["path"].sel(period=4).to_series()
    steady_output = float(again["steady_state"].sel(variable="y"))
    assert list(table) == ["Unit (changes are from steady state)", "Period 1", "Period 4"]
    assert table.loc["Again", "Period 4"].tolist() == pytest.approx(
        [100 * (last["y"] / steady_output - 1), last["c"] / last["y"]]
    )


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{paths: [slump], rows: [sd(y)]}", "unknown variable 'sd(y)'"),
        ("{paths: [slump], columns: [mean]}", "'mean' is not one"),
        ("{paths: [slump], scenarios: [low]}", "have their own scenarios"),
        ("{paths: [slum]}", "unknown path 'slum'"),
    ],
)
def test_a_mistake_in_a_table_of_paths(study, entry, message):
    with pytest.raises(cc.ParameterError, match=re.escape(message)):
        study(f"{STUDY}tables: {{x: {entry}}}\n")


def test_a_path_reads_the_scenarios_and_the_path_that_it_names(study):
    steps = study(STUDY).steps
    assert "results/mine/low/steady_state.nc" in steps["path", "mine", "reform"].inputs["before"]
    assert "results/mine/high/solution.nc" in steps["path", "mine", "reform"].inputs["scenario"]
    assert steps["path", "mine", "slump_with_high_tax"].inputs["shocks"] == ["results/mine/paths/slump.nc"]


def test_a_path_that_does_not_exist_is_a_result_that_says_why(study):
    build_results(study("paths: {none: {targets: {c: -1}, by: e, method: second_order}, same: {shocks: none}}"))
    with pytest.raises(cc.NoEquilibrium, match="target unreachable: in path none, c is to be -1"):
        cc.load("mine", "same")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{shocks: {f: 1}}", "x: shocks: unknown shock 'f'"),
        ("{start: {c: 1}}", "c is not a state"),
        ("{start: lo}", "unknown scenario 'lo'"),
        ("{scenario: [low, high], shocks: {e: 1}}", "one scenario"),
        ("{shock: {e: 1}}", "unknown entry 'shock'"),
        ("{}", "asks for nothing to happen"),
        ("{targets: {y: 1, c: 1}, by: e}", "more targets than shocks"),
        ("{scenario: risky, shocks: {e: [0, 1]}, announced: true}", "only as surprises"),
        ("{start: risky, delay: 1}", "only at once"),
        ("{shocks: {e: 1}, method: global}", "name a scenario that has that method"),
        ("{shocks: x}", "takes its own from a path"),
        ("{shocks: reform}", "path reform has none"),
        ("{shocks: slump, targets: {y: 1}, by: e}", "none is left"),
    ],
)
def test_a_mistake_is_found_before_anything_is_solved(study, entry, message):
    with pytest.raises(cc.ParameterError, match=rf"params/mine.yaml, line 12: .*{re.escape(message)}"):
        study(f"{STUDY}  x: {entry}\n")


def test_a_path_cannot_have_a_scenarios_name(study):
    with pytest.raises(cc.ParameterError, match="also the name of a scenario"):
        study(f"{STUDY}  Low: {{shocks: {{e: 1}}}}\n")


def test_a_parameter_that_is_called_paths_keeps_its_name(study, tmp_path):
    file = Path("papers/mine/model.mod")
    file.write_text(file.read_text().replace("tau", "paths"))
    study("paths: 0.25\nmethod_paths: {x: {shocks: {e: 0.01}}}")
    mine = studies(tmp_path)["mine"]
    assert mine.scenarios["baseline"].values["paths"] == 0.25
    assert list(mine.paths) == ["x"]


def test_shipped_paths_are_left_out_of_a_file_that_does_not_ask_for_them():
    housing = catalogue.find("housing")
    assert "house_price_fall" in experiments.resolve(housing, None).paths
    assert not experiments.resolve(housing, yaml_reader.parse("phib: 0.1", "old.yaml")).paths
