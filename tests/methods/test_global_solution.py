"""`method: global` against closed forms, first order, and a method that shares nothing with it."""

import re
import warnings

import numpy as np
import pytest

import creditcycles as cc
from support import model_text, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::creditcycles.ResultWarning")]
LIMIT = "[name='no borrowing', mcp='a > 0']\n  c^(-gamma) = beta*(1 + r)*c(+1)^(-gamma);"


def solve(name, *edits, **keys):
    return solve_text(model_text(name), *edits, **{"method": "global", **keys})


def test_brock_and_mirmans_closed_form():
    run = solve("brock_mirman")
    k, z = np.linspace(0.13, 0.27, 9)[:, None], run["solution"]["z"].values
    np.testing.assert_allclose(cc.policy(run, k=k, z=z)["k"], 0.36 * 0.96 * z * k**0.36, rtol=1e-6)
    # log k is an AR(2), whose variance depends only on the chain's own autocovariances.
    variance = 0.05**2 / (1 - 0.9**2) * (1 + 0.36 * 0.9) / ((1 - 0.36**2) * (1 - 0.36 * 0.9))
    mass, log_k = run["simulation"]["distribution"], np.log(run["simulation"]["k_lag"])
    mean = float((mass * log_k).sum())
    assert mean == pytest.approx(np.log(0.36 * 0.96) / (1 - 0.36), abs=1e-5)
    assert float((mass * (log_k - mean) ** 2).sum()) == pytest.approx(variance, rel=1e-4)


def test_a_model_with_no_state_prices_a_tree_as_linear_algebra_does():
    run = solve("lucas_tree", shock_states=9)
    d, transition = np.exp(run["solution"]["d"].values), run["solution"]["chain_transition"].values
    discount = 0.95 * transition * (d / d[:, None]) ** -3
    price = np.linalg.solve(np.eye(9) - discount, discount @ d)
    np.testing.assert_allclose(cc.policy(run, shock_state=np.arange(9))["p"], price, rtol=1e-5)
    moments = run["simulation"].sel(variable="d")
    assert (float(moments["sd"]), float(moments["autocorrelation"])) == pytest.approx((0.04 / 0.6, 0.8))


@pytest.mark.parametrize(("name", "shocks"), [("growth", ["e_z", "e_g"]), ("three_states", ["e"])])
def test_it_tends_to_first_order_as_shocks_shrink(name, shocks):
    # A chain is exact only for independent processes.
    edits = [("corr e_z, e_g = 0.3;", "")] * (name == "growth")

    def gap(size):
        keys = {f"stderr_{shock}": size for shock in shocks}
        linear = solve(name, *edits, method="linear", **keys)["simulation"]
        exact = solve(name, *edits, shock_states=3, **keys)["simulation"]
        scale = abs(linear["irf"]).max(["period", "shock"])
        gaps = [(exact["irf"] - linear["irf"]) / scale, (exact["irf_negative"] + linear["irf"]) / scale]
        return max(float(abs(each).max()) for each in (*gaps, exact["sd"] / linear["sd"] - 1))

    large, small = gap(0.02), gap(0.001)
    assert small < 3e-3 and large > 8 * small


def by_endogenous_gridpoints(y, transition):
    """Carroll's method for the buffer stock: consumption on a fine grid of assets."""
    assets = 12 * np.linspace(0, 1, 3000) ** 2
    c = 0.02 * assets + y[:, None]
    for _ in range(400):
        today = (0.95 * 1.02 * transition @ c**-2.0) ** -0.5
        cash = 1.02 * assets + y[:, None]
        c = np.array([each - np.interp(each, spent + assets, assets) for each, spent in zip(cash, today, strict=True)])
    return assets, c


def test_a_borrowing_limit_against_endogenous_gridpoints():
    run = solve("buffer_stock")
    y, transition = run["solution"]["y"].values, run["solution"]["chain_transition"].values
    assets, c = by_endogenous_gridpoints(y, transition)
    ours = cc.policy(run, a=assets[:1000:7], y=y[:, None])
    np.testing.assert_allclose(ours["c"], c[:, :1000:7], rtol=1e-3)
    assert ours["a"].min() == 0
    paths = cc.histories(run, periods=100, count=2000, seed=1)
    assert float(run["simulation"]["any_binding"]) == pytest.approx(float((paths["a"] == 0).mean()), abs=0.005)
    assert float(run["simulation"]["mean"].sel(variable="a")) == pytest.approx(float(paths["a"].mean()), rel=0.02)


@pytest.mark.parametrize(
    "written",
    [
        "min(a, c^(-gamma) - beta*(1 + r)*c(+1)^(-gamma)) = 0;",
        "c^(-gamma) = max(beta*(1 + r)*c(+1)^(-gamma), ((1 + r)*a(-1) + y)^(-gamma));",
        "1 = beta*(1 + r)*(c(+1)/c)^(-gamma) ⟂ a > 0;",
    ],
)
def test_any_way_of_writing_a_constraint_gives_the_same_economy(written):
    first = solve("buffer_stock")["simulation"]
    with warnings.catch_warnings(action="ignore"):  # a max with a lead in it is told how it is read
        second = solve("buffer_stock", (LIMIT, written))["simulation"]
    np.testing.assert_allclose(second["mean"], first["mean"], rtol=1e-3)
    assert float(second["any_binding"]) == pytest.approx(float(first["any_binding"]), abs=0.002)


def test_two_constraints_each_hold_and_have_their_own_frequency():
    run = solve("buffer_stock", (LIMIT, "c^(-gamma) = beta*(1 + r)*c(+1)^(-gamma) ⟂ 0 < a < 0.6;"))
    a = cc.histories(run, periods=100, count=1000, seed=2)["a"].round(12)
    assert (float(a.min()), float(a.max())) == (0, 0.6)
    frequencies = sorted(run["simulation"]["binding_frequency"].values)
    assert frequencies == pytest.approx(sorted([float((a == 0).mean()), float((a == 0.6).mean())]), abs=0.01)


def test_a_floor_on_investment_makes_responses_asymmetric():
    investment = solve("irreversible", shock_states=7)["simulation"].sel(shock="e", variable="i", period=1)
    assert investment["irf"] > -1.1 * investment["irf_negative"] > 0


@pytest.mark.filterwarnings("error")
def test_a_process_whose_steady_state_is_a_rounded_zero_stays_in_levels():
    solution = solve("irreversible", ("a = 0;", "a = 1e-30;"), shock_states=3)["solution"]
    np.testing.assert_allclose(solution["a"], np.array([-1, 0, 1]) * 0.013 * (2 / (1 - 0.9**2)) ** 0.5, atol=1e-12)


def test_a_chain_in_the_file_replaces_the_process():
    chain = "chain.d = [-0.1, 0.1]; chain.transition = [0.9, 0.1; 0.3, 0.7];\nmodel;"
    simulation = solve("lucas_tree", ("model;", chain))["simulation"]
    np.testing.assert_allclose(simulation["distribution"], [0.75, 0.25])
    assert float(simulation["mean"].sel(variable="d")) == pytest.approx(-0.05)


def test_the_users_bounds_and_nodes_are_the_mesh():
    solution = solve("brock_mirman", nodes=31, bounds_k=[0.05, 0.5])["solution"]
    capital = solution["k_lag"].values[:: solution.attrs["parts_of_a_cell"]]
    assert (len(capital), capital[0], capital[-1]) == (31, 0.05, 0.5)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("buffer_stock", {"nodes": 5}, "moments have not settled"),
        ("irreversible", {"chain": "rouwenhorst"}, "too coarse to say how often 'floor' binds"),
        ("brock_mirman", {"bounds_k": [0.18, 0.2]}, "leaves the mesh.*Widen bounds_k"),
        ("lucas_tree", {"chain": "tauchen_hussey", "shock_states": 3, "rho": 0.95}, "chain of d is far from"),
    ],
)
def test_a_setting_that_spoils_the_result_gets_a_warning(name, keys, words):
    with pytest.warns(cc.ResultWarning) as raised:
        solve(name, **keys)
    assert any(re.search(words, str(each.message)) for each in raised)


def test_a_state_with_no_solution_is_nan_and_one_far_out_is_flagged():
    run = solve("buffer_stock", gamma=1.5)
    with pytest.warns(cc.ResultWarning, match="no solution at 1 of these 2"):
        assert np.isnan(cc.policy(run, a=[-5, 0.2])["c"].values).tolist() == [True, False]
    with pytest.warns(cc.ResultWarning, match="extrapolated"):
        cc.policy(run, a=500)
    with pytest.raises(cc.ParameterError, match="y must be one of"):
        cc.policy(solve("buffer_stock", shock_states=7), y=1.05)


@pytest.mark.parametrize(
    ("name", "edits", "keys", "error", "words"),
    [
        ("sectors", [], {}, cc.ParameterError, "method: global takes"),
        (
            "three_states",
            [("c - h*c(-1)", "c - h*c(-2)")],
            {"solver": "mesh"},
            cc.ParameterError,
            "4 endogenous states, k, c, i and",
        ),
        ("growth", [], {"shock_states": 30}, cc.ParameterError, "900 states, and the limit is 400"),
        ("buffer_stock", [], {"bounds_a": [-9, -5]}, cc.NoEquilibrium, "no solution with a from -9 to -5.*bounds_a"),
        ("buffer_stock", [], {"bounds_a": [3, 1]}, cc.ParameterError, "bounds_a.*lowest value and then the highest"),
        ("lucas_tree", [], {"rho": 1}, cc.NoEquilibrium, "root of one or more"),
        ("lucas_tree", [("model;", "chain.d = [0, 1];\nmodel;")], {}, cc.ParameterError, "line 6.*transition"),
        ("growth", [], {"nodes": 10**9}, cc.ParameterError, "would need about"),
    ],
)
def test_refusals(name, edits, keys, error, words):
    with pytest.raises(error, match=words):
        solve(name, *edits, **keys)
