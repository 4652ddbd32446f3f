"""The path between two limits."""

import numpy as np
import pytest

from benchmarks.reference_solvers.diaz_gimenez_puch import PlainEconomy
from creditcycles.papers.diaz_gimenez_puch.analysis.reform_path import annuity
from support import run

PATHS = {
    "surprise": {"ltv": 0.8, "reform_years": (0,)},
    "phased": {"ltv": 0.8, "reform_years": (1, 2.5), "interim_ltv": (0.6,), "announced": True},
    "for a while": {"reform_years": (0, 3), "interim_ltv": (0.8,)},
    "tightening": {"reference_ltv": 0.8, "reform_years": (0,)},
    "called": {"reference_ltv": 0.8, "reform_years": (1,), "old_loans": "called", "announced": True},
}


def solved(**keys):
    return run("diaz_gimenez_puch", **{"grid_step": 0.01, "horizon": 10} | keys)


@pytest.mark.parametrize("announced", [False, True])
def test_no_change_gives_a_flat_path(announced):
    result = solved(reform_years=(2,), announced=announced).simulation
    for account in result.account.values:
        np.testing.assert_allclose(result.path.sel(account=account), float(result[account]), atol=1e-12)
    assert abs(result.reform_welfare_gain) < 1e-10
    assert "reform" not in result.warning


@pytest.mark.parametrize("name", PATHS)
def test_a_path_joins_the_steady_states_and_keeps_the_budget(name):
    result = solved(horizon=500, **PATHS[name])
    path = result.simulation.path.to_dataset("account")
    for period, ltv in ((0, result.p.reference_ltv), (-1, result.p.ltv)):
        steady = solved(ltv=ltv, reference_ltv=ltv).simulation
        for account in path:
            assert float(path[account][period]) == pytest.approx(float(steady[account]), abs=1e-8)
    assert path.loans.max() > 1.5 * path.loans.min()

    # Equation (2) with the banks' balance sheet (4), from the stocks and not from our deficit.
    p, rates = result.p, result.calibration
    reserves = p.reserve_ratio * path.deposits
    bills = path.deposits - path.loans - reserves
    interest_tax = p.tax_rate * (rates.deposit_rate * path.deposits - rates.loan_rate * path.loans)
    outlays = (path.public_consumption + path.transfers) / 8 + (reserves + bills).shift(period=1) / p.inflation
    receipts = (path.tax_revenues + path.estate_tax) / 8 + interest_tax + reserves + bills * (1 - p.bill_rate)
    assert abs(outlays - receipts).max() < 1e-13


@pytest.mark.slow
def test_an_announced_path_is_plain_backward_induction():
    result = solved(grid_step=0.03, ltv=0.4, reform_years=(0.25, 0.625), interim_ltv=(0.8,), announced=True)
    exists = result.solution.value.notnull().values[0]
    value = result.solution.value.values[:, exists]
    for limit in (0.8, 0.8, 0.8, 0.5, 0.5):
        plain = PlainEconomy(result.p.model_copy(update={"ltv": limit}), float(result.simulation.grid_top))
        future = result.p.beta * plain.transition @ value
        value = np.reshape([(plain.rewards(s, i) + future[s]).max() for s, i in np.ndindex(value.shape)], (3, -1))
    np.testing.assert_allclose(result.solution.reform_value.values[:, exists], value, rtol=1e-13)


def test_a_late_surprise_is_the_same_path_later_and_foresight_is_worth_something():
    now, later, known = (
        solved(ltv=0.8, reform_years=(year,), announced=announced)
        for year, announced in ((0, False), (2, False), (2, True))
    )
    np.testing.assert_allclose(later.simulation.path[:, 16:], now.simulation.path[:, :-16], atol=1e-12)
    assert (known.solution.reform_value - later.solution.reform_value).min() > -1e-10
    gains = [float(each.simulation.reform_welfare_private) for each in (later, known, now)]
    assert 0 < gains[0] < gains[1] < gains[2]


def test_a_loan_above_a_new_limit_is_kept_without_growing_or_is_called():
    kept, called = (solved(**PATHS["tightening"], old_loans=rule).solution for rule in ("kept", "called"))
    beyond = {"house": 3, "assets": slice(None, -1.51)}
    change = (kept.next_assets - kept.assets).sel(beyond)
    assert change.min() >= 0 and kept.next_assets.sel(beyond).min() < -2
    assert called.next_assets.min() >= -1.5 - 1e-12
    assert (kept.value - called.value).min() > -1e-10


def test_years_hold_mean_flows_and_closing_stocks():
    result = solved(**PATHS["surprise"]).simulation
    year, periods = result.yearly_path.sel(year=7), result.path.sel(period=slice(48, 55))
    assert year.sel(account="loans") == periods.sel(account="loans", period=55) == result.loans_in_year_7
    assert float(year.sel(account="output")) == pytest.approx(float(periods.sel(account="output").mean()))


def test_negative_public_consumption_on_the_path_carries_a_warning():
    result = solved(**PATHS["surprise"]).simulation
    assert result.path.sel(account="public_consumption", period=0) < 0
    assert "closed economy has no such path" in result.warning


def test_welfare_counts_the_path_beyond_the_horizon():
    short, long = (run("diaz_gimenez_puch", ltv=0.8, reform_years=(7,), horizon=years).simulation for years in (8, 100))
    assert float(short.reform_welfare_gain) == pytest.approx(float(long.reform_welfare_gain), abs=1e-6)
    assert float(short.reform_welfare_gain) == pytest.approx(-0.439, abs=1e-3)


@pytest.mark.slow
def test_the_loss_from_the_reform_is_fiscal_and_its_sign_is_fragile():
    def reform(**keys):
        return run("diaz_gimenez_puch", **PATHS["surprise"] | keys).simulation

    shipped = reform()
    assert shipped.reform_welfare_gain < 0 < shipped.reform_welfare_private
    assert reform(tax_rate=0.23).reform_welfare_gain > 0
    assert reform(ltv=0.6).reform_welfare_gain > 0
    gains = shipped.reform_household_gain.where(shipped.reference_distribution > 0)
    renters = gains.sel(house=0, state=["high_wage", "low_wage"])
    assert [float(renters.min()), float(renters.max())] == pytest.approx([0.04, 2.79], abs=0.005)


def test_annuity():
    assert annuity(np.array([0.0]), 1.0, 0.9) == pytest.approx(0.9)
    assert annuity(np.array([0.0]), 1.0, 1.01) == 1
