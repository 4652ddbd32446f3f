"""Sweeps and fits, run by the workflow's own jobs in this process."""

import re
from pathlib import Path

import numpy as np
import pytest

import creditcycles as cc
from benchmarks.one_process import build
from creditcycles.config.experiments import point_names
from creditcycles.config.project import studies
from creditcycles.errors import UserError
from creditcycles.pipeline import cheap_points
from creditcycles.scheduling import outline
from support import Project


@pytest.fixture
def study(tmp_path):
    """Writes a parameter file, and builds its netCDF files and tables."""
    Project.new(tmp_path, "farmers")

    def write_and_build(paper, text, **options):
        for file in Path("params").glob("*.yaml"):
            file.unlink()
        Path(f"params/{paper}.yaml").write_text(text)
        asked = outline.outline_of(studies(tmp_path), **options)
        return asked, build(asked, without=("figure", "scores", "scorecard", "page"))

    return write_and_build


def test_a_point_depends_on_its_parameters_alone(study, monkeypatch):
    monkeypatch.setattr(cheap_points, "SAVE_POINTS", 2)
    grid = "{sigma_b: [2, 4, 6], printed_eq38: [false, true], sigma_l: [0, 1]}"
    study(
        "pintus_wen", f"scenarios: {{base: {{sigma_w: 1}}}}\nsweeps: {{a: {grid}, b: {{sigma_b: [6, 7], sigma_l: 1}}}}"
    )
    a, b = (cc.load_sweep("pintus_wen", name) for name in "ab")
    assert a["status"].dims == ("sigma_b", "printed_eq38", "sigma_l")
    assert a["status"].sel(printed_eq38=True, sigma_l=1, sigma_b=4) == "indeterminate"
    assert a["irf"].sel(printed_eq38=True, sigma_l=1).isnull().all()
    alone = cc.solve("pintus_wen", sigma_b=6, sigma_l=1)
    for swept in (a.sel(printed_eq38=False), b):
        np.testing.assert_array_equal(swept["irf"].sel(sigma_b=6, sigma_l=1), alone["simulation"]["irf"])
    assert cc.load_point("pintus_wen", "b", sigma_b=6, sigma_l=1).identical(alone)
    with pytest.raises(cc.ParameterError, match="is not a point"):
        cc.load_point("pintus_wen", "b", sigma_b=5, sigma_l=1)


def test_keys_that_change_a_results_shape_or_share_its_name_can_be_swept(study):
    study(
        "kiyotaki_moore",
        "scenarios: {base: {}}\nsweeps: {s: {periods: [3, 5], shock: [-0.5, 0.01], nu_reading: [prose, code]}}",
    )
    sweep = cc.load_sweep("kiyotaki_moore", "s")
    assert sweep["irf"].dims == ("periods", "shock", "nu_reading", "shock_name", "variable", "period")
    solved = sweep["irf"].sel(shock=0.01, nu_reading="code", shock_name="tfp", variable="q")
    assert solved.count("period").values.tolist() == [3, 5]
    np.testing.assert_array_equal(solved[0, :3], solved[1, :3])
    assert set(sweep["status"].sel(shock=-0.5).values.ravel()) == {"no path"}


@pytest.mark.parametrize(
    "fit", ["", "calibrate: {free: {elasticity: {from: 0.1, to: 20}}, targets: {impact_q: 0.002}}"]
)
def test_parts_give_the_same_bytes_as_points_and_share_their_solves(study, monkeypatch, fit):
    text = f"{fit}\nscenarios: {{base: {{}}}}\nsweeps: {{s: {{rate: [1, 1.01], periods: [2, 3, 5]}}}}"
    study("farmers", text)
    from_points = Path("results/farmers/sweeps/s.nc").read_bytes()
    # So many parts that some have no solved point, and others differ in their periods.
    monkeypatch.setattr(outline, "PART_SECONDS", 1e-3)
    _, computed = study("farmers", text, cluster=True)
    assert computed == {"sweep": 1}
    assert len(list(Path("results/farmers/sweeps/s").glob("part-*.nc"))) > 3
    assert Path("results/farmers/sweeps/s.nc").read_bytes() == from_points


def test_a_very_long_sweep_goes_in_parts_and_a_new_value_changes_one(study, monkeypatch):
    monkeypatch.setattr(outline, "POINTS_WITH_FILES", 5)
    monkeypatch.setattr(outline, "PART_SECONDS", 0.03)
    text = "scenarios: {{base: {{}}}}\nsweeps: {{s: {{elasticity: {}}}}}"
    before, _ = study("farmers", text.format([1, 2, 3, 4, 5, 6, 7, 8]))
    after, computed = study("farmers", text.format([0.5, 1, 2, 3, 4, 5, 6, 7, 8]))
    parts = [key for key in after.steps if key[0] == "part"]
    assert len(parts) > 1
    assert sum(key not in before.steps or after.steps[key].params != before.steps[key].params for key in parts) == 1
    assert computed["solution"] == 1
    assert not list(Path("results/farmers/sweeps").rglob("solution.nc"))
    assert cc.load_point("farmers", "s", elasticity=3).identical(cc.solve("farmers", elasticity=3))


def test_every_point_has_its_own_name_that_is_safe_in_a_path():
    rng = np.random.default_rng(0)
    numbers = [float(f"{x:.12g}") for x in rng.normal(size=30) * 10.0 ** rng.integers(-20, 20, size=30)]
    lists = [(), (1.0,), (1.0, 2.0), (12.0,), tuple(numbers), tuple(numbers[1:])]
    names = point_names({"a": [*numbers, np.inf], "b": lists, "c": ["x", "../y", "é {z}"]})
    assert len(set(names)) == 31 * 6 * 3
    assert all(re.fullmatch(r"a=[\w.+-]{1,60}/b=[\w.+-]{1,60}/c=\w{1,60}", name, re.ASCII) for name in names)


def test_damaged_cheap_points_are_solved_again(study):
    text = "scenarios: {{base: {{}}}}\nsweeps: {{s: {{theta: {}}}}}"
    study("pintus_wen", text.format([0.6, 0.7]))
    for batch in Path("results/.store/pintus_wen").glob("*_points-*/*.npz"):
        batch.write_bytes(batch.read_bytes()[:500])
    _, computed = study("pintus_wen", text.format([0.6, 0.7, 0.8]))
    assert (computed["solution"], computed["simulation"]) == (3, 3)
    assert cc.load_sweep("pintus_wen", "s").equals(cc.sweep("pintus_wen", theta=[0.6, 0.7, 0.8]))


def test_exhibits_give_way_to_a_sweep_with_other_keys_and_name_a_result_that_they_lack(study):
    asked, _ = study("kiyotaki_moore", "scenarios: {base: {}}\nsweeps: {fold: {phi: [10, 20]}}")
    assert "tables/fold is left out: it needs sweep fold" in " ".join(asked.notes)
    with pytest.raises(UserError, match=r"table fold cannot be made.* Its scenario no longer gives lowest_shock"):
        study("kiyotaki_moore", "scenarios: {base: {}}\nsweeps: {fold: {pi: [0.1], eta: [0.1]}}")


def test_a_fit_is_stored_swept_and_the_same_in_memory(study):
    fit = "calibrate: {free: {elasticity: {from: 0.1, to: 20}}, targets: {impact_q: 0.0002}, tolerance: 1e-12}"
    study("farmers", f"{fit}\nscenarios: {{base: {{}}}}\nsweeps: {{s: {{harvest: [0.001, 0.002, 0.1]}}}}")
    run, sweep = cc.load("farmers"), cc.load_sweep("farmers", "s")
    assert run["calibration"]["fitted"].sel(free="elasticity") == pytest.approx(5)
    assert run.identical(cc.solve("farmers"))
    np.testing.assert_allclose(sweep["elasticity"], [5, 10, np.nan], rtol=1e-7)
    assert sweep["status"][2] == "target unreachable"
    assert "impact_q reached 0.005 to 1 (target 0.0002)" in sweep["detail"][2].item()
    with pytest.raises(cc.ParameterError, match="is solved for"):
        cc.solve("farmers", elasticity=1)


def test_a_fit_of_two_parameters_recovers_them():
    truth = cc.solve("pintus_wen", sigma_b=6, habit=0.93)["simulation"]
    targets = {name: float(truth[name]) for name in ("persistence", "amplification")}
    fit = {
        "free": {"sigma_b": {"from": 2, "to": 10}, "habit": {"from": 0.88, "to": 0.96}},
        "targets": targets,
        "tolerance": 1e-6,
    }
    run = cc.solve("pintus_wen", calibrate=fit)
    np.testing.assert_allclose(run["calibration"]["fitted"], [6, 0.93], rtol=1e-2)


def test_a_moment_that_moves_in_steps_is_fitted_or_said_to_jump():
    def fit(period):
        return cc.solve(
            "pintus_wen", calibrate={"free": {"sigma_b": {"from": 1, "to": 10}}, "targets": {"peak_period": period}}
        )

    assert fit(9)["simulation"]["peak_period"] == 9
    with pytest.raises(cc.NoEquilibrium, match=r"reached 1 to 11.*jumps over"):
        fit(8.5)


def test_a_fit_finds_a_target_next_to_where_the_model_fails():
    fit = {"free": {"shock": {"from": -0.5, "to": 0.1}}, "targets": {"impact_q": -0.02}, "tolerance": 1e-8}
    assert float(cc.solve("kiyotaki_moore", calibrate=fit)["simulation"]["impact_q"]) == pytest.approx(-0.02, abs=1e-8)
    with pytest.raises(cc.ParameterError, match="Did you mean 'impact_q'"):
        cc.solve("kiyotaki_moore", calibrate=fit | {"targets": {"impact_qq": 0}})
