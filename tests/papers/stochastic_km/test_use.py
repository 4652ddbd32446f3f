"""Policies between nodes, histories and exhibits."""

import csv

import numpy as np
import pytest
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.papers import catalogue
from creditcycles.papers.inputs import Inputs
from creditcycles.papers.stochastic_km.exhibits.scorecard import CLAIMS, MEASURES
from creditcycles.papers.stochastic_km.queries import histories, policy, productivity
from support import run


def test_the_policy_is_the_stored_one_on_the_grid(baseline):
    stored = baseline.solution
    found = policy(baseline, A=stored.A, k=stored.k, omega=stored.omega)
    for name in ("q", "k_next", "mu"):
        np.testing.assert_allclose(found[name], stored[name], atol=1e-10)


def test_numbers_and_arrays_give_the_same_policy(baseline):
    many = policy(baseline, A=1, k=[0.3, 0.41], omega=np.array([0.05, 0.043]))
    one = policy(baseline, A=1, k=0.41, omega=0.043)
    assert float(one.q) == pytest.approx(float(many.q[1]), rel=1e-12)
    mixed = policy(baseline, A=1, k=xr.DataArray([0.3, 0.41], dims="land"), omega=[0.04, 0.05, 0.06])
    assert dict(mixed.sizes) == {"land": 2, "point": 3}


@pytest.mark.parametrize(
    "change",
    [
        {"A": 1.005},
        {"k": 1.0},
        {"k": np.nan},
        {"omega": -0.01},
        {"omega": 0.9},
        {"omega": np.inf},
        {"omega": np.nan},
        {"b": 1},
        {"k": "much"},
        {"k": [0.1, 0.2], "omega": [0, 0.1, 0.2]},
    ],
)
def test_a_bad_state_is_refused(baseline, change):
    with pytest.raises(ParameterError):
        policy(baseline, **{"A": 1, "k": 0.4, "omega": 0.05, **change})


@pytest.mark.parametrize("keys", [{}, {"persistence": 0.5}])
@pytest.mark.slow
def test_histories_agree_with_the_operator(keys):
    solved = run("stochastic_km", nodes=300, **keys)
    paths, exact = histories(solved, 60, 20_000, np.random.default_rng(0)), solved.simulation
    late = paths.sel(period=slice(30, None))
    assert float(late.k.mean()) == pytest.approx(float(exact.mean_k), rel=0.01)
    assert float((late.mu > 0).mean()) == pytest.approx(float(exact.binding_frequency), abs=0.01)
    skewness = ((late.Y - late.Y.mean()) ** 3).mean() / late.Y.std() ** 3
    assert float(skewness) == pytest.approx(float(exact.skewness_output), abs=0.04)
    np.testing.assert_array_equal(paths.k[:, 1:], paths.k_next[:, :-1])
    autocorrelation = np.corrcoef(paths.A[:, 1:].values.ravel(), paths.A[:, :-1].values.ravel())[0, 1]
    assert autocorrelation == pytest.approx(solved.p.persistence, abs=0.01)


def test_a_debt_often_admits_a_second_price(baseline):
    visited = histories(baseline, 1, 300, np.random.default_rng(0)).isel(period=0)
    omega = xr.DataArray(np.linspace(0, 0.12, 1201), dims="trial")
    price = policy(baseline, A=visited.A, k=visited.k, omega=omega).q
    excess_debt = price * (visited.k - omega) - visited.q * (visited.k - visited.omega)
    prices = (np.sign(excess_debt).diff("trial") != 0).sum("trial")
    assert float((prices > 1).mean()) == pytest.approx(0.4, abs=0.08)


def test_histories_follow_their_seed(baseline):
    first, again, other = (histories(baseline, 5, 4, np.random.default_rng(seed)) for seed in (1, 1, 2))
    assert first.identical(again)
    assert not first.equals(other)


def test_productivity_is_scaled_to_productivity():
    found = productivity(run("stochastic_km", shock=0.02, nodes=100))
    assert float(found.output.sel(period=1)) == pytest.approx(0.01)


def test_every_published_row_is_measured_and_the_claims_hold(baseline):
    with (catalogue.find("stochastic_km").published).open(encoding="utf-8") as file:
        assert {row["id"] for row in csv.DictReader(file)} == set(MEASURES)
    assert all(MEASURES[name](Inputs({"baseline": baseline})).holds for name in CLAIMS)
