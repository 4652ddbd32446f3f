import numpy as np
import pytest

from creditcycles.numerics.stacked import Pattern, solve_stacked


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("last_is_singular", [False, True])
def test_the_step_is_that_of_the_whole_matrix(seed, last_is_singular):
    rng, periods, size = np.random.default_rng(seed), 6, 3
    blocks, closing = rng.standard_normal((periods, size, 3 * size)), rng.standard_normal((size, size))
    if last_is_singular:
        blocks[-1, 0, size:] = 0
    whole = np.zeros((periods * size, (periods + 2) * size))
    for t, block in enumerate(blocks):
        whole[t * size : (t + 1) * size, t * size : (t + 3) * size] = block
    whole[:, -2 * size : -size] += whole[:, -size:] @ closing
    whole, residuals = whole[:, size:-size], rng.standard_normal((periods, size))

    pattern = Pattern(*np.indices((size, 3 * size)).reshape(2, -1), np.arange(size))
    step, sign = solve_stacked(
        pattern, blocks.reshape(periods, -1) / 2, np.full(size, 2.0), residuals, closing, np.ones(size)
    )
    np.testing.assert_allclose(whole @ step.ravel(), residuals.ravel(), atol=1e-8)
    assert sign == (0 if last_is_singular else np.sign(np.linalg.det(whole)))
