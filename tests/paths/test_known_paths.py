"""cc.path against Dynare, closed forms, copies of the model file, and other ways to write one model."""

import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import creditcycles as cc
from support import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

DYNARE = json.loads((REFERENCE / "path_models/dynare.json").read_text())
LOCAL = ("linear", "second_order", "piecewise")
REGIMES = (
    ("[name='floor'] i = max(s, -0.01);", "[name='i', relax='floor'] i = s; [name='i', bind='floor'] i = -0.01;"),
    ("shocks;", "occbin_constraints; name 'floor'; bind s <= -0.01; relax s > -0.01; end; shocks;"),
)
FORESIGHT = "perfect_foresight_setup(periods=400); perfect_foresight_solver;"


def of(path, variable):
    return path["path"].sel(variable=variable).values


def assert_same(first, second, variables, tolerance=1e-9):
    for name in variables:
        assert_allclose(of(first, name), of(second, name)[: first.sizes["period"]], atol=tolerance, rtol=tolerance)


def assert_as_in_dynare(path, name):
    for variable, levels in DYNARE[name].items():
        assert_allclose(of(path, variable)[: len(levels)], levels, atol=1e-8, rtol=0)


def test_announced_shocks_give_dynares_path(solve):
    housing = cc.solve("housing", method="linear")
    assert_as_in_dynare(cc.path(housing, {"ej": [-0.03, 0, -0.02]}, announced=True), "housing_announced")
    assert_as_in_dynare(cc.path(solve("building"), {"e": [0, 0.2, None, -0.3]}, announced=True), "building")


def test_a_late_reform_gives_dynares_path():
    before = cc.solve("housing", method="linear")
    path = cc.path(cc.solve("housing", method="linear", mbar=0.895), start=before, delay=2)
    assert_as_in_dynare(path, "housing_late_reform")
    assert_allclose(path["path_start"], before["simulation"]["steady_state"])
    assert_allclose(path["baseline"], path["path_start"].broadcast_like(path["path"]), atol=1e-12)


@pytest.mark.parametrize("method", ["linear", "piecewise"])
@pytest.mark.parametrize("edits", [(), REGIMES], ids=["max", "regimes"])
def test_surprises_give_occbins_path(solve, method, edits):
    path = cc.path(solve("floor", *edits, method=method), {"e": [-0.02, -0.01, 0, 0, 0.01]})
    assert_as_in_dynare(path, "floor")
    is_at_the_floor = of(path, "s") < -0.01
    assert 0 < is_at_the_floor.sum() < 12
    assert (path["path_binds"].values[0] == is_at_the_floor).all()
    assert "too far" not in path.attrs.get("warning", "")


def test_exact_and_piecewise_paths_agree_on_news_when_each_regime_is_linear(solve):
    asked = {"shocks": {"e": [-0.02, -0.005], "u": [0, 0, 0, -0.01]}, "start": {"s": -0.004}, "announced": True}
    exact = cc.path(solve("floor"), **asked)
    assert exact["path_binds"].any()
    assert_same(exact, cc.path(solve("floor", *REGIMES, method="piecewise"), **asked), "ypis")


def closed_form(capital, productivity, shocks, beta=0.95):
    levels = []
    for shock in shocks:
        productivity = 0.8 * productivity + shock
        capital = 0.3 * beta * np.exp(productivity) * capital**0.3
        levels.append(capital)
    return levels


IN_LOGS = (
    ("1/c = beta*alpha*exp(z(+1))*k^(alpha-1)/c(+1);", "c(+1) - c = log(beta*alpha) + z(+1) + (alpha-1)*k;"),
    ("c + k = exp(z)*k(-1)^alpha;", "exp(c) + exp(k) = exp(z + alpha*k(-1));"),
    ("k = 0.17; c = 0.4;", "k = -1.8; c = -0.9;"),
)


@pytest.mark.parametrize("announced", [False, True])
def test_random_paths_have_their_closed_form_in_levels_and_in_logs(solve, announced):
    in_levels = solve("growth")
    in_logs = solve("growth", *IN_LOGS)
    rng = np.random.default_rng(0)
    for _ in range(4):
        capital = rng.uniform(0.02, 0.6)
        shocks = rng.normal(0, 0.2, 5)
        expected = closed_form(capital, 0.1, [*shocks, 0, 0, 0])
        asked = {"shocks": {"e": shocks}, "announced": announced, "periods": 8}
        assert_allclose(of(cc.path(in_levels, start={"k": capital, "z": 0.1}, **asked), "k"), expected, rtol=1e-10)
        logs = of(cc.path(in_logs, start={"k(-1)": np.log(capital), "z": 0.1}, **asked), "k")
        assert_allclose(np.exp(logs), expected, rtol=1e-10)


def test_a_percentage_means_the_same_in_levels_and_in_logs(solve):
    asked = {"start": {"k": "-10%"}, "targets": {"consumption": {"to": "-5%", "periods": 3}}, "by": "e"}
    in_levels = cc.path(solve("growth"), **asked)
    in_logs = cc.path(solve("growth", *IN_LOGS), **asked)
    assert_allclose(in_logs["shocks"], in_levels["shocks"], atol=1e-9)
    assert of(in_levels, "c")[2] == pytest.approx(0.95 * float(in_levels["steady_state"].sel(variable="c")))


def test_a_change_is_added_in_the_variables_own_units(solve):
    run = solve("growth")
    capital = float(run["steady_state"]["k"])
    for target in ({"change": [0.01, 0.02]}, {"change": 0.02, "periods": 2}, [{"change": 0.01}, capital + 0.02]):
        assert_allclose(of(cc.path(run, targets={"k": target}, by="e"), "k")[:2] - capital, [0.01, 0.02], atol=1e-10)
    path = cc.path(run, start={"k": {"change": -0.03}}, periods=2)
    assert_allclose(of(path, "k"), closed_form(capital - 0.03, 0, [0, 0]), rtol=1e-10)


def test_another_paths_shocks_are_announced_if_they_were_there(solve):
    run = solve("floor")
    news = cc.path(run, {"e": [0, 0, -0.002]}, announced=True)
    assert_same(cc.path(run, news["shocks"]), news, "ypis")
    assert_same(cc.path(run, {"e": news["shocks"].sel(shock="e")}), news, "ypis")
    assert not of(cc.path(run, news["shocks"], announced=False), "y")[:2].any()
    with pytest.raises(cc.ParameterError, match="periods=3 or more"):
        cc.path(run, cc.path(run, {"e": [0, 0, -0.002]}, announced=True, periods=2)["shocks"])


@pytest.mark.parametrize("method", LOCAL)
def test_every_local_method_is_exact_for_a_model_that_is_linear_in_logs(solve, method):
    path = cc.path(solve("growth", *IN_LOGS, method=method), {"e": [0.1, -0.2]}, start={"k": -2}, periods=4)
    assert_allclose(np.exp(of(path, "k")), closed_form(np.exp(-2), 0, [0.1, -0.2, 0, 0]), rtol=1e-9)


def test_a_global_solution_follows_the_closed_form_meets_targets_and_refuses_what_it_cannot_do(solve):
    run = solve("growth", method="global")
    path = cc.path(run, {"e": [0.013, -0.03]}, start={"k": 0.16, "z": 0}, periods=4)
    assert_allclose(of(path, "k"), closed_form(0.16, 0, [0.013, -0.03, 0, 0]), rtol=1e-5)
    assert_allclose(path["shock_sd"], [0.02])
    found = cc.path(run, targets={"k": of(path, "k")}, by="e", start={"k": 0.16, "z": 0}, periods=4)
    assert_allclose(found["shocks"], path["shocks"], atol=1e-9)
    assert "extrapolated" in cc.path(run, {"e": -0.5}).attrs["warning"]

    first = cc.histories(run, periods=1, count=4000, start={"k": 0.16, "z": 0})
    assert_allclose(first["k"], 0.285 * np.exp(first["z"]) * 0.16**0.3, rtol=1e-5)
    assert float(first["z"].std()) == pytest.approx(0.02, rel=0.05)

    with pytest.raises(cc.ParameterError, match=r"path: start: k = 5 lies outside the mesh"):
        cc.path(run, start={"k": 5})
    with pytest.raises(cc.ParameterError, match=r"histories: start: k = 5 lies outside the mesh"):
        cc.histories(run, start={"k": 5})
    with pytest.raises(cc.ParameterError, match="only as surprises"):
        cc.path(run, {"e": [0, 0.01]}, announced=True)


@pytest.mark.parametrize("solver", ["mesh", "regression"])
def test_a_global_solution_is_extended_to_where_a_large_reform_starts(solve, solver):
    before = solve("growth")
    after = solve("growth", method="global", solver=solver, beta=0.7)
    capital = float(before["steady_state"]["k"])
    path = cc.path(after, start=before, periods=5)
    assert_allclose(of(path, "k"), closed_form(capital, 0, [0] * 5, beta=0.7), rtol=1e-5)
    assert "warning" not in path.attrs
    first = cc.histories(after, periods=1, count=20, start=before)
    assert_allclose(first["k"], 0.21 * np.exp(first["z"]) * capital**0.3, rtol=1e-5)


def test_a_reform_at_once_has_its_closed_form(solve):
    before = solve("growth")
    path = cc.path(solve("growth", beta=0.9), start=before, periods=5)
    assert_allclose(of(path, "k"), closed_form(float(before["steady_state"]["k"]), 0, [0] * 5, beta=0.9), rtol=1e-10)


def test_long_lags_and_auxiliary_variables_give_one_path(solve):
    by_hand = (
        ("var k c y z;", "var k c y z old news;"),
        ("k(-2)^alpha;", "old(-1)^alpha; old = k(-1); news = e;"),
        ("e(-1)", "news(-1)"),
        ("k = 4.4;", "k = 4.4; old = 4.4;"),
    )
    shocks = {"e": [0.05, -0.1]}
    first = cc.path(solve("building"), shocks, start={"k": "-10%", "k(-2)": "-20%", "e(-1)": 0.03})
    second = cc.path(solve("building", *by_hand), shocks, start={"k": "-10%", "old": "-20%", "news": 0.03})
    assert_same(first, second, "kcyz")
    assert of(first, "z")[:2] == pytest.approx([0.03, 0.071])

    reformed = cc.path(solve("building", delta=0.12), start=solve("building"))
    assert_same(reformed, cc.path(solve("building", *by_hand, delta=0.12), start=solve("building", *by_hand)), "kcyz")


@pytest.mark.parametrize("method", ["linear", "piecewise"])
@pytest.mark.parametrize("announced", [False, True])
def test_the_shocks_for_targets_depend_neither_on_units_nor_on_how_a_limit_is_written(solve, method, announced):
    as_a_minimum = ("[name='limit', mcp='mu > 0'] m*y = d;", "0 = min(mu, m*y - d);")
    # Nobody lets consumption fall this fast if they can see it coming, so announced shocks aim at income.
    asked = {"targets": {"y" if announced else "c": ["+6%", "+5%", None, "-8%"]}, "by": "e", "announced": announced}
    plain = cc.path(solve("limit", method=method), **asked)
    assert 0 < plain["path_binds"].mean() < 1
    for unit in (1e-6, 1e6):
        scaled = cc.path(solve("limit", as_a_minimum, method=method, unit=unit), **asked)
        assert_allclose(scaled["shocks"] / unit, plain["shocks"], atol=1e-8)
        assert (scaled["path_binds"].values == plain["path_binds"].values).all()


@pytest.mark.parametrize("method", ["linear", "piecewise"])
def test_an_experiment_that_is_written_into_the_file_gives_the_same_path(solve, method):
    run = solve("limit", method=method)
    history = "histval; d(0) = 0.6; y(0) = 1.05; end;"
    start = {"d": 0.6, "y": 1.05}
    for block, announced in (("shocks", True), ("shocks(surprise)", False)):
        stated = f"{history} {block}; var e; periods 1 3; values 0.1 -0.2; end;"
        copy = solve("limit", then=stated, method=method)["simulation"]
        path = cc.path(run, {"e": [0.1, 0, -0.2]}, start=start, announced=announced)
        assert_same(path, copy, ["c", "d", "y", "mu"])
        assert_allclose(path["path_start"], [np.nan, 0.6, 1.05, np.nan])
        assert_allclose(copy["path_start"], path["path_start"])


def test_a_late_reform_is_the_same_however_the_steady_state_and_the_tax_are_written(solve):
    before = solve("tax")
    after = solve("tax", tau=0.3)
    old, new = (float(run["steady_state"]["y"]) for run in (before, after))
    path = cc.path(after, {"e": [0, 0.02]}, start=before, delay=3, announced=True)

    as_shocks = (
        ("varexo e;", "varexo e rate usual;"),
        ("t = tau + 0.1*(y/STEADY_STATE(y) - 1)", "t = rate + 0.1*(y/usual - 1)"),
        ("t = tau;", f"t = tau; rate = 0.2; usual = {old!r};"),
    )
    stated = (
        f"steady; endval; rate = 0.3; usual = {new!r}; end; steady; shocks; var rate; periods 1:3; values 0.2; "
        f"var usual; periods 1:3; values {old!r}; var e; periods 2; values 0.02; end; {FORESIGHT}"
    )
    copy = solve("tax", *as_shocks, then=stated)["simulation"]
    assert_same(path, copy, "kcyt")
    assert_allclose(copy["path_start"], before["simulation"]["steady_state"], atol=1e-12)

    # A surprise on the way leaves the earlier periods alone, and the reform still comes on time.
    surprised = cc.path(after, {"e": [0, 0.02]}, start=before, delay=3)
    assert_same(surprised.isel(period=[0]), cc.path(after, start=before, delay=3), "kcyt")
    assert (of(surprised, "t")[:3] < 0.21).all()
    assert (of(surprised, "t")[3:] > 0.29).all()


def test_a_permanent_shock_takes_a_path_to_a_new_level(solve):
    run = solve("growth", rho=1, then="steady_state_model; z = 0; k = 0.285^(1/0.7); c = k^0.3 - k; end;")
    path = cc.path(run, targets={"z": 0.1}, by="e", periods=30)
    assert of(path, "k")[-1] == pytest.approx((0.285 * np.exp(0.1)) ** (1 / 0.7), rel=1e-8)


@pytest.mark.parametrize(
    ("method", "announced"),
    [*((method, False) for method in LOCAL), ("linear", True), ("piecewise", True)],
)
def test_the_shocks_that_made_a_path_are_found_again_from_it(solve, method, announced):
    run = solve("floor", method=method)
    rng = np.random.default_rng(1)
    for _ in range(2):
        shocks = {"e": rng.normal(0, 0.002, 3), "u": rng.normal(0, 0.001, 3)}
        path = cc.path(run, shocks, announced=announced)
        targets = {"y": of(path, "y")[:3], "s": of(path, "s")[:3]}
        found = cc.path(run, targets=targets, by=["e", "u"], announced=announced)
        assert_allclose(found["shocks"], path["shocks"], atol=1e-10)
        assert_same(cc.path(run, found["shocks"], announced=announced), found, "ypis", tolerance=1e-13)


def test_house_prices_fall_by_a_fifth_in_a_straight_line():
    path = cc.path(cc.solve("housing", method="linear"), targets={"q": {"to": "-20%", "periods": 8}}, by="ej")
    relative = (path["path"] / path["path_start"]).sel(variable="q")
    assert_allclose(relative[:8], 1 - 0.025 * np.arange(1, 9), rtol=1e-9)
    assert (path["shocks"].sel(shock="ej")[:8] < 0).all()
    assert not path["shocks"][1:].any()
    assert not path["shocks"][:, 8:].any()


@pytest.mark.parametrize("method", ["second_order", "piecewise"])
def test_the_first_period_is_the_policy(solve, method):
    run = solve("limit", method=method)
    path = cc.path(run, {"e": -0.03}, start={"d": 0.85})
    policy = cc.policy(run, d=0.85, e=-0.03)
    assert_allclose(path["path"].sel(period=1), [policy[name] for name in ("c", "d", "y", "mu")], rtol=1e-12)


@pytest.mark.parametrize("method", LOCAL)
def test_histories_from_a_start_have_the_quantiles_of_the_closed_form(solve, method):
    histories = cc.histories(solve("growth", *IN_LOGS, method=method), 2, 20_000, seed=0, start={"k": -2.5, "z": -0.1})
    median = np.log(closed_form(np.exp(-2.5), -0.1, [0, 0]))
    sd = 0.02 * np.sqrt([1, 1 + 1.1**2])
    assert_allclose(histories["k"].quantile(0.05, "history"), median - 1.6449 * sd, atol=1.5e-3)


def test_a_run_that_was_saved_needs_neither_its_project_nor_its_file(solve):
    run = solve("limit")
    run.to_netcdf("run.nc")
    with xr.open_datatree("run.nc") as saved:
        xr.testing.assert_identical(cc.path(saved.load(), {"e": [0.2, -0.1]}), cc.path(run, {"e": [0.2, -0.1]}))


def test_a_paper_with_stages_of_its_own_has_the_path_of_its_model_file():
    run = cc.solve("kiyotaki_moore")
    path = cc.path(run, {"e": 0.01})
    response = (path["path"] / path["path_start"] - 1).sel(variable="q")
    assert_allclose(response[:10], run["simulation"]["irf"].sel(variable="q")[0, :10], atol=1e-10)
