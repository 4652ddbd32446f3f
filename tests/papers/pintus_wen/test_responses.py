import numpy as np
import pandas as pd
import pytest

import creditcycles as cc
from support import REFERENCE, run

PAPER = "pintus_wen"
LINEAR, NONLINEAR = (
    pd.read_csv(REFERENCE / f"pintus_wen_{name}.csv", index_col=[0, 1, 2]).rename(columns=int).sort_index()
    for name in ("linear", "nonlinear")
)
WORDS = {
    "ra": {"sigma_l": 1.0, "sigma_w": 1.0},
    "mild": {"sigma_l": 0.25, "sigma_w": 0.25},
    "cal2": {"sigma_b": 2.0, "beta": 0.8, "rho_a": 0.9},
    "sigma4": {"sigma_b": 4.0},
    "eq38": {"printed_eq38": True},
}


def case(name, **keys):
    return run(PAPER, **{k: v for word in name.split("_") for k, v in WORDS.get(word, {}).items()} | keys)


@pytest.mark.parametrize(("name", "shock"), LINEAR.index.droplevel(2).unique())
def test_linear_responses_equal_dynares(name, shock):
    dynare = LINEAR.loc[name, shock]
    irf = case(name).simulation["irf"].sel(shock={"e_a": "tfp", "e_theta": "theta"}[shock])
    np.testing.assert_allclose(irf.sel(variable=list(dynare.index), period=list(dynare)), dynare, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", NONLINEAR.index.unique(0))
def test_exact_paths_equal_dynares(name):
    dynare = NONLINEAR.loc[name, "e_a"]
    paths = case(name, exact_paths=True, shock_theta=0.0).simulation.sel(shock="tfp", period=list(dynare))
    logs = dynare.drop("mu")
    np.testing.assert_allclose(paths["exact_irf"].sel(variable=list(logs.index)), logs, rtol=0, atol=1e-9)
    np.testing.assert_allclose(paths["exact_mu"], dynare.loc["mu"], rtol=0, atol=1e-9)


def test_check_values():
    result = case("rn_cal1")
    assert float(result.simulation["cycle_length"]) == pytest.approx(49.246069243, abs=1e-7)
    assert float(result.simulation["persistence"]) == pytest.approx(0.931950267, abs=1e-8)
    assert float(case("rn_cal1", theta=0.8).steady_state["Q"]) == pytest.approx(0.029379, abs=5e-7)
    assert float(case("ra_cal1", theta=0.8).calibration["b"]) == pytest.approx(1 / (0.99 * 0.8))


def test_without_habit_there_is_no_cycle_and_a_shocks_root_is_not_the_economys():
    simulation = case("ra_cal1", habit=0.0, rho_a=0.99).simulation
    assert np.isnan(simulation["cycle_length"])
    assert float(simulation["persistence"]) == pytest.approx(
        float(case("ra_cal1", habit=0.0).simulation["persistence"])
    )


@pytest.mark.parametrize("name", ["ra_cal1", "ra_cal2"])
@pytest.mark.slow
def test_the_constraint_goes_slack_and_the_multiplier_is_never_negative(name):
    result = case(name, exact_paths=True)
    paths = result.simulation.sel(shock="theta")
    assert paths["exact_mu"].min() == 0 < paths["exact_slack"].max()
    assert paths["exact_slack"].min() == 0 == (paths["exact_mu"] * paths["exact_slack"]).max()
    x = {
        name: float(result.steady_state[name]) * np.exp(paths["exact_irf"].sel(variable=name).values)
        for name in ("Y", "Cagg", "K")
    }
    np.testing.assert_allclose((x["Cagg"] + x["K"] - x["Y"])[1:], 0.975 * x["K"][:-1], rtol=1e-9)


@pytest.mark.parametrize(("shock", "slack"), [(0.0033, False), (0.0037, True)])
def test_slack_begins_near_a_theta_shock_of_035_percent(shock, slack):
    assert bool(case("ra_cal1", exact_paths=True, shock_theta=shock).simulation["exact_slack"].any()) == slack


def test_impossible_linear_responses_carry_a_warning():
    assert "negative multiplier" in case("ra_cal1").simulation.attrs["warning"]
    assert "too large" in case("rn_cal1").simulation.attrs["warning"]
    assert "negative land" in case("rn_cal1", shock_theta=0.02, periods=1).simulation.attrs["warning"]
    assert "warning" not in case("ra_cal1", shock_theta=1e-4).simulation.attrs


def test_a_shock_without_a_path_is_nan_with_a_reason_or_else_an_error():
    simulation = case("rn_cal1", exact_paths=True).simulation
    assert simulation["exact_irf"].isnull().all(["variable", "period"]).values.tolist() == [False, True]
    assert "lender's land" in simulation.attrs["warning"]
    with pytest.raises(cc.NoEquilibrium, match="lender's land"):
        case("rn_cal1", exact_paths=True, shock_a=0.0)


@pytest.mark.parametrize(
    ("name", "keys", "reason", "words"),
    [
        ("ra_cal1_eq38", {}, "indeterminate", r"4 roots .* for 5 forward"),
        ("rn_cal1", {"beta": 0.99}, "constraint slack", "as patient as the lender"),
        ("rn_cal1", {"theta": 1.05}, "no steady state", "no finite price"),
    ],
)
def test_failures_name_their_condition(name, keys, reason, words):
    with pytest.raises(cc.NoEquilibrium, match=words) as failure:
        case(name, **keys)
    assert failure.value.reason == reason


def test_the_policy_steps_along_the_response():
    solved = cc.solve(PAPER, "ra_cal2", sigma_l=0.5)
    irf = solved["simulation"]["irf"].sel(shock="tfp")
    state = {name: float(irf.sel(variable=name, period=1)) for name in ("K", "L", "B", "C", "Cl")}
    second = cc.policy(solved, A=0.01, **state).to_dataarray()
    np.testing.assert_allclose(second, irf.sel(period=2), atol=1e-12)


def test_histories_of_a_lasting_shock_start_from_its_stationary_distribution():
    solved = cc.solve(PAPER, rho_a=0.9999, shock_a=1e-5, shock_theta=0)
    first = cc.histories(solved, periods=1, count=20_000, seed=0)["Y"]
    assert float(first.std()) == pytest.approx(1.18e-3, rel=0.02)


@pytest.mark.slow
def test_histories_are_seeded_and_have_the_variance_of_the_responses():
    solved = cc.solve(PAPER, shock_theta=0, shock_a=0.001, periods=300)
    paths = cc.histories(solved, periods=5, count=2000, seed=1)
    assert paths.identical(cc.histories(solved, periods=5, count=2000, seed=1))
    variance = float((solved["simulation"]["irf"].sel(variable="Y") ** 2).sum())
    assert float(paths["Y"].var()) == pytest.approx(variance, rel=0.1)
