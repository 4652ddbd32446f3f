"""An edit to a stated equation that a method has not followed is refused, with the module that must follow."""

import importlib

import numpy as np
import pytest

from creditcycles import NoEquilibrium
from support import run

TAX = 1e-3


def plus(extra):
    return lambda equation: lambda *arguments: equation(*arguments) + extra(*arguments)


def taxed_costs(rate):
    return lambda costs: lambda *arguments: tuple((1 + rate(*arguments)) * each for each in costs(*arguments))


# Taxes that vanish at the steady state get past it, and are the global solver's to follow.
when_slack = plus(lambda m, lambda_f, R, mu, bond: TAX * (mu == 0))
away_from_rest = taxed_costs(lambda lambda_f, lambda_g, q, loan: TAX * (np.abs(q / 25.991669219 - 1) > 1e-6))
on_purchases = plus(lambda economy, s, a, k, plan: -TAX * np.maximum(economy.grid.k[plan.portfolio] - k, 0))


@pytest.mark.parametrize(
    ("paper", "function", "edit", "keys", "words"),
    [
        ("stochastic_km", "farmers_bond", plus(lambda *_: TAX), {}, "steady_state.py misses farmers_bond by 1.0e-03"),
        ("stochastic_km", "collateral", plus(lambda *_: TAX), {}, "steady_state.py misses collateral"),
        ("stochastic_km", "farmers_bond", when_slack, {"nodes": 100}, "backward_step.py misses farmers_bond"),
        ("stochastic_km", "farmers_bond", when_slack, {"nodes": 100, "method": "published"}, "backward_step.py"),
        ("cao_alvira", "costs", taxed_costs(lambda *_: TAX), {}, "steady_state.py misses gatherers' land"),
        ("cao_alvira", "costs", away_from_rest, {}, "period_equilibrium.py misses gatherers' land"),
        ("diaz_gimenez_puch", "Economy.consumption", on_purchases, {"grid_step": 0.02}, "household.py misses"),
        ("diaz_gimenez_puch", "Economy.net_income", plus(lambda _, s, k, k_next, n: -TAX * n), {}, None),
        ("diaz_gimenez_puch", "Economy.saving", plus(lambda _, a: TAX * abs(a)), {"grid_step": 0.02}, "accounts.py"),
    ],
)
def test_a_method_that_has_not_followed_is_named(monkeypatch, paper, function, edit, keys, words):
    owner = importlib.import_module(f"creditcycles.papers.{paper}.equations")
    *inside, name = function.split(".")
    owner = getattr(owner, *inside) if inside else owner
    monkeypatch.setattr(owner, name, edit(getattr(owner, name)))
    with pytest.raises(NoEquilibrium, match=words or "accounts.py misses the government's budget") as refusal:
        run(paper, **keys)
    assert refusal.value.reason == "equations not met"
