"""The mesh with no chain asked for: it is true to normal shocks, stays inside the states' domain, and fails plainly."""

import numpy as np
import pytest
from scipy.stats import norm

import creditcycles as cc
from creditcycles.methods import queries
from creditcycles.methods.global_solution.mesh_solver import search
from creditcycles.numerics import even_chains
from creditcycles.numerics.distribution import stationary
from support import model_text, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]


def solve(text, *edits, **keys):
    return solve_text(text, *edits, method="global", solver="mesh", **keys)


def warning(run):
    return run["simulation"].attrs.get("warning", "")


def mean_of_excess(mean, sd):
    """Of max(x, 0), for a normal x."""
    return mean * norm.cdf(mean / sd) + sd * norm.pdf(mean / sd)


@pytest.mark.parametrize("seed", range(4))
def test_an_even_chain_has_the_moments_of_its_var(seed):
    rng = np.random.default_rng(seed)
    motion = rng.uniform(-0.45, 0.45, (2, 2))
    impulses = rng.uniform(-0.3, 0.3, (2, 2)) + np.eye(2)
    states, transition = even_chains.even_chain(even_chains.Resolution(1.0, 5.0), motion, impulses)
    chances = stationary(transition)
    surprises = states[None] - (states @ motion.T)[:, None]
    covariance = np.einsum("i,ij,ijk,ijl->kl", chances, transition, surprises, surprises)
    np.testing.assert_allclose(covariance, impulses @ impulses.T, atol=1e-4)
    fourth = np.einsum("i,ij,ijk->k", chances, transition, surprises**4)
    np.testing.assert_allclose(fourth, 3 * np.diag(covariance) ** 2, rtol=1e-3)


def test_a_kink_between_states_gives_the_normal_chance():
    nodes = np.arange(-9, 10) * 0.6
    chances = norm.pdf(nodes) / norm.pdf(nodes).sum()
    limits = np.linspace(-2.5, 2.5, 101)
    gaps = nodes[:, None] - limits
    shares = even_chains.shares_above_zero(np.where(gaps > 0, 50 * gaps, gaps), (len(nodes), 1), axis=0)
    np.testing.assert_allclose(chances @ shares, norm.sf(limits), atol=1e-3)


FLOOR = """var y z w; varexo e; parameters rho floor; rho = 0.8; floor = -1;
model; z = rho*z(-1) + e; [name='floor'] y = max(floor, z); w = y(+1); end; shocks; var e; stderr 0.6; end;"""


@pytest.mark.parametrize(("rho", "floor"), [(0, -0.3), (0.8, -1), (0.8, -2.3), (0.98, -0.1), (-0.5, -0.77)])
def test_a_floor_on_a_process_has_its_closed_forms(rho, floor):
    run = solve(FLOOR, rho=rho, floor=floor)
    simulation = run["simulation"]
    sd = 0.6 / np.sqrt(1 - rho**2)
    assert simulation["binding_frequency"].item() == pytest.approx(norm.cdf(floor / sd), abs=2e-4)
    mean = floor + mean_of_excess(-floor, sd)
    assert simulation["mean"].sel(variable="w").item() == pytest.approx(mean, abs=0.002 * sd)
    assert not warning(run)


def test_a_response_is_that_of_a_shock_between_the_chains_states():
    run = solve(FLOOR, rho=0, floor=-0.05)["simulation"].sel(variable="y", shock="e", period=1)
    assert (run["irf"].item(), run["irf_negative"].item()) == pytest.approx((0.6, -0.05), abs=1e-6)


@pytest.mark.parametrize("weight", [0.2, 3])
def test_a_kink_is_placed_along_the_shock_that_crosses_it(weight):
    text = f"""var y z; varexo e u; model; z = 0.6*z(-1) + e; y = max(-1.5, z + {weight}*u); end;
    shocks; var e; stderr 0.8; var u; stderr 1; end;"""
    frequency = solve(text)["simulation"]["binding_frequency"].item()
    assert frequency == pytest.approx(norm.cdf(-1.5 / np.hypot(1, weight)), abs=0.002)


def test_a_stated_chain_stays_as_it_is_beside_a_continuous_shock():
    text = """var y z; varexo e u; chain.z = [-1, 1]; chain.transition = [0.8, 0.2; 0.2, 0.8];
    model; z = 0.6*z(-1) + e; y = max(-1.5, z + u); end; shocks; var e; stderr 0.8; var u; stderr 1; end;"""
    run = solve(text)
    assert set(run["solution"]["z"].values) == {-1, 1}
    assert run["simulation"]["binding_frequency"].item() == pytest.approx(norm.cdf([-0.5, -2.5]).mean(), abs=2e-4)


def test_burnsides_tree_has_its_closed_form():
    beta, theta, rho, growth, sd = 0.95, -5, 0.9, 0.0179, 0.008
    text = f"""var v x; varexo e; model; v = {beta}*exp({theta}*x(+1))*(1 + v(+1));
    x = {(1 - rho) * growth} + {rho}*x(-1) + e; end;
    initval; x = {growth}; v = 7; end; shocks; var e; stderr {sd}; end;"""
    horizons = np.arange(1, 2000)
    loadings = theta * (1 - rho**horizons) / (1 - rho)
    variances = sd**2 * (np.cumsum(loadings**2) + (rho * loadings) ** 2 / (1 - rho**2))
    expected = (beta**horizons * np.exp(theta * growth * horizons + variances / 2)).sum()
    assert solve(text)["simulation"]["mean"].sel(variable="v").item() == pytest.approx(expected, rel=2e-4)


BORROWER = """var c b lam y; varexo e; model; c + 1.05*b(-1) = y + b; 1/c = 0.945*1.05/c(+1) + lam;
[name='limit'] min(lam, y - b) = 0; log(y) = 0.9*log(y(-1)) + e; end;
initval; y = 1; b = 1; c = 0.95; lam = 0.008; end; shocks; var e; stderr 0.0131; end;"""


def test_a_limit_on_debt_binds_as_under_the_continuous_process():
    """The reference is from a solver that has no chain."""
    assert solve(BORROWER)["simulation"]["binding_frequency"].item() == pytest.approx(0.4851, abs=0.002)
    assert solve(BORROWER, chain="rouwenhorst")["simulation"]["binding_frequency"].item() > 0.6


def test_a_stored_solution_still_stands_for_continuous_shocks():
    run = solve(BORROWER, ("log(y) = 0.9*log(y(-1))", "log((1 + y)/2) = 0.9*log((1 + y(-1))/2)"))
    chain = queries.load(run["solution"].to_dataset()).mesh_policy.economy.chain
    assert chain.is_continuous
    assert run["simulation"]["chain_autocorrelation"].item() == pytest.approx(0.9, abs=1e-4)
    np.testing.assert_allclose(np.diff(chain.linear_values[:, 0], 2), 0, atol=1e-12)


def test_a_chain_that_cannot_be_made_fine_enough_gets_a_warning():
    text = """var y; varexo a b c d e; model; y = max(-1, a + b + c + d + e); end;
    shocks; var a; stderr 1; var b; stderr 1; var c; stderr 1; var d; stderr 1; var e; stderr 1; end;"""
    run = solve(text)
    assert "At the last refinement of the shocks' chain" in warning(run)
    assert run["simulation"]["binding_moved"] > 0.002


@pytest.mark.parametrize(
    ("law", "low", "high"),
    [
        ("x = max(-0.4, 0.9*x(-1) + z);", -0.4, None),
        ("min(2*(0.3 - x), 0.9*x(-1) + z - x) = 0;", None, 0.3),
        ("x = 0.9*x(-1) + z ⟂ -0.2 < x < 0.5;", -0.2, 0.5),
    ],
)
def test_the_mesh_ends_at_a_limit_that_a_constraint_sets(law, low, high):
    text = f"var x z; varexo e; model; z = 0.5*z(-1) + e; {law} end; shocks; var e; stderr 0.3; end;"
    nodes = solve(text)["solution"]["x_lag"].values
    assert low is None or nodes[0] == pytest.approx(low)
    assert high is None or nodes[-1] == pytest.approx(high)


def test_no_node_lies_where_a_log_is_undefined():
    text = """var h z; varexo e; model; z = 0.5*z(-1) + e; log(h) - log(1 - h) = 2*h(-1) - 1 + z; end;
    initval; h = 0.5; end; shocks; var e; stderr 1.2; end;"""
    run = solve(text)
    nodes = run["solution"]["h_lag"].values
    assert 0 < nodes[0] < 0.01 and 0.99 < nodes[-1] < 1
    assert run["simulation"]["mean"].sel(variable="h").item() == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("limit", ["0.3", "0.3*Y^0"])
def test_a_limit_that_is_reached_slowly_does_not_settle_at_zero(limit):
    """Written with a variable in it, the limit is not known to be the end of the mesh."""
    run = solve(model_text("shut_sector"), ("Abar - a*phi", f"{limit} - a*phi"))
    assert run["simulation"]["binding_frequency"].sel(constraint="limit 2").item() == pytest.approx(0.154, abs=0.003)


FOLDED = """var x z mu; varexo e; parameters limit; limit = 0.5;
model; z = 0.5*z(-1) + e; x = z + (z > -0.2)*2*mu - (z <= -0.2)*mu; min(mu, limit - x) = 0; end;
shocks; var e; stderr 0.1; end;"""


def test_a_fold_far_from_the_kink_gets_no_warning():
    run = solve(FOLDED, limit=5)
    assert run["simulation"]["binding_frequency"].item() == 0
    assert not warning(run)


def test_a_fold_beside_the_kink_gets_a_warning():
    """Under a limit that depends on today's price, a high enough pledge lets a fall in that price feed on itself."""
    assert "'credit limit' admits two solutions" in warning(cc.solve("bianchi", kappa=0.37))


def test_a_refusal_says_how_large_the_shocks_may_be():
    text = """var x pi i rn; varexo e; model; x = x(+1) - (i - pi(+1) - rn); pi = 0.99*pi(+1) + 0.02*x;
    [name='zlb'] i = max(-0.01, 1.5*pi + 0.25*x); rn = 0.8*rn(-1) + e; end; shocks; var e; stderr 0.0065; end;"""
    with pytest.raises(cc.NoEquilibrium, match=r"solved with the shocks at 8\d% of their size.*loosen 'zlb'"):
        solve(text)


def test_the_search_for_a_box_has_a_budget_and_says_where_it_ended(monkeypatch):
    monkeypatch.setattr(search, "_WORK_FOR_A_BOX_IF_CONTINUOUS", 2000)
    with pytest.raises(cc.NoEquilibrium, match=r"used all its 2,000 evaluations.*in a box with b from 0\.9"):
        solve(BORROWER)


def test_histories_meet_normal_shocks_and_not_the_chains_states():
    text = """var y w a z; varexo e u; model; a = 0.5*a(-1) + 0.6 + log(z(-1)/2) + u;
    log(z/2) = 0.2*log(z(-1)/2) + e;
    y = max(1, a); w = exp(a(+1)); end; initval; z = 2; a = 1.2; end;
    shocks; var e; stderr 0.1; var u; stderr 0.3; end;"""
    run = solve(text)
    paths = cc.histories(run, periods=20, count=2000, seed=1)
    assert len(np.unique(paths["a"])) == paths["a"].size
    assert (paths["y"] == 1).mean().item() == pytest.approx(run["simulation"]["binding_frequency"].item(), abs=0.01)
    expected = np.exp(0.5 * paths["a"] + 0.6 + np.log(paths["z"] / 2) + 0.3**2 / 2)
    assert abs(paths["w"] / expected - 1).quantile(0.99) < 1e-3
