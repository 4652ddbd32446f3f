"""A global solution, started from named states and moved by the file's own shocks."""

import numpy as np
import pytest

import creditcycles as cc
from creditcycles.analysis.histories import follow
from creditcycles.methods import queries
from support import solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]

# Its policy is k = alpha*beta*A*k(-1)^alpha, whatever the shocks. The shock `gift` has no variance and no memory.
GROWTH = """
var k c A seen; varexo e gift; parameters alpha beta rho;
alpha = 0.36; beta = 0.96; rho = 0.8;
model;
  c + k = A*k(-1)^alpha;
  1/c = beta*alpha*A(+1)*k^(alpha - 1)/c(+1);
  log(A) = rho*log(A(-1)) + e;
  seen = c + gift;
end;
steady_state_model; A = 1; k = (alpha*beta)^(1/(1 - alpha)); c = k^alpha - k; seen = c; end;
shocks; var e; stderr 0.02; end;
"""
WAYS = {
    "mesh": {},
    "a chain": {"shock_states": 5},
    "regression": {"solver": "regression", "simulated_periods": 2000},
}


def solution_of(run):
    return queries.load(run["solution"].to_dataset())


@pytest.mark.parametrize("way", WAYS)
def test_the_rule_gives_the_closed_form_between_the_states_of_any_chain(way):
    solution = solution_of(solve_text(GROWTH, method="global", **WAYS[way]))
    rule = solution.named_rule()
    assert list(rule.usual_start) == ["k", "A"]
    assert rule.usual_shocks == {"e": 0, "gift": 0}

    rng = np.random.default_rng(0)
    start = np.array(list(rule.usual_start.values())) * rng.uniform(0.98, 1.02, (50, 2))
    shocks = rng.uniform(-0.03, 0.03, (50, 2))
    today = rule.step(rule.states_at(start), shocks)
    values = solution.report(today.values).values
    productivity = start[:, 1] ** 0.8 * np.exp(shocks[:, 0])
    np.testing.assert_allclose(values["A"], productivity, rtol=1e-12)
    np.testing.assert_allclose(values["k"], 0.36 * 0.96 * productivity * start[:, 0] ** 0.36, rtol=1e-5)
    np.testing.assert_allclose(values["seen"], values["c"] + shocks[:, 1], rtol=1e-9)
    np.testing.assert_array_equal(today.next_states, np.column_stack([values["k"], values["A"]]))
    assert rule.outside(start, shocks) == ""
    assert "k = " in rule.outside(start * [5, 1], shocks)

    draws = solution.draw_from(np.array([0.19, 1.03]), 1, 4000, rng)
    first_period = solution.report(follow(solution, draws.states, draws.shocks).values).values
    assert np.log(first_period["A"]).mean() == pytest.approx(0.8 * np.log(1.03), abs=1e-3)


@pytest.mark.parametrize("way", WAYS)
def test_a_lasting_process_with_no_variance_cannot_be_moved(way):
    edits = [("var k", "var news k"), ("seen = c + gift;", "seen = c + news; news = 0.5*news(-1) + gift;")]
    edits.append(("A = 1;", "A = 1; news = 0;"))
    rule = solution_of(solve_text(GROWTH, *edits, method="global", **WAYS[way])).named_rule()
    start = np.array([list(rule.usual_start.values())])
    assert np.isfinite(rule.step(start, np.array([[0.01, 0.0]])).values).all()
    with pytest.raises(cc.ParameterError, match="news has no variance"):
        rule.step(start, np.array([[0.0, 0.01]]))
