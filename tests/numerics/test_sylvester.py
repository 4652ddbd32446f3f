import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.sylvester import solve_lyapunov, solve_sylvester


def with_radius(rng, size, radius):
    matrix = rng.standard_normal((size, size))
    return matrix * radius / np.abs(np.linalg.eigvals(matrix)).max()


def by_kronecker_product(constant, left, right):
    operator = np.kron(left, np.kron(right.T, right.T))
    return np.linalg.solve(np.eye(len(operator)) - operator, constant.ravel()).reshape(constant.shape)


@pytest.mark.parametrize(("seed", "left_radius", "right_radius"), [(0, 0.5, 0.9), (1, 0.999, 1.0), (2, 0.9, 1.04)])
def test_doubling_gives_what_the_kronecker_product_does(seed, left_radius, right_radius):
    rng = np.random.default_rng(seed)
    problem = rng.standard_normal((3, 4, 4)), with_radius(rng, 3, left_radius), with_radius(rng, 4, right_radius)
    np.testing.assert_allclose(solve_sylvester(*problem)[0], by_kronecker_product(*problem), rtol=1e-9)


def test_a_matrix_whose_large_entries_cancel():
    rng = np.random.default_rng(3)
    rotation = np.linalg.qr(rng.standard_normal((2, 2)))[0]
    triangle = np.array([[0.9, 400], [0, 0.8]])
    constant = rng.standard_normal((1, 2, 2))
    left = np.array([[0.9]])
    expected = rotation @ by_kronecker_product(rotation.T @ constant @ rotation, left, triangle) @ rotation.T
    np.testing.assert_allclose(solve_sylvester(constant, left, rotation @ triangle @ rotation.T)[0], expected, 1e-7)


def test_a_sum_that_does_not_converge_is_refused():
    with pytest.raises(NoEquilibrium, match="Sylvester"):
        solve_sylvester(np.ones((1, 1, 1)), np.array([[0.9]]), np.array([[1.1]]))


def test_lyapunov():
    transition = with_radius(np.random.default_rng(4), 5, 0.99)
    np.testing.assert_allclose(solve_lyapunov(np.eye(5), transition), solve_discrete_lyapunov(transition, np.eye(5)))
