import numpy as np
import pytest

from creditcycles.numerics import vector_chains
from creditcycles.numerics.distribution import stationary


def covariances(chain):
    weighted = stationary(chain.transition)[:, None] * chain.states
    return weighted.T @ chain.states, (chain.transition @ chain.states).T @ weighted


@pytest.mark.parametrize("seed", range(5))
def test_rouwenhorst_is_exact_for_independent_processes(seed):
    rng = np.random.default_rng(seed)
    motion, impulses = np.diag(rng.uniform(-0.5, 0.99, 2)), np.diag(rng.lognormal(size=2))
    today, lagged = covariances(vector_chains.rouwenhorst(4, motion, impulses))
    np.testing.assert_allclose(today, vector_chains.long_run_covariance(motion, impulses), atol=1e-8)
    np.testing.assert_allclose(lagged, motion @ today, atol=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_close_for_a_var(seed):
    rng = np.random.default_rng(seed)
    motion, impulses = np.diag([0.8, 0.5]) + rng.uniform(-0.15, 0.15, (2, 2)), np.tril(rng.uniform(0.5, 1, (2, 2)))
    today, lagged = covariances(vector_chains.rouwenhorst(7, motion, impulses))
    np.testing.assert_allclose(today, vector_chains.long_run_covariance(motion, impulses))
    np.testing.assert_allclose(lagged @ np.linalg.inv(today), motion, atol=0.05)
