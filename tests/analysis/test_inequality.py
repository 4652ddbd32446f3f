import numpy as np
import pytest

import creditcycles as cc
from creditcycles.analysis.inequality import gini, group_means


@pytest.mark.parametrize("seed", range(5))
def test_against_a_population_written_out(seed):
    rng = np.random.default_rng(seed)
    counts, wealth, other = rng.multinomial(200, np.ones(12) / 12), rng.lognormal(size=12), rng.normal(size=12)
    people = np.repeat(wealth, counts)
    assert gini(counts / 200, wealth) == pytest.approx(np.abs(people - people[:, None]).mean() / (2 * people.mean()))
    ordered = np.repeat(other, counts)[people.argsort()]
    np.testing.assert_allclose(group_means(counts / 200, wealth, [other], 5)[0], ordered.reshape(5, -1).mean(axis=1))


def test_those_who_tie_are_shared_out_alike():
    np.testing.assert_allclose(group_means(np.full(2, 0.5), np.ones(2), [np.array([0, 1])], 4), 0.5)


def test_spains_quintiles_add_up_to_its_accounts():
    simulation = cc.solve("diaz_gimenez_puch", "ltv80", grid_step=0.0054)["simulation"]
    assert float(simulation["quintile_ownership"].mean()) == pytest.approx(float(simulation["ownership"]), rel=0.02)
    mass = simulation["distribution"].sum("state")
    assert float(simulation["quintile_wealth"].mean()) == pytest.approx(
        float((mass * (mass.assets + mass.house)).sum())
    )
    assert float(simulation["quintile_debt"].mean()) == pytest.approx(float((mass * (-mass.assets).clip(0)).sum()))
    assert (simulation["quintile_wealth"].diff("quintile") > 0).all() and 0.2 < simulation["gini"] < 0.8
