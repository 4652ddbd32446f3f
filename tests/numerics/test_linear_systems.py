import numpy as np
import pytest

from creditcycles import NoEquilibrium
from creditcycles.numerics.markov import draw_next, sticky, tauchen_hussey
from creditcycles.numerics.newton import jacobian, newton
from creditcycles.numerics.qz import solve_linear
from creditcycles.numerics.small_linalg import solve_in_place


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
