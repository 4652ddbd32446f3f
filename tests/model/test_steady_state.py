import re

import numpy as np
import pytest

import creditcycles as cc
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


def test_a_residual_that_only_fades_is_no_root():
    with pytest.raises(cc.NoEquilibrium, match="no steady state"):
        solve_text("var x; model; exp(-x) = 0; end;")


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
    ],
)
def test_no_unique_rule(equations, words):
    with pytest.raises(cc.NoEquilibrium, match=words):
        solve_text(f"var x y; varexo e; model; {equations} end;")
