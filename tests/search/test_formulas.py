"""The one spelling of a result, against closed forms and against the same formula as a variable of the model."""

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.analysis.formulas import Term, parse
from creditcycles.pipeline.one_case import changed_case
from creditcycles.pipeline.search.measuring import Gauge
from support import model_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

GROWTH = """var c k y a ratio growth; varexo e; parameters lambda rho; lambda = 0.3; rho = 0.8;
model;
1/c = 0.96/c(+1)*(lambda*y(+1)/k + 0.9); c + k = y + 0.9*k(-1); y = exp(a)*k(-1)^lambda; a = rho*a(-1) + e;
ratio = c^2/y; growth = log(y/y(-1));
end;
initval; c = 1; k = 3; y = 1.3; ratio = 1; end; shocks; var e; stderr 0.03; end;"""


@pytest.fixture
def measure(tmp_path):
    def values_of(*formulas, text=GROWTH, **keys):
        (tmp_path / "my.mod").write_text(text)
        model, case = changed_case("my.mod", None, keys)
        gauge = Gauge(model, formulas, "here")
        first = gauge(case.values)
        np.testing.assert_array_equal(gauge(case.values), first)  # which may skip the labels
        return first

    return values_of


@pytest.mark.parametrize(
    ("text", "value"),
    [("-x^2", -9), ("x^-1*6", 2), ("2*x**2/(1 + x − 1)", 6), ("sqrt(abs(-x*3)) + log(exp(.5e1))", 8), ("x/0", np.inf)],
)
def test_arithmetic(text, value):
    assert parse(text).value({Term("x"): 3.0}) == pytest.approx(value)


def test_a_term_keeps_what_stands_in_its_brackets():
    terms = parse("lambda*binding_frequency(loan-to-value limit) + correlation(log(y), b(-1))").terms
    assert [each.arguments for each in terms] == [[], ["loan-to-value limit"], ["log(y)", "b(-1)"]]


@pytest.mark.parametrize(
    "text",
    ["", "3", "sd(y", "sd(y))", "a b", "a +", "2(a)", "a.b", "a[0]", "a > 1", "(a)(b)", "log()", "-" * 600 + "a"],
)
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(cc.ParameterError):
        parse(text)


@pytest.mark.parametrize(
    ("method", "statistic", "accuracy"),
    [
        ("linear", "mean({})", 1e-10),
        ("linear", "sd({}, hp_filter=1600)", 1e-10),
        ("linear", "correlation({}, k)", 1e-10),
        ("linear", "autocorrelation({})", 1e-10),
        ("linear", "steady_state({})", 1e-10),
        ("second_order", "mean({})", 1e-9),
        ("second_order", "sd({})", 0.02),  # simulated
    ],
)
def test_a_formula_has_the_moments_of_a_variable_that_equals_it(measure, method, statistic, accuracy):
    found = measure(*map(statistic.format, ["c^2/y", "log(y/y(-1))", "ratio", "growth"]), method=method)
    np.testing.assert_allclose(found[:2], found[2:], rtol=accuracy, atol=1e-10)


def test_a_global_solution_takes_a_formula_on_its_nodes(measure):
    text = GROWTH.replace(" growth;", ";").replace("growth = log(y/y(-1));", "")
    found = measure("mean(c^2/y)", "sd(c^2/y)", "mean(ratio)", "sd(ratio)", text=text, method="global")
    np.testing.assert_allclose(found[:2], found[2:], rtol=1e-4)


def test_closed_forms_parameters_and_common_names(measure):
    variance = 0.03**2 / (1 - 0.8**2)
    found = measure("variance(a)", "sd(a)^2*rho", "sd(lambda*a)", "SD(A)", "correlation(a, a(-2))", "sd(output)/sd(y)")
    np.testing.assert_allclose(found, [variance, 0.8 * variance, 0.3 * variance**0.5, variance**0.5, 0.64, 1])
    assert measure("mean(exp(a))", method="second_order") == pytest.approx(1 + variance / 2, rel=1e-10)


def test_a_filtered_moment_is_that_of_cc_moments(measure):
    found = measure("sd(k, hp_filter=100)", method="second_order")
    assert found == pytest.approx(cc.moments(cc.solve("my.mod", method="second_order"), "k", 100)["sd"].item())


def test_a_binding_frequency_and_a_filtered_moment_of_a_piecewise_solution(measure):
    keys = {"method": "piecewise", "simulated_periods": 2000}
    text = model_text("lower_bound")
    doubled, plain = measure("sd(2*c, hp_filter=1600)", "sd(c, hp_filter=1600)", text=text, **keys)
    assert doubled == pytest.approx(2 * plain)
    simulation = cc.solve("my.mod", **keys)["simulation"]
    name = simulation["constraint"].item()
    assert measure(f"100*binding_frequency({name})", text=text, **keys) == 100 * simulation["binding_frequency"].item()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("sd(kk)", r"here: sd\(kk\): unknown variable 'kk'. Did you mean 'k'"),
        ("sdd(k)", "unknown result 'sdd.*Did you mean 'sd'"),
        ("risk_correction(k)", "unknown result"),
        ("mean(c/y(+1))", "cannot stand in a moment"),
        ("sd(diff(y))", r"as in y - y\(-1\)"),
        ("sd(y, hp=3)", "unknown option 'hp'"),
        ("sd(y, hp_filter=0)", "above 0"),
        ("mean(y, hp_filter=1600)", "removes the mean"),
        ("correlation(y)", r"correlation\(y, c\)"),
        ("sd(rho)", "holds no variable"),
    ],
)
def test_a_mistake_is_named(measure, formula, message):
    with pytest.raises(cc.ParameterError, match=message):
        measure(formula)
