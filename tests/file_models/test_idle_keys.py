"""A key that was changed and has no effect says so."""

import re

import pytest

from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

TEXT = """var y; varexo e spare; parameters half_life rho unused feeds_unused guess size stay;
half_life = 1;
rho = 0.5^(1/half_life);
feeds_unused = 1;
unused = 2*feeds_unused;
guess = 1;
size = 0.1;
stay = 0.9;
chain.y = [-1, 1];
chain.transition = [stay, 1 - stay; 1 - stay, stay];
model; # r = rho; y = r*y(-1) + e; end;
initval; y = guess; end;
shocks; var e; stderr size; end;
"""


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({}, []),
        ({"half_life": 2, "size": 0.2, "guess": 2, "periods": 3, "feeds_unused": 1}, []),
        ({"unused": 3}, ["unused"]),
        ({"feeds_unused": 3}, ["feeds_unused"]),
        ({"half_life": 2, "rho": 0.9}, ["half_life"]),
        ({"size": 0.2, "stderr_e": 0.3}, ["size"]),
        ({"stderr_spare": 1}, ["stderr_spare"]),
        ({"stay": 0.8}, ["stay"]),
        ({"nodes": 20}, ["nodes"]),
    ],
)
def test_idle_keys(keys, idle):
    warning = solve_text(TEXT, **keys)["simulation"].attrs.get("warning", "")
    assert re.findall(r"The key (\w+) has no effect", warning) == idle


@pytest.mark.parametrize(
    ("term", "method", "is_idle"),
    [
        ("exp(tau(+1))", "linear", True),
        ("tau(+2)", "linear", True),
        ("exp(tau(+1))", "second_order", False),
        ("tau(+1) + tau", "linear", False),
        ("tau(+1) + tau(-1)", "linear", False),
    ],
)
def test_the_size_of_a_shock_that_is_only_expected(term, method, is_idle):
    text = f"var y; varexo e tau; model; y = e + {term}; end; shocks; var e = 1; end;"
    found = solve_text(text, method=method, stderr_tau=0.01)["simulation"]
    assert ("tau appears only with a lead" in found.attrs.get("warning", "")) == is_idle
