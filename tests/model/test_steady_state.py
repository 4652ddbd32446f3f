import re
from pathlib import Path

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.equations.reader import read
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.steady_state import find_steady_state
from support import model_text, solve_text

GROWTH = model_text("growth")
GUESS = "y = 1; c = 0.6; k = 10; n = 0.3;"


@pytest.mark.parametrize(
    "guess", ["", "k = 1;", "y = 50; c = 0.01; k = 2000; n = 0.99;", "y = -1; c = 1; k = 1; n = 2;"]
)
def test_the_search_survives_a_poor_guess(guess):
    assert float(solve_text(GROWTH, (GUESS, guess))["steady_state"]["k"]) == pytest.approx(10.983742, rel=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_closed_form_far_from_the_files_values(seed):
    alpha, r, delta = np.random.default_rng(seed).uniform([0.1, 0.001, 0.005], [0.8, 0.1, 0.5])
    rest = solve_text(GROWTH, alpha=alpha, r=r, delta=delta, spending=0)["steady_state"]
    assert float(rest["k"] / rest["y"]) == pytest.approx(alpha / (r + delta), rel=1e-10)


def test_a_failed_search_names_the_equations_that_are_left():
    text = "var x y;\nmodel;\ny = 2;\n[name='impossible'] x^2 + y = 0;\nend;"
    with pytest.raises(cc.NoEquilibrium, match=r"no steady state.*left: impossible \(line 4\) is off by 2\. "):
        solve_text(text)


@pytest.mark.parametrize("equation", ["exp(-x) = 0", "y + exp(-x) = 1", "y + 1/x = 1"])
def test_a_residual_that_only_fades_is_no_root(equation):
    with pytest.raises(cc.NoEquilibrium, match="no steady state"):
        solve_text(f"var x y; model; y = 1; {equation}; end; initval; x = 1; end;")


def test_a_closed_form_is_checked():
    text = model_text("borrowing")
    with pytest.raises(cc.NoEquilibrium, match=re.escape("equation 1 (line 7) is off by 0.0125")):
        solve_text(text, ("c = y - (R - 1)*b", "c = y"))
    with pytest.warns(cc.ResultWarning, match="solves the equations only to 1.0e-06"):
        solve_text(text, ("c = y - (R - 1)*b", "c = 0.987501"))
    with pytest.raises(cc.NoEquilibrium, match="line 14: c has no real value"):
        solve_text(text, ("c = y - (R - 1)*b", "c = log(-y)"))


def test_a_constraint_that_binds_at_rest_is_honoured():
    text = model_text("ceiling").partition("perfect_foresight_setup")[0]
    rest = solve_text(text, ("invest < 0.26", "invest < 0.2"))["steady_state"]
    assert float(rest["k"]) == pytest.approx(2) and rest["mu"] > 0


@pytest.mark.filterwarnings("error::creditcycles.ResultWarning")
def test_static_equations_pin_down_a_unit_root():
    text = "var p; varexo e; model; [dynamic] p = p(-1) + e; [static] p = 3; end; shocks; var e = 1; end;"
    run = solve_text(text)
    assert run["steady_state"]["p"] == 3 and np.isnan(run["simulation"]["sd"]).all()
    np.testing.assert_allclose(run["simulation"]["irf"], 1)


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ("x = 2*x(+1) + e; y = x;", "indeterminate.* 0 roots .* for 1 forward"),
        ("x = 2*x(-1) + e; y = x;", "explosive.* 1 roots .* for 0 forward"),
        ("x + y = e; 2*x + 2*y = 0;", "not independent"),
        ("x^2 = e; y = x;", r"equation 1 \(line 1\) depends on no variable"),
        ("x = 0.5*x(-1) + e; y = 1 + sqrt(x);", r"equation 2 \(line 1\) has no finite slope"),
    ],
)
def test_no_unique_rule(equations, words):
    with pytest.raises(cc.NoEquilibrium, match=words):
        solve_text(f"var x y; varexo e; model; {equations} end;")


IN_ANY_UNITS = """
var y c k lam z; varexo e; parameters A sig; A = 1000; sig = 2;
model;
  y = A*exp(z)*k(-1)^0.3;
  c + k = y + 0.95*k(-1);
  lam = c^(-sig);
  lam = 0.98*lam(+1)*(0.3*y(+1)/k + 0.95);
  z = 0.8*z(-1) + e;
end;
initval; k = 100*A; y = 30*A; c = 25*A; lam = c^(-sig); end;
shocks; var e; stderr 0.02; end;
"""


@pytest.mark.filterwarnings("error::creditcycles.ResultWarning")
@pytest.mark.parametrize(("level", "curvature"), [(1000, 2), (100, 5), (1e-6, 5), (1e9, 10)])
def test_an_euler_equation_with_tiny_or_huge_terms_is_solved(level, curvature):
    found = solve_text(IN_ANY_UNITS, A=level, sig=curvature)["simulation"]
    capital = (0.3 * level / (1 / 0.98 - 0.95)) ** (1 / 0.7)
    assert found["steady_state"].sel(variable="k") == pytest.approx(capital, rel=1e-12, abs=0)
    # The model is homogeneous, so movements relative to the steady state do not depend on A.
    usual = solve_text(IN_ANY_UNITS, A=1, sig=curvature)["simulation"]
    np.testing.assert_allclose(
        found["sd"][:4] / found["steady_state"][:4], usual["sd"][:4] / usual["steady_state"][:4], rtol=1e-10
    )


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize("debt", [0, 0.3])
def test_a_multiplier_and_its_slack_may_have_any_units(unit, debt):
    text = f"""var c b mu; varexo e;
    model; c + 1.02*b(-1) = 1 + e + b; 1/c = 0.95*1.02/c(+1) + mu/{unit}; [mcp='mu > 0'] 0.3 = b; end;
    initval; c = 1; b = {debt}; end;"""
    assert steady_state_of(text).levels == pytest.approx([0.994, 0.3, unit * 0.031 / 0.994], rel=1e-12, abs=0)


def steady_state_of(text):
    Path("my.mod").write_text(text, encoding="utf-8")
    return find_steady_state(read(Path("my.mod"), "my.mod"), {})


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        # The terms are near one, though every variable is zero or nearly so.
        ("var y c; model; exp(y) = 0.7*exp(c) + 0.1 + 0.2; c = 0.5*y; end; initval; y = 0.1; end;", [0, 0]),
        ("var y; model; exp(y) = 1 + 1e-9; end; initval; y = 2e-9; end;", [1e-9]),
        # The formulas for z leave rounding.
        (
            "var y z; model; y = 0.3*exp(z); z = 0.9*z(-1); end;"
            "steady_state_model; y = 0.1 + 0.2; z = log(y/0.3); end;",
            [0.3, 0],
        ),
        (
            "var y z w; model; y = exp(z); z = 0.9*z(-1); w = 2*z; end;"
            "steady_state_model; y = 1; z = 1e-30; w = 2*z; end;",
            [1, 0, 0],
        ),
        # The guess of zero solves these too.
        ("var k y; model; y = sqrt(k(-1)); k = 0.9*k(-1) + 0.2*y; end;", [4, 2]),
        # Zero is the true steady state, though the guess is not.
        ("var x p loss; model; x = 0.5*x(-1); p = x; loss = x^2 + p^2; end; initval; x = 1; p = 1; loss = 2; end;", 0),
    ],
)
def test_steady_states_at_or_near_zero(text, levels):
    steady = steady_state_of(text)
    np.testing.assert_allclose(steady.levels, levels, rtol=1e-6, atol=1e-15)
    assert not steady.caveats


def test_a_wrong_closed_form_is_refused_in_small_units_too():
    with pytest.raises(cc.NoEquilibrium, match="is off by -5e-10"):
        steady_state_of("var x; model; x = 0.5*x(-1) + 1e-9; end; steady_state_model; x = 1e-9; end;")
    with pytest.raises(cc.NoEquilibrium, match="is off by 5e-10"):
        steady_state_of(
            "var y z; model; y = exp(1e9*z); z = 0.5*z(-1); end; steady_state_model; z = 1e-9; y = exp(1); end;"
        )


@pytest.mark.parametrize(
    "equations",
    [
        "y = z*k(-1)^0.3; c + k = y + 0.95*k(-1); 1/c = 0.98/c(+1)*(0.3*y(+1)/k + 0.95);",
        "y = z*k(-1)^0.3; k = 0.9*k(-1) + 0.2*y; c = 0.8*y;",
        "y = z*k(-1); k = 0.9*k(-1) + 0.2*y; c = 0.8*y;",
    ],
)
def test_an_economy_that_collapses_to_zero_is_refused(equations):
    text = f"""var y c k z; varexo e; model; {equations} z = 0.8*z(-1) + e; end;
    initval; k = 8; y = 1.9; c = 1.5; z = 1; end;"""
    with pytest.raises(cc.NoEquilibrium, match=r"no steady state.* z at zero, though initval does not"):
        steady_state_of(text)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("motion", ["x(-1)", "sqrt(x(-1)*STEADY_STATE(x))"])
def test_a_steady_state_that_is_not_unique_gets_a_warning_and_stays_at_the_guess(unit, motion):
    text = f"""var x y w; varexo e;
    model; [name='motion'] x = {motion}*exp(e); y = (x/{unit})^2; w = 0.999999*w(-1) + 1; end;
    initval; x = {2 * unit}; y = 4; end; shocks; var e = 1e-4; end;"""
    with pytest.warns(cc.ResultWarning, match=r"may not be unique.* pin down x and y\..* motion \(line 2\) adds"):
        assert solve_text(text)["steady_state"]["y"] == pytest.approx(4)


@pytest.mark.parametrize("start", ["initval", "steady_state_model"])
def test_walras_law_names_the_equations_that_depend_on_each_other(start):
    text = f"""var y c k w z; varexo e;
    model;
      y = exp(z)*k(-1)^0.3;
      [name='wage'] w = 0.7*y;
      [name='budget'] 1e6*(c + k) = 1e6*(w + 0.3*y + 0.9*k(-1));
      [name='goods'] y = c + k - 0.9*k(-1);
      z = 0.9*z(-1) + e;
    end;
    {start}; k = 3; y = k^0.3; w = 0.7*y; c = y - 0.1*k; z = 0; end;"""
    words = "One of wage (line 4), budget (line 5) and goods (line 6) follows from the others"
    with pytest.raises(cc.NoEquilibrium, match=re.escape(words)):
        solve_text(text)


@pytest.mark.parametrize(
    ("start", "words"), [("initval", "swap bind and relax"), ("steady_state_model", "tagged relax")]
)
def test_the_regime_of_the_steady_state_must_be_relax(start, words):
    text = f"""var emissions price;
    model;
      emissions = 1.2 - 2*price;
      [name='permit', bind='cap'] emissions = 1;
      [name='permit', relax='cap'] price = 0;
    end;
    occbin_constraints; name 'cap'; bind emissions > 1; relax price < 0; end;
    {start}; emissions = 1; price = 0.1; end;"""
    with pytest.raises(cc.NoEquilibrium, match=words):
        steady_state_of(text)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_natural_scale_follows_the_units_of_a_variable_that_is_zero(unit):
    def scale(unit):
        text = f"var y z; varexo e; model; y = 500*exp(z/{unit}); z = 0.9*z(-1) + {unit}*e; end; initval; y = 1; end;"
        return natural_scale(steady_state_of(text))

    np.testing.assert_allclose(scale(1), [500, 1])
    np.testing.assert_allclose(scale(unit), [500, unit])


@pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")
@pytest.mark.parametrize("method", ["linear", "second_order"])
@pytest.mark.parametrize("level", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("persistence", "is_warned"), [(0.5, True), (1, False)])
def test_a_static_equation_must_agree_with_its_dynamic_one(method, level, persistence, is_warned):
    equations = f"[static] x = {level}; [dynamic, name='law'] x = {persistence}*x(-1) + e;"
    found = solve_text(f"var x; varexo e; model; {equations} end; shocks; var e = 1; end;", method=method)
    warnings = " ".join(found[stage].attrs.get("warning", "") for stage in found.children)
    assert ("[dynamic] ones: law (line 1) is off by" in warnings) == is_warned
