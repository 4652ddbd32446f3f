import json

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.analysis import moments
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
    linear, exact = (
        cc.moments(solve_text(text, method=each, **keys), hp_filter=smoothing) for each in ("linear", "global")
    )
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
