import json

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.analysis import moments, raw_moments
from support import REFERENCE, model_text, solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")
DYNARE = json.loads((REFERENCE / "model_files/dynare_hp_filter.json").read_text())


@pytest.mark.parametrize("smoothing", DYNARE)
def test_filtered_moments_are_dynares(smoothing):
    ours = cc.moments(solve_text(model_text("growth")), ["y", "c", "n"], hp_filter=float(smoothing))
    for column, values in DYNARE[smoothing].items():
        np.testing.assert_allclose(ours[column], values, rtol=1e-6, err_msg=column)


def test_raw_moments_are_those_of_the_simulation():
    run = solve_text(model_text("growth"))
    ours, stored = cc.moments(run), run["simulation"]
    np.testing.assert_allclose(
        ours[["mean", "sd", "autocorrelation"]].T,
        [stored[x] for x in ("steady_state", "sd", "autocorrelation")],
        atol=1e-12,
    )
    np.testing.assert_allclose(ours["corr_output"], stored["correlation"].sel(other="y"))
    np.testing.assert_allclose(ours[["share_e_z", "share_e_g"]].T, stored["variance_share"], atol=1e-12)


def test_the_filter_gives_a_random_walk_moments():
    run = solve_text("var y; varexo e; model(linear); y = y(-1) + e; end; shocks; var e = 1; end;")
    assert np.isnan(cc.moments(run).loc["y", "sd"])
    assert cc.moments(run, hp_filter=1600).loc["y", "sd"] == pytest.approx(1.29, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("smoothing", [None, 100])
def test_a_global_solution_under_small_shocks_has_the_linear_moments(smoothing):
    text, keys = model_text("growth").replace("corr e_z, e_g = 0.3;", ""), {"stderr_e_z": 2e-4, "stderr_e_g": 1e-3}
    linear = cc.moments(solve_text(text, method="linear", **keys), hp_filter=smoothing)
    exact = cc.moments(solve_text(text, method="global", chain="rouwenhorst", **keys), hp_filter=smoothing)
    np.testing.assert_allclose(exact["sd"], linear["sd"], rtol=2e-3)
    np.testing.assert_allclose(exact[linear.columns], linear, atol=4e-3)
    assert exact["share_nonlinear"].max() < 4e-3


@pytest.mark.parametrize("smoothing", [None, 1600])
@pytest.mark.parametrize(
    "paper", ["pintus_wen", *(pytest.param(x, marks=pytest.mark.slow) for x in ("cao_alvira", "stochastic_km"))]
)
def test_exact_moments_lie_within_the_sampling_error_of_simulated_ones(paper, smoothing):
    run, names = cc.solve(paper), ["Y", "K" if paper == "pintus_wen" else "q"]
    exact, drawn = (
        cc.moments(run, names, smoothing),
        moments.simulated(cc.histories(run, 400, 200, 1), names, "Y", smoothing),
    )
    for column in ("mean", "sd", "autocorrelation", "corr_output"):
        assert (abs(exact[column] - drawn[column]) <= 4 * drawn[f"{column}_error"] + 1e-9).all(), column


@pytest.mark.slow
def test_a_paper_with_only_histories_gets_standard_errors():
    run = cc.solve("diaz_gimenez_puch", grid_step=0.0108)
    found = cc.moments(run, "house").loc["house"]
    assert 0 < abs(found["mean"] - float(run["simulation"]["capital"])) < 4 * found["mean_error"] < 0.3


@pytest.mark.parametrize(
    ("paper", "arguments", "words"),
    [
        ("pintus_wen", {"variables": "outpt"}, "unknown variable 'outpt'.*output"),
        ("pintus_wen", {"hp_filter": -1}, "hp_filter.*Allowed: 0 to"),
        ("pintus_wen", {"variables": 3}, "a name or a list of names"),
        ("kiyotaki_moore", {}, "no random shocks"),
    ],
)
def test_mistakes(paper, arguments, words):
    with pytest.raises(cc.ParameterError, match=words):
        cc.moments(cc.solve(paper), **arguments)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("smoothing", [None, 1600])
def test_only_what_does_not_move_has_no_standard_deviation(unit, smoothing):
    def table(unit):
        text = f"""var r b twin gap walk; varexo e u;
        model(linear);
          r = 0.5*r(-1) + e;
          b = 0.5*b(-1) + {unit}*(u + r(-1));
          3*twin = 1.5*twin(-1) + 3*e;
          gap = r(-1) - twin(-1);
          walk = walk(-1) + {unit}*u;
        end;
        shocks; var e; stderr 0.002; var u; stderr 0.01; end;"""
        run = solve_text(text)
        assert run["simulation"]["sd"].sel(variable="r") == pytest.approx(0.002 / 0.75**0.5)
        assert np.isnan(run["simulation"]["sd"].sel(variable="walk"))
        return cc.moments(run, hp_filter=smoothing)

    usual = table(1)
    rescaled = table(unit)
    assert usual.loc["gap", "sd"] == 0
    assert np.isnan(usual.loc["gap", "autocorrelation"])
    rescaled.loc[["b", "walk"], "sd"] /= unit
    np.testing.assert_allclose(rescaled, usual, rtol=1e-9, atol=1e-15)


def test_histories_start_from_the_stationary_distribution_in_any_units():
    text = """var small large; varexo e u;
    model(linear); small = 0.99*small(-1) + 1e-9*e; large = 0.5*large(-1) + 1e9*(e + u); end;
    shocks; var e = 1; var u = 1; end;"""
    run = solve_text(text)
    first = cc.histories(run, periods=1, count=4000, seed=0)
    np.testing.assert_allclose([first["small"].std(), first["large"].std()], run["simulation"]["sd"], rtol=0.05)


def test_a_chain_and_its_histories_have_the_same_raw_moments():
    transition = np.array([[0.9, 0.1], [0.1, 0.9]])
    values = np.array([[1e-12, 5.0, 1e-17], [3e-12, 5.0, -1e-17]])
    scale = np.array([1e-12, 5.0, 1.0])
    exact = raw_moments.markov_moments(values, np.full(2, 0.5), lambda mass: mass @ transition, scale)
    switches = np.random.default_rng(0).random((2000, 100)) < 0.1
    drawn = raw_moments.sample_moments(values[switches.cumsum(axis=0) % 2], scale)
    for found, tolerance in ((exact, 1e-12), (drawn, 0.01)):
        np.testing.assert_allclose(found["sd"], [1e-12, 0, 0], rtol=tolerance)
        np.testing.assert_allclose(found["autocorrelation"], [0.8, np.nan, np.nan], rtol=tolerance)
