"""Moments that must survive a tiny steady state, an idle unit root or a singular covariance."""

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.model.shocks import shock_factor
from creditcycles.numerics.lyapunov import second_moments
from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

RISK = "shocks; var e; stderr 0.01; end;"
LOCAL_METHODS = ["linear", "second_order", "piecewise"]
GROWTH = """var c k z y gap w; varexo e; model; 1/c = 0.99/c(+1)*(0.33*y(+1)/k + 0.975); y = exp(z)*k(-1)^0.33;
k = y - c + 0.975*k(-1); z = 0.95*z(-1) + e; gap = y - TARGET; w = REPORT; end;
initval; k = 28; c = 2.3; y = 3; end; steady;"""


def results(text, method):
    return solve_text(text, method=method)["simulation"]


@pytest.mark.parametrize("report", ["gap", "0.5*w(-1) + gap(-1) + gap(+1)^2"])
@pytest.mark.parametrize("target", ["3.01533", "3.015328"])
def test_a_tiny_steady_state_takes_no_curvature_from_the_others(target, report):
    text = GROWTH.replace("REPORT", report) + RISK
    ours = results(text.replace("TARGET", target), "second_order")
    centred = results(text.replace("TARGET", "STEADY_STATE(y)"), "second_order")
    shift = (ours["mean"] - ours["steady_state"]).values
    assert shift[1] == pytest.approx(0.04707, abs=1e-5)
    np.testing.assert_allclose(shift, centred["mean"] - centred["steady_state"], rtol=1e-4, atol=1e-15)
    for name in ("sd", "risk_correction"):
        np.testing.assert_allclose(ours[name][:5], centred[name][:5], rtol=1e-8)


def test_a_rule_that_is_exactly_linear_has_no_risk_correction():
    text = """var c k z; varexo e; model; exp(-c) = 0.96*0.3*exp(z(+1) - c(+1) - 0.7*k);
    exp(c) + exp(k) = exp(z + 0.3*k(-1)); z = 0.9*z(-1) + e; end; initval; c = -1; k = -1.8; end; steady;"""
    found = results(text + RISK, "second_order")
    assert not found["risk_correction"].any()
    np.testing.assert_array_equal(found["mean"], found["steady_state"])


@pytest.mark.parametrize("method", LOCAL_METHODS)
def test_a_rule_in_differences_has_the_moments_of_the_rule_in_levels(method):
    text = "var p pi x; varexo e; model; p = p(-1) + pi; pi = 0.99*pi(+1) + 0.1*x + x^2 + e; RULE; end;" + RISK
    in_levels = results(text.replace("RULE", "x = -5*p"), method)
    in_differences = results(text.replace("RULE", "x - x(-1) = -5*pi"), method)
    assert np.isfinite(in_levels["sd"]).all()
    for name in ("sd", "autocorrelation", "mean"):
        if name in in_levels:
            np.testing.assert_allclose(in_differences[name], in_levels[name], rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("method", LOCAL_METHODS)
def test_a_shock_that_is_taken_back_excites_no_unit_root(method):
    text = "var p pi a; varexo e; model; p = p(-1) + pi; pi = e - e(-1); a = a(-1) + 1e-8*e; end;" + RISK
    np.testing.assert_allclose(results(text, method)["sd"], [0.01, 0.01 * np.sqrt(2), np.nan])


def test_a_unit_root_that_only_a_square_excites_has_no_moments():
    text = "var p z; varexo e; model; p = p(-1) + z - z(-1) + z^2; z = 0.5*z(-1) + e; end;" + RISK
    assert np.isnan(results(text, "second_order")["sd"]).values.tolist() == [True, False]


@pytest.mark.parametrize("seed", range(10))
def test_idle_unit_roots_change_no_variance_in_any_coordinates(seed):
    rng = np.random.default_rng(seed)
    motion = np.triu(rng.normal(size=(5, 5)), 1) + np.diag([0.9, -0.5, 0.2, 1, 1])
    pushes = np.vstack([rng.normal(size=(3, 2)), np.zeros((2, 2))])
    basis = np.linalg.qr(rng.normal(size=(5, 5)))[0] * 10.0 ** rng.integers(-4, 5, (5, 1))
    found = second_moments(basis @ motion @ np.linalg.inv(basis), basis @ pushes, True)
    stable = second_moments(motion[:3, :3], pushes[:3], False).covariance
    assert not found.wandering.any()
    np.testing.assert_allclose(found.covariance.diagonal(), (basis[:, :3] @ stable @ basis[:, :3].T).diagonal(), 1e-8)


@pytest.mark.parametrize("method", LOCAL_METHODS)
def test_perfectly_correlated_shocks_cancel_exactly(method):
    text = """var d y; varexo e u; model; d = e - u; y = e; end;
    shocks; var e; stderr 0.1; var u; stderr 0.1; corr e, u = 1; end;"""
    np.testing.assert_allclose(results(text, method)["sd"], [0, 0.1], rtol=1e-15)


def test_a_singular_covariance_has_a_triangular_factor():
    pairs = {("a", "b"): ("correlation", -1), ("a", "c"): ("correlation", 0.6), ("b", "c"): ("correlation", -0.6)}
    np.testing.assert_allclose(
        shock_factor("abc", np.array([1.0, 2, 3]), pairs), [[1, 0, 0], [-2, 0, 0], [1.8, 0, 2.4]]
    )


def test_a_covariance_needs_both_variances():
    text = "var d; varexo e u; model; d = e - u; end; shocks; var e = 0.01; var e, u = 0.005; end;"
    with pytest.raises(cc.NoEquilibrium, match="u has no variance"):
        results(text, "linear")
    assert results(text.replace("var e, u", "corr e, u"), "linear")["sd"] == pytest.approx(0.1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", LOCAL_METHODS)
def test_an_explosive_root_that_the_file_accepts_is_not_stationary(method):
    text = "var x z; varexo e; model; x = 1.005*x(-1) + e; z = 0.6*z(-1) + e; end; check(qz_criterium=1.01);"
    np.testing.assert_allclose(results(text + RISK, method)["sd"], [np.nan, 0.0125])


@pytest.mark.parametrize("unit", [1e-10, 1, 1e10])
def test_a_unit_root_in_a_product_is_found_in_any_units(unit):
    text = f"var x y w; varexo e; model; x = x(-1) + e; y = {unit}*x(-1)*e; w = {unit}*(x - x(-1))^2; end;" + RISK
    np.testing.assert_allclose(results(text, "second_order")["sd"], [np.nan, np.nan, unit * 1e-4 * np.sqrt(2)])
