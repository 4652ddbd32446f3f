import numpy as np
import pytest

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.anderson import anderson

SETTINGS = {"tolerance": 1e-11, "max_iterations": 3000, "name": "a test"}


def test_a_slow_linear_map_takes_few_steps_and_keeps_its_shape():
    rates = np.linspace(0.5, 0.999, 6).reshape(2, 3)
    root = anderson(lambda x: rates * x + 1, np.zeros((2, 3)), **SETTINGS)
    np.testing.assert_allclose(root.x, 1 / (1 - rates), rtol=1e-9)
    assert root.iterations < 100


def test_it_recovers_when_a_mixture_leaves_the_domain():
    tried = []

    def update(x):
        tried.append(x[0])
        return np.where(x > 2, np.nan, np.minimum(0.99 * x + 0.1, 1))

    assert anderson(update, np.zeros(1), **SETTINGS).x == pytest.approx(1)
    assert max(tried) > 2


@pytest.mark.parametrize(("update", "cause"), [(lambda x: x + 1, "all its"), (lambda x: x + np.nan, "domain")])
def test_a_failure_is_named(update, cause):
    with pytest.raises(NoEquilibrium, match=cause):
        anderson(update, np.zeros(2), **SETTINGS)
