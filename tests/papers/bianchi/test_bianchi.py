"""Against a solver that was written apart from this package, and is not in this repository.

It ran time iteration on 16,001 even points of b in [−1.06, −0.4], solved the kink exactly, and took the invariant
distribution without sampling. The chain's numbers are the author's, from GDSGE's shock_process.mat.
"""

import numpy as np
import pytest

import creditcycles as cc

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("bianchi")]


@pytest.fixture(scope="module")
def runs():
    return {name: cc.solve("bianchi", name) for name in ("market", "planner")}


@pytest.mark.parametrize(
    ("economy", "name", "value", "tolerance"),
    [
        ("market", "mean_debt", 0.92313, 3e-4),
        ("planner", "mean_debt", 0.90288, 3e-4),
        ("market", "sd_debt", 0.05946, 1e-4),
        ("planner", "sd_debt", 0.02028, 1e-4),
        ("market", "crisis_probability", 0.0534, 0.0015),
        ("planner", "crisis_probability", 0.00372, 0.0015),
        ("market", "any_binding", 0.0739, 0.0015),
        ("planner", "crisis_threshold", 0.06481, 1e-4),
        ("planner", "mean_tax", 0.0495, 0.001),
        ("planner", "mean_wedge", 0.05882, 1e-4),
        ("planner", "welfare_gain", 0.134631, 1e-4),
        ("planner", "welfare_gain_unconditional", 0.218989, 1e-4),
    ],
)
def test_scalars(runs, economy, name, value, tolerance):
    assert float(runs[economy]["simulation"][name]) == pytest.approx(value, abs=tolerance)
    assert "warning" not in runs[economy]["simulation"].attrs


@pytest.mark.parametrize(
    ("economy", "bonds", "multiplier"),
    [
        ("market", [-0.68218, -0.92293, -0.87858, -0.93946, -0.85813], [0.6336, 0, 0.3178, 0, 0]),
        ("planner", [-0.68218, -0.90618, -0.87858, -0.90623, -0.85391], [0.8995, 0, 0.7344, 0, 0]),
    ],
)
def test_policies(runs, economy, bonds, multiplier):
    at = cc.policy(runs[economy], shock_state=[0, 0, 5, 5, 15], b=[-0.95, -0.8, -1, -0.9, -0.9])
    np.testing.assert_allclose(at["b"], bonds, atol=2e-4)
    np.testing.assert_allclose(at["mu"] / at["lam"], multiplier, atol=1e-3)


def test_a_taxed_market_counts_its_crises_by_the_untaxed_threshold(runs):
    taxed = cc.solve("bianchi", tax=0.03, against=runs["market"])["simulation"]
    assert taxed["crisis_threshold"].item() == runs["market"]["simulation"]["crisis_threshold"].item()
    assert taxed["crisis_probability"].item() == pytest.approx(0.0309, abs=3e-4)
    assert taxed["welfare_gain"].sel(agent="household").item() == pytest.approx(0.076641, abs=1e-4)


def test_a_tax_that_makes_households_save_for_ever_is_refused():
    with pytest.raises(cc.NoEquilibrium, match=r"must be below .* 0\.0613"):
        cc.solve("bianchi", tax=0.07)


def test_crises(runs):
    impact = 100 * runs["planner"]["simulation"]["crisis_path"].sel(lag=0)
    np.testing.assert_allclose(impact, [[-16.3, -21.7, 9.2], [-9.4, -4.1, 0.6]], atol=0.4)


def test_the_chain_is_the_authors(runs):
    solution = runs["market"]["solution"]
    np.testing.assert_allclose(
        solution["chain_level"][[0, 5]], [[0.8907292080, 0.8671819968], [0.9652696725, 0.9577854918]]
    )
    np.testing.assert_allclose(solution["chain_transition"][0, :2], [0.1864112334, 0.5020911400])


def test_past_a_psi_of_one_there_is_a_warning():
    with pytest.warns(cc.ResultWarning, match="'credit limit' admits two solutions"):
        assert cc.solve("bianchi", kappa=0.355)["simulation"]["largest_psi"] > 1


def test_the_limiting_utilities_lie_between_their_neighbours():
    below, at, above = (
        float(cc.solve("bianchi", sigma=x, elasticity=x, shock_states=3)["simulation"]["mean_c"])
        for x in (0.99, 1, 1.01)
    )
    assert at == pytest.approx((below + above) / 2, abs=1e-5)
