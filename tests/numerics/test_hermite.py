import numpy as np
import pytest

from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.hermite import coefficients, cubic_at, packed
from creditcycles.numerics.mesh import Mesh


def interpolated(mesh, values, points):
    return cubic_at(packed(mesh), coefficients(mesh, values[None, :, None]), points)[0, :, 0]


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_a_plane_is_exact_on_a_turned_mesh_and_beyond_it(axes):
    rng = np.random.default_rng(axes)
    turn = np.eye(axes) + np.tril(rng.normal(size=(axes, axes)), -1)
    mesh = Mesh(tuple(np.sort(rng.random(6)) for _ in range(axes)), turn, rng.normal(size=axes))
    slopes, points = rng.normal(size=axes), 3 * rng.normal(size=(50, axes))
    np.testing.assert_allclose(interpolated(mesh, mesh.states @ slopes, points), points @ slopes, atol=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_monotone_data_stay_monotone(seed):
    rng = np.random.default_rng(seed)
    mesh = Mesh((np.cumsum(rng.lognormal(size=12)),), np.eye(1), np.zeros(1))
    values = interpolated(mesh, np.cumsum(rng.lognormal(0, 3, 12)), np.linspace(0, 30, 2000)[:, None])
    assert np.diff(values).min() >= -1e-12


def test_sharing_among_three_nodes_adds_no_variance():
    rng = np.random.default_rng(0)
    grid = np.sort(rng.random(9))
    points = rng.uniform(grid[0], grid[-1], 40)
    for power in range(3):
        np.testing.assert_allclose(lottery([grid], [points], nodes=3) @ grid**power, points**power)
