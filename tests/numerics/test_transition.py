import numpy as np
import pytest

from creditcycles.numerics import moments
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.transition import Transition

GRID = np.linspace(-1, 1, 41)
SHOCKS, CHANCES = np.array([-0.1, 0, 0.2]), np.array([0.4, 0.4, 0.2])


def autoregression(rho, shock_axis):
    """x′ = ρx + shock, and x′ on each arrival. It stays on the grid, so the lottery keeps every mean."""
    arrivals = np.moveaxis(rho * GRID[:, None] + SHOCKS, -1, shock_axis)
    chances = np.moveaxis(np.tile(CHANCES, (len(GRID), 1)), -1, shock_axis)
    return Transition(chances, lottery([GRID], [arrivals]), shock_axis), arrivals


@pytest.mark.parametrize("shock_axis", [0, -1])
@pytest.mark.parametrize("seed", range(5))
def test_an_autoregression(seed, shock_axis):
    rng = np.random.default_rng(seed)
    rho, start = rng.uniform(-0.7, 0.7), rng.dirichlet(np.ones(len(GRID)))
    transition, x_next = autoregression(rho, shock_axis)
    np.testing.assert_allclose(transition.expectation(x_next.ravel()), rho * GRID, atol=1e-14)
    np.testing.assert_allclose(transition.forward(start), transition.landed(transition.arrivals(start)), atol=1e-15)

    mass = transition.ergodic()
    assert moments.mean(mass, GRID) == pytest.approx(0, abs=1e-9)
    assert moments.sd(mass, GRID) == pytest.approx(moments.sd(CHANCES, SHOCKS) / np.sqrt(1 - rho**2), rel=0.03)

    fall, control, rise = (np.moveaxis(np.outer(mass, shock), -1, shock_axis) for shock in np.eye(3))
    found = transition.responses([rise, fall], control, 1 + x_next.reshape(-1, 1), periods=6)
    np.testing.assert_allclose(found[:, 0], np.outer([0.2, -0.1], rho ** np.arange(6)), atol=1e-9)


def test_a_lottery_keeps_each_point_in_its_layer_and_passes_over_a_single_node():
    shares = lottery([np.array([0.0, 1]), np.array([7.0])], [[0.25, 3], [0, 9]], np.array([1, 0]), 2)
    assert shares.toarray().tolist() == [[0, 0, 0.75, 0.25], [0, 1, 0, 0]]


def test_moments_of_a_bernoulli_variable():
    mass, values = np.array([0.8, 0.2]), np.array([0, 1])
    assert (moments.sd(mass, values), moments.skewness(mass, values)) == pytest.approx((0.4, 1.5))
    assert [moments.interval(mass, values, tail) for tail in (0.1, 0.3)] == [(0, 1), (0, 0)]


def test_a_quarter_splits_the_state_at_its_border():
    np.testing.assert_allclose(moments.top_share(np.array([0.1, 0.5, 0.4]), np.array([3, 1, 2]), 0.25), [0.4, 0, 0.6])
