import numpy as np
import pytest

from creditcycles.numerics.scaling import balance, dependence, variable_scale


def sparse_magnitudes(rng, size=12):
    """Entries near one, on a connected pattern."""
    pattern = (rng.random((size, size)) < 0.3) | np.eye(size, dtype=bool) | np.eye(size, k=1, dtype=bool)
    return pattern * rng.uniform(0.5, 2, (size, size))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("negligible", [0, 1e-17])
def test_balancing_recovers_the_units_despite_a_negligible_entry(seed, negligible):
    rng = np.random.default_rng(seed)
    magnitudes = sparse_magnitudes(rng)
    magnitudes[5, 0] = negligible
    rows, units = 10 ** rng.uniform(-9, 9, (2, len(magnitudes)))
    found = balance(rows[:, None] * magnitudes / units) / units
    np.testing.assert_allclose(found / found[-1], balance(magnitudes), rtol=1e-9)
    assert found.max() < 20 * found.min()


def test_rounding_is_no_level_but_a_tiny_level_is():
    # The equations are y = 2, growth = log(y/2), twice = 2·growth and lam = 1e-20/y.
    slopes = np.array([[1, 0, 0, 0], [-0.5, 1, 0, 0], [0, -2, 1, 0], [0.25e-20, 0, 0, 1]])
    scale = variable_scale(slopes[:, None], np.array([2, 1e-16, 2e-16, 0.5e-20]))
    np.testing.assert_allclose(scale, [2, 1, 2, 0.5e-20])


@pytest.mark.parametrize("seed", range(5))
def test_dependent_rows_are_found_in_any_units(seed):
    rng = np.random.default_rng(seed)
    matrix = sparse_magnitudes(rng)
    rows, units = 10 ** rng.uniform(-9, 9, (2, len(matrix)))

    def dependent_rows():
        in_units = rows[:, None] * matrix / units
        return dependence(in_units, np.abs(in_units), np.zeros(len(matrix))).equations.tolist()

    assert dependent_rows() == []
    matrix[7] = matrix[2] + 3 * matrix[4]
    assert dependent_rows() == [2, 4, 7]
