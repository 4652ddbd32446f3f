"""Policies between nodes, histories, and the scorecard's rows."""

import csv

import numpy as np
import pytest

from creditcycles.errors import ParameterError
from creditcycles.papers import catalogue
from creditcycles.papers.diaz_gimenez_puch.exhibits.scorecard import MEASURES
from creditcycles.papers.diaz_gimenez_puch.queries import histories, policy
from creditcycles.papers.inputs import Inputs
from support import run


@pytest.fixture(scope="module")
def baseline():
    return run("diaz_gimenez_puch")


@pytest.mark.parametrize("state", ["high_wage", "low_wage", "retired"])
@pytest.mark.parametrize("house", [0, 3])
def test_the_policy_at_the_nodes_is_the_stored_one(baseline, state, house):
    stored = baseline.solution[["next_assets", "next_house", "works", "consumption", "value"]]
    stored = stored.sel(state=state, house=house).dropna("assets").isel(assets=slice(None, None, -1))
    chosen = policy(baseline, assets=stored.assets.values, house=house, state=state)
    for name in stored:
        np.testing.assert_allclose(chosen[name], stored[name], rtol=1e-12)


def test_between_nodes_a_household_buys_or_does_not(baseline):
    chosen = policy(baseline, assets=np.linspace(1.4, 1.5, 500), house=0, state="high_wage")
    assert set(chosen.next_house.values) == {0, 3}
    assert (chosen.consumption > 0).all() and (chosen.value.diff("point") > 0).all()
    assert policy(baseline, assets=1.0, house=0, state="high_wage").next_house.item() == 0
    assert policy(baseline, assets=[[0.1], [2]], house=[0, 3], state="retired").value.shape == (2, 2)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"assets": 1, "house": 0}, "state is missing"),
        ({"assets": 1, "house": 0, "state": "retired", "age": 3}, "age is not part of it"),
        ({"assets": 1, "house": 2, "state": "retired"}, "house must be one of 0, 3"),
        ({"assets": 1, "house": 0, "state": 1}, "state must be one of high_wage"),
        ({"assets": -1, "house": 0, "state": "retired"}, "runs from 0 to 5.9994"),
        ({"assets": [1, np.nan], "house": 3, "state": "retired"}, "assets must be finite"),
        ({"assets": "much", "house": 3, "state": "retired"}, "must be a number"),
    ],
)
def test_a_bad_state_is_refused(baseline, state, words):
    with pytest.raises(ParameterError, match=words):
        policy(baseline, **state)


def test_histories_are_seeded_and_stay_in_the_steady_state(baseline):
    drawn = histories(baseline, 300, 5000, np.random.default_rng(0))
    assert drawn.identical(histories(baseline, 300, 5000, np.random.default_rng(0)))
    for period in (1, 300):
        owners = (drawn.next_house.sel(period=period) > 0).mean()
        assert float(owners) == pytest.approx(float(baseline.simulation.ownership), abs=0.025)
    retired = drawn.state.values == "retired"
    born = retired[:, :-1] & ~retired[:, 1:]
    assert born.any()
    np.testing.assert_array_equal(drawn.assets[:, 1:], np.where(born, 0, drawn.next_assets[:, :-1]))


def test_every_measure_has_a_row_and_the_inferred_grid_gives_the_printed_thresholds():
    with (catalogue.find("diaz_gimenez_puch").published).open(encoding="utf-8") as file:
        published = {row["id"]: row["published"] for row in csv.DictReader(file)}
    assert set(published) - set(MEASURES) == {"median_voter", "finer_grid"}
    assert set(MEASURES) <= set(published)
    inferred = run("diaz_gimenez_puch", grid_step=2.7 / 992, round_limit=True, low_wage_owners_work=False)
    for name in ("buys_from", "buys_up_to", "sells_from", "sells_up_to", "works_up_to"):
        computed = MEASURES[f"{name}_50_inferred"](Inputs({"ltv50_inferred": inferred}))
        assert computed == pytest.approx(float(published[f"{name}_50_inferred"]), abs=5e-5)
