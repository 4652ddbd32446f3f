"""The solution against reference numbers, the plain method and finer meshes."""

import json

import numpy as np
import pytest

from benchmarks.reference_solvers.cao_alvira import time_iteration
from creditcycles.papers.cao_alvira.equations import setting
from creditcycles.papers.cao_alvira.queries import histories, policy
from support import REFERENCE, run

EXPECTED = json.loads((REFERENCE / "cao_alvira.json").read_text(encoding="utf-8"))
MEANS = ("mean_h", "mean_q", "mean_credit", "mean_output")
OTHERS = [
    {"usury_rate": 1.015},
    {
        "usury_rate": 1.025,
        "usury_slope": -0.03,
        "tau": 2,
        "gamma": 1,
        "ltv": 0.6,
        "beta_f": 0.95,
        "sigma": 0.02,
    },
    {
        "usury_rate": 1.03,
        "sigma": 0.015,
        "beta_g": 0.985,
        "alpha_f": 0.38,
        "gamma_g": 1.2,
        "rho": 0.8,
        "states": 5,
    },
]


def test_chain(solved):
    chain = solved("baseline").calibration
    np.testing.assert_allclose(chain["A"], [0.82955, 0.9, 0.97045], atol=5e-6)
    rows = [[0.91047, 0.08949, 0.00004], [0.06223, 0.87554, 0.06223]]
    np.testing.assert_allclose(chain["transition"][:2], rows, atol=5e-6)


def test_steady_state(solved):
    for name, value in EXPECTED["steady_state"].items():
        assert float(solved("baseline").steady_state[name]) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("row", EXPECTED["policy"], ids=lambda row: f"{row['scenario']}-{row['h']}")
def test_policy(solved, row):
    stored = solved(row["scenario"]).solution.sel(A=0.9, h=row["h"], b=2.25)
    for name in row.keys() - {"scenario", "h"}:
        assert float(stored[name]) == pytest.approx(row[name], rel=2e-4)


@pytest.mark.parametrize("name", EXPECTED["ergodic"])
def test_moments_and_welfare(solved, name):
    result, expected = solved(name), EXPECTED["ergodic"][name]
    for moment in (*MEANS, "mean_informal_rate"):
        assert float(result.simulation[moment]) == pytest.approx(expected[moment], rel=1e-4)
    assert float(result.simulation["sd_h"]) == pytest.approx(expected["sd_h"], rel=0.01)
    assert float(result.solution["value_f"]) == pytest.approx(expected["value_f"], abs=5e-4)
    assert result.simulation["euler_error_mean"] < 1e-6
    assert result.simulation["edge_mass"] < 1e-8
    assert "warning" not in result.simulation.attrs


@pytest.mark.parametrize("keys", OTHERS)
@pytest.mark.slow
def test_agrees_with_plain_time_iteration(keys):
    result = run("cao_alvira", **keys)
    s = setting(result.p, result.calibration)
    paths = histories(result, 1, 2000, np.random.default_rng(0)).isel(period=0)
    i, h, b = np.searchsorted(s.a, paths["A"].values), paths["h"].values, paths["b"].values
    lands = np.linspace(0.93 * h.min(), 1.05 * h.max(), 61)
    plain = time_iteration(s, result.steady_state, lands, np.linspace(0, 1.5, 9), 1e-7).act(i, h, b)
    for name in ("q", "h_next", "b_next", "n_f", "n_g"):
        assert np.abs(getattr(plain, name) / paths[name].values - 1).mean() < 2e-4


@pytest.mark.parametrize("keys", OTHERS[:2])
@pytest.mark.slow
def test_finer_grids_change_no_moment(keys):
    usual = run("cao_alvira", **keys).simulation
    finer = run("cao_alvira", **keys, elements=12, distribution_nodes=601).simulation
    for name in MEANS:
        assert float(usual[name]) == pytest.approx(float(finer[name]), rel=1e-4)
    assert float(usual["sd_h"]) == pytest.approx(float(finer["sd_h"]), rel=2e-3)


def test_inflation_estimates_what_a_coarse_lottery_adds(solved):
    coarse = run("cao_alvira", usury_rate=1.0175, distribution_nodes=21).simulation
    added = float(coarse["sd_h"] / solved("ceiling").simulation["sd_h"]) - 1
    assert added > 1e-3
    assert float(coarse["sd_inflation"]) == pytest.approx(added, rel=0.7)


def test_small_shocks_leave_the_steady_state():
    result = run("cao_alvira", sigma=1e-5, tau=2, gamma=0.5, alpha_g=0.28, usury_rate=1.02)
    for moment, name in (("mean_h", "h"), ("mean_q", "q"), ("mean_credit", "b"), ("mean_rate", "R")):
        assert float(result.simulation[moment]) == pytest.approx(float(result.steady_state[name]), rel=1e-5)
    assert float(result.simulation["mean_informal_rate"]) == pytest.approx(1 / 0.97, rel=1e-7)


@pytest.mark.slow
def test_galerkin_approaches_the_converged_solution(solved):
    def gap(result):
        h = np.linspace(0.1, 0.5, 17)
        return np.abs(policy(result, h=h, b=3, A=0.9).q / policy(solved("baseline"), h=h, b=3, A=0.9).q - 1).max()

    refined = run("cao_alvira", method="galerkin", mesh_h=tuple(np.linspace(0.05, 0.55, 41)), mesh_b=(1, 5.5))
    assert gap(refined) < 1e-4 < gap(solved("galerkin")) < 0.03
    assert "Euler residual" in solved("galerkin").simulation.attrs["warning"]


def test_galerkin_mesh_follows_the_steady_state():
    result = run("cao_alvira", method="galerkin", beta_f=0.95)
    assert "stretched" in result.solution.attrs["warning"]
    assert float(result.solution["node_h"].median()) == pytest.approx(float(result.steady_state["h"]))
