"""Who gains from a higher θ. With log utility a gain follows from simulated consumption alone."""

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.api import subject_of
from creditcycles.papers.stochastic_km.queries import solution

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]

DISCOUNTS = {"farmers": ("x_f", 0.95), "gatherers": ("x_g", 0.98)}


def lifetime_utilities(run, k, debt, seed):
    """The mean over histories that start from these holdings at the middle level of productivity."""
    omega = np.linspace(0.5, 2, 3001) * (k - debt / float(run["steady_state"]["q"]))
    gaps = omega - (k - debt / cc.policy(run, A=1, k=k, omega=omega)["q"].values)
    start = omega[np.flatnonzero(gaps < 0)[-1]]  # the equilibrium with the higher price
    solved = solution(subject_of(run, "welfare").run)
    count = 3000
    states = np.tile([k, start, start, start], (count, 1))
    shocks = np.random.default_rng(seed).integers(3, size=(400, count, 1)).astype(float)
    shocks[0] = 1
    totals = dict.fromkeys(DISCOUNTS, 0.0)
    for period, today in enumerate(shocks):
        values, states, _ = solved.step(states, today)
        for agent, (name, beta) in DISCOUNTS.items():
            totals[agent] += (1 - beta) * beta**period * np.log(values[:, solved.variables.index(name)]).mean()
    return totals


def test_the_gain_from_the_steady_state_is_that_of_simulated_histories():
    baseline = cc.solve("stochastic_km", theta=0.85)
    policy = cc.solve("stochastic_km", theta=0.86)
    holdings = (float(baseline["steady_state"]["k"]), float(baseline["steady_state"]["debt"]))
    before, after = (lifetime_utilities(run, *holdings, seed=0) for run in (baseline, policy))
    found = cc.welfare(policy, baseline)["steady_state"]
    for agent in DISCOUNTS:
        assert found[agent] == pytest.approx(100 * np.expm1(after[agent] - before[agent]), rel=0.03)


def test_a_higher_theta_costs_farmers_and_needs_a_write_down():
    baseline = cc.solve("stochastic_km")
    assert cc.welfare(baseline, baseline)["conditional"].tolist() == pytest.approx([0, 0], abs=1e-7)
    with pytest.warns(cc.ResultWarning, match="no price of land lets farmers repay"):
        gains = cc.solve("stochastic_km", theta=0.95, against=baseline)["simulation"]["welfare_gain"]
    assert gains.sel(agent="farmers") < 0 < gains.sel(agent="gatherers")


@pytest.mark.parametrize(
    ("keys", "message"), [({"shock": 0.008}, "need the same `shock`"), ({"method": "published"}, "Solve both with one")]
)
def test_runs_that_cannot_be_compared(keys, message):
    with pytest.raises(cc.ParameterError, match=message):
        cc.welfare(cc.solve("stochastic_km", **keys), cc.solve("stochastic_km"))
