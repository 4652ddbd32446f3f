import numpy as np
import pytest
from scipy import sparse

from creditcycles.errors import NoEquilibrium
from creditcycles.numerics.distribution import stationary_by_iteration


@pytest.mark.parametrize("steps", [3000, 2])
def test_a_reflected_walk_is_geometric_however_few_steps_are_allowed(steps):
    size, up = 40, 0.4
    walk = up * np.eye(size, k=1) + (1 - up) * np.eye(size, k=-1)
    walk[0, 0], walk[-1, -1] = 1 - up, up
    exact = (up / (1 - up)) ** np.arange(size)
    np.testing.assert_allclose(stationary_by_iteration(sparse.csr_array(walk), steps), exact / exact.sum(), atol=1e-11)


def test_two_recurrent_classes_are_refused():
    with pytest.raises(NoEquilibrium, match="2 recurrent classes"):
        stationary_by_iteration(sparse.csr_array(np.eye(2)))
