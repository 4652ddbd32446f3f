import numpy as np
import pytest

import creditcycles as cc
from support import solve_text

pytestmark = pytest.mark.filterwarnings("error::creditcycles.ResultWarning")

MODEL = """var x y z; varexo e; parameters a b; a = 0.5; b = 1;
model; x = a; y = b + z; z = a*z(-1) + b*e; end; shocks; var e; stderr 0.01; end;"""
RANGES = {"a": {"from": 0.1, "to": 1.5}, "b": {"from": 0.1, "to": 4}}


def fit(keys, targets, **more):
    free = {key: RANGES[key] for key in keys}
    return solve_text(MODEL, calibrate={"free": free, "targets": targets, **more})["calibration"]


def test_targets_that_agree_are_all_met():
    found = fit("ab", {"autocorrelation(z)": 0.6, "sd(z)": 0.025, "mean(x/y)": 0.3, "sd(log(y))": 0.0125})
    np.testing.assert_allclose(found["fitted"], [0.6, 2], rtol=1e-8)
    np.testing.assert_allclose(found["target_reached"], found["target_value"], rtol=1e-8)


@pytest.mark.parametrize("weight", [0.2, 1, 5])
def test_targets_that_disagree_are_weighed(weight):
    found = fit("a", {"x": 0.4, "autocorrelation(z)": 0.8}, weights={"autocorrelation( z )": weight})
    exact = (1 / 0.4 + weight / 0.8) / (1 / 0.4**2 + weight / 0.8**2)
    assert found["fitted"].item() == pytest.approx(exact, rel=1e-7)
    np.testing.assert_allclose(found["target_loss"], [(exact / 0.4 - 1) ** 2, weight * (exact / 0.8 - 1) ** 2], 1e-5)


def test_a_tolerance_bounds_the_largest_miss_of_the_best_fit():
    with pytest.raises(cc.NoEquilibrium, match=r"misses autocorrelation\(z\) by 0.32"):
        fit("a", {"x": 0.4, "autocorrelation(z)": 0.8}, tolerance=0.1)


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ({"x": 0.5, "autocorrelation(z)": 0.5}, "do not pin down b:"),
        ({"x": 0.5, "autocorrelation(z)": 0.6, "2*x": 1}, "do not pin down b:"),
        ({"x*y": 0.5, "(x*y)^2": 0.3, "exp(x*y)": 2}, "do not pin down a and b:"),
        ({"x": 0.5, "y": 5, "y^2": 30}, "edge of the search, at b = 4"),
        ({"x": 0.5, "y": 1, "sd(z)": 3}, "far from its target of 3"),
    ],
)
def test_a_fit_that_cannot_be_trusted_is_warned_of(targets, message):
    with pytest.warns(cc.ResultWarning) as warnings:
        fit("ab", targets)
    assert any(message in str(each.message) for each in warnings)


@pytest.mark.parametrize(
    ("keys", "more", "message"),
    [
        ("ab", {}, "at least as many targets"),
        ("a", {"weights": {"xx": 1}}, "unknown target 'xx'"),
        ("a", {"weights": {"x": 0}}, "above 0"),
    ],
)
def test_a_bad_request_is_refused(keys, more, message):
    with pytest.raises(cc.ParameterError, match=message):
        fit(keys, {"x": 0.5}, **more)
