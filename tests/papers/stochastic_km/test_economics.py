"""Closed forms, identities, refusals and the extensions."""

import numpy as np
import pytest

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.stochastic_km.checks import CHECKS
from creditcycles.papers.stochastic_km.simulate import simulate
from support import run


def quick(**keys):
    return run("stochastic_km", **{"nodes": 200, **keys})


def failures(solved):
    return {name for name, (error, allowed) in CHECKS.identities(solved).items() if not error <= allowed}


def test_the_steady_state(baseline):
    assert float(baseline.steady_state.q) == pytest.approx(0.7 / (0.9 * 0.02))
    assert float(baseline.steady_state.k) == pytest.approx(0.537, abs=5e-4)


@pytest.mark.parametrize(("theta", "at_floor"), [(0.8, 0), (0.9, 1)])
def test_small_shocks_give_the_steady_state(theta, at_floor):
    small = quick(theta=theta, shock=1e-5)
    assert float(small.simulation.floor_frequency) == pytest.approx(at_floor)
    assert float(small.simulation.asymmetry) == pytest.approx(1, abs=0.01)
    for name in ("k", "q", "debt"):
        assert float(small.simulation[f"mean_{name}"]) == pytest.approx(float(small.steady_state[name]), rel=1e-3)


def test_with_log_utility_productivity_only_scales_prices_at_a_given_state(baseline):
    low, high = (baseline.solution.sel(A=A) for A in (0.99, 1.01))
    np.testing.assert_allclose(high.q / low.q, 1.01 / 0.99, rtol=1e-10)
    np.testing.assert_allclose(high.k_next, low.k_next, rtol=1e-10)


@pytest.mark.parametrize(
    "keys", [{}, {"theta": 1.0}, {"method": "published"}, {"c": 0.0, "a": 1.0}, {"shock_states": 4}]
)
def test_identities(keys):
    assert not failures(quick(**keys))


@pytest.mark.slow
def test_identities_at_seeded_calibrations():
    rng, solved = np.random.default_rng(1), 0
    for _ in range(6):
        try:
            drawn = quick(**{key: rng.uniform(*ends) for key, ends in CHECKS.box.items()})
        except NoEquilibrium as refusal:
            assert refusal.reason != Reason.NOT_CONVERGED
        else:
            assert not failures(drawn)
            solved += 1
    assert solved >= 3


def test_wrong_expectations_are_caught(baseline):
    wrong = baseline.solution.assign(portfolio_q_next=1.01 * baseline.solution.portfolio_q_next)
    judged = simulate(*baseline[:3], wrong)
    assert {"debt is repaid", "Euler equations"} <= failures(baseline._replace(solution=wrong, simulation=judged))


def test_debt_above_its_limit_is_refused(baseline):
    wrong = baseline.solution.copy(deep=True)
    wrong.portfolio_q_next[..., 1] = 0.999 * wrong.portfolio_q_next.values[..., 0]
    with pytest.raises(NoEquilibrium, match="debt exceeds its limit"):
        simulate(*baseline[:3], wrong)


@pytest.mark.parametrize(
    ("keys", "reason", "words"),
    [
        ({"beta_f": 0.98}, Reason.NO_STEADY_STATE, "less patient"),
        ({"alpha": 0.95}, Reason.NO_STEADY_STATE, "farmers hold no land"),
        ({"alpha": 0.95, "delta": 0.2}, Reason.GRID_EDGE, "priced out"),
        ({"shock": 0.2}, Reason.NOT_ERGODIC, "farmers die out"),
        ({"shock": 0.055}, Reason.GRID_EDGE, "all but die out"),
        ({"method": "published", "theta": 0.6, "delta": 0.6}, Reason.GRID_EDGE, "source's grid"),
    ],
)
def test_refusals(keys, reason, words):
    with pytest.raises(NoEquilibrium, match=words) as refusal:
        quick(**keys)
    assert refusal.value.reason == reason


def test_the_asymmetry_needs_the_floor():
    tight, without_floor = quick(theta=0.85).simulation, quick(a=1.0, c=0.0).simulation
    for each in (tight, without_floor):
        assert each.binding_frequency > 0.99
        assert each.floor_frequency < 1e-6
        assert each.asymmetry < 1.05


def test_leverage_amplifies_the_response_of_land(baseline):
    found = baseline.simulation
    assert found.loan_to_value.sel(leverage="low") < found.loan_to_value.sel(leverage="high") < 1
    land = abs(found.irf_by_leverage.sel(variable="k", period=1))
    assert (land.sel(leverage="high") > land.sel(leverage="low")).all()


def test_vanishing_persistence_gives_the_iid_solution():
    faint, none = quick(persistence=1e-9).simulation, quick().simulation
    np.testing.assert_allclose(faint.irf, none.irf, rtol=1e-3)


@pytest.mark.slow
def test_many_levels_take_the_iterated_distribution_and_stay_equally_likely():
    found = quick(persistence=0.6, shock_states=5, nodes=450).simulation
    np.testing.assert_allclose(found.distribution.sum(["k", "omega"]), 0.2, rtol=1e-9)
    assert found.attrs["residual"] < 1e-10
    assert found.euler_error < 1e-5


def test_two_levels_warn_that_they_cannot_be_asymmetric():
    assert "symmetric by construction" in quick(shock_states=2).simulation.attrs["warning"]


def test_nearly_patient_farmers_are_not_trapped_at_the_top_node():
    keys = {
        "a": 0.75,
        "c": 0.15,
        "sigma": 2.0,
        "beta_f": 0.9705,
        "beta_g": 0.9708,
        "theta": 0.81,
        "shock": 0.015,
    }
    found = quick(**keys).simulation
    assert found.edge_mass < 1e-9
    assert found.binding_frequency < 0.01


@pytest.mark.slow
@pytest.mark.long
def test_an_economy_where_full_steps_overshoot_is_solved():
    keys = {"a": 0.7125, "c": 0.2337, "delta": 0.7107, "alpha": 0.5708, "sigma": 2.0956, "beta_f": 0.9598}
    assert not failures(quick(**keys, beta_g=0.9786, theta=0.9738, shock=0.0029, persistence=0.5752))


@pytest.mark.parametrize("theta", [0.97, 1.0])
@pytest.mark.slow
@pytest.mark.long
def test_small_lasting_shocks_at_the_edge_of_the_box_are_solved(theta):
    solved = run("stochastic_km", theta=theta, persistence=0.9, shock=0.002, nodes=400)
    assert all(each.error <= each.tolerance for each in CHECKS.identities(solved).values())
    assert solved.simulation.euler_error < 1e-3
