"""Exact paths: what a file's statements mean, what a path can do without, and that units do not matter."""

import re

import numpy as np
import pytest

import creditcycles as cc
from support import model_text, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")


def path_of(text, *edits, **keys):
    return solve_text(text, *edits, **keys)["simulation"]["path"]


def warning_of(text, *edits, **keys):
    return solve_text(text, *edits, **keys)["simulation"].attrs.get("warning", "")


def require_alike(ours, theirs, tolerance=1e-9):
    """Relative to each variable's largest value."""
    size = np.abs(theirs).max(axis=1, keepdims=True)
    np.testing.assert_allclose(ours / size, theirs / size, atol=tolerance, rtol=0)


def test_a_surprise_is_a_deviation_and_a_foreseen_shock_a_level():
    text = """var y; varexo g; model; y = 0.5*y(-1) + g; end; initval; g = 1; y = 2; end; steady;
    shocks(surprise); var g; periods 1; values 0.5; end;"""
    np.testing.assert_allclose(path_of(text)[0, :2], [2.5, 2.25])
    np.testing.assert_allclose(path_of(text, ("(surprise)", ""))[0, :2], [1.5, 1.75])


def test_a_shock_in_period_zero_has_no_effect_and_is_warned_of_if_its_lag_is_used():
    text = """var y; varexo g; model; y = g + 0.5*g(-1); end; initval; g = 2; y = 3; end; steady;
    shocks; var g; periods 0:1; values 4; end; simul(periods=5);"""
    np.testing.assert_allclose(path_of(text)[0, :3], [5, 4, 3])
    np.testing.assert_allclose(path_of(text, ("shocks", "mshocks"))[0, :3], [9, 6, 3])
    assert "g in period 0 has no effect" in warning_of(text)
    assert "period 0" not in warning_of(text, ("g(-1)", "g"))


def test_what_histval_leaves_at_zero_is_named():
    assert "histval" not in warning_of(model_text("dates"))
    with pytest.raises(cc.NoEquilibrium, match=r"histval leaves out .* k\(0\)"):
        solve_text(model_text("dates"), ("k(0) = 2; ", ""))
    text = """var y z; varexo e; model; y = 1 + 0.5*y(-1) + z; z = 0.5*z(-1) + e; end; steady;
    histval; z(0) = 1; end; simul(periods=5);"""
    assert re.search(r"histval leaves out .*: y\(0\)\.", warning_of(text))
    assert path_of(text)[0, 0] == pytest.approx(1.5)


def test_a_steady_state_operator_that_means_no_steady_state_is_warned_of():
    assert "STEADY_STATE(k)" in warning_of(model_text("unsteady_end"))
    assert "STEADY_STATE" not in warning_of(model_text("unsteady_end"), ("tax = 0.2; end;", "tax = 0.2; end; steady;"))


def test_a_linearised_path_says_so():
    assert "linear_approximation" in warning_of(model_text("linearised"))


@pytest.mark.parametrize(
    ("name", "why"), [("peg", "indeterminate"), ("solow", "has only its path"), ("no_steady_state", "No steady state")]
)
def test_a_run_without_a_rule_holds_its_path_and_refuses_questions(name, why):
    run = solve_text(model_text(name))
    simulation = run["simulation"]
    assert why in simulation.attrs["warning"]
    assert ("Another horizon" in simulation.attrs["warning"]) == (name != "solow")
    assert not {"irf", "sd"} & set(simulation)
    for question in (cc.policy, cc.moments, cc.histories):
        with pytest.raises(cc.ParameterError, match="only an exact path"):
            question(run)


def test_a_sweep_holds_the_paths_on_both_sides_of_determinacy():
    alone = path_of(model_text("peg"), phi=0.5)
    sweep = cc.sweep("my.mod", phi=[0.5, 1.5])
    assert (sweep["status"] == "solved").all()
    np.testing.assert_allclose(sweep["path"].sel(phi=0.5), alone)
    assert ["no unique" in each for each in sweep["warning"].values] == [True, False]


@pytest.mark.parametrize(
    ("name", "edit", "reason"),
    [
        ("peg", ("perfect_foresight_setup(periods=30);\nperfect_foresight_solver;", ""), "Blanchard"),
        ("peg", ("i = phi*infl + e", "2*gap = 2*gap(+1) - 2*(i - infl(+1))"), "not independent"),
        ("no_steady_state", ("shocks;", "steady; shocks;"), "no steady state"),
        (
            "no_steady_state",
            ("g = 0.01; end;\nshocks", "g = -1; end;\nshocks"),
            "followed to only .* also no steady state",
        ),
    ],
)
def test_a_path_that_needs_what_is_missing_is_refused(name, edit, reason):
    with pytest.raises(cc.NoEquilibrium, match=reason):
        solve_text(model_text(name), edit)


def test_a_path_keeps_its_digits_however_far_it_grows():
    text = """var d; varexo z; model; d = 1.02*d(-1) + z; end;
    shocks; var z; periods 1; values 1; end; simul(periods=2000);"""
    np.testing.assert_allclose(path_of(text)[0], 1.02 ** np.arange(2000), rtol=1e-10)
    assert "come to rest" not in warning_of(text)

    k, y, labour = path_of(model_text("solow"), periods=1000).values
    assert labour[-1] > 1e12
    np.testing.assert_allclose(y[1:], k[:-1] ** 0.3 * labour[1:] ** 0.7, rtol=1e-12)


def test_rounding_in_a_term_near_one_does_not_stop_a_path():
    text = """var r; varexo e; model; log(1 + r) = 0.5*log(1 + r(-1)) + 0.5*log(1 + 1e-6) + e; end;
    steady_state_model; r = 1e-6; end; shocks; var e; periods 1; values 0.01; end;"""
    expected = (1 + 1e-6) * np.exp(0.01 * 0.5 ** np.arange(40)) - 1
    np.testing.assert_allclose(path_of(text)[0], expected, atol=1e-13)


LIMIT_BY_REGIME = (
    "[name='Collateral', relax='Slack']\n  room = 0;\n  [name='Collateral', bind='Slack']\n  mu = 0;",
    "[mcp='mu > 0'] room = 0;",
)
FLOOR_BY_REGIME = "[name='Taylor', relax='Floor']\n  R = Rn;\n  [name='Taylor', bind='Floor']\n  R = 1;"


@pytest.mark.parametrize("floor", ["[mcp='R > 1'] R = Rn;", "R = max(1, Rn);"])
def test_regimes_give_the_path_of_their_twin_although_the_reference_regime_has_none(floor):
    text = model_text("two_constraints")
    by_regime = path_of(text)
    without_regimes = re.sub(r"occbin_constraints;.*?end;", "", text, flags=re.DOTALL).partition("occbin_setup")[0]
    require_alike(by_regime.values, path_of(without_regimes, LIMIT_BY_REGIME, (FLOOR_BY_REGIME, floor)).values)
    assert (by_regime.sel(variable="R") < 1 + 1e-12).any()
    assert (by_regime.sel(variable="room") > 1e-3).any()


def test_a_deep_bust_stays_with_the_equilibrium_that_small_shocks_lead_to():
    """In another, a burst of inflation wipes out the debt, and the limit goes slack."""
    bust = "shocks(surprise); var ej; periods 1; values -0.7114; var ea; periods 1; values -0.0227;"
    bust += "var er; periods 1; values -0.0104; end;"
    text = re.sub(r"shocks\(surprise\);.*?end;", bust, model_text("two_constraints"), flags=re.DOTALL)
    first = path_of(text, ("bind Rn < 1; relax Rn > 1", "bind Rn < 0")).sel(period=1)
    assert first.sel(variable="mu") > 0.1
    assert first.sel(variable="pie") < 1


def test_regimes_that_cannot_be_borne_out_are_named_with_their_period():
    text = """var y x; varexo e; model; x = 0.5*x(-1) + e;
    [name='y', relax='gap'] y = 1 + x; [name='y', bind='gap'] y = 2; end;
    occbin_constraints; name 'gap'; bind y < 0; end;
    steady; shocks; var e; periods 3; values -1.5; end;"""
    with pytest.raises(cc.NoEquilibrium, match="'gap' keeps changing in period 3"):
        solve_text(text)


# Each variable and shock x is x_ times what it is in the first units, and each equation has a factor w.
IN_ANY_UNITS = """
var c b mu y; varexo e;
parameters c_ b_ mu_ y_ e_ w1 w2 w3 w4 w5 beta limit;
c_ = 1; b_ = 1; mu_ = 1; y_ = 1; e_ = 1; w1 = 1; w2 = 1; w3 = 1; w4 = 1; w5 = 1; beta = 0.9; limit = 0.32;
model;
  # room = limit*(y/y_)^2 - (b/b_)^1.01;
  w1*(c/c_ + b(-1)/b_/beta) = w1*(y/y_ + b/b_);
  w2*(c/c_)^-2 = w2*((c(+1)/c_)^-2 + mu/mu_ - 0.1*(0.3 - b/b_));
  w3*log(y/y_) = w3*(0.7*log(y(-1)/y_) + e/e_);
  CONSTRAINT
end;
REGIMES
steady_state_model;
  y = y_; b = b_*min(0.3, limit^(1/1.01)); c = c_*(1 - (1/beta - 1)*b/b_); mu = mu_*0.1*(0.3 - b/b_);
end;
shocks; var e; periods 1 8; values (-0.1*e_) (0.15*e_); end;
"""
UNITS = ("c_", "b_", "mu_", "y_", "e_", "w1", "w2", "w3", "w4", "w5")
CONSTRAINTS = {
    "mcp": "[mcp='mu > 0'] w4*room = 0;",
    "min": "w5*min(w4*room, mu) = 0;",
    "max": "0 = -w5*max(-mu, -w4*room);",
    "projection": "mu = max(0, mu - w4*room);",
    "two bounds": "w4*room ⟂ 0 < mu < 10*mu_;",
    "regimes": "[name='l', relax='l'] w5*mu = 0; [name='l', bind='l'] w4*room = 0;",
}
REGIMES = "occbin_constraints; name 'l'; bind (b/b_)^1.01 > limit*(y/y_)^2; relax mu < 0; end;"


def in_any_units(form, ending=""):
    text = IN_ANY_UNITS.replace("CONSTRAINT", CONSTRAINTS[form])
    return text.replace("REGIMES", REGIMES if form == "regimes" else "") + ending


def draw_units(rng, names):
    return dict(zip(names, 10.0 ** rng.choice([-6, 0, 6], len(names)), strict=True))


@pytest.mark.parametrize("ending", ["", "simul(periods=100);"])
@pytest.mark.parametrize("form", CONSTRAINTS)
def test_units_do_not_change_a_constrained_path(form, ending):
    rng = np.random.default_rng(0)
    # The limit is slack in the steady state at the first value, and binds there at the second.
    for limit in (0.32,) if form == "regimes" else (0.32, 0.27):
        expected = path_of(in_any_units("mcp", ending), limit=limit).values
        assert expected[2].min() < 1e-12 < 1e-3 < expected[2].max()
        for _ in range(3):
            units = draw_units(rng, [name for name in UNITS if name != "w5" or "w5" in CONSTRAINTS[form]])
            found = path_of(in_any_units(form, ending), limit=limit, **units).values
            require_alike(found / np.array([[units[name]] for name in UNITS[:4]]), expected)


def test_units_do_not_change_whether_a_path_has_come_to_rest():
    rng = np.random.default_rng(1)
    text = in_any_units("mcp", "simul(periods=25);")
    for _ in range(3):
        units = draw_units(rng, UNITS[:5])
        assert "come to rest" in warning_of(text, **units)
        assert "come to rest" not in warning_of(text, periods=200, **units)


@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1e6])
def test_a_linear_model_with_a_floor_has_no_natural_unit(unit):
    text = """var gap i d; varexo e; parameters unit; unit = 1;
    model; gap = 0.8*gap(+1) - i + d; i = max(-0.01*unit, gap); d = 0.95*d(-1) + e; end;
    shocks; var e; periods 1; values (-0.1*unit); end;"""
    expected = path_of(text, periods=60).values
    assert expected[1, 30] == pytest.approx(-0.01)
    require_alike(path_of(text, periods=60, unit=unit).values / unit, expected)
