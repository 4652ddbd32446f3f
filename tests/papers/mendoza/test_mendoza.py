"""Against a solver that was written apart from this package, and is not in this repository.

It iterated on 145 × 401 points with bilinear interpolation, and simulated ten million periods, solving each afresh.
Its sampling errors are 0.03 points in the binding frequency, 0.2 in mean bonds and 0.05 in mean capital.
"""

import numpy as np
import pytest

import creditcycles as cc

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("mendoza")]


@pytest.fixture(scope="module")
def run():
    return cc.solve("mendoza")


def test_moments(run):
    simulation = run["simulation"]
    assert "warning" not in simulation.attrs
    assert simulation["binding_frequency"].item() == pytest.approx(0.0603, abs=0.002)
    assert float(simulation["mean_b"]) == pytest.approx(-20.2, abs=1)
    assert float(simulation["mean_k"]) == pytest.approx(779.9, abs=0.15)
    some = simulation.sel(variable=["gdp", "c", "i", "q"])
    np.testing.assert_allclose(100 * some["sd"] / some["mean"], [3.893, 3.731, 13.24, 3.173], rtol=0.005)
    np.testing.assert_allclose(some["correlation"].sel(other="gdp"), [1, 0.899, 0.653, 0.410], atol=0.005)
    np.testing.assert_allclose(some["autocorrelation"], [0.823, 0.802, 0.503, 0.447], atol=0.005)


def test_policies(run):
    A, R, p = (np.unique(run["solution"][name]) for name in "ARp")
    good = np.array([1, 1, 1, 0, 0, 0])
    at = cc.policy(
        run, A=A[good], R=R[1 - good], p=p[good], k=[780, 780, 780, 780, 740, 820], b=[100, -50, -80, -50, -80, -100]
    )
    np.testing.assert_allclose(at["k"], [790.106, 789.689, 784.570, 770.879, 726.871, 788.833], atol=0.02)
    np.testing.assert_allclose(at["b"], [88.165, -57.925, -78.959, -43.230, -63.792, -63.873], atol=0.02)
    np.testing.assert_allclose(at["mu"], [0, 0, 0.01403, 0, 0.04172, 0.08119], atol=1e-4)


def test_the_distribution_is_one_and_has_the_reported_means(run):
    simulation = run["simulation"]
    mass = simulation["distribution"]
    assert mass.min() >= 0 and float(mass.sum()) == pytest.approx(1)
    assert float((mass * simulation["k_lag"]).sum()) == pytest.approx(float(simulation["mean_k"]), abs=0.1)
    assert float((mass * simulation["b_lag"]).sum()) == pytest.approx(float(simulation["mean_b"]), abs=1.5)


def test_a_sudden_stop_is_a_slump_with_a_surplus(run):
    gap = (run["simulation"]["sudden_stop_path"] - run["simulation"]["mean"]).sel(lag=0).to_series()
    assert gap["nx"] > 0.02 and gap["mu"] > 0 and max(gap["gdp"], gap["i"], gap["q"]) < 0
