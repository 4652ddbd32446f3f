import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import creditcycles as cc
from benchmarks.piecewise import LARGER_RATE_SHOCKS, LOWER_BOUND
from creditcycles.equations.reader import read
from creditcycles.methods.piecewise.sampling import ShockSource
from creditcycles.methods.piecewise.solution import PiecewiseSolution
from creditcycles.model.model import Model
from creditcycles.papers import catalogue
from support import REFERENCE, model_text, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

KNOWN = json.loads((REFERENCE / "piecewise/reference.json").read_text())
INVESTMENT = (REFERENCE / "piecewise/investment.mod").read_text()
HOUSING = model_text("housing_occbin")
BOOM = "var ej; periods 1, 2, 3, 10; values 0.1, 0.1, 0.1, -0.3;"
BUST = (
    BOOM,
    "var ej; periods 1, 2, 8; values 0.15, 0.15, -0.9; var ea; periods 3, 8; values 0.04, 0.02;"
    "var er; periods 3; values -0.025;",
)
LIMIT_AS_A_TAG = [
    ("[name='Collateral', relax='Slack']", "[name='Collateral', mcp='mu > 0']"),
    ("[name='Collateral', bind='Slack']\n  mu = 0;", ""),
    ("name 'Slack'; bind mu < 0; relax room < 0;", ""),
]
FLOOR = "[name='Floor', mcp='lam > 0']\n  i = phi*ibar;"

# It is linear but for its constraints, so that its exact path is also its piecewise-linear one.
KEYNESIAN = """
var x pi i desired u; varexo e f;
model;
  x = 0.6*x(+1) + 0.2*x(-1) - 0.5*(i - pi(+1)) + u;
  pi = 0.8*pi(+1) + 0.05*x;
  desired = 1.5*pi + 0.5*x + f;
  i = max(-1, desired);
  u = 0.7*u(-1) + e;
end;
steady_state_model; x = 0; pi = 0; i = 0; desired = 0; u = 0; end;
shocks; var e; stderr 0.3; var f; stderr 0.1; end;
shocks(surprise); var e; periods 1, 3, 6; values -1.2, -0.3, 2; end;
"""
RULE = "i = max(-1, desired);"
SURPRISES = "shocks(surprise); var e; periods 1, 3, 6; values -1.2, -0.3, 2; end;"

CENSORED = """
var z x; varexo e;
model; z = 0.5*z(-1) + e; [name='floor'] x = max(z, -1); end;
steady_state_model; z = 0; x = 0; end;
shocks; var e; stderr 1; end;
"""
# No x solves this in a period with e < -1.
INCOHERENT = """
var x; varexo e;
model; [name='spiral'] x = e + 2*min(x + 1, 0); end;
steady_state_model; x = 0; end;
shocks; var e; stderr 0.33; end;
"""


def solve(text, *edits, **keys):
    return solve_text(text, *edits, **{"method": "piecewise", "simulated_periods": 2000, **keys})


def simulation(text, *edits, **keys):
    return solve(text, *edits, **keys)["simulation"]


def require_path(found, name):
    for variable, period, value in KNOWN[name]:
        assert float(found["path"].sel(variable=variable, period=period)) == pytest.approx(value, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("spelling", [[], LIMIT_AS_A_TAG])
def test_housing_has_occbins_paths(spelling):
    require_path(simulation(HOUSING, *spelling), "boom_path")
    require_path(simulation(HOUSING, *LOWER_BOUND.items(), BUST, *spelling), "lower_bound_path")


@pytest.mark.parametrize(
    "written",
    [
        FLOOR,
        "[name='Floor'] min(i - phi*ibar, lam) = 0;",
        "[name='Floor'] 0 = max(-1e6*lam, 1e-6*(phi*ibar - i));",
        "[name='Floor'] 3e5*min(1e6*lam, 1e-6*(i - phi*ibar)) = 0;",
        "[name='Floor', mcp='lam > 0'] 1e9*i = 1e9*phi*ibar;",
        "[name='Floor'] i = max(phi*ibar, i - lam);",
        "[name='Floor', relax='Floor'] lam = 0; [name='Floor', bind='Floor'] i = phi*ibar; end;"
        "occbin_constraints; name 'Floor'; bind i < phi*ibar; relax lam < 0;",
    ],
)
def test_every_spelling_of_a_constraint_gives_the_same_results(written):
    first = simulation(INVESTMENT)
    found = simulation(INVESTMENT, (FLOOR, written))
    require_path(found, "investment_path")
    for name in ("mean", "sd", "correlation", "binding_frequency", "irf", "irf_negative", "path_binds"):
        np.testing.assert_allclose(found[name], first[name], rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "text", "edits"),
    [
        ("investment", INVESTMENT, []),
        ("lower_bound", HOUSING, [*LOWER_BOUND.items(), *LARGER_RATE_SHOCKS.items(), *LIMIT_AS_A_TAG]),
    ],
    ids=["investment", "lower_bound"],
)
def test_long_run_results_agree_with_an_independent_solver(name, text, edits):
    found = simulation(text, *edits, simulated_periods=100_000, periods=1)
    for result, label, value, tolerance in KNOWN[f"{name}_long_run"]:
        assert float(found[result].loc[label]) == pytest.approx(value, abs=tolerance)


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [(RULE, "i = min(0.8, max(-1, desired));")],
        [(RULE, "i = desired ⟂ -1 < i < 0.8;")],
        [(RULE, "1e9*i = 1e9*desired ⟂ -1 < i < 0.8;")],
        [(RULE, "i = max(max(-1, i(-1) - 0.4), desired);")],
        [(RULE, "i = max(-1, 0.5*desired + 0.5*desired(+1) + 0.1*x(+2));")],
        [(RULE, "i = max(-0.5 + 0.1*pi(-1) + 0.1*e, desired);")],
        [("+ u;", "+ max(u, -1) - 0.1*max(desired, -1);")],
        [(SURPRISES, "shocks; var e; periods 4:6; values -1; var f; periods 70; values -3; end;")],
        [(SURPRISES, "histval; x(0) = -3; u(0) = -1.5; end; shocks(surprise); var f; periods 2; values 0.2; end;")],
        [("end;\nshocks(surprise)", "var e; periods 9; values -2; end;\nshocks(surprise)")],
        [("0.7*u(-1)", "0.99*u(-1)"), ("0.6*x(+1)", "0.3*x(+1)"), ("-1.2, -0.3, 2", "-3, 0.1, 0.1")],
        [
            (RULE, "[name='a', relax='low'] i = desired; [name='a', bind='low'] pi = 0.8*pi(+1) + 0.01*x;"),
            (
                "pi = 0.8*pi(+1) + 0.05*x;",
                "[name='b', relax='low'] pi = 0.8*pi(+1) + 0.05*x; [name='b', bind='low'] i = -1;",
            ),
            ("steady_state_model;", "occbin_constraints; name 'low'; bind u < -0.6; end; steady_state_model;"),
        ],
        [
            (
                RULE,
                "[name='a', relax='low,high'] i = desired; [name='a', bind='low', relax='high'] i = -1;"
                "[name='a', relax='low', bind='high'] i = 0.8; [name='a', bind='low,high'] i = 0;",
            ),
            (
                SURPRISES,
                SURPRISES + "occbin_constraints; name 'low'; bind desired < -1; name 'high'; bind desired > 0.8; end;",
            ),
        ],
    ],
    ids=[
        *(
            "floor",
            "nested",
            "two-sided",
            "two-sided in large units",
            "nested with a lag",
            "leads",
            "lag in the bound alone",
            "in two equations",
        ),
        *("foreseen", "starting values", "foreseen and surprises", "long spell", "two equations", "four versions"),
    ],
)
def test_a_linear_model_has_its_exact_path(edits):
    ours = simulation(KEYNESIAN, *edits, periods=80, stderr_e=0.01)
    exact = solve_text(KEYNESIAN, *edits, periods=80)["simulation"]
    np.testing.assert_allclose(ours["path"], exact["path"], atol=1e-8)
    assert ours["path_binds"].any()


@pytest.mark.parametrize("seed", range(3))
def test_random_surprises_keep_the_constraint_and_give_the_exact_path(seed):
    sizes = ", ".join(f"{each:.3f}" for each in np.random.default_rng(seed).normal(-0.3, 0.8, 6))
    edits = [
        ("1, 3, 6; values -1.2, -0.3, 2", f"1, 2, 3, 5, 8, 9; values {sizes}"),
        (RULE, "i = desired ⟂ -0.5 < i < 0.5;"),
    ]
    ours = simulation(KEYNESIAN, *edits, stderr_e=0.01)
    np.testing.assert_allclose(ours["path"], solve_text(KEYNESIAN, *edits)["simulation"]["path"], atol=1e-8)
    at_a_bound = np.isclose(abs(ours["path"].sel(variable="i")), 0.5)
    np.testing.assert_array_equal(ours["path_binds"].sum("constraint"), at_a_bound)


def test_a_censored_normal_has_its_known_moments_and_responses_within_their_errors():
    found = simulation(CENSORED, simulated_periods=100_000, periods=3)
    sd = 1 / np.sqrt(0.75)

    def mean_of_x(mean, sd):
        return -1 + (mean + 1) * norm.cdf((mean + 1) / sd) + sd * norm.pdf((mean + 1) / sd)

    x = found.sel(variable="x", shock="e", constraint="floor", period=1)
    known = {
        "binding_frequency": norm.cdf(-1 / sd),
        "mean": mean_of_x(0, sd),
        "irf": mean_of_x(1, sd / 2) - mean_of_x(0, sd / 2),
        "irf_negative": mean_of_x(-1, sd / 2) - mean_of_x(0, sd / 2),
    }
    for name, value in known.items():
        assert abs(x[name] - value) < 4 * x[f"{name}_error"] < 0.1
    # The long-run variance of an AR(1) is 1/(1 − ρ)².
    assert float(found["mean_error"].sel(variable="z")) == pytest.approx(2 / np.sqrt(100_000), rel=0.35)
    np.testing.assert_allclose(found["irf"].sel(variable="z", shock="e"), [1, 0.5, 0.25])


def test_the_seed_alone_decides_the_draws():
    correlated = ("stderr 0.1;", "stderr 0.1; corr e, f = 0.5;")
    first = simulation(KEYNESIAN, correlated, seed=3)
    reordered = simulation(KEYNESIAN, correlated, ("varexo e f", "varexo f e"), seed=3, periods=10)
    np.testing.assert_allclose(reordered["sd"], first["sd"], rtol=1e-10)
    assert not np.allclose(simulation(KEYNESIAN, correlated, seed=4)["sd"], first["sd"], rtol=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_do_not_matter(unit):
    first = simulation(KEYNESIAN)
    found = simulation(
        KEYNESIAN, ("(i - pi(+1))", f"(i/{unit} - pi(+1))"), (RULE, f"i = max(-{unit}, {unit}*desired);")
    )
    scale = np.where(first["variable"] == "i", unit, 1)
    np.testing.assert_allclose(found["sd"] / scale, first["sd"], rtol=1e-9)
    np.testing.assert_allclose(found["path"] / scale[:, None], first["path"], atol=1e-9)
    np.testing.assert_array_equal(found["binding_frequency"], first["binding_frequency"])


def test_a_multiplier_is_exactly_zero_while_its_constraint_is_slack():
    found = simulation(HOUSING, *LIMIT_AS_A_TAG)
    binds = found["path_binds"].sel(constraint="Collateral")
    assert 0 < binds.mean() < 1
    np.testing.assert_array_equal(np.sign(found["path"].sel(variable="mu")), binds)


def test_with_no_constraint_it_is_first_order():
    edits = [(RULE, "i = desired;")]
    run = solve(KEYNESIAN, *edits)
    linear = solve_text(KEYNESIAN, *edits)
    for name in ("steady_state", "sd", "correlation", "autocorrelation", "irf", "path"):
        np.testing.assert_allclose(run["simulation"][name], linear["simulation"][name], atol=1e-10)
    assert not run["simulation"]["sd_error"].any()
    np.testing.assert_allclose(cc.moments(run), cc.moments(linear))


def test_a_steady_state_on_the_kink_serves_in_either_order():
    first, second = (simulation(CENSORED, ("max(z, -1)", each), periods=2) for each in ("max(z, 0)", "max(0, z)"))
    np.testing.assert_allclose(second["mean"], first["mean"], atol=1e-9)
    assert float(first["binding_frequency"][0]) == float(second["binding_frequency"][0]) == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [([], 1), (LIMIT_AS_A_TAG, 1), (LOWER_BOUND.items(), 0), ([("relax room < 0", "relax room < -1e-7")], np.nan)],
    ids=["occbin", "tag", "lower bound", "regimes that overlap"],
)
def test_uniqueness_is_proved_or_disproved_where_it_can_be(edits, expected):
    np.testing.assert_equal(float(solve(HOUSING, *edits, periods=1)["solution"]["is_unique"]), expected)


def test_the_head_start_finds_what_the_plain_search_finds():
    """Mendoza's limit stays slack for up to some hundred periods, and the plain search adds about one a guess."""
    file = read(catalogue.folders()["mendoza"] / "model.mod", "model.mod")
    solution = PiecewiseSolution.of_model(Model(file))
    planner = solution.planner
    source = ShockSource(solution.expansion)
    rng = np.random.default_rng(0)
    states = np.tile(solution.steady_states, (20, 1))
    for shocks in source.draw(60, 20, rng):
        deviations = solution.deviations(states, shocks)
        states = solution.step(states, shocks).next_states
    horizon = planner.horizon(256)
    plain = planner.search(horizon, planner.forecasts(horizon, deviations))
    quick = planner.plan(deviations)
    assert planner.is_unique and plain.found.all() and plain.switched.sum(axis=2).max() > 64
    np.testing.assert_allclose(quick.pushes, plain.pushes, atol=1e-10)


def test_a_second_path_is_reported():
    warning = simulation(HOUSING, *LOWER_BOUND.items()).attrs["warning"]
    assert re.search("not unique.*'Floor' binds in 12 periods", warning)
    assert "warning" not in simulation(HOUSING, simulated_periods=20_000, periods=10).attrs


def test_a_second_path_that_only_a_shock_opens_is_reported():
    # The rescue goes on once it has begun only if x stays under 1, which a large enough fall in e ensures.
    text = """
    var x; varexo e;
    model; [name='a', relax='rescue'] x = e; [name='a', bind='rescue'] x = e + 2; end;
    occbin_constraints; name 'rescue'; bind x < -5; relax x > 1; end;
    steady_state_model; x = 0; end;
    shocks; var e; stderr 0.01; end;
    shocks(surprise); var e; periods 2; values -1.5; end;
    """
    assert "The path is not unique. From period 2" in simulation(text).attrs["warning"]
    assert "warning" not in simulation(text, ("-1.5", "-0.5")).attrs


def test_a_path_that_does_not_exist_is_refused_with_its_period_and_constraint():
    edits = [*LOWER_BOUND.items(), ("Rn = Rn(-1)", "Rn = R(-1)"), (BOOM, "var ej; periods 4; values -0.7;")]
    with pytest.raises(cc.NoEquilibrium, match=r"no path: from period 4, .*'Floor' switches back and forth"):
        solve(HOUSING, *edits)


def test_a_constraint_that_never_returns_is_refused():
    edits = [("0.5*z(-1)", "z(-1)"), ("stderr 1; end;", "periods 1; values -2; end;")]
    with pytest.raises(cc.NoEquilibrium, match="'floor' does not return to its steady-state regime within 1,024"):
        solve(CENSORED, *edits)


def test_a_rare_period_with_no_path_is_softened_and_counted():
    run = solve(INCOHERENT, simulated_periods=20_000, periods=1)
    found = run["simulation"]
    assert "left no path" in found.attrs["warning"] and "'spiral'" in found.attrs["warning"]
    assert float(found["share_without_path"]) == pytest.approx(norm.cdf(-1 / 0.33), rel=0.5)
    histories = cc.histories(run, periods=100, count=100, seed=0)
    assert histories["x"].min() >= -1 and "left no path" in histories.attrs["warning"]
    policy = cc.policy(run, e=[-0.5, -1.5])
    np.testing.assert_allclose(policy["x"], [-0.5, np.nan])
    assert "no path from 1 of these 2 states" in policy.attrs["warning"]


def test_frequent_periods_with_no_path_spoil_the_moments_but_not_the_files_path():
    with pytest.raises(cc.NoEquilibrium, match=r"no path: .* over 1%\. The first is period .*'spiral'"):
        solve(INCOHERENT, stderr_e=1)
    found = simulation(INCOHERENT + "shocks(surprise); var e; periods 1; values 0.5; end;", stderr_e=1)
    assert float(found["path"][0, 0]) == 0.5
    assert found["sd"].isnull().all() and "moments and responses are NaN" in found.attrs["warning"]


def test_a_variable_with_a_unit_root_has_no_moments():
    edits = [
        ("var z x;", "var z x total;"),
        ("model;", "model; total = total(-1) + x - z;"),
        ("x = 0;", "x = 0; total = 0;"),
    ]
    found = simulation(CENSORED, *edits, periods=120)
    np.testing.assert_array_equal(found["mean"].isnull(), [False, False, True])
    np.testing.assert_allclose(found["sd"][:2], simulation(CENSORED)["sd"])
    assert found["irf"].sizes["period"] == 120 and found["irf_negative"].sel(variable="total", period=120) > 0


def test_a_model_needs_no_shock_and_no_state():
    no_shock = [
        ("varexo e;", ""),
        (" + e;", ";"),
        ("shocks; var e; stderr 1; end;", "histval; z(0) = -8; end; simul(periods=50);"),
    ]
    np.testing.assert_allclose(simulation(CENSORED, *no_shock)["path"].sel(variable="x")[:4], [-1, -1, -1, -0.5])
    assert list(
        simulation(CENSORED, *no_shock[:2], ("shocks; var e; stderr 1; end;", ""), ("0.5*z(-1)", "0"))["steady_state"]
    ) == [0, 0]
    still = simulation(CENSORED, stderr_e=0)
    assert not still["sd"].any() and not still["irf"].any() and not still["binding_frequency"].any()


def test_a_stored_result_answers_questions_without_its_file():
    run = solve(INVESTMENT, simulated_periods=40_000, periods=2)
    Path("my.mod").unlink()
    found = run["simulation"]
    first_period = found["path"].sel(period=1)
    policy = cc.policy(run, e=[-0.04, 0.04])
    assert float(policy["lam"][0]) == pytest.approx(float(first_period.sel(variable="lam"))) and policy["lam"][0] > 0
    assert float(policy["lam"][1]) == pytest.approx(0, abs=1e-12)

    floor = 0.975 * float(found["steady_state"].sel(variable="i"))
    assert float(cc.histories(run, periods=200, count=20, seed=1)["i"].min()) == pytest.approx(floor, rel=1e-12)
    assert cc.moments(run).loc["i", "sd"] == pytest.approx(float(found["sd"].sel(variable="i")), rel=0.05)
    events = cc.events(run, "lam > 0", periods=20_000, seed=1)
    assert float(events["frequency"]) == pytest.approx(float(found["binding_frequency"][0]), abs=0.05)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("bind mu < 0", "bind mu*cb < 0"), "linearised like the equations"),
        (("ws = ns^(eta-1)*cs;", "ws = ns^(eta-1)*abs(cs);"), r"`abs\(cs\)` stays as it is"),
    ],
)
def test_what_does_not_switch_as_written_is_reported(edit, words):
    assert re.search(words, simulation(HOUSING, edit, periods=2).attrs["warning"])


@pytest.mark.parametrize(
    ("text", "edit", "words"),
    [
        (HOUSING, ("bind mu < 0", "bind mu > 0"), "relax"),
        (HOUSING, ("bind mu < 0", "bind (mu < 0)*(y > 0)"), "needs one inequality"),
        (CENSORED, ("max(z, -1)", " + ".join(f"max(z, -{k})" for k in range(1, 42))), "41 constraints.*up to 40"),
    ],
    ids=["binds in the steady state", "compound condition", "too many"],
)
def test_refusals_say_what_is_allowed(text, edit, words):
    with pytest.raises((cc.NoEquilibrium, cc.ParameterError), match=words):
        solve(text, edit)


def test_a_simulation_too_long_to_hold_is_refused():
    with pytest.raises(cc.ParameterError, match="simulated_periods"):
        solve(INVESTMENT, simulated_periods=10**8)
