import numpy as np
import pytest

from creditcycles import NoEquilibrium
from creditcycles.numerics.markov import draw_next, sticky, tauchen_hussey
from creditcycles.numerics.newton import jacobian, newton
from creditcycles.numerics.qz import Pencil, propagate
from creditcycles.numerics.small_linalg import solve_in_place


def solve_linear(jacobian):
    return Pencil(*np.ones((2, len(jacobian)), bool)).solve(jacobian)


def system_with(stable, unstable, rng):
    """x(+1) − (U + P) x + U P x(−1) = 0, which x = P x(−1) solves."""
    basis = rng.standard_normal((2, len(stable), len(stable)))
    rule, other = (b @ np.diag(roots) @ np.linalg.inv(b) for b, roots in zip(basis, (stable, unstable), strict=True))
    return np.hstack([other @ rule, -(other + rule), np.eye(len(stable)), np.ones((len(stable), 1))]), rule


@pytest.mark.parametrize("seed", range(10))
def test_qz_recovers_a_planted_rule(seed):
    rng = np.random.default_rng(seed)
    matrix, rule = system_with(rng.uniform(-0.9, 0.9, 4), rng.uniform(1.1, 3, 4), rng)
    np.testing.assert_allclose(solve_linear(matrix).transition, rule, atol=1e-7)


@pytest.mark.parametrize(
    ("stable", "unstable", "words"),
    [
        ([0.5, 0.6], [0.9, 2], "indeterminate.* 1 roots .* for 2"),
        ([0.5, 1.2], [1.5, 2], "explosive.* 3 roots .* for 2"),
    ],
)
def test_blanchard_kahn_gives_both_counts(stable, unstable, words):
    with pytest.raises(NoEquilibrium, match=words):
        solve_linear(system_with(stable, unstable, np.random.default_rng(0))[0])


@pytest.mark.parametrize("seed", range(10))
def test_small_solves_equal_lapacks(seed):
    augmented = np.random.default_rng(seed).standard_normal((5, 7))
    matrix, right = augmented[:, :5].copy(), augmented[:, 5:].copy()
    assert solve_in_place(augmented) == np.sign(np.linalg.det(matrix))
    np.testing.assert_allclose(augmented[:, 5:], np.linalg.solve(matrix, right), rtol=1e-9)


@pytest.mark.parametrize("periods", [1, 2, 7, 64, 65])
@pytest.mark.parametrize("skew", [0, 1e4])
def test_propagation_keeps_its_digits_under_a_rule_with_large_entries(periods, skew):
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    transition, expected = turn @ [[0.9, skew], [0, 0.5]] @ turn.T, [np.array([1.0, 2.0])]
    for _ in range(periods - 1):
        expected.append(transition @ expected[-1])
    np.testing.assert_allclose(propagate(transition, expected[0], periods), expected, rtol=1e-6)


def test_newton_converges_or_raises():
    def solve(function):
        def direction(x, r):
            return np.linalg.solve(jacobian(function, x), r)

        return newton(function, direction, np.array([3.0]), tolerance=1e-13, max_iterations=50, name="a test")

    assert solve(lambda x: x**2 - 2).x == pytest.approx(np.sqrt(2), abs=1e-13)
    with pytest.raises(NoEquilibrium, match="not converged"):
        solve(lambda x: x**2 + 2)


def test_markov_chains():
    states, transition = tauchen_hussey(3, 0.9, 0.9, 0.03)
    np.testing.assert_allclose(states, [0.82955, 0.9, 0.97045], atol=5e-6)
    np.testing.assert_allclose(transition[0], [0.91047, 0.08949, 0.00004], atol=5e-6)
    drawn = draw_next(transition, np.ones(100_000, int), np.random.default_rng(0))
    np.testing.assert_allclose(np.bincount(drawn) / len(drawn), transition[1], atol=3e-3)
    states, transition = sticky(5, 1.0, 0.7, 0.01)
    np.testing.assert_allclose(transition @ states - 1, 0.7 * (states - 1), atol=1e-15)
