"""What is made of a regression's fit, against closed forms, the mesh and second order."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc
from creditcycles.file_models.keys import options_of
from creditcycles.file_models.results import model_of
from creditcycles.methods import queries, table
from creditcycles.methods.regression.control_variates import weights_by_batch
from creditcycles.methods.regression.sampling import evenly_drawn
from creditcycles.papers import catalogue
from support import REFERENCE, model_text, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]

BY_REGRESSION = {"method": "global", "solver": "regression"}
ON_THE_MESH = {"method": "global", "solver": "mesh"}
SHORT = {"simulated_periods": 4000, "periods": 4}

# Four states and two correlated shocks, with an exactly linear solution.
LINEAR = """
var p a b c d z; varexo e u;
model;
  p = 0.9*p(+1) + a + d;
  a = 0.8*a(-1) + z + 0.01*p;  b = 0.5*b(-1) + a + u;  c = 0.3*c(-1) - b(-1) + u;  d = 0.7*d(-1) + 0.2*c + z;
  z = 0.9*z(-1) + e;
end;
shocks; var e; stderr 0.01; var u; stderr 0.03; corr e, u = 0.4; end;
"""


def welfare_file(name):
    return str(REFERENCE / "welfare" / f"{name}.mod")


@pytest.fixture(scope="module")
def borrowing():
    """One state and a limit that binds about half of the time, by each solver."""
    ways = {"mesh": ON_THE_MESH, "regression": BY_REGRESSION}
    return {name: cc.solve(welfare_file("borrowing"), periods=10, **keys) for name, keys in ways.items()}


def test_control_variates_give_the_true_mean_of_what_they_explain_and_an_honest_error_of_the_rest():
    rng = np.random.default_rng(0)
    controls = rng.standard_normal((50, 40, 3))
    controls[..., 2] = controls[..., 0]  # a repeated control does no harm
    by_batch = weights_by_batch(controls)
    np.testing.assert_allclose(by_batch.sum(axis=1), 1)
    explained = 5 + controls.reshape(2000, 3) @ [3, -2, 1]
    np.testing.assert_allclose(by_batch @ explained, 5)
    estimates = by_batch @ (explained + rng.standard_normal(2000))
    assert estimates.std() / np.sqrt(50) == pytest.approx(1 / np.sqrt(2000), rel=0.3)


def test_rows_are_drawn_in_proportion_to_their_weights():
    assert evenly_drawn(np.array([0.5, 0, -0.1, 0.25, 0.25]), 8).tolist() == [0, 0, 0, 0, 3, 3, 4, 4]


def test_a_linear_model_with_many_states_gets_its_exact_moments_from_a_short_simulation():
    exact = solve_text(LINEAR, periods=4)["simulation"]
    run = solve_text(LINEAR, method="global", degree=2, **SHORT)
    found = run["simulation"]
    assert found.attrs["solver"] == "regression"
    for name in ("sd", "correlation", "irf"):
        np.testing.assert_allclose(found[name], exact[name], rtol=1e-3, atol=1e-6, err_msg=name)
    np.testing.assert_allclose(found["irf_negative"], -exact["irf"], rtol=1e-3, atol=1e-6)
    np.testing.assert_allclose(found["mean"] / found["sd"], 0, atol=1e-3)
    np.testing.assert_allclose(found["autocorrelation"], exact["autocorrelation"], atol=2e-3)
    np.testing.assert_allclose(found["state_quantile"].std("probability"), exact["sd"][1:5], rtol=0.03)

    # The stored result answers without the file.
    Path("my.mod").unlink()
    today = cc.policy(run, a=[0.0, 0.01], z=0.02)
    np.testing.assert_allclose(today["a"], 0.8 * np.array([0, 0.01]) + 0.02 + 0.01 * today["p"])
    assert cc.histories(run, periods=3, count=2)["p"].shape == (2, 3)
    assert cc.moments(run).index.tolist() == found["variable"].values.tolist()


def test_the_solvers_agree_where_a_constraint_switches(borrowing):
    mesh = borrowing["mesh"]["simulation"]
    regression = borrowing["regression"]["simulation"]
    assert 0.3 < mesh["binding_frequency"].item() < 0.7
    assert regression["binding_frequency"].item() == pytest.approx(mesh["binding_frequency"].item(), abs=0.01)
    for name in ("mean", "sd", "irf", "irf_negative"):
        assert abs((regression[name] - mesh[name]) / mesh["sd"]).max() < 0.02, name
    np.testing.assert_allclose(regression["autocorrelation"], mesh["autocorrelation"], atol=0.02)
    state = {"b": [0.98, 1.0, 1.01], "y": [0.99, 1.0, 1.02]}
    answers = [cc.policy(run, **state)["c"] for run in borrowing.values()]
    np.testing.assert_allclose(*answers, rtol=3e-4)


def test_a_result_has_the_same_names_whichever_solver_ran(borrowing):
    mesh = borrowing["mesh"]
    regression = borrowing["regression"]
    for stage in ("solution", "simulation"):
        for name, variable in mesh[stage].variables.items():
            assert regression[stage][name].dims == variable.dims, name
    assert list(cc.histories(regression, periods=2)) == list(cc.histories(mesh, periods=2))

    mass = regression["simulation"]["distribution"]
    policy = regression["solution"]["policy"].sel(variable="c")
    moments = regression["simulation"].to_dataset().sel(variable="c")
    assert mass.sum().item() == pytest.approx(1)
    assert (mass * policy).sum().item() == pytest.approx(moments["mean"].item(), abs=0.03 * moments["sd"].item())
    asked = cc.policy(regression, b=mass["b_lag"], shock_state=mass["shock_state"])["c"]
    np.testing.assert_allclose(asked.transpose(*policy.dims), policy)


def test_the_sampling_errors_are_those_between_seeds(borrowing):
    paper = catalogue.from_file(Path(welfare_file("borrowing"))).paper
    solution = queries.load(borrowing["regression"]["solution"].to_dataset())
    simulations = []
    for seed in range(16):
        p = paper.parameters(seed=seed, periods=1, simulated_periods=8000, **BY_REGRESSION)
        simulations.append(table.method_named("global").simulate(model_of(p), options_of(p), solution).arrays)
    for name in ("mean", "sd", "binding_frequency"):
        ratio = np.std([each[name] for each in simulations], axis=0, ddof=1)
        ratio /= np.mean([each[f"{name}_error"] for each in simulations], axis=0)
        assert 0.4 < ratio.min() <= ratio.max() < 2, name


@pytest.mark.parametrize("keys", [ON_THE_MESH, BY_REGRESSION | SHORT], ids=["mesh", "regression"])
def test_each_solver_tends_to_second_order_as_the_shocks_shrink(keys):
    """With small shocks the limit always binds, and what risk adds to a mean is of second order."""
    misses = []
    for size in (0.015, 0.001):
        local = cc.solve(welfare_file("borrowing"), method="second_order", sd=size, phi=0.5)["simulation"].to_dataset()
        found = cc.solve(welfare_file("borrowing"), sd=size, phi=0.5, **keys)["simulation"].to_dataset()
        of_risk = (local["mean"] - local["steady_state"]).sel(variable=["c", "b", "mu"])
        miss_in_risk = abs((found["mean"] - local["mean"]) / of_risk).max().item()
        misses.append((miss_in_risk, abs(found["sd"] / local["sd"] - 1).max().item()))
    assert min(misses[0]) > 0.05
    assert misses[1][0] < 0.02
    assert misses[1][1] < 1e-3


def test_the_solvers_agree_on_three_states():
    runs = [solve_text(model_text("three_states"), **keys) for keys in (ON_THE_MESH, {"method": "global", **SHORT})]
    mesh, regression = (run["simulation"].to_dataset().isel(period=slice(4)) for run in runs)
    assert regression.attrs["solver"] == "regression"
    for name in ("mean", "sd", "irf", "irf_negative"):
        assert abs((regression[name] - mesh[name]) / mesh["sd"]).max() < 0.02, name


@pytest.mark.parametrize(
    ("name", "change", "exact"),
    [
        ("lucas", {"sd": 0.01}, [0.273608, 0.273672, 0.316289]),
        ("lucas_habit", {"k": 0.5}, [0.229595, 0.220718, 0.231177]),
    ],
)
def test_gains_match_their_closed_forms(name, change, exact):
    baseline = cc.solve(welfare_file(name), **BY_REGRESSION, **SHORT)
    gains = cc.welfare(cc.solve(welfare_file(name), **BY_REGRESSION, **SHORT, **change), baseline).loc["consumer"]
    np.testing.assert_allclose(gains[["conditional", "steady_state", "unconditional"]], exact, atol=5e-4)
    assert gains["error"] < 1e-3


@pytest.mark.parametrize(
    ("of_policy", "of_baseline"), [(BY_REGRESSION, "regression"), (BY_REGRESSION, "mesh"), (ON_THE_MESH, "regression")]
)
def test_a_gain_holds_along_a_transition_from_outside_the_policys_long_run(borrowing, of_policy, of_baseline):
    """A tighter limit makes the consumer repay. The reference is an independent solver's."""
    policy = cc.solve(welfare_file("borrowing"), m=0.9, periods=2, **of_policy)
    gains = cc.welfare(policy, borrowing[of_baseline]).loc["consumer"]
    misses = abs(gains[["conditional", "steady_state", "unconditional"]] - [-0.2332, -0.2404, 0.4149])
    assert misses.max() < 2e-3
    assert misses.max() < 2 * gains["error"] + 1e-4


def test_the_same_keys_give_the_same_result():
    first, second = (cc.solve(welfare_file("lucas"), **BY_REGRESSION, **SHORT) for _ in range(2))
    xr.testing.assert_identical(first, second)


def test_a_state_that_never_forgets_its_start_is_refused_and_a_slow_one_gets_a_long_burn_in():
    text = "var P pie; varexo e; parameters rho; rho = 1; model; P = rho*P(-1) + pie; pie = 0.5*pie(+1) + e; end;"
    text += "shocks; var e; stderr 0.01; end;"
    with pytest.raises(cc.NoEquilibrium, match="unit root") as refusal:
        solve_text(text, degree=2, **BY_REGRESSION)
    assert refusal.value.reason == "not ergodic"
    run = solve_text(text, rho=0.995, degree=2, **BY_REGRESSION, **SHORT)
    assert run["solution"]["burn_in"] == 800
    assert run["simulation"]["sd"][0].item() == pytest.approx(0.01 / np.sqrt(1 - 0.995**2), rel=0.02)
