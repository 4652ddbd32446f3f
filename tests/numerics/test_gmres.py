import numpy as np
import pytest

from creditcycles.numerics.gmres import gmres

RNG = np.random.default_rng(0)
MATRIX = np.eye(60) + RNG.normal(size=(60, 60)) / 10
B = RNG.normal(size=(20, 3))


def apply(x):
    return (MATRIX @ x.ravel()).reshape(x.shape)


def test_solves_in_the_shape_it_is_given():
    x, residual = gmres(apply, B, 1e-12)
    np.testing.assert_allclose(x.ravel(), np.linalg.solve(MATRIX, B.ravel()), atol=1e-10)
    assert residual < 1e-12


def test_reports_the_true_residual_when_steps_run_out():
    x, residual = gmres(apply, B, 1e-12, steps=5)
    assert residual == pytest.approx(np.linalg.norm(apply(x) - B) / np.linalg.norm(B))
    assert residual > 1e-3


def test_exact_after_one_step_and_for_zero():
    np.testing.assert_allclose(gmres(lambda x: 2 * x, B, 1e-12)[0], B / 2)
    assert not gmres(apply, 0 * B, 1e-12)[0].any()


def test_a_product_that_is_not_finite_is_an_error():
    with pytest.raises(np.linalg.LinAlgError):
        gmres(lambda x: x * np.nan, B, 1e-12)
