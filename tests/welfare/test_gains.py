"""Gains against closed forms and independent solvers, and when the same utility is written in other ways."""

from functools import cache

import numpy as np
import pytest
from scipy.special import boxcox

import creditcycles as cc
from creditcycles.api import subject_of
from creditcycles.gains.comparison import gains
from creditcycles.gains.equivalent import equivalent_gains
from creditcycles.gains.measures import MEASURES
from support import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

MODELS = REFERENCE / "welfare"
UTILITY = "W_consumer = c^(1-gamma)/(1-gamma) + beta*W_consumer(+1);"
FINE_CHAIN = {"method": "global", "shock_states": 41}
BIANCHI = {"method": "global", "chain": "tauchen_hussey", "shock_states": 4}
REFERENCE_ERROR = 1e-4  # of the independent solvers, with that of a chain of 41 states in place of their process


@cache
def solved(path, **keys):
    return cc.solve(path, **keys)


def gain(path, change, **keys):
    return cc.welfare(solved(path, **(keys | change)), solved(path, **keys))


def measures(table):
    return table[list(MEASURES)].to_numpy()


def rewritten(tmp_path, name, *changes):
    """Its steady_state_model becomes a first guess, since the level of lifetime utility changes."""
    text = (MODELS / name).read_text().replace("steady_state_model;", "initval;")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path = tmp_path / name
    path.write_text(text)
    return path


def lucas(k, sd, gamma=4, a=1, beta=0.96, rho=0.9, baseline_sd=0.02):
    """The closed form, against k = 1."""
    g = 1 - gamma
    t = np.arange(2000)[:, None]
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    x = nodes * baseline_sd / np.sqrt(1 - rho**2)

    def lifetime(k, sd):
        v = sd**2 / (1 - rho**2)
        exponent = g * (k * rho**t * x - a * k**2 * v / 2) + (g * k) ** 2 * v * (1 - rho ** (2 * t)) / 2
        return (beta**t * np.exp(exponent)).sum(axis=0)

    by_state = (lifetime(k, sd) / lifetime(1, baseline_sd)) ** (1 / g) - 1
    change_in_variance = ((k * sd) ** 2 - baseline_sd**2) / (1 - rho**2)
    unconditional = np.expm1((g - a) * change_in_variance / 2)
    return 100 * np.array([np.average(by_state, weights=weights), by_state[20], unconditional])


@pytest.mark.parametrize("risk_aversion", [0.5, 1, 1 + 1e-9, 3])
def test_a_known_rise_in_consumption_is_found(risk_aversion):
    def lifetime_utility(c):
        return boxcox(c, 1 - risk_aversion) / 0.03

    c = np.array([0.5, 0.5, 2])
    found = equivalent_gains(lambda rise: lifetime_utility(c * np.exp(rise)), lifetime_utility(c * [1.02, 1, 0.9]))
    assert found == pytest.approx([2, 0, -10], abs=1e-6)


@pytest.mark.parametrize(("k", "sd", "a"), [(0, 0.02, 1), (0, 0.02, 0), (1, 0.01, 1), (1.5, 0.025, 1)])
def test_lucas_closed_form_globally(k, sd, a):
    found = gain(MODELS / "lucas.mod", {"k": k, "sd": sd}, a=a, method="global", shock_states=101)
    assert measures(found)[0] == pytest.approx(lucas(k, sd, a=a), abs=2e-4)


@pytest.mark.parametrize(("k", "scale"), [(0, 1), (0.5, 1), (1, 0.5), (1, 0)])
def test_second_order_tends_to_lucas_closed_form_and_its_error_has_the_right_size(k, scale):
    misses = []
    for sd in (0.02, 0.002):
        found = gain(MODELS / "lucas.mod", {"k": k, "sd": scale * sd}, method="second_order", sd=sd)
        misses.append(np.abs(measures(found)[0] - lucas(k, scale * sd, baseline_sd=sd)).max())
        assert misses[-1] < 2 * found["error"].item() < 20 * misses[0]
    assert misses[1] < misses[0] / 5000  # it is of fourth order


@pytest.mark.parametrize(
    ("change", "column", "savers", "borrowers"),
    [
        ({"phib": 0.25}, "steady_state", 0.021633, 0.17899),
        ({"phib": 0.25}, "unconditional", -0.002022, 0.380031),
        ({"phiq": 0.5}, "steady_state", -0.013984, 0.017643),
        ({"mbar": 0.85}, "steady_state", -0.039516, -1.07786),
        ({"mbar": 0.93}, "steady_state", -0.043323, 0.47434),
    ],
)
def test_second_order_agrees_with_dynare(change, column, savers, borrowers):
    policy = subject_of(solved("housing", method="second_order", **change), "welfare").run
    baseline = subject_of(solved("housing", method="second_order"), "welfare").run
    found = gains(policy, baseline, with_error=False).by_agent
    assert getattr(found["savers"], column) == pytest.approx(savers, abs=1e-5)
    assert getattr(found["borrowers"], column) == pytest.approx(borrowers, abs=1e-5)
    assert np.isnan(found["savers"].error)


@pytest.mark.parametrize(
    ("name", "keys", "change", "expected"),
    [
        ("borrowing.mod", FINE_CHAIN, {"m": 0.9}, [[-0.233191, -0.240381, 0.414899]]),
        ("borrowing.mod", FINE_CHAIN, {"phi": 2}, [[0.040691, 0.041332, 0.005711]]),
        ("lucas_habit.mod", FINE_CHAIN, {"k": 0.5}, [[0.229595, 0.220718, 0.231177]]),
        # On the way, borrowers hold fewer houses than in either ergodic set.
        (
            "two_agents.mod",
            {"method": "global"},
            {"m": 0.8},
            [[0.014259, 0.026087, 0.487174], [-0.056674, -0.062507, -0.241806]],
        ),
    ],
)
def test_global_gains_agree_with_independent_solvers(name, keys, change, expected):
    found = gain(MODELS / name, change, **keys)
    assert measures(found) == pytest.approx(np.array(expected), abs=REFERENCE_ERROR)
    assert (found["error"] < 2e-4).all()


def test_with_a_stand_in_for_debt_both_economies_still_start_from_the_same_debt(tmp_path):
    """The expected gains are those of the independent solver, whose state is debt."""
    changes = [
        ("var c cs", "var equity (replaces='b') c cs"),
        ("  c + cs = y;", "  c + cs = y;\n  equity = 1 - b(-1)/(q*h(-1));"),
        ("y = 1; ltv", "equity = 0.15; y = 1; ltv"),
    ]
    path = rewritten(tmp_path, "two_agents.mod", *changes)
    assert "equity" in solved(path, method="global")["solution"].dims
    found = gain(path, {"m": 0.83}, method="global")
    expected = [[0.010169, 0.018797, 0.195012], [-0.023517, -0.027344, -0.096786]]
    assert measures(found) == pytest.approx(np.array(expected), abs=REFERENCE_ERROR)


def test_a_tax_on_debt_gains_less_than_its_long_run_suggests():
    found = gain(MODELS / "bianchi_tax.mod", {"tax": 0.03}, **BIANCHI).loc["household"]
    assert found["conditional"] == pytest.approx(0.076641, abs=REFERENCE_ERROR)
    assert found["unconditional"] == pytest.approx(0.185088, abs=REFERENCE_ERROR)


@pytest.mark.parametrize("method", ["second_order", "global"])
def test_no_gain_against_itself(method):
    found = gain(MODELS / "lucas_habit.mod", {}, method=method)
    assert list(found.columns) == [*MEASURES, "error"]
    assert measures(found) == pytest.approx(0, abs=1e-7)


def test_no_gain_against_the_same_economy_on_another_mesh():
    found = gain(MODELS / "borrowing.mod", {"nodes": 150}, method="global")
    assert np.abs(measures(found)).max() < 2e-4


# The chain is fixed, since the solver's own choice of one may depend on the units of lifetime utility.
@pytest.mark.parametrize("keys", [{"method": "second_order"}, {"method": "global", "shock_states": 11}])
@pytest.mark.parametrize(
    "utility",
    [
        "W_consumer = 1000*(c^(1-gamma) - 1)/(1-gamma) + 7 + beta*W_consumer(+1);",
        "(W_consumer - beta*W_consumer(+1))/(1 - beta) = (c/steady_state(y))^(1-gamma)/(1-gamma);",
        "0 = -W_consumer + beta*(W_consumer(+1) - 1/(beta*c));",
    ],
)
def test_the_gain_does_not_depend_on_how_utility_is_written(tmp_path, keys, utility):
    path = rewritten(tmp_path, "borrowing.mod", (UTILITY, utility))
    expected = gain(MODELS / "borrowing.mod", {"m": 1.1}, **keys)
    assert measures(gain(path, {"m": 1.1}, **keys)) == pytest.approx(measures(expected), abs=5e-5)


@pytest.mark.parametrize("keys", [{"method": "second_order"}, FINE_CHAIN])
def test_consumption_may_be_in_logs_or_in_several_goods(tmp_path, keys):
    in_logs = [("log(c) =", "c ="), ("c^(1-gamma)", "exp(c)^(1-gamma)"), ("'c'", "'exp(c)'"), ("c = exp(", "c = (")]
    two_goods = [
        ("var c ", "var c d "),
        ("  x = rho", "  d = c;\n  x = rho"),
        ("'c'", "'c, d'"),
        ("x = 0;", "x = 0; d = 1;"),
        (UTILITY, "W_consumer = sqrt(c*d)^(1-gamma)/(1-gamma) + beta*W_consumer(+1);"),
    ]
    expected = measures(gain(MODELS / "lucas.mod", {"k": 0.5}, **keys))
    for folder, changes in (("logs", in_logs), ("goods", two_goods)):
        (tmp_path / folder).mkdir()
        path = rewritten(tmp_path / folder, "lucas.mod", *changes)
        assert measures(gain(path, {"k": 0.5}, **keys)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("keys", [{"method": "second_order"}, {"method": "global", "shock_states": 7}])
def test_a_habit_of_two_lags_and_a_moving_discount_factor(tmp_path, keys):
    """If the policy raises consumption by 0.1% at every date, that is its gain from any start, whatever the utility."""
    utility = "W_consumer = log(c - 0.3*c(-1) - 0.2*c(-2)) + beta*exp(-0.1*x)*W_consumer(+1);"
    changes = [(UTILITY, utility), ("k a;", "k a level;\nlevel = 1;"), ("log(c) =", "log(c/level) =")]
    path = rewritten(tmp_path, "lucas.mod", *changes)
    found = gain(path, {"level": 1.001}, sd=0.002, **keys)
    assert measures(found)[0, :2] == pytest.approx(0.1, abs=1e-5)


def test_the_two_methods_agree_on_a_moving_discount_factor(tmp_path):
    utility = "W_consumer = 4*log(c) + 1 + beta*exp(-0.2*x)*c^(-0.1)*W_consumer(+1) + 2*x;"
    path = rewritten(tmp_path, "lucas.mod", (UTILITY, utility))
    local = gain(path, {"k": 0.5}, method="second_order", sd=0.001)
    exact = gain(path, {"k": 0.5}, sd=0.001, **FINE_CHAIN)
    assert measures(local) == pytest.approx(measures(exact), rel=5e-3)


@pytest.mark.parametrize("sd", [0.0075, 0])
def test_second_order_starts_from_the_same_income_however_its_shock_is_scaled(tmp_path, sd):
    path = rewritten(tmp_path, "borrowing.mod", ("sd*e", "e"), ("stderr 1", "stderr sd"))
    by_its_variance = gain(path, {"sd": sd}, method="second_order")
    in_the_equation = gain(MODELS / "borrowing.mod", {"sd": sd}, method="second_order")
    assert measures(in_the_equation) == pytest.approx(measures(by_its_variance), abs=1e-5)


def test_the_error_of_second_order_shows_its_miss_on_a_long_transition(tmp_path):
    path = tmp_path / "growth.mod"
    path.write_text(
        """var c k W; parameters tax; tax = 0;
        model;
          c + k = k(-1)^0.33 + 0.95*k(-1);
          1/c = 0.98/c(+1)*(1 + (1 - tax)*(0.33*k^(-0.67) - 0.05));
          [welfare='c'] W = log(c) + 0.98*W(+1);
        end;
        initval; c = 1.6; k = 10; W = 24; end;"""
    )
    local = gain(path, {"tax": 0.3}, method="second_order").loc["W"]
    exact = gain(path, {"tax": 0.3}, method="global").loc["W"]
    assert exact["conditional"] < 0  # the untaxed economy is efficient
    assert abs(local["conditional"] - exact["conditional"]) == pytest.approx(local["error"], rel=0.5)


@pytest.mark.parametrize("utility", ["log(c)", "log(c - 0.3*c(-1))"])
def test_second_order_is_checked_on_the_exact_way_to_a_looser_limit(tmp_path, utility):
    path = tmp_path / "limit.mod"
    path.write_text(
        f"""var c b mu W; parameters m; m = 1;
        model;
          c + 1.04*b(-1) = 1 + b;
          1/c = 0.945*1.04/c(+1) + mu;
          [name='limit', mcp='mu > 0'] m = b;
          [welfare='c'] W = {utility} + 0.945*W(+1);
        end;
        initval; c = 0.96; b = 1; mu = 0.02; W = -1; end;"""
    )
    exact = gain(path, {"m": 1.2}, method="global").loc["W"]
    with pytest.warns(cc.ResultWarning, match=f"holds 'limit'.*{exact['steady_state']:.3g}% on the exact path"):
        local = gain(path, {"m": 1.2}, method="second_order").loc["W"]
    assert abs(local["steady_state"] - exact["steady_state"]) <= local["error"] + exact["error"]


def test_second_order_has_an_error_where_utility_is_linear_in_the_variables(tmp_path):
    path = tmp_path / "logs.mod"
    path.write_text(
        """var c k W; parameters saving; saving = 0.2;
        model;
          exp(c) = (1 - saving)*exp(0.33*k(-1));
          exp(k) = saving*exp(0.33*k(-1)) + 0.9*exp(k(-1));
          [welfare='exp(c)'] W = c + 0.95*W(+1);
        end;
        initval; c = 0.1; k = 1; W = 2; end;"""
    )
    capital = [2 ** (1 / 0.67)]
    for _ in range(1000):
        capital.append(0.4 * capital[-1] ** 0.33 + 0.9 * capital[-1])
    rises = np.log(0.6 / 0.8 * (np.array(capital) / capital[0]) ** 0.33)
    exact = 100 * np.expm1(0.05 * 0.95 ** np.arange(len(rises)) @ rises)
    local = gain(path, {"saving": 0.4}, method="second_order").loc["W"]
    assert local["error"] > 0.01
    assert local["error"] == pytest.approx(abs(local["steady_state"] - exact), abs=1e-5)


def test_a_regression_follows_a_transition_that_starts_far_outside_its_long_run(tmp_path):
    path = tmp_path / "growth.mod"
    path.write_text(
        """var c k z W; varexo e; parameters tax; tax = 0.2;
        model;
          c + k = exp(z)*k(-1)^0.33 + 0.9*k(-1);
          1/c = 0.96/c(+1)*(0.9 + (1 - tax)*0.33*exp(z(+1))*k^(-0.67));
          z = 0.8*z(-1) + e;
          [welfare='c'] W = log(c) + 0.96*W(+1);
        end;
        initval; c = 1.1; k = 2.6; end; shocks; var e; stderr 0.001; end;"""
    )
    on_a_mesh = gain(path, {"tax": 0.1}, method="global", solver="mesh")
    by_regression = gain(path, {"tax": 0.1}, method="global", solver="regression")
    assert measures(by_regression) == pytest.approx(measures(on_a_mesh), abs=2e-4)
