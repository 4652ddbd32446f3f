import json

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.numerics.box_search import Goal, search_box
from creditcycles.pipeline import fitting
from support import solve_text

pytestmark = pytest.mark.filterwarnings("error::creditcycles.ResultWarning")


def fit(level, targets, ends=(0.0, 1.0), **more):
    """The steady state of x is `level`, a formula in the free parameter a."""
    text = f"var x; varexo e; parameters a; a = 0.5; model; x = {level} + e; end; shocks; var e = 1; end;"
    calibrate = {"free": {"a": {"from": ends[0], "to": ends[1]}}, "targets": targets, **more}
    return solve_text(text, calibrate=calibrate)["calibration"]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("level", "target"), [("a^3", 0.027), ("a^3 - 0.027", 0)])
def test_a_smooth_moment_is_met_exactly_in_any_units(unit, level, target):
    assert fit(f"{unit}*({level})", {"x": unit * target})["fitted"].item() == pytest.approx(0.3, rel=1e-8)


def test_small_standard_deviations_are_met():
    text = """var pie y; varexo e; parameters rho b; rho = 0.5; b = 1;
    model; pie = rho*pie(-1) + e; y = exp(b)*pie; end; shocks; var e; stderr 0.003; end;"""
    free = {"rho": {"from": 0, "to": 0.99}}
    run = solve_text(text, calibrate={"free": free, "targets": {"sd(pie)": 0.005}})
    assert run["calibration"]["fitted"].item() == pytest.approx(0.8, rel=1e-8)
    free["b"] = {"from": -12, "to": 0}
    run = solve_text(text, calibrate={"free": free, "targets": {"sd(pie)": 0.005, "sd(y)": 0.005 * np.exp(-3)}})
    np.testing.assert_allclose(run["calibration"]["fitted"], [0.8, -3], rtol=1e-7)


@pytest.mark.parametrize(("level", "target"), [("1e-4*a", 2e-4), ("1e-4 + a", 0)])
def test_a_target_out_of_reach_is_refused_however_small_the_miss(level, target):
    with pytest.raises(cc.NoEquilibrium, match=r"misses x by 0.0001\. Widen the range"):
        fit(level, {"x": target})


def test_a_jump_over_the_target_is_accepted_warned_of_or_refused_by_its_size():
    assert fit("1 + 0.001*(a > 0.4)", {"x": 1.0004})["target_reached"].item() == 1
    with pytest.warns(cc.ResultWarning, match="no nearer than x = 1 to its target of 1.004"):
        fit("1 + 0.01*(a > 0.4)", {"x": 1.004})
    with pytest.raises(cc.NoEquilibrium, match="jumps over the target: give a `tolerance`"):
        fit("1 + 0.1*(a > 0.4)", {"x": 1.04})


def test_a_given_tolerance_is_absolute_and_ends_the_search():
    assert fit("1e-4*a", {"x": 2e-4}, tolerance=1e-3).attrs["iterations"] == 1
    with pytest.raises(cc.NoEquilibrium, match="the tolerance is 1e-05"):
        fit("1 + 0.001*(a > 0.4)", {"x": 1.0004}, tolerance=1e-5)


def test_fine_steps_end_the_search_soon():
    goal = Goal(lambda values: abs(values[0]), 1e-9, 1e-3)
    search = search_box(lambda x: np.round(x**2, 4) - 0.30003, np.zeros(1), np.ones(1), goal)
    assert search.values[0, 0] == pytest.approx(-3e-5)
    assert len(search.points) < 20


def test_a_fit_that_was_stored_with_the_earlier_default_is_not_stale():
    asked = {"free": {"a": [0.0, 1.0]}, "targets": {"x": 0.5}, "tolerance": None}
    earlier = {"calibrate": json.dumps(asked | {"tolerance": 0.001})}
    assert fitting.answers(earlier, asked)
    assert fitting.answers(earlier, asked | {"tolerance": 0.001})
    assert not fitting.answers(earlier, asked | {"tolerance": 0.002})
    assert not fitting.answers(earlier, None)
    assert not fitting.answers(fitting.attributes(asked), asked | {"tolerance": 0.001})
