"""Identities, refusals and the extensions' checks."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from creditcycles.errors import NoEquilibrium
from creditcycles.papers.cao_alvira.checks import CHECKS
from creditcycles.papers.cao_alvira.queries import histories, policy
from creditcycles.papers.cao_alvira.solver import adaptive_mesh
from creditcycles.papers.cao_alvira.solver.collocation import Collocation
from creditcycles.papers.cao_alvira.solver.storage import restore
from support import run


def broken(result):
    return [name for name, (error, allowed) in CHECKS.identities(result).items() if not error <= allowed]


@pytest.mark.parametrize("name", ["baseline", "ceiling", "paper_ceiling", "procyclical", "countercyclical"])
def test_identities_in_the_scenarios(solved, name):
    assert not broken(solved(name))


@pytest.mark.long
def test_identities_at_seeded_calibrations():
    rng, binding = np.random.default_rng(7), 0
    for _ in range(8):
        keys = {key: rng.uniform(*ends) for key, ends in CHECKS.box.items()}
        try:
            result = run("cao_alvira", **keys)
        except NoEquilibrium as refusal:
            assert refusal.reason in ("no steady state", "constraint slack")
            continue
        assert not broken(result)
        assert all(np.isfinite(x).all() for stage in result[1:] for x in stage.values())
        binding += float(result.simulation["binding_probability"]) > 0.01
    assert binding >= 2


def test_identities_notice_a_wrong_price(solved):
    result = solved("ceiling")
    wrong = result._replace(solution=result.solution.assign(q=result.solution["q"] * 1.0001))
    assert "Walras' law: the gatherers' budget" in broken(wrong)


@pytest.mark.parametrize(
    ("keys", "reason", "words"),
    [
        ({"beta_f": 0.99}, "constraint slack", "beta_f = 0.99 must be below beta_g = 0.99"),
        ({"usury_rate": 1 / 0.99}, "no steady state", "must exceed 1/beta_g = 1.010101"),
        ({"usury_rate": 1.005, "method": "galerkin"}, "no steady state", "1/beta_g"),
        ({"beta_f": 0.989}, "constraint slack", "multiplier is negative on the ergodic set"),
        ({"rho": 0.999, "sigma": 0.005}, "not ergodic", "rho = 0.999"),
        ({"sigma": 0.5}, "infeasible", "lowest state"),
        ({"usury_rate": 1.02, "usury_slope": 20}, "infeasible", "usury_slope = 20"),
        ({"a_f": 1e9, "tau": 0.3}, "no steady state", "outbids"),
        ({"method": "galerkin", "mesh_h": (0.28, 0.295, 0.31)}, "mass at grid edge", "widen mesh_h"),
        ({"method": "galerkin", "usury_rate": 1.0175}, "not converged", "use the method 'converged'"),
    ],
)
def test_refusals(keys, reason, words):
    with pytest.raises(NoEquilibrium) as refusal:
        run("cao_alvira", **keys)
    assert refusal.value.reason == reason
    assert words in refusal.value.detail


@pytest.mark.parametrize(
    "keys",
    [{"usury_rate": 0.0175}, {"ltv": 50}, {"states": 4}, {"mesh_h": (0.3, 0.2)}, {"mesh_h": (0.2, 1.0)}],
)
def test_nonsense_is_refused_before_solving(model, keys):
    with pytest.raises(ValidationError):
        model.paper.parameters(**keys)


def test_a_mesh_that_never_holds_the_ergodic_set_is_refused(monkeypatch):
    monkeypatch.setattr(adaptive_mesh, "WIDENINGS", 0)
    with pytest.raises(NoEquilibrium, match=r"mass at grid edge.*widened"):
        run("cao_alvira", usury_rate=1.0175)


def test_a_rule_that_answers_nowhere_is_refused(monkeypatch):
    monkeypatch.setattr(Collocation, "answers", lambda *_: np.array(False))
    with pytest.raises(NoEquilibrium, match=r"mass at grid edge.*even next to the mean state"):
        run("cao_alvira")


def test_negative_multiplier_is_flagged_far_from_the_ergodic_set(solved):
    flagged = solved("baseline").solution["negative_multiplier"].sel(A=0.9, b=2.25)
    assert float(flagged["h"][flagged == 1].min()) == pytest.approx(0.48, abs=0.011)


def test_a_ceiling_that_never_binds_changes_nothing(solved):
    for result in (solved("paper_ceiling"), run("cao_alvira", usury_rate=1.08)):
        assert result.simulation["binding_probability"] == 0
        assert abs(result.simulation["welfare_f"]) < 1e-6
        np.testing.assert_allclose(result.simulation["irf"], solved("baseline").simulation["irf"], atol=1e-6)


def test_a_constant_rule_equals_the_fixed_ceiling(solved):
    constant = run("cao_alvira", usury_rate=1.0175, usury_slope=1e-10).simulation
    for name, fixed in solved("ceiling").simulation[["mean_credit", "sd_h", "welfare_f", "irf"]].items():
        np.testing.assert_allclose(constant[name], fixed, atol=1e-7)


def test_a_rule_matters_only_in_the_states_where_it_binds():
    result = run("cao_alvira", usury_rate=1.03)
    assert result.simulation["mass_at_ceiling"][0] == 0
    fixed = restore(result.p, result.calibration, result.solution)
    state = np.array([2]), np.array([0.29]), np.array([3.6])

    def price(*ceiling):
        return replace(fixed, setting=fixed.setting._replace(ceiling=np.array(ceiling))).solved(1e-10).act(*state).q

    assert price(1.05, 1.03, 1.03) == pytest.approx(fixed.act(*state).q, rel=1e-7)
    assert price(1.03, 1.03, 1.05) != pytest.approx(fixed.act(*state).q, rel=1e-4)


@pytest.mark.parametrize(("name", "sign"), [("procyclical", 1), ("countercyclical", -1)])
def test_cyclical_rules_have_the_fixed_ceiling_as_their_mean(solved, name, sign):
    result = solved(name)
    ceiling = policy(result, h=0.29, b=3.3, A=result.calibration["A"].values)["R"].values
    assert ceiling @ result.calibration["probability"].values == pytest.approx(1.0175, abs=1e-12)
    assert (sign * np.diff(ceiling) > 0).all()


def test_rates_bunch_at_the_ceiling_and_never_pass_it(solved):
    free, capped = (solved(name).simulation for name in ("baseline", "ceiling"))
    above = float(free["rate_distribution"].sel(rate=slice(1.0175, None)).sum())
    assert float(capped["mass_at_ceiling"].sum()) == pytest.approx(above, abs=1e-6)
    assert above > 0.05
    assert capped["rate_distribution"].sel(rate=slice(1.018, None)).sum() == 0


@pytest.mark.slow
def test_lifetime_utility_is_the_discounted_sum_along_histories():
    result = run("cao_alvira", usury_rate=1.02, tau=2, gamma=1, beta_f=0.94, sigma=0.02)
    paths = histories(result, 200, 300, np.random.default_rng(1))
    flow = 1 - 1 / paths["c_f"] - paths["n_f"] ** 2 / 2
    realised = (flow * 0.94 ** (paths["period"] - 1)).sum("period")
    first = paths.isel(period=0)
    expected = result.solution["V_f"].interp(A=first["A"], h=first["h"], b=first["b"])
    surprise = (realised - expected).dropna("history")
    assert surprise.size > 200
    assert abs(surprise.mean()) < 4 * surprise.std() / np.sqrt(surprise.size) < 0.01 * abs(expected.mean())
