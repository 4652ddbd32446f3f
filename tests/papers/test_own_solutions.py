"""The papers with their own solvers give a `Solution`, whose steps agree with their policy and their stored moments."""

from functools import cache
from importlib import import_module

import numpy as np
import pytest

from creditcycles.analysis.histories import random_histories
from creditcycles.errors import ParameterError
from support import run

KEYS = {"cao_alvira": {"usury_rate": 1.0175}, "stochastic_km": {"nodes": 200}, "diaz_gimenez_puch": {}}
HISTORIES = 20_000


@cache
def solved(paper):
    result = run(paper, **KEYS[paper])
    return result, import_module(f"creditcycles.papers.{paper}.queries").solution(result)


@pytest.mark.parametrize("paper", KEYS)
def test_a_history_follows_the_policy(paper):
    _, solution = solved(paper)
    paths = solution.report(random_histories(solution, 5, 40, np.random.default_rng(0)).values).values
    state = {name: paths[name] for name in solution.complete_state({})}
    chosen = solution.policy(state).values
    for name, values in paths.items():
        if values.dtype.kind == "U":
            assert (chosen[name] == values).all()
        else:
            np.testing.assert_allclose(chosen[name], values, rtol=1e-9, atol=1e-12, err_msg=name)


@pytest.mark.parametrize(
    ("paper", "constraint", "stored"),
    [
        ("cao_alvira", "ceiling", "binding_probability"),
        ("stochastic_km", "collateral", "binding_frequency"),
        ("stochastic_km", "consumption_floor", "floor_frequency"),
    ],
)
def test_a_constraint_binds_as_often_as_in_the_ergodic_distribution(paper, constraint, stored):
    result, solution = solved(paper)
    binds = random_histories(solution, 1, HISTORIES, np.random.default_rng(0)).binds
    expected = float(result.simulation[stored])
    standard_error = np.sqrt(expected * (1 - expected) / HISTORIES)
    assert binds[..., solution.constraints.index(constraint)].mean() == pytest.approx(expected, abs=4 * standard_error)


@pytest.mark.parametrize("paper", KEYS)
def test_a_stray_state_is_refused(paper):
    _, solution = solved(paper)
    with pytest.raises(ParameterError, match="wealth is not part of it"):
        solution.complete_state({"wealth": 1})
