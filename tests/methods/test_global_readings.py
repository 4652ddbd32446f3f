"""`method: global` gives one answer to one model, however it is written, and says so where it has to choose."""

import json
import pickle
import re

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc
from creditcycles import code_digest
from creditcycles.methods import queries
from creditcycles.methods.global_solution.mesh_solver import search
from creditcycles.methods.global_solution.older_results import guarded
from support import REFERENCE, model_text, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]

AR1 = "z = 0.5*z(-1) + e;"
NAMED = {"chain": "rouwenhorst"}


def small(variables, equations, start="", sd=0.3, **keys):
    text = f"var {variables}; varexo e; model; {equations} end; initval; {start} end; shocks; var e; stderr {sd}; end;"
    return solve_text(text.replace("initval;  end;", ""), method="global", **keys)


def mean(run, name):
    return float(run["simulation"]["mean"].sel(variable=name))


def warning(run):
    return run["simulation"].attrs.get("warning", "")


def test_a_model_of_one_process_has_its_moments():
    run = small("z", AR1)
    moments = run["simulation"].sel(variable="z")
    assert (float(moments["sd"]), float(moments["autocorrelation"])) == pytest.approx((0.3 / 0.75**0.5, 0.5))
    assert cc.histories(run, periods=3, count=2)["z"].shape == (2, 3)


@pytest.mark.parametrize("shock", ["e(+1)", "e(+2)", "e(-1)", "e"])
def test_a_shock_at_any_date_has_its_lognormal_mean(shock):
    run = small("p", f"p = exp(-2*{shock});", "p = 1;", sd=0.05)
    assert mean(run, "p") == pytest.approx(np.exp(0.1**2 / 2), abs=1e-5)


def test_a_shock_that_stays_inside_an_expectation_becomes_a_state():
    run = small("p", "p = exp(e*e(+1));", "p = 1;", sd=0.1)
    assert mean(run, "p") == pytest.approx((1 - 0.1**4) ** -0.5, abs=2e-6)


@pytest.mark.parametrize("function", ["({})^1.5", "sqrt({})", "log({})", "({})^(-2)"])
def test_a_ratio_of_negative_values_is_that_of_their_sizes(function):
    def solved(sign):
        equations = f"{AR1} V = {sign}*exp(-z) + 0.9*V(+1); m = {function.format('V(+1)/V')};"
        return small("z V m", equations, f"V = {10 * sign}; m = 1;")["simulation"].sel(variable="m")

    negative, positive = solved(-1), solved(1)
    assert float(positive["sd"]) > 0.01
    for moment in ("mean", "sd"):
        assert float(negative[moment]) == pytest.approx(float(positive[moment]), abs=1e-6)


def test_a_power_of_a_return_needs_no_state_and_no_named_payoff():
    start = "p = 9; payoff = 10;"
    common = f"{AR1} payoff = p + 1; 1 = 0.9^3*exp(-z(+1))"
    named = small("z p payoff", common + "*(payoff(+1)/p)^3;", start, sd=0.05)
    inline = small("z p payoff", common + "*((p(+1) + 1)/p)^3;", start, sd=0.05)
    assert inline["solution"].sizes["state"] == 0
    assert mean(inline, "p") == pytest.approx(mean(named, "p"), rel=1e-6)


@pytest.mark.parametrize(
    ("equation", "is_mean_of_max", "warns"),
    [
        ("w = 0; y = max(z(+1), 0.1);", False, True),
        ("w = 0; 1e6*max(0.1, z(+1)) = 1e6*y;", False, True),
        ("w = 0; y = 1*max(z(+1), 0.1);", True, True),
        ("w = z(+1); y = max(w, 0.1);", False, False),
        ("w = max(z, 0.1); y = w(+1);", True, False),
    ],
)
def test_a_max_with_a_lead_is_told_how_it_is_read(equation, is_mean_of_max, warns):
    run = small("z w y", AR1 + equation, "y = 0.1;", shock_states=7)
    z, transition = run["solution"]["z"].values, run["solution"]["chain_transition"].values
    expected = transition @ np.maximum(z, 0.1) if is_mean_of_max else np.maximum(transition @ z, 0.1)
    np.testing.assert_allclose(cc.policy(run, shock_state=np.arange(7))["y"], expected, atol=1e-9)
    reading = "the expected value of the max" if is_mean_of_max else "the max of the expected values"
    assert (f"is read as {reading}" in warning(run)) == warns


def test_a_max_two_periods_ahead_inside_a_product_is_expected_as_a_whole():
    run = small("z y", AR1 + "y = 0.9*max(z(+2), 0.1);", "y = 0.09;", shock_states=7)
    z, transition = run["solution"]["z"].values, run["solution"]["chain_transition"].values
    expected = 0.9 * transition @ transition @ np.maximum(z, 0.1)
    np.testing.assert_allclose(cc.policy(run, shock_state=np.arange(7))["y"], expected, atol=1e-9)


@pytest.mark.parametrize(
    "constraint",
    ["min(s, mu) = 0;", "0 = min(mu, s);", "max(-s, -mu) = 0;", "min(1e-6*s, 1e6*mu) = 0;", "[mcp='mu > 0'] s = 0;"],
)
def test_binding_means_the_same_in_every_spelling_and_the_result_says_what(constraint):
    equations = f"{AR1} k = 0.5*k(-1) + z; x = k + mu; s = x + 0.5; {constraint}"
    simulation = small("z k x s mu", equations, "s = 0.5;", shock_states=7)["simulation"]
    below = float(simulation["distribution"].where(0.5 * simulation["k_lag"] + simulation["z"] < -0.5).sum())
    assert simulation["binding_frequency"].item() == pytest.approx(below, abs=0.003) and 0.15 < below < 0.2
    assert re.search(r"`\S*s` is zero and its multiplier, `\S*mu`", simulation["constraint_meaning"].item())


def test_a_lead_in_a_tagged_limit_does_not_make_it_the_multiplier():
    equations = f"{AR1} b = z - mu; [mcp='mu > 0'] 0.2 + 0.2*z(+1) = b;"
    run = small("z b mu", equations, shock_states=7)
    simulation = run["simulation"]
    expected = float(simulation["distribution"].where(0.9 * simulation["z"] > 0.2).sum())
    assert simulation["binding_frequency"].item() == pytest.approx(expected) and expected < 0.5
    assert not warning(run)


@pytest.mark.parametrize("seed", range(4))
def test_the_units_of_variables_and_equations_do_not_matter(seed):
    def solved(units, rows):
        a, c, mu, y = (f"({name}/{unit:g})" for name, unit in zip(("a", "c", "mu", "y"), units, strict=True))
        equations = [
            f"{c} + {a} - 1.02*{a.replace('a', 'a(-1)')} - {y}",
            f"{c}^(-2) - 0.95*1.02*{c.replace('c', 'c(+1)')}^(-2) - {mu}",
            f"min({mu}, {a})",
            f"log({y}) - 0.8*log({y.replace('y', 'y(-1)')}) - e",
        ]
        text = " ".join(f"{row:g}*({each}) = 0;" for row, each in zip(rows, equations, strict=True))
        run = small("a c mu y", text, f"c = {units[1]:g}; mu = {0.031 * units[2]:g}; y = {units[3]:g};", sd=0.1)
        simulation = run["simulation"]
        policy = cc.policy(run, a=0.3 * units[0], y=float(run["solution"]["y"][1]))
        moments = [*simulation["mean"].values / units, *simulation["sd"].values / units]
        return [*moments, simulation["any_binding"].item(), float(policy["c"]) / units[1]]

    units, rows = np.random.default_rng(seed).choice([1e-6, 1, 1e6], (2, 4))
    np.testing.assert_allclose(solved(units, rows), solved(np.ones(4), np.ones(4)), rtol=3e-3)


@pytest.mark.parametrize(
    ("variables", "equations", "named"),
    [
        ("y w", "y = y(-1) + e; w = 0.5*w(-1) + e;", "y"),
        ("z p i", f"{AR1} i = max(z, -0.4); p = p(-1) + i;", "p"),
    ],
)
def test_a_unit_root_that_nothing_holds_is_refused(variables, equations, named):
    with pytest.raises(cc.NoEquilibrium, match=f"unit root in {named}, which no constraint bounds"):
        small(variables, equations, shock_states=3)


@pytest.mark.parametrize("law", ["y = y(-1) - y^3 + z;", "y = max(-1, min(1, y(-1) + z));"])
def test_a_unit_root_that_something_holds_is_solved(law):
    run = small("z y", AR1 + law, shock_states=3)
    assert mean(run, "y") == pytest.approx(0, abs=0.01)
    simulated = cc.histories(run, periods=100, count=500, seed=0)["y"]
    assert float(run["simulation"]["sd_y"]) == pytest.approx(float(simulated.std()), rel=0.02)


def test_a_search_ends_when_its_work_is_spent(monkeypatch):
    monkeypatch.setattr(search, "_USUAL_WORK", 5000)
    with pytest.raises(cc.NoEquilibrium, match="used all its 5,000 evaluations"):
        solve_text(model_text("buffer_stock"), method="global", solver="mesh")


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({}, None),
        ({"beta": 0.9}, None),
        ({"stderr_e": 0.5}, "stderr_e"),
        ({"rho": 0.1}, "rho"),
        ({"shock_states": 9, "chain": "tauchen_hussey"}, "shock_states and chain"),
    ],
)
def test_a_key_that_a_stated_chain_overrules_gets_a_warning(keys, idle):
    chain = "chain.d = [-0.1, 0.1]; chain.transition = [0.9, 0.1; 0.3, 0.7];\nmodel;"
    run = solve_text(model_text("lucas_tree"), ("model;", chain), method="global", **keys)
    found = re.search("(.*) ha(?:s|ve) no effect on this solution", warning(run))
    assert (found and found[1]) == idle


def test_the_distribution_times_the_policy_is_the_mean():
    run = solve_text(model_text("buffer_stock"), method="global")
    mass, policy = run["simulation"]["distribution"], run["solution"]["policy"]
    for name in ("a", "c"):
        assert float((mass * policy.sel(variable=name)).sum()) == pytest.approx(mean(run, name), rel=1e-6)


def test_an_older_result_refuses_that_product_and_still_selects():
    samples = REFERENCE / "format_1_model_files"
    cases = json.loads((samples / "answers.json").read_text(encoding="utf-8"))
    runs = [
        [xr.load_dataset(samples / "results" / case / f"{each}.nc") for each in ("solution", "simulation")]
        for case in cases
    ]
    solution, simulation = next(run for run in runs if "policy" in run[0] and run[0].sizes["axis"] in (1, 2))
    safe = guarded(solution, simulation)
    with pytest.raises(ValueError, match="coarser than that of its distribution"):
        simulation["distribution"] * safe["policy"]
    axis = solution["axis"].values[0]
    node = {axis: solution[axis].values[3]}
    np.testing.assert_array_equal(safe["policy"].sel(node), solution["policy"].sel(node))


def test_a_solution_survives_a_pickle_and_its_dataset():
    run = solve_text(model_text("buffer_stock"), method="global")
    stored = run["solution"].to_dataset()
    solution = queries.load(stored)
    states, shocks = np.array([[0.0], [0.4]]), np.array([[0.0], [5.0]])
    today = solution.step(states, shocks)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(solution)).step(states, shocks).values, today.values)
    xr.testing.assert_allclose(solution.to_dataset(), stored)


@pytest.mark.parametrize("stage", ["mendoza.simulate", "bianchi.solve", "bianchi.simulate"])
def test_the_papers_stages_do_not_import_the_global_solver(stage):
    assert not [name for name in code_digest.closure(f"creditcycles.papers.{stage}") if "global_solution" in name]


@pytest.mark.parametrize(
    ("equation", "keys", "words"),
    [
        ("y = max(z, -0.9);", NAMED, "binds in 0.0% of periods, but under normal shocks first order suggests 0.5%"),
        ("y = min(-0.9, z);", NAMED, "is slack in 0.0% of periods, but under normal shocks first order suggests 0.5%"),
        ("y = max(z, -2);", NAMED, None),
        ("y = max(z, -0.9);", {}, None),
        ("y = max(z, -0.9);", {"shock_states": 7}, None),
    ],
)
def test_a_bound_beyond_our_own_chain_gets_a_warning(equation, keys, words):
    found = warning(small("z y", AR1 + equation, **keys))
    assert words in found if words else not found


STATED = """var z a; varexo e u; chain.z = [-1, 1]; chain.transition = [0.8, 0.2; 0.2, 0.8];
model; z = 0.6*z(-1) + e; a = 0.5*a(-1) + u; end; shocks; var e; stderr 0.8; var u; stderr 0.1; end;"""


def test_a_process_that_follows_a_stated_chain_keeps_that_link():
    edit = ("+ u", "+ 0.4*z(-1) + u")
    exact, linear = (solve_text(STATED, edit, method=method)["simulation"] for method in ("global", "linear"))
    for moment in ("sd", "correlation"):
        np.testing.assert_allclose(exact[moment], linear[moment], rtol=0.01)


def test_a_correlation_that_a_stated_chain_loses_gets_a_warning():
    assert not warning(solve_text(STATED, method="global"))
    correlated = solve_text(STATED, ("stderr 0.1;", "stderr 0.1; corr e, u = 0.5;"), method="global")
    assert "The correlation of a with e is lost" in warning(correlated)


def test_a_process_with_a_distant_floor_keeps_it():
    run = small("z", "z = max(0.99*z(-1) + e, -0.1);", sd=0.01)
    assert cc.histories(run, periods=50, count=200, seed=0)["z"].min() == pytest.approx(-0.1)
    assert mean(run, "z") > 0.005


def test_a_nonlinear_process_takes_bounds():
    z = small("z", "z = 0.9*z(-1) - 5*z(-1)^3 + e;", sd=0.01, bounds_z=[-0.2, 0.2])["solution"]["z_lag"].values
    assert (z[0], z[-1]) == (-0.2, 0.2)


def test_a_limit_that_only_the_state_tightens_binds_far_from_the_nodes():
    run = small("cap y mu", "cap = 2 + e; y = 1 - mu; min(mu, cap(-1) - y) = 0;", "cap = 2; y = 1;", sd=0.01)
    today = cc.policy(run, **{"cap(-1)": 0.5})
    assert (float(today["y"]), float(today["mu"])) == pytest.approx((0.5, 0.5))


def test_many_nodes_do_not_make_a_held_unit_root_drift(monkeypatch):
    monkeypatch.setattr(search, "_WORK_IF_DRIFTING", 1e5)
    assert mean(small("z y", AR1 + "y = y(-1) - y^3 + z;", shock_states=3, nodes=3000), "y") == pytest.approx(
        0, abs=0.01
    )
