"""The invariant measure and its accounts: against an independent solver's numbers, and the plain method."""

import json

import numpy as np
import pytest

from benchmarks.reference_solvers.diaz_gimenez_puch import PlainEconomy
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.diaz_gimenez_puch.checks import CHECKS
from support import REFERENCE, run

PAPER = "diaz_gimenez_puch"
CASES = json.loads((REFERENCE / "diaz_gimenez_puch.json").read_text())
VARIANTS = {
    "printed": {},
    "inferred": {"grid_step": 2.7 / 992, "round_limit": True, "low_wage_owners_work": False},
    "four_houses": {"houses": (0, 1, 2, 3)},
}


def flat(array):
    """By state and portfolio, as the plain method has it."""
    return array.values[:, ~np.isnan(array.values[0])]


def failures(result):
    return {name: each for name, each in CHECKS.identities(result).items() if not each.error <= each.tolerance}


@pytest.mark.parametrize("case", CASES)
def test_accounts_welfare_and_thresholds_match_the_reference(case):
    variant, ltv = case.split()
    result = run(PAPER, ltv=float(ltv), **VARIANTS[variant]).simulation
    assert {name: float(result[name]) for name in CASES[case]["scalars"]} == pytest.approx(
        CASES[case]["scalars"], abs=1e-9
    )
    for event, interval in CASES[case]["thresholds"].items():
        np.testing.assert_allclose(result.threshold.sel(event=event), interval or np.nan, atol=1e-7, err_msg=event)


@pytest.mark.parametrize(
    "keys",
    [
        {"ltv": 0.8},
        {"ltv": 0.9, "risk_aversion": 2, "tax_rate": 0.3},  # the limit is the resale value
        {"risk_aversion": 1, "houses": (0, 1, 2.5)},
        {"risk_aversion": 0.5, "low_wage_owners_work": False, "round_limit": True, "ltv": 0.77},
        {"ltv": 0.2, "inflation": 1.025},  # a negative real rate on loans that are kept beyond the limit
        {"ltv": 0.3, "old_loans": "called", "beta": 0.995, "transfer": 0.035},
    ],
)
@pytest.mark.slow
def test_the_fast_method_agrees_with_the_plain_one(keys):
    result = run(PAPER, grid_step=0.015, **keys)
    plain = PlainEconomy(result.p, float(result.simulation.grid_top))
    value, portfolio = plain.solve()
    mass = plain.distribution(portfolio)
    np.testing.assert_allclose(flat(result.solution.value), value, rtol=0, atol=1e-10)
    np.testing.assert_array_equal(flat(result.solution.next_assets), plain.a[portfolio])
    np.testing.assert_array_equal(flat(result.solution.next_house), plain.k[portfolio])
    ours = result.simulation.distribution.where(result.solution.value.notnull())
    np.testing.assert_allclose(flat(ours), mass, atol=1e-13)
    loans = result.p.inflation * np.sum(mass * np.maximum(-plain.a[portfolio], 0))
    assert float(result.simulation.loans) == pytest.approx(loans, abs=1e-12)


@pytest.mark.slow
def test_quantecon_gives_the_same_values():
    pytest.importorskip("quantecon")
    from benchmarks.diaz_gimenez_puch import discrete_dp, product

    ours, theirs = product(0.03), discrete_dp(0.03)
    np.testing.assert_allclose(ours.value, theirs.value, rtol=0, atol=1e-10)
    np.testing.assert_allclose(ours.mass, theirs.mass, atol=1e-12)


@pytest.mark.slow
def test_identities_hold_at_seeded_calibrations():
    rng, solved = np.random.default_rng(7), 0
    for _ in range(10):
        keys = {key: rng.uniform(*ends) for key, ends in CHECKS.box.items()}
        try:
            result = run(PAPER, grid_step=0.015, **keys, **CHECKS.settings)
        except NoEquilibrium as refusal:
            assert refusal.reason != Reason.NOT_CONVERGED
            continue
        assert not failures(result), keys
        solved += 1
    assert solved >= 5


def test_identities_notice_a_wrong_answer():
    result = run(PAPER, grid_step=0.01)
    result.solution["value"] = result.solution.value * 1.001
    result.simulation["distribution"] = result.simulation.distribution.roll(assets=1)
    assert {"no choice beats the policy", "assets carried on are the assets held"} <= set(failures(result))


def test_closed_forms():
    p, _, _, solution, simulation = run(PAPER)
    power = p.consumption_share * (1 - p.risk_aversion)
    on_the_transfer = p.retiree_weight * p.transfer**power / (1 - p.risk_aversion) / (1 - p.beta * (1 - p.death))
    assert float(solution.value.sel(state="retired", house=0, assets=0)) == pytest.approx(on_the_transfer)
    retired = simulation.distribution.sel(state="retired").sum()
    assert float(retired) == pytest.approx(p.retirement / (p.retirement + p.death), abs=1e-12)


def test_scaling_every_amount_scales_the_accounts_and_leaves_welfare():
    """Section 4.3 rests on this."""
    amounts = {"high_wage": 0.125, "low_wage": 0.0265, "transfer": 0.02, "grid_step": 0.01, "max_assets": 6}
    small = run(PAPER, ltv=0.8, **amounts).simulation
    large = run(PAPER, ltv=0.8, houses=(0, 6), **{key: 2 * each for key, each in amounts.items()}).simulation
    assert float(large.loans) == pytest.approx(2 * float(small.loans), rel=1e-10)
    assert float(large.welfare_gain) == pytest.approx(float(small.welfare_gain), rel=1e-8)


def test_log_utility_is_the_limit_of_its_neighbours():
    below, at, above = (
        float(run(PAPER, ltv=0.8, grid_step=0.01, risk_aversion=psi).simulation.welfare_gain)
        for psi in (0.999, 1, 1.001)
    )
    assert at == pytest.approx((below + above) / 2, rel=1e-3)


def test_the_error_between_nodes_falls_with_the_step():
    coarse, fine = (run(PAPER, grid_step=step).simulation for step in (0.0108, 0.0027))
    assert 0 < fine.bellman_error_between_nodes < coarse.bellman_error_between_nodes / 3
    assert fine.bellman_error < 1e-13


def test_the_top_follows_the_parameters():
    assert float(run(PAPER).simulation.grid_top) == pytest.approx(5.9994)
    keys = {"retiree_weight": 3, "grid_step": 0.01}
    extended, roomy = run(PAPER, **keys).simulation, run(PAPER, max_assets=40, **keys).simulation
    assert extended.grid_top > 6 and extended.edge_mass == 0
    assert float(extended.deposits) == pytest.approx(float(roomy.deposits), abs=1e-9)


def test_the_grid_reaches_a_house_beyond_its_top():
    keys = {"houses": (0, 8), "max_assets": 3, "grid_step": 0.01, "retiree_weight": 0.01}
    assert run(PAPER, **keys).simulation.grid_top == pytest.approx(8)
    assert "out of reach" in run(PAPER, extend_grid=False, **keys).solution.warning


def test_workers_who_never_retire_have_an_invariant_measure_too():
    result = run(PAPER, retirement=0, grid_step=0.01)
    assert not failures(result)
    assert result.simulation.distribution.sel(state="retired").sum() == 0
