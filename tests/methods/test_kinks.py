"""How often first and second order would cross a kink, and when they warn of it."""

import numpy as np
import pytest
from scipy.stats import norm

import creditcycles as cc
from support import model_text, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")
BOTH = pytest.mark.parametrize("method", ["linear", "second_order"])


def simulation(equations, method, variables="y", more=""):
    """Beside z, an AR(1) with a persistence of 0.6 and a standard deviation of one."""
    text = f"var z {variables}; varexo e; model; z = 0.6*z(-1) + e; {equations} end; {more}"
    return solve_text(text + "shocks; var e; stderr 0.8; end;", method=method)["simulation"]


@BOTH
@pytest.mark.parametrize(
    ("equations", "distance", "words"),
    [
        ("y = max(z, -1);", 1, "never to bind, as in the steady state, but it would be violated in 16% of periods"),
        ("y = min(1.5, z(-1) + e);", 1.5 / np.hypot(1, 0.8), "violated in 12%"),
        ("y = max(z(+1), -0.6);", 1, "violated in 16%"),
        ("[mcp='y > 0'] y = 0.5 + z;", 0.5, "in 31% of periods"),
    ],
)
def test_the_frequency_is_the_normal_one_in_a_linear_model(method, equations, distance, words):
    found = simulation(equations, method)
    np.testing.assert_allclose(found["violation_frequency"], [norm.cdf(-distance)])
    assert words in found.attrs["warning"]


@BOTH
def test_a_limit_that_binds_in_the_steady_state(method):
    equations = "mu + b = 2 + z; [name='limit', mcp='mu > 0'] 1 = b;"
    found = simulation(equations, method, "mu b", "initval; mu = 1; b = 1; end;")
    assert float(found["violation_frequency"].sel(constraint="limit")) == pytest.approx(norm.cdf(-1))
    assert "'limit' to bind always, as in the steady state, but its multiplier would be negative" in found.warning


@BOTH
def test_an_entry_of_occbin_constraints(method):
    equations = "[name='y', relax='floor'] y = z; [name='y', bind='floor'] y = -1;"
    found = simulation(equations, method, more="occbin_constraints; name 'floor'; bind z < -1; end;")
    assert float(found["violation_frequency"].sel(constraint="floor")) == pytest.approx(norm.cdf(-1))
    assert "to stay relaxed" in found.warning


@BOTH
def test_what_is_rare_is_stored_without_a_warning(method):
    found = simulation("y = max(z, -3) + abs(z + 4) + (z > 5);", method)
    np.testing.assert_allclose(found["violation_frequency"], [norm.cdf(-3)])
    assert "warning" not in found.attrs


@BOTH
@pytest.mark.parametrize(
    ("term", "share"), [("abs(z)", "50%"), ("sign(z + 1)", "16%"), ("(z > 1)", "16%"), ("abs(1 + z(+1))", "16%")]
)
def test_other_kinks_do_not_pass_in_silence(method, term, share):
    found = simulation(f"y = {term};", method)
    assert f"(line 1), which would be crossed in {share} of periods" in found.warning
    assert "violation_frequency" not in found


@BOTH
def test_a_unit_root_crosses_any_bound(method):
    found = simulation("walk = walk(-1) + z; y = max(walk, -100);", method, "walk y")
    assert np.isnan(found["violation_frequency"]).all()
    assert "sooner or later" in found.warning


def test_second_order_is_exact_for_a_gap_that_is_quadratic_in_one_variable():
    found = simulation("y = max(z + 0.25*z^2, -0.75);", "second_order")
    np.testing.assert_allclose(found["violation_frequency"], [norm.cdf(-1) - norm.cdf(-3)])


def test_an_expected_gap_has_its_risk_correction():
    """The expected value of z(+1)^2 is 0.36 z^2 + 0.64."""
    found = simulation("y = min(z + z(+1)^2, 2);", "second_order")
    low, high = sorted(np.roots([0.36, 1, 0.64 - 2]))
    np.testing.assert_allclose(found["violation_frequency"], [norm.cdf(low) + norm.sf(high)])


@BOTH
def test_the_frequency_is_that_of_histories(method):
    run = cc.solve("housing", method=method)
    share = float((cc.histories(run, periods=10, count=20_000, seed=0)["mu"] < 0).mean())
    assert float(run["simulation"]["violation_frequency"].squeeze()) == pytest.approx(share, abs=0.01)


def test_a_file_with_only_a_path_is_not_warned_of_risk():
    only_a_path = solve_text(model_text("lower_bound"))["simulation"]
    assert "warning" not in only_a_path.attrs
    assert "violation_frequency" not in only_a_path
    with_risk = solve_text(model_text("lower_bound"), stderr_e=0.05)["simulation"]
    assert "would be violated" in with_risk.warning


IN_DOLLARS = """var c d y mu; varexo e; parameters U; U = 30000;
model;
  c + d(-1) = y + d/1.04;
  c^(-2)/1.04 = 0.94*c(+1)^(-2) + mu;
  log(y/U) = 0.7*log(y(-1)/U) + e;
  [name='limit', mcp='mu > 0'] 0.4*y = d;
end;
initval; c = U; y = U; d = 0.4*U; mu = 0.02/U^2; end; steady;
shocks; var e; stderr 0.02; end; stoch_simul(order=1);
"""


@pytest.mark.parametrize(("method", "frequency"), [("linear", 0.2620), ("second_order", 0.2717)])
@pytest.mark.parametrize("income", [1e-6, 1, 30_000, 1e9])
def test_each_side_is_judged_in_its_own_units(method, frequency, income):
    found = solve_text(IN_DOLLARS, ("30000", str(income)), method=method)["simulation"]
    np.testing.assert_allclose(found["violation_frequency"], [frequency], atol=5e-5)
    assert "its multiplier would be negative" in found.warning


def test_a_refusal_names_the_sign_of_an_mcp_equation():
    with pytest.raises(cc.NoEquilibrium, match=r"sign of limit \(line 6\).* swap the two sides"):
        solve_text(IN_DOLLARS, ("0.4*y = d", "mu - 1 = 2*mu"))


@BOTH
@pytest.mark.parametrize("constraint", ["[mcp='mu > 0'] 1 = b;", "min(1 - b, mu) = 0;", "mu = max(0, mu - 1 + b);"])
def test_a_multiplier_of_zero_is_not_said_to_bind(method, constraint):
    found = simulation(f"mu + b = 1 + z; {constraint}", method, "mu b", "initval; b = 1; end;")
    np.testing.assert_allclose(found["violation_frequency"], [0.5])
    assert "the steady state is on the kink itself" in found.warning


@pytest.mark.parametrize(("options", "is_default"), [("", True), ("(order=2)", False)])
def test_only_an_order_that_is_not_stated_is_called_the_default(options, is_default):
    found = solve_text(IN_DOLLARS, ("(order=1)", options))["simulation"]
    assert ("Dynare's default" in found.warning) == is_default


CLOSED_FORM = (
    "initval; c = U; y = U; d = 0.4*U; mu = 0.02/U^2; end;",
    "steady_state_model; y = U; d = 0.4*y; c = y + d/1.04 - d; mu = (1/1.04 - 0.94)/c^2; end;",
)


@pytest.mark.parametrize("edits", [(), (CLOSED_FORM,)])
def test_the_rounding_of_a_slack_does_not_choose_the_regime(edits):
    edits = [("0.4*y = d", "0.4*y^2/U/1.04 = d/1.04"), *edits]
    expected = solve_text(IN_DOLLARS, *edits, U=1)["simulation"]["violation_frequency"]
    for income in 10 ** np.random.default_rng(0).uniform(4, 9, 15):
        found = solve_text(IN_DOLLARS, *edits, U=float(income))["simulation"]
        np.testing.assert_allclose(found["violation_frequency"], expected)


def test_a_closed_form_with_a_negative_multiplier_is_told_so():
    with pytest.raises(cc.NoEquilibrium, match="takes 'limit' to bind, but its multiplier `mu` has the wrong sign"):
        solve_text(IN_DOLLARS.replace(*CLOSED_FORM).replace("0.94", "0.98"))
