"""What cannot be compared is refused with its cause, and what is doubtful comes with a warning."""

import numpy as np
import pytest
import xarray as xr

import creditcycles as cc
from support import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

LUCAS = REFERENCE / "welfare" / "lucas.mod"
BORROWING = REFERENCE / "welfare" / "borrowing.mod"
MODEL = """var c u x W; varexo e; parameters beta rho k;
beta = 0.9; rho = 0.5; k = 1;
model;
  c = 1 + k*x;
  u = log(c);
  x = rho*x(-1) + e;
  {agent}
end;
initval; c = 1; end;
shocks; var e; stderr 0.01; end;
"""
AGENT = "[welfare='c'] W = log(c) + beta*W(+1);"


def written(tmp_path, agent):
    path = tmp_path / "model.mod"
    path.write_text(MODEL.format(agent=agent))
    return path


def second_order_gain(path, **change):
    return cc.welfare(cc.solve(path, method="second_order", **change), cc.solve(path, method="second_order"))


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        ("W = log(c) + beta*W(+1);", "holds no agent"),
        ("[wellfare='c'] W = log(c) + beta*W(+1);", "line 7.*Did you mean 'welfare'"),
        ("[welfare='cs'] W = log(c) + beta*W(+1);", "line 7.*Allowed: c, u, x, W"),
        ("[welfare='c'] W = u + beta*W(+1);", "derived from it would not be raised"),
        ("[welfare='c'] W = log(c);", "has no lead"),
        ("[welfare='c'] W = log(c(+1)) + beta*W(+1);", "leads of c and W"),
        ("[welfare='c'] W = log(c) + beta*log(1 + W(+1));", "not linear in W"),
        ("[welfare='u'] W = -1/exp(u) + beta*W(+1);", r"welfare='exp\(u\)'"),
        ("[welfare='u'] W = u + beta*W(+1);", "u is 0 in the steady state"),
        ("[welfare='c'] W = -log(c) + beta*W(+1);", "does not rise with c"),
    ],
)
def test_a_wrong_tag_solves_and_has_no_gain(tmp_path, agent, message):
    run = cc.solve(written(tmp_path, agent), method="second_order")
    with pytest.raises(cc.ParameterError, match=message):
        cc.welfare(run, run)


@pytest.mark.parametrize("method", ["linear", "piecewise"])
def test_a_method_that_ignores_risk_is_refused(method):
    run = cc.solve(LUCAS, method=method)
    with pytest.raises(cc.ParameterError, match=f"method: {method} ignores risk"):
        cc.welfare(run, run)


def test_runs_that_cannot_be_compared():
    run = cc.solve(LUCAS, method="second_order")
    with pytest.raises(cc.ParameterError, match="Solve both with one"):
        cc.welfare(run, cc.solve(LUCAS))
    with pytest.raises(cc.ParameterError, match="different models"):
        cc.welfare(run, cc.solve(BORROWING, method="second_order"))
    with pytest.raises(cc.ParameterError, match=r"takes what cc\.solve"):
        cc.welfare(run, "passive")
    older = run.copy(deep=True)
    del older["solution"].attrs["agents"]
    with pytest.raises(cc.ParameterError, match=r"the baseline holds no agent.*solve it again"):
        cc.welfare(run, older)


def test_debt_that_cannot_be_repaid_is_refused():
    baseline = cc.solve(BORROWING, method="global", m=1.3)
    with pytest.raises(cc.NoEquilibrium, match="infeasible"):
        cc.welfare(cc.solve(BORROWING, method="global", m=0.1), baseline)


def test_a_chain_that_never_moves_cannot_start_from_one_that_does():
    with pytest.raises(cc.ParameterError, match="x never moves"):
        cc.welfare(cc.solve(LUCAS, method="global", sd=0), cc.solve(LUCAS, method="global"))


def test_second_order_warns_of_a_constraint_that_would_switch():
    policy = cc.solve(BORROWING, method="second_order", m=1.1)
    baseline = cc.solve(BORROWING, method="second_order")
    with pytest.warns(cc.ResultWarning, match="In the baseline: Second order takes the constraint 'limit'"):
        cc.welfare(policy, baseline)


def test_a_change_of_tastes_is_warned_of():
    with pytest.warns(cc.ResultWarning, match="differ in gamma"):
        second_order_gain(LUCAS, gamma=3.99)


def test_a_unit_root_leaves_only_the_gain_from_the_steady_state(tmp_path):
    path = written(tmp_path, AGENT)
    baseline = cc.solve(path, method="second_order", rho=1)
    with pytest.warns(cc.ResultWarning, match="no long-run distribution"):
        found = cc.welfare(cc.solve(path, method="second_order", rho=1, k=0), baseline).loc["W"]
    assert found["steady_state"] == pytest.approx(100 * np.expm1(0.01**2 / 2 * 0.9 / (1 - 0.9)))
    assert found[["conditional", "unconditional"]].isna().all()


@pytest.mark.parametrize("method", ["second_order", "global"])
def test_stored_runs_need_no_model_file(tmp_path, method):
    path = written(tmp_path, AGENT)
    runs = [cc.solve(path, method=method, k=k) for k in (0.5, 1)]
    expected = cc.welfare(*runs)
    path.unlink()
    for number, run in enumerate(runs):
        run.to_netcdf(tmp_path / f"{number}.nc")
    with xr.open_datatree(tmp_path / "0.nc") as policy, xr.open_datatree(tmp_path / "1.nc") as baseline:
        assert cc.welfare(policy, baseline).equals(expected)
    assert expected.loc["W", "conditional"] > 0


@pytest.mark.parametrize(
    ("equation", "habit", "is_warned"),
    [
        ("u = c(-1)", "u", True),
        ("u = 0.5*u(-1) + 0.5*c", "u(-1)", True),
        ("u = c", "u(-1)", True),
        ("u = sqrt(c)", "u", False),  # as hours may be
        ("u = c(-1)", "c(-1)", False),
    ],
)
def test_a_habit_that_is_not_raised_is_warned_of(tmp_path, recwarn, equation, habit, is_warned):
    path = written(tmp_path, f"[welfare='c'] W = log(c - {habit}/2) + beta*W(+1);")
    path.write_text(path.read_text().replace("u = log(c)", equation).replace("c = 1; end", "c = 1; u = 1; end"))
    second_order_gain(path, k=0.5)
    assert any("external habit" in str(each.message) for each in recwarn) == is_warned


def test_a_policy_with_no_solution_from_any_start_is_refused():
    baseline = cc.solve(BORROWING, method="global", shock_states=3, m=2, sd=0.001, gamma=1.5)
    policy = cc.solve(BORROWING, method="global", shock_states=3, m=0.5, sd=0.001, gamma=1.5)
    with pytest.raises(cc.NoEquilibrium, match="no solution from any"):
        cc.welfare(policy, baseline)
