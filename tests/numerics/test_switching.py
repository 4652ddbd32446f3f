import numpy as np
import pytest

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics import switching

SWITCH = np.array([[0.9, 0.05, 0.03], [0.2, 0.7, 0.05], [0.0, 0.1, 0.85]])
SIZE = 40
RULES = {
    "trees and cycles": np.random.default_rng(0).integers(0, SIZE, (3, SIZE)),
    "fixed points": np.tile(np.arange(SIZE), (3, 1)),
    "one long cycle": np.tile(np.roll(np.arange(SIZE), 1), (3, 1)),
}
FLOW = np.random.default_rng(1).normal(size=(3, SIZE))


def system(successor):
    moves = np.eye(SIZE)[successor]
    return np.eye(3 * SIZE) - np.einsum("st,sij->sitj", SWITCH, moves).reshape(3 * SIZE, -1)


@pytest.mark.parametrize("rule", RULES)
def test_present_value_solves_the_dense_system(rule):
    x = switching.present_value(RULES[rule], SWITCH, FLOW, np.zeros_like(FLOW), 1e-14)
    np.testing.assert_allclose(x.ravel(), np.linalg.solve(system(RULES[rule]), FLOW.ravel()), atol=1e-11)


@pytest.mark.parametrize("rule", RULES)
def test_visits_solve_the_transposed_system(rule):
    mass = switching.visits(RULES[rule], SWITCH, FLOW**2)
    np.testing.assert_allclose(mass.ravel(), np.linalg.solve(system(RULES[rule]).T, FLOW.ravel() ** 2), rtol=1e-12)


def test_picking_successors_finds_the_best_rule_of_a_menu():
    menu = np.array(list(RULES.values()))
    reward = np.random.default_rng(2).normal(size=menu.shape)
    x = np.zeros((3, SIZE))
    for _ in range(1000):
        picked = switching.pick_successors(menu, SWITCH, reward, x, 5)
    worth = reward + np.take_along_axis((SWITCH @ x)[None], menu, axis=2)
    np.testing.assert_allclose(x, worth.max(axis=0), atol=1e-11)
    np.testing.assert_array_equal(picked, worth.argmax(axis=0))


def test_running_out_of_passes_is_an_error(monkeypatch):
    monkeypatch.setattr(switching, "MAX_PASSES", 2)
    with pytest.raises(NoEquilibrium, match="not converged"):
        switching.present_value(RULES["fixed points"], SWITCH, FLOW, FLOW, 1e-14)
    with pytest.raises(NoEquilibrium, match="not converged"):
        switching.visits(RULES["fixed points"], SWITCH, FLOW**2)
