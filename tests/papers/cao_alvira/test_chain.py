"""The chain of productivity, beside the AR(1) that it stands for."""

import numpy as np
import pytest

from creditcycles.numerics.markov import moments, rouwenhorst
from support import run

LASTING = {"rho": 0.99, "sigma": 0.005}


def test_rouwenhorsts_chain_has_the_moments_of_the_process():
    rng = np.random.default_rng(0)
    for _ in range(50):
        size, rho, sigma = rng.integers(2, 16), rng.uniform(-0.9, 0.999), rng.uniform(0.001, 0.1)
        chain = rouwenhorst(size, 0.9, rho, sigma)
        assert chain.transition.min() >= 0
        np.testing.assert_allclose(chain.transition.sum(axis=1), 1)
        np.testing.assert_allclose(chain.transition @ (chain.states - 0.9), rho * (chain.states - 0.9), atol=1e-12)
        np.testing.assert_allclose(moments(chain)[1:], [sigma / np.sqrt(1 - rho**2), rho, sigma], rtol=1e-8)


def test_a_chain_far_from_its_process_warns_and_rouwenhorsts_mends_it(solved):
    assert "warning" not in solved("baseline").simulation.attrs
    papers, mended = run("cao_alvira", **LASTING), run("cao_alvira", **LASTING, chain="rouwenhorst")
    assert float(papers.calibration.persistence) == pytest.approx(0.99993, abs=1e-5)
    assert "Use chain: rouwenhorst" in papers.simulation.warning
    assert float(mended.calibration.persistence) == pytest.approx(0.99)
    assert "chain" not in mended.simulation.attrs.get("warning", "")
    assert mended.simulation.sd_output > 1.5 * papers.simulation.sd_output
