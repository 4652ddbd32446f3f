"""Where a global solver could give a wrong number in silence, or blame the wrong cause."""

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.errors import Reason
from creditcycles.methods.global_solution import choice
from creditcycles.methods.regression.fitting import stages
from creditcycles.methods.regression.fitting.linearisation import Unsettled
from support import REFERENCE, model_text, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]

SHORT = {"simulated_periods": 4000, "periods": 2}
SAVER = """var c b lam y; varexo e; parameters beta gamma m; beta = 0.945; gamma = 1; m = 1;
model; c + 1.05*b(-1) = y + b; c^(-gamma) = beta*1.05*c(+1)^(-gamma) + lam;
[name='limit'] min(lam, m*y - b) = 0; log(y) = 0.9*log(y(-1)) + e; end;
initval; y = 1; b = m; c = 1 - 0.05*m; lam = 0.008; end; shocks; var e; stderr 0.0131; end;"""
LOWER_BOUND = """var x pi i rn; varexo e; parameters phi; phi = 1.5;
model; x = x(+1) - (i - pi(+1) - rn); pi = 0.99*pi(+1) + 0.05*x; i = max(-0.01, phi*pi); rn = 0.8*rn(-1) + e; end;
shocks; var e; stderr 0.0005; end;"""


def simulation_of(text, *edits, **keys):
    return solve_text(text, *edits, method="global", **keys)["simulation"]


def warning(simulation):
    return simulation.attrs.get("warning", "")


@pytest.mark.parametrize(
    "euler",
    ["c^(-gamma) = beta*1.05*c(+1)^(-gamma) + lam", "1 = beta*1.05*(c/c(+1))^gamma + lam"],
    ids=["negative power", "ratio"],
)
def test_an_even_power_gives_no_root_with_negative_consumption(euler):
    edit = ("c^(-gamma) = beta*1.05*c(+1)^(-gamma) + lam", euler)
    keys = {"method": "global", "solver": "mesh", "beta": 0.95, "m": 0, "stderr_e": 0.1}
    even = solve_text(SAVER, edit, gamma=2, **keys)
    nearly = solve_text(SAVER, edit, gamma=2.0001, **keys)
    assert even["solution"]["policy"].sel(variable="c").min() > 0
    np.testing.assert_allclose(even["simulation"]["sd"][:2], nearly["simulation"]["sd"][:2], rtol=0.01)


def test_a_square_may_still_pass_through_zero():
    text = """var y z; varexo e; parameters p; p = 2; model; z = 0.5*z(-1) + e; y = (z(+1) - 0.1)^p; end;
    shocks; var e; stderr 0.3; end;"""
    assert simulation_of(text)["mean"].sel(variable="y").item() == pytest.approx(0.09 / 0.75 + 0.01, rel=1e-3)


def test_the_regressions_noise_does_not_feed_on_itself():
    """A small multiplier moves by many times its size, which says nothing of how far to shake the debt."""
    mesh = simulation_of(SAVER, gamma=3, solver="mesh")
    regression = simulation_of(SAVER, gamma=3, solver="regression", degree=4, simulated_periods=20_000, periods=2)
    assert regression["binding_frequency"].item() == pytest.approx(mesh["binding_frequency"].item(), abs=0.015)
    np.testing.assert_allclose(regression["sd"][:2], mesh["sd"][:2], rtol=0.05)


def test_a_fit_that_cannot_be_compared_with_another_says_so(monkeypatch):
    settle = stages.Stages.settle

    def fail_above_the_lowest(self, stage, aim):
        if aim.degree > 2:
            raise Unsettled("it stalled")
        return settle(self, stage, aim)

    monkeypatch.setattr(stages.Stages, "settle", fail_above_the_lowest)
    found = warning(simulation_of(SAVER, solver="regression", **SHORT))
    assert "the fit of degree 2 could not be compared with another. No fit of degree 3 was found" in found


def test_a_sudden_stop_under_normal_shocks_goes_to_the_mesh_and_settles():
    """Far in the tails nothing is left to consume. The reference is from a chain of 400 states, which has no tails."""
    run = cc.solve(str(REFERENCE / "welfare" / "bianchi_tax.mod"), method="global", periods=2)["simulation"]
    assert run.attrs["solver"] == "mesh"
    assert not warning(run)
    assert run["binding_frequency"].item() == pytest.approx(0.0664, abs=0.003)


def test_a_regression_that_holds_poorly_gives_way_to_the_mesh(monkeypatch):
    monkeypatch.setattr(choice, "_FEW_SHOCKS", 1)  # so that the regression runs first
    run = cc.solve(str(REFERENCE / "welfare" / "bianchi_tax.mod"), method="global", periods=2, tax=0.001)["simulation"]
    assert run.attrs["solver_choice"] == "Solved by the mesh, since with the regression the equations hold poorly."
    assert not warning(run)


def test_an_excess_return_has_the_euler_error_of_its_parts():
    text = """var p r z; varexo e; model; z = 0.8*z(-1) + e; r = 1.001 + 0.01*sqrt(z^2 + 0.001); EQUATION; end;
    initval; r = 1; end; shocks; var e; stderr 0.1; end;"""
    errors = []
    for equation in ("(r(+1) - 1)*exp(z(+1)) = p", "r(+1)*exp(z(+1)) = exp(z(+1)) + p"):
        keys = {"solver": "regression", "degree": 2, **SHORT}
        errors.append(simulation_of(text, ("EQUATION", equation), **keys)["euler_error"].item())
    assert 1 / 2 < errors[0] / errors[1] < 2  # the two fit different terms
    assert errors[0] < 1e-3


@pytest.mark.parametrize("solver", ["mesh", "regression"])
def test_indeterminacy_gets_a_warning_beside_a_constraint_too(solver):
    keys = {"solver": solver} | (SHORT if solver == "regression" else {})
    assert "one of many" in warning(simulation_of(LOWER_BOUND, phi=0.8, **keys))
    assert "one of many" not in warning(simulation_of(LOWER_BOUND, **keys))


def test_a_product_that_is_set_to_zero_gets_a_warning():
    found = warning(simulation_of(SAVER, ("min(lam, m*y - b)", "lam*(m*y - b)"), solver="mesh"))
    assert "line 3 sets a product to zero" in found


def test_with_no_variance_nothing_is_left_to_settle():
    assert "settled" not in warning(simulation_of(SAVER, ("m*y - b", "m*c^0.2 - b"), stderr_e=0))


def test_a_distribution_that_mixes_too_slowly_for_iteration_is_factorised(monkeypatch):
    monkeypatch.setattr("creditcycles.numerics.transition._MOST_STEPS", 2)
    frequency = simulation_of(model_text("shut_sector"))["binding_frequency"].sel(constraint="limit 2").item()
    assert frequency == pytest.approx(0.154, abs=0.003)


@pytest.mark.parametrize(
    ("edits", "reason", "message"),
    [
        (
            [("] min(lam, m*y - b) = 0", ", mcp='lam > 0'] m*y = b")],
            Reason.NOT_CONVERGED,
            "Check also the sign of limit",
        ),
        ([("var c", "var P c"), ("model;", "model; P = P(-1) + y - 1;")], Reason.NOT_ERGODIC, "a unit root in P"),
    ],
    ids=["mcp", "unit root"],
)
def test_a_refusal_names_a_likely_slip(monkeypatch, edits, reason, message):
    def fail(model, options):
        raise cc.NoEquilibrium(Reason.NOT_CONVERGED, "it stalled")

    monkeypatch.setattr(choice.SOLVERS["regression"], "solve", fail)
    with pytest.raises(cc.NoEquilibrium, match=message) as refusal:
        simulation_of(SAVER, *edits, solver="regression")
    assert refusal.value.reason == reason


def test_a_level_that_a_process_cannot_reach_is_refused():
    with pytest.raises(cc.ParameterError, match=r"the process of y cannot reach -0\.05\. Give its level"):
        cc.policy(solve_text(SAVER, method="global"), y=-0.05)


def test_a_portfolio_with_no_first_order_rule_is_solved_between_its_limits():
    simulation = simulation_of(model_text("two_traders"), Kb=-0.1, gamma=2, nodes=12)
    assert simulation["mean"].sel(variable="s").item() == pytest.approx(0.5, abs=0.02)
    assert "one of many" not in warning(simulation)
