from pathlib import Path

import numpy as np
import pytest

from creditcycles.equations.constraints import as_text, constraints
from creditcycles.equations.expressions import Name, call, evaluator
from creditcycles.equations.plain_kinks import with_plain_kinks
from creditcycles.equations.reader import read

# mu is a multiplier in an Euler equation, b a state, and s and v are neither.
MODEL = """
var c b mu s v z; varexo e; parameters limit; limit = 2;
model;
  1/c = 0.9/c(+1) + mu;
  c + b(-1) = z + b;
  s = limit - b;
  v = c - s;
  z = 0.5*z(-1) + e;
  {constraint}
end;
"""


def constraints_of(written, text=MODEL):
    file = Path("my.mod")
    file.write_text(text.format(constraint=written), encoding="utf-8")
    return constraints(read(file, file.name))


@pytest.mark.parametrize(
    ("written", "free", "bound"),
    [
        ("[mcp='mu > 0'] c(+1) = b;", "mu", "c(+1) - b"),
        ("[mcp='mu > 0'] s = 0;", "mu", "s"),
        ("[mcp='mu < 0'] s = 0;", "mu", "s"),
        ("min(c(+1) - b, mu) = 0;", "mu", "c(+1) - b"),
        ("min(s, mu) = 0;", "mu", "s"),
        ("1e6*min(mu, s) = 0;", "mu", "s"),
        ("min(s, mu)/limit = 0/limit;", "mu", "s"),
        ("0 = min(2*mu, s);", "2*mu", "s"),
        ("[mcp='b > 0'] mu = 0;", "mu", "b"),
        ("[mcp='b > 0'] c = c(+1);", "c - c(+1)", "b"),
        ("min(b, c - c(+1)) = 0;", "c - c(+1)", "b"),
        ("[mcp='v > 1'] v = s;", "v - s", "v - 1"),
        ("[mcp='v > 0'] v = s;", "v - s", "v"),
        ("min(v - s, v - 1) = 0;", "v - s", "v - 1"),
        ("mu = max(limit, s);", "s", "limit"),
        ("mu = min(s, z*b(-1));", "s", "z*b(-1)"),
        ("mu = max(0, mu - (limit - b));", "mu", "limit - b"),
        ("min(mu - 2*s, 0) + 2*s = 0;", "mu", "2*s"),
        ("b = min(limit, b + mu);", "-mu", "b - limit"),
        ("v = s + max(0, -s);", "s", "0"),
        ("v = s - min(s - limit, 0);", "s", "limit"),
        ("v = 2*s + z + max(0, -2*s - z);", "2*s + z", "0"),
    ],
)
def test_the_file_settles_which_side_is_the_bound(written, free, bound):
    (found,) = constraints_of(written)
    assert (as_text(found.free), as_text(found.bound)) == (free, bound)
    assert not found.caveat
    assert f"`{bound}`" in found.meaning


@pytest.mark.parametrize("form", ["min({}, {}) = 0;", "mu = max({}, {});"])
def test_where_nothing_settles_it_the_order_does_not_either(form):
    (first,) = constraints_of(form.format("s", "v"))
    (second,) = constraints_of(form.format("v", "s"))
    assert first.bound == second.bound
    assert "multiplier" in first.caveat and first.caveat == second.caveat


@pytest.mark.parametrize(
    "written", ["v = s*max(1, 1/s);", "v = s + 0.5*max(0, -s);", "mu = max(0, (2*mu - s)/2);", "mu = max(0, v);"]
)
def test_a_constant_side_that_may_be_the_free_one_gets_a_warning(written):
    (found,) = constraints_of(written)
    assert "does not settle which is the multiplier" in found.caveat


def test_a_wedge_binds_while_it_is_positive():
    text = "var r rn s; varexo e; model; rn = 1 + e; r = rn + s; s = max(0, -rn); end;"
    (found,) = constraints_of("", text)
    assert as_text(found.bound) == "-rn"
    assert found.caveat


@pytest.mark.parametrize("seed", range(5))
def test_a_kink_in_its_plain_form_has_the_same_value(seed):
    rng = np.random.default_rng(seed)
    atoms = [Name("a"), Name("b"), call("*", -2.0, Name("a")), call("*", 2.0, Name("a")), 1.0, 0.0]

    def signed(part):
        return call("minus", part) if rng.random() < 0.5 else part

    def any_sum():
        return call("+", *(signed(atoms[each]) for each in rng.integers(len(atoms), size=rng.integers(1, 3))))

    rewritten = 0
    for _ in range(200):
        residual = call("+", any_sum(), signed(call(str(rng.choice(["max", "min"])), any_sum(), any_sum())))
        (plain,) = with_plain_kinks([residual], {"a", "b"})
        values = {"a": rng.normal(), "b": rng.normal()}
        assert evaluator(plain)(values) == pytest.approx(evaluator(residual)(values))
        rewritten += plain != residual
    assert rewritten > 5


@pytest.mark.parametrize(("s", "multiplier", "slack"), [(0.5, 1.5, 0), (3, 0, 1)])
def test_the_two_sides_of_a_max_are_complementary(s, multiplier, slack):
    (found,) = constraints_of("mu = max(limit, s);")
    values = {"s": s, "limit": 2.0}
    assert evaluator(found.multiplier)(values) == multiplier
    assert evaluator(found.slack)(values) == slack
    assert evaluator(found.gap)(values) == multiplier - slack


def test_names_are_numbered_and_repeats_and_constants_do_not_count():
    upper, lower = constraints_of("[name='band'] c = c(+1) ⟂ 0 < b < limit;")
    assert (upper.name, as_text(upper.bound)) == ("band (1)", "b - limit")
    assert (lower.name, as_text(lower.bound)) == ("band (2)", "b")
    (only,) = constraints_of("mu = max(s, 1) + c*max(1, s) + min(limit, steady_state(s));")
    assert only.name == "equation 6"


def test_an_occbin_constraint_binds_in_its_bind_regime():
    (found,) = constraints_of(
        "[name='a', relax='cap'] mu = 0; [name='a', bind='cap'] s = 0; end;"
        "occbin_constraints; name 'cap'; bind b > limit; relax mu < 0;"
    )
    assert (found.name, found.row, found.kink) == ("cap", 5, None)
    assert (as_text(found.multiplier), as_text(found.slack)) == ("mu", "limit - b")
