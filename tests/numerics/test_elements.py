import numpy as np
import pytest

from creditcycles.numerics import complex_step
from creditcycles.numerics.elements import basis, graded, lagrange, quadrature

BREAKS = [-1.0, -0.2, 0.1, 1.5]


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_polynomials_of_its_degree_are_exact_and_continue_along_their_tangent(degree):
    axis, f = lagrange(BREAKS, degree), np.polynomial.Polynomial(np.arange(1, degree + 2))
    x = np.linspace(-2, 2.5, 46)
    inside = np.clip(x, -1, 1.5)
    stepped_values = basis([axis], [x + 1e-30j]) @ f(axis.nodes)
    np.testing.assert_allclose(stepped_values.real, f(inside) + f.deriv()(inside) * (x - inside), atol=1e-8)
    np.testing.assert_allclose(stepped_values.imag * 1e30, f.deriv()(inside), atol=1e-8)


def test_a_kink_on_a_break_is_exact():
    axis, x = lagrange(BREAKS, 3), np.linspace(-1, 1.5, 99)
    np.testing.assert_allclose(basis([axis], [x]) @ np.abs(axis.nodes - 0.1), np.abs(x - 0.1), atol=1e-13)


def test_product_mesh_with_layers_and_a_constant_axis():
    axes = [lagrange(BREAKS, 2), lagrange([0.0], 3), lagrange([0, 1, 3], 1)]
    layer, x, _, y = np.meshgrid([0, 1], *(axis.nodes for axis in axes), indexing="ij")
    points = [np.array([0.3, -0.7]), np.array([5.0, -5.0]), np.array([2.2, 0.4])]
    found = basis(axes, points, np.array([1, 0]), 2) @ (layer + x**2 * y).ravel()
    np.testing.assert_allclose(found, [1 + 0.09 * 2.2, 0.49 * 0.4])


def test_two_gauss_points_integrate_a_cubic():
    x, weights = quadrature(lagrange(BREAKS, 1), 2)
    assert weights @ x**3 == pytest.approx((1.5**4 - 1) / 4)


def test_graded_breaks_widen_away_from_the_core():
    breaks = graded((0, 1), 4, (0, 9))
    np.testing.assert_allclose(breaks[[0, 1, 4, -1]], [0, 0.25, 1, 9])
    np.testing.assert_allclose(np.diff(breaks)[5:] / np.diff(breaks)[4:-1], 2)


def test_stepped_functions_equal_the_complex_ones():
    x, y = 0.7 + 2e-30j, 1.9 - 1e-30j
    for found, exact in (
        (complex_step.exp(x), np.exp(x)),
        (complex_step.log(x), np.log(x)),
        (complex_step.over(x, y), x / y),
    ):
        np.testing.assert_allclose([found.real, found.imag], [exact.real, exact.imag], rtol=1e-14)
    assert not np.isfinite(complex_step.over(x, 0j))


def test_graded_breaks_end_exactly_where_asked():
    for top in np.linspace(0.01, 0.99, 99):
        assert graded((0.0, top), 2, (-0.3, 1.0), 4)[[0, -1]].tolist() == [-0.3, 1.0]
