import numpy as np
import pandas as pd
import pytest

from creditcycles import NoEquilibrium
from creditcycles.papers.kiyotaki_moore.solver.shooting import shoot
from support import REFERENCE, run

PAPER = "kiyotaki_moore"


@pytest.mark.parametrize(("case", "reading"), [("fig3", "prose"), ("fig3_notebook_nu", "code")])
def test_responses_equal_dynares(case, reading):
    dynare = pd.read_csv(REFERENCE / "kiyotaki_moore_path.csv", index_col=[0, 1]).loc[case]
    irf = run(PAPER, nu_reading=reading).simulation["irf"].sel(shock="tfp", variable=list(dynare.index))
    np.testing.assert_allclose(irf, dynare.values - 1, rtol=0, atol=1e-11)


def test_shooting_gives_the_notebooks_first_price():
    result = run(PAPER, nu_reading="code", method="shooting")
    assert result.solution["kept_guess"] == 827
    assert float(result.simulation["first_price"]) == pytest.approx(55.39134230296437, abs=1e-11)


@pytest.mark.parametrize("keys", [{"shock": 0.02}, {"shooting_centre": -0.0547, "shooting_width": 0.002}])
def test_shooting_refuses_guesses_that_miss_the_main_branch(keys):
    with pytest.raises(NoEquilibrium, match="shooting_centre"):
        run(PAPER, method="shooting", **keys)


@pytest.mark.parametrize("seed", range(5))
def test_running_the_equations_forward_retraces_the_path(seed):
    pi, eta, shock = np.random.default_rng(seed).uniform([0.05, 0.1, -0.015], [0.9, 1.0, 0.3])
    p, calibration, _, solution, simulation = run(PAPER, pi=pi, eta=eta, shock=shock, periods=300)
    nu, rest = float(calibration["nu"]), solution["rest"].values
    forward = shoot(p, nu, rest, np.array([float(simulation["first_price"])]), 300)[:, :, 0]
    np.testing.assert_allclose(simulation["irf"][0].T, forward / rest - 1, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("keys", "fold", "digits"),
    [
        ({}, -0.031367, 6),
        ({"nu_reading": "code"}, -0.026564, 6),
        ({"pi": 0.02, "eta": 0.2}, -0.3531, 4),
        ({"pi": 1.0, "eta": 0.02}, -0.0011, 4),
        ({"pi": 0.05, "eta": 0.5}, -0.7853, 4),
    ],
)
def test_the_fold(keys, fold, digits):
    assert round(float(run(PAPER, find_fold=True, **keys).simulation["lowest_shock"]), digits) == fold


def test_a_path_exists_up_to_the_fold_and_not_past_it():
    assert -0.0255 < run(PAPER, shock=-0.03136).simulation["impact_q"] < -0.024
    for shock in (-0.03137, -0.5):
        with pytest.raises(NoEquilibrium, match=r"no path exists.*-0\.03136") as failure:
            run(PAPER, shock=shock)
        assert failure.value.reason == "no path"


def test_no_shock_leaves_the_economy_at_rest():
    assert not run(PAPER, shock=0.0).simulation["irf"].any()


def test_a_path_that_has_lost_its_meaning_says_so():
    assert "warning" not in run(PAPER, shock=4.0).simulation.attrs
    assert "Repayments" in run(PAPER, shock=4.3).simulation.attrs["warning"]
    with pytest.raises(NoEquilibrium, match="user cost"):
        run(PAPER, shock=9.0)


@pytest.mark.parametrize(("keys", "words"), [({"phi": 45.0}, "replanting"), ({"rate": 1.0}, "no finite price")])
def test_no_steady_state(keys, words):
    with pytest.raises(NoEquilibrium, match=f"no steady state.*{words}"):
        run(PAPER, **keys)
