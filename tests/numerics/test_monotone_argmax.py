import numpy as np
import pytest

from creditcycles.numerics.monotone_argmax import best_split


@pytest.mark.parametrize("power", [-3.0, -0.675, 0.0, 0.6])
@pytest.mark.parametrize("rising_floor", [False, True])
@pytest.mark.parametrize("size", [1, 2, 7, 64, 301])
def test_agrees_with_a_full_search_when_the_payoff_is_rough(size, rising_floor, power):
    rng = np.random.default_rng(size)
    total, cost = np.sort(rng.uniform(-0.2, 1.2, size)), np.sort(rng.uniform(0, 1, 150))
    payoff = 8 * cost + rng.normal(0, 0.2, 150)
    first = np.sort(rng.integers(0, 150, size)) if rising_floor else np.zeros(size, int)

    left = total[:, None] - cost
    allowed = (left > 0) & (np.arange(150) >= first[:, None])
    terms = np.full(left.shape, -np.inf)
    terms[allowed] = 0.7 * (left[allowed] ** power / power if power else np.log(left[allowed]))

    choice, term = best_split(total, first, cost, payoff, 0.7, power)
    np.testing.assert_allclose(term + payoff[choice], (terms + payoff).max(axis=1), rtol=1e-13)
    feasible = allowed.any(axis=1)
    np.testing.assert_array_equal(choice[feasible], (terms + payoff).argmax(axis=1)[feasible])
