"""Euler errors: known values, their order in the shocks' size, and that the way a model is written does not matter."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from creditcycles.analysis.euler_errors import EulerTest
from creditcycles.analysis.euler_errors.shocks import normal_quadrature
from creditcycles.file_models.results import model_of
from creditcycles.methods import queries
from creditcycles.pipeline.one_case import changed_case
from creditcycles.pipeline.stages import run_chain
from support import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.errors.ResultWarning")

BOND = """var p z; varexo e; parameters beta; beta = 0.9;
model; [name='Bond'] p = beta*exp(z(+1)); z = e; end;
steady_state_model; z = 0; p = beta; end;
shocks; var e; stderr 0.1; end;
"""
GROWTH_IN_LOGS = """var c k y a; varexo e; parameters alpha beta delta rho;
alpha = 0.33; beta = 0.96; delta = 0.1; rho = 0.8;
model;
exp(-c) = beta*exp(-c(+1))*(alpha*exp(y(+1) - k) + 1 - delta);
exp(c) + exp(k) = exp(y) + (1 - delta)*exp(k(-1));
y = a + alpha*k(-1);
a = rho*a(-1) + e;
end;
steady_state_model;
a = 0; k = log(alpha/(1/beta - 1 + delta))/(1 - alpha); y = alpha*k; c = log(exp(y) - delta*exp(k));
end;
shocks; var e; stderr 0.03; end;
"""


def text_of(name):
    return (REFERENCE / "compared_models" / f"{name}.mod").read_text(encoding="utf-8")


def solved(text, **keys):
    Path("my.mod").write_text(text, encoding="utf-8")
    paper, case = changed_case("my.mod", None, keys)
    run = run_chain(paper, case.values)
    return EulerTest(model_of(run.p)), queries.solution(run)


def own_errors(text, **keys):
    test, solution = solved(text, **keys)
    return test.in_own_simulation(solution, test.simulated_states(solution))


@pytest.mark.parametrize("dimensions", [1, 2, 3, 8, 200])
def test_the_quadrature_is_exact_for_cubics_and_close_at_a_kink(dimensions):
    nodes, weights = normal_quadrature(dimensions)
    rng = np.random.default_rng(dimensions)
    direction = rng.standard_normal(dimensions)
    x = nodes @ (direction / np.linalg.norm(direction))
    assert [weights @ x**power for power in range(4)] == pytest.approx([1, 0, 1, 0], abs=1e-12)
    strike = rng.uniform(0, 1)
    option = norm.pdf(strike) - strike * norm.sf(strike)
    assert weights @ np.maximum(x - strike, 0) == pytest.approx(option, abs=5e-4 if dimensions == 1 else 1e-2)


def test_the_errors_of_a_bond_price_are_the_terms_that_each_order_leaves_out():
    mean_of_exp = math.exp(0.1**2 / 2)
    first = own_errors(BOND)
    assert (first.mean, first.largest) == pytest.approx((mean_of_exp - 1,) * 2, rel=1e-6)
    assert (first.worst_equation, first.share_unsolved) == ("Bond", 0)
    second = own_errors(BOND, method="second_order")
    assert second.mean == pytest.approx(mean_of_exp / 1.005 - 1, rel=1e-3)


@pytest.mark.parametrize(("method", "order"), [("linear", 2), ("second_order", 3)])
def test_errors_shrink_with_the_shocks_as_the_order_of_the_method_says(method, order):
    large = own_errors(text_of("growth"), method=method, stderr_e=0.01)
    small = own_errors(text_of("growth"), method=method, stderr_e=0.001)
    assert large.mean / small.mean == pytest.approx(10**order, rel=0.02)


def test_an_exact_rule_has_no_error_and_welfare_is_left_out():
    exact = GROWTH_IN_LOGS.replace("delta = 0.1", "delta = 1")
    with_welfare = exact.replace("var c k y a;", "var c k y a W;").replace("y = alpha*k;", "y = alpha*k; W = 0;")
    equation = "W = exp(c) - exp(steady_state(c)) + beta*W(+1);\na = rho"
    assert own_errors(with_welfare.replace("a = rho", f"[name='all', welfare='c'] {equation}")).largest < 1e-12
    assert own_errors(with_welfare.replace("a = rho", equation)).mean > 1e-4


@pytest.mark.parametrize("method", ["linear", "second_order", "piecewise"])
@pytest.mark.parametrize("name", ["growth", "saver", "long_bond", "tree"])
def test_units_timing_and_the_form_of_an_equation_do_not_matter(name, method):
    keys = {"method": method, "periods": 2} | ({"simulated_periods": 2000} if method == "piecewise" else {})
    first = own_errors(text_of(name), **keys)
    second = own_errors(text_of(f"{name}_restated"), **keys)
    assert first.mean > 1e-5
    # Dividing an equation by a variable moves its yardstick in proportion to the shocks, which are 10% for the tree.
    assert first.mean == pytest.approx(second.mean, rel=0.03)


@pytest.mark.parametrize("name", ["floor", "floor_restated"])
def test_a_broken_floor_counts_whether_it_is_a_max_or_a_regime(name):
    test, linear = solved(text_of(name), stderr_ed=0.015)
    sample = test.simulated_states(linear)
    today, _ = test.shocks.step(linear.named_rule(), sample.carried, sample.outcomes)
    shortfall = 1 - today.values[:, linear.variables.index("R")].min()
    errors = test.in_own_simulation(linear, sample)
    assert errors.worst_equation in ("zlb", "Rate")
    assert shortfall / 2.1 < errors.largest < 1.1 * shortfall  # inflation weighs twice as much as Rn in the rule


def test_a_max_and_a_regime_give_the_piecewise_rule_the_same_errors():
    keys = {"method": "piecewise", "periods": 2, "simulated_periods": 2000}
    assert own_errors(text_of("floor"), **keys).mean == pytest.approx(
        own_errors(text_of("floor_restated"), **keys).mean
    )


def test_a_negative_multiplier_counts_by_its_effect_on_the_euler_equation():
    test, linear = solved(text_of("saver"))
    sample = test.simulated_states(linear)
    today, _ = test.shocks.step(linear.named_rule(), sample.carried, sample.outcomes)
    lowest = today.values[:, linear.variables.index("mu")].min()
    errors = test.in_own_simulation(linear, sample)
    assert errors.worst_equation == "limit"
    assert errors.largest == pytest.approx(-lowest / (2 * (1 - lowest)), rel=0.1)  # risk aversion is 2


def test_under_a_stated_chain_every_method_meets_that_chain():
    test, linear = solved(text_of("tree"))
    sample = test.simulated_states(linear)
    assert set(sample.last[:, 1].round(8)) == {0.9, 1.1}

    # By hand, for each of the two states.
    fruit = np.array([0.9, 1.1])
    price = linear.policy({"d": np.ones(2), "e": fruit - 1}).values["p"]
    chances = np.array([[0.8, 0.2], [0.2, 0.8]])
    residual = price / fruit**3 - 0.95 * chances @ ((price + fruit) / fruit**3)
    by_state = np.abs(residual) / (3 * price / fruit**3)
    assert test.at_states(linear, sample).mean == pytest.approx(by_state[sample.outcomes.chain_state].mean(), rel=0.15)
    assert own_errors(text_of("tree"), method="global").largest < 1e-9


def test_pruning_shows_in_the_errors_of_its_own_simulation():
    test, pruned = solved(GROWTH_IN_LOGS, method="second_order")
    sample = test.simulated_states(pruned)
    assert test.in_own_simulation(pruned, sample).mean > 2 * test.at_states(pruned, sample).mean


def test_states_at_which_an_equation_is_undefined_are_counted_and_not_averaged():
    text = BOND.replace("z = e;", "z = e; sqrt(c) = exp(z/2);").replace("var p z;", "var p z c;")
    errors = own_errors(text.replace("z = 0;", "z = 0; c = 1;"), stderr_e=1)
    assert errors.share_unsolved == pytest.approx(norm.cdf(-1), abs=0.05)
    assert math.isfinite(errors.largest)
