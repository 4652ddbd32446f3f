"""Pruned second order, against Dynare's numbers and against closed forms."""

import json
import warnings

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.analysis.responses import responses
from creditcycles.methods.queries import load
from support import REFERENCE, model_text, solve_text

FOLDER = REFERENCE / "second_order"
DYNARE = json.loads((FOLDER / "dynare.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

RHO = 0.8
SD = 0.1
VARIANCE = SD**2 / (1 - RHO**2)  # of z


def text_of(name):
    return (FOLDER / f"{name}.mod").read_text(encoding="utf-8")


def second_order(text, *edits, **keys):
    return solve_text(text, *edits, method="second_order", **keys)


def beside_z(variables, equations, start=""):
    """A model of an AR(1), z, and of these."""
    return f"""
    var z {variables}; varexo e;
    model; z = {RHO}*z(-1) + e; {equations} end;
    initval; {start} end;
    shocks; var e; stderr {SD}; end;
    """


def value(run, result, variable):
    return float(run["simulation"][result].sel(variable=variable))


def warning_of(run):
    return run["simulation"].attrs.get("warning", "")


@pytest.mark.parametrize("name", DYNARE)
def test_dynares_pruned_moments(name):
    if name == "housing":
        run = cc.solve("housing", method="second_order")
    else:
        run = second_order(model_text(name) if name == "countries" else text_of(name), periods=2)
    for result, values in DYNARE[name].items():
        ours = run["simulation"][result].sel(variable=list(values))
        np.testing.assert_allclose(ours, list(values.values()), rtol=1e-7, atol=1e-11)


def test_the_rule_is_the_taylor_series_of_brock_and_mirmans():
    alpha = 0.3
    k = (alpha * 0.95) ** (1 / (1 - alpha))
    equations = "c + k = exp(z)*k(-1)^0.3; 1/c = 0.95*0.3*exp(z(+1))*k^(-0.7)/c(+1);"
    run = second_order(beside_z("c k", equations, "c = 0.4; k = 0.2;"))
    shares = np.array([-0.2, 0.1, 0.3])
    z = RHO * 0.05 - 0.1
    series = 1 + z + alpha * shares + z**2 / 2 + alpha * shares * z + alpha * (alpha - 1) * shares**2 / 2
    np.testing.assert_allclose(cc.policy(run, k=k * (1 + shares), z=0.05, e=-0.1)["k"], k * series)
    assert value(run, "risk_correction", "k") == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(
    ("term", "variance"),
    [
        ("exp(z(+1))", 1),
        ("exp(z(+2))", 1 + RHO**2),
        ("exp(z(+3) - z)", 1 + RHO**2 + RHO**4),
        ("exp(z(+1))*exp(z(+2))", 1 + (1 + RHO) ** 2),
        ("exp(z(+2))*exp(z(+3))", 1 + (1 + RHO) ** 2 + RHO**2 * (1 + RHO) ** 2),
        ("exp(e(+2))", 1),
        ("EXPECTATION(-1)(exp(z(+1)))", 0),
    ],
)
def test_a_lead_carries_the_risk_of_every_period_up_to_it(term, variance):
    run = second_order(beside_z("y", f"y = {term};", "y = 1;"))
    assert value(run, "risk_correction", "y") == pytest.approx(variance * SD**2 / 2, abs=1e-14)


def test_a_file_with_a_path_keeps_that_risk_and_is_told_that_the_path_is_left_out():
    path = "shocks; var e; periods 1; values 0.1; end; perfect_foresight_setup(periods=9); perfect_foresight_solver;"
    run = second_order(beside_z("y", "y = exp(z(+2) - z);", "y = 1;") + path)
    assert value(run, "risk_correction", "y") == pytest.approx((1 + RHO**2) * SD**2 / 2)
    assert "does not follow the file's path" in warning_of(run)


@pytest.mark.parametrize("smoothing", [None, 1600])
def test_the_moments_of_a_square_are_those_of_an_ar1_with_the_squared_root(smoothing):
    """A state, w, adds up the squares. Nothing is left of either at first order."""
    run = second_order(beside_z("y w", "y = z^2; w = 0.9*w(-1) + y(-1);"))
    twin = f"""
    var y w; varexo e;
    model; y = {VARIANCE} + {RHO**2}*(y(-1) - {VARIANCE}) + e; w = 0.9*w(-1) + y(-1); end;
    shocks; var e = {2 * VARIANCE**2 * (1 - RHO**4)}; end;
    """
    ours = cc.moments(run, hp_filter=smoothing).loc[["y", "w"]]
    theirs = cc.moments(solve_text(twin), hp_filter=smoothing)
    columns = ["mean", "sd", "autocorrelation", "corr_output"]
    np.testing.assert_allclose(ours[columns], theirs[columns], rtol=1e-6)
    np.testing.assert_allclose(ours["share_nonlinear"], 1)


@pytest.fixture(scope="module")
def risky():
    """Its shocks are so large that second order matters."""
    keys = {"stderr_ez": 0.15, "stderr_ev": 0.3, "stderr_eg": 0.3, "periods": 8}
    return cc.solve(str(FOLDER / "correlated.mod"), method="second_order", **keys)


def test_the_table_of_moments_is_the_stored_one(risky):
    table = cc.moments(risky)
    simulation = risky["simulation"]
    for result in ("mean", "sd", "autocorrelation"):
        np.testing.assert_allclose(table[result], simulation[result], rtol=1e-9)
    np.testing.assert_allclose(table["corr_output"], simulation["correlation"].sel(other="y"), atol=1e-9)


def test_histories_have_the_exact_moments_from_their_first_period(risky):
    simulation = risky["simulation"]
    paths = cc.histories(risky, periods=12, count=40_000, seed=1).to_dataarray().sel(variable=simulation["variable"])
    sd = simulation["sd"].values
    for period in (0, 11):
        now = paths.values[..., period]
        np.testing.assert_allclose((now.mean(axis=1) - simulation["mean"]) / sd, 0, atol=0.02)
        np.testing.assert_allclose(now.std(axis=1), sd, rtol=0.025)
        np.testing.assert_allclose(np.corrcoef(now), simulation["correlation"], atol=0.02)
    lagged = [np.corrcoef(each[:, -1], each[:, -2])[0, 1] for each in paths.values]
    np.testing.assert_allclose(lagged, simulation["autocorrelation"], atol=0.01)


def test_responses_are_those_of_stepping_from_the_steady_state(risky):
    solution = load(risky["solution"].to_dataset())
    expansion = solution.expansion
    start = solution.states_at(expansion.steady_state[None, expansion.state_rows])
    for result, sign in (("irf", 1), ("irf_negative", -1)):
        stepped, _ = responses(solution, start, np.zeros((8, 1, 3)), sign * expansion.shock_factor.T[:, None])
        np.testing.assert_allclose(risky["simulation"][result], stepped, atol=1e-12)


def test_a_linear_model_has_its_first_order_results():
    text = beside_z("p", "p = 0.9*p(+1) + z + 0.3*p(-2)/10;").replace("model;", "model(linear);")
    first = solve_text(text)["simulation"]
    second = second_order(text)["simulation"]
    for result in ("sd", "autocorrelation", "correlation", "irf"):
        np.testing.assert_allclose(second[result], first[result], rtol=1e-10)
    np.testing.assert_array_equal(second["irf_negative"], -second["irf"])
    assert not second["mean"].any()


def test_with_no_state_and_a_shock_that_has_a_mean():
    text = "var y p; varexo e; model; y = e^2; p = y(+1); end; initval; e = 2; end; shocks; var e; stderr 0.5; end;"
    run = second_order(text)
    np.testing.assert_allclose(run["simulation"]["mean"], [4.25, 4.25])
    np.testing.assert_allclose(run["simulation"]["sd"] ** 2, [16 * 0.25 + 2 * 0.25**2, 0])
    assert float(cc.policy(run, e=3)["y"]) == pytest.approx(9)
    assert (cc.histories(run, periods=2, count=5)["y"] > 0).all()
    assert cc.moments(run, hp_filter=1600).loc["p", "sd"] == 0


def test_with_no_shock():
    run = second_order("var k; model; k = k(-1)^0.5; end; initval; k = 1; end;")
    assert value(run, "mean", "k") == pytest.approx(1)
    assert float(cc.policy(run, k=1.2)["k"]) == pytest.approx(1 + 0.1 - 0.2**2 / 8)


def test_a_steady_state_value_is_a_constant():
    run = second_order(beside_z("c y", "c = 2*exp(z); y = c/STEADY_STATE(c);", "c = 2; y = 1;"))
    assert value(run, "mean", "y") == pytest.approx(1 + VARIANCE / 2)


def test_a_power_of_one_has_no_curvature_at_zero():
    text = "parameters power; power = 1;" + beside_z("y", "y = z^power;")
    assert value(second_order(text), "sd", "y") == pytest.approx(VARIANCE**0.5)
    with pytest.raises(cc.NoEquilibrium, match="no finite second derivative"):
        second_order(text, power=1.5)


def test_what_does_not_move_stays_still():
    run = second_order(
        beside_z("a b gap", "a = exp(z)*a(-1)^0.5; log(b) = z + log(b(-1))/2; gap = a - b;", "a=1; b=1;")
    )
    assert value(run, "sd", "gap") == 0


@pytest.mark.parametrize(("unit", "weight"), [(1e6, 1e-6), (1e-6, 1e6)])
def test_units_do_not_matter(unit, weight):
    def growth(unit, weight):
        equations = f"""
        {weight}*(c + k/{unit}) = {weight}*(exp(z/{unit})*(k(-1)/{unit})^0.3 + 0.9*k(-1)/{unit});
        c^(-3) = 0.95*c(+1)^(-3)*(0.3*exp(z(+1)/{unit})*(k/{unit})^(-0.7) + 0.9);
        """
        text = beside_z("c k", equations, f"c = 1; k = 2.6*{unit};").replace("+ e;", f"+ {unit}*e;")
        return second_order(text)["simulation"]

    plain = growth(1, 1)
    scaled = growth(unit, weight)
    for result in ("mean", "sd", "risk_correction"):
        np.testing.assert_allclose(scaled[result] / [unit, 1, unit], plain[result], rtol=1e-8, atol=1e-15)


def test_a_unit_root_leaves_the_stationary_variables_their_moments():
    run = second_order(beside_z("growth level", "growth = exp(z); level = growth*level(-1);", "growth = 1; level = 1;"))
    assert value(run, "mean", "growth") == pytest.approx(1 + VARIANCE / 2)
    assert value(run, "sd", "growth") ** 2 == pytest.approx(VARIANCE + VARIANCE**2 / 2)
    assert np.isnan([value(run, "mean", "level"), value(run, "sd", "level")]).all()
    assert "enters the second-order terms" not in warning_of(run)


def test_a_unit_root_that_enters_only_at_second_order_is_named():
    run = second_order(beside_z("walk x y", "walk = walk(-1) + e; x = 0.5*x(-1) + z + walk*z; y = x(-1);"))
    assert np.isnan(run["simulation"]["sd"].values).tolist() == [False, True, True, True]
    assert "A unit root enters the second-order terms of x and y" in warning_of(run)
    # The filter takes a unit root out of a variable that is linear.
    assert np.isnan(cc.moments(run, hp_filter=1600)["sd"].values).tolist() == [False, False, True, True]


def test_a_unit_root_that_nothing_moves_does_no_harm():
    run = second_order(beside_z("walk y", "walk = walk(-1); y = exp(z + walk);", "y = 1;"))
    assert value(run, "mean", "y") == pytest.approx(1 + VARIANCE / 2)


def test_a_file_is_told_when_it_asks_for_a_higher_order():
    text = text_of("burnside")
    assert "Use method: second_order" in warning_of(solve_text(text))
    with warnings.catch_warnings(action="error"):
        second_order(text)
    assert "asks for order 3" in warning_of(second_order(text, ("order=2", "order=3")))


def test_a_model_past_the_limit_of_size_is_refused():
    with pytest.raises(cc.ParameterError, match=r"551 variables, 220 states and 110 shocks.*up to 50,000,000"):
        second_order(model_text("countries"), ("N = 20", "N = 110"))
