"""Paths whose far future matters: late constraints, long lags and permanent shocks."""

import numpy as np
import pytest

import creditcycles as cc
from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

SURPRISE = "shocks(surprise); var e; periods 1; values 0.01; end;"
# The cap is first reached some 280 periods after the shock.
HUMP = """var g a y v; varexo e; model; g = 0.997*g(-1) + e; a = 0.997*a(-1) + g; y = min(a, 1.215);
v = 0.999*v(+1) + y; end; shocks; var e; stderr 1e-6; end;"""


def solved(text, method="linear", **keys):
    if method == "piecewise":
        keys["simulated_periods"] = 2000
    return solve_text(text, method=method, **keys)


def warning_of(text, method="linear"):
    return solved(text, method)["simulation"].attrs.get("warning", "")


@pytest.mark.parametrize(
    "start", [SURPRISE, "histval; g(0) = 0.01003; end; simul(periods=9000);", SURPRISE.replace("(surprise)", "")]
)
def test_a_late_spell_is_foreseen(start):
    ours = solved(HUMP + start, "piecewise", periods=400)["simulation"]
    exact = solved(HUMP + start, periods=400)["simulation"]
    assert ours["path_binds"].sum() > 50
    np.testing.assert_allclose(ours["path"], exact["path"], rtol=1e-7)


def test_the_policy_foresees_a_late_spell():
    policy = cc.policy(solved(HUMP, "piecewise"), e=0.01)
    periods = np.arange(20_000)
    capped = np.minimum(0.01 * (periods + 1) * 0.997**periods, 1.215)
    assert float(policy["v"]) == pytest.approx(capped @ 0.999**periods, rel=1e-9)


def test_a_constraint_that_binds_late_and_for_ever_is_refused():
    text = "var g a y; varexo e; model; g = 0.995*g(-1) + e; a = a(-1) + g; y = min(a, 1.5); end;" + SURPRISE
    with pytest.raises(cc.NoEquilibrium, match="does not return to its steady-state regime"):
        solved(text, "piecewise")


def test_a_shock_that_a_long_lag_still_holds_is_warned_of():
    text = """var x y; varexo e; model; x = 0.5*x(-1) + e(-8); y = 0.9*y(+1) + x; end;
    shocks; var e; periods 5; values 1; end; simul(periods=12);"""
    assert "e(-7) still has 100.0%" in warning_of(text)
    assert not warning_of(text.replace("=12", "=100"))


@pytest.mark.parametrize("discount", [0.9, 0.999])
@pytest.mark.parametrize(("dividend", "value"), [("a", 0.01), ("exp(a) - 1", np.expm1(0.01)), ("min(a, 0.004)", 0.004)])
def test_a_permanent_shock_lasts(discount, dividend, value):
    text = f"""var a y; varexo e; model; a = a(-1) + e; y = {discount}*y(+1) + (1 - {discount})*({dividend}); end;
    steady_state_model; a = 0; y = 0; end;"""
    found = solved(text + SURPRISE)["simulation"]
    np.testing.assert_allclose(found["path"][1], value, rtol=1e-8)
    assert "warning" not in found.attrs


def test_a_far_future_that_never_fades_is_warned_of():
    text = """var a y; varexo e; model; a = a(-1) + e; y = 0.99999*y(+1) + 0.00001*(exp(a) - 1); end;
    steady_state_model; a = 0; y = 0; end;"""
    assert "far future still shapes it" in warning_of(text + SURPRISE)


def test_a_path_follows_an_explosive_root_that_the_file_accepts():
    text = "var x y; varexo e; model; x = 1.005*x(-1) + e; y = 0.5*y(+1) + x; end; check(qz_criterium=1.01);"
    path = solved(text + SURPRISE)["simulation"]["path"].values
    np.testing.assert_allclose(path[1], 0.01 * 1.005 ** np.arange(path.shape[1]) / (1 - 0.5 * 1.005))


@pytest.mark.parametrize("method", ["linear", "piecewise"])
def test_both_methods_warn_alike_of_the_start(method):
    text = "var x y; varexo e; model; x = 0.5*x(-1) + e(-1); y = max(-1, x); end;"
    assert "period 0 has no effect" in warning_of(text + "shocks; var e; periods 0 2; values 1 1; end;", method)
    history = "initval; e = 1; end; steady; histval; x(0) = 2; end;" + SURPRISE
    assert warning_of(text + history, method).count("what histval leaves out") == 1
    assert not warning_of(text + "initval; x = 1; y = 1; end; simul(periods=50);", method)


def test_piecewise_names_the_block_whose_end_it_ignores():
    text = "var x y; varexo e; model; x = 0.5*x(-1) + e; y = max(-1, x(+1)); end; initval; x = 1; end;"
    assert "values of initval are not a steady state" in warning_of(text + "simul(periods=50);", "piecewise")
