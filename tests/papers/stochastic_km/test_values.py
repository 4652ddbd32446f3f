"""Numbers from an independent solver, and the plain method."""

import json

import numpy as np
import pytest

from benchmarks.reference_solvers.stochastic_km import time_iteration
from creditcycles.papers.stochastic_km.equations import economy
from creditcycles.papers.stochastic_km.solver import published_grid
from support import REFERENCE, run

KNOWN = json.loads((REFERENCE / "stochastic_km.json").read_text())


@pytest.mark.parametrize(
    ("scenario", "column", "within"), [("baseline", "81 x 625", 0.005), ("published_grid", "41 x 40", 0.02)]
)
def test_moments_and_responses(request, scenario, column, within):
    found = request.getfixturevalue(scenario).simulation
    for name, value in KNOWN[column]["moments"].items():
        assert float(found[name]) == pytest.approx(value, rel=within)
    for name, values in KNOWN[column]["response_percent"].items():
        response = found.irf.sel(variable=name, period=2 if name == "Y" else 1, shock=["positive", "negative"])
        np.testing.assert_allclose(100 * response, values, rtol=within)


def test_binding_frequencies(baseline):
    found = baseline.simulation.binding_probability.sel(A=[0.99, 1, 1.01])
    np.testing.assert_allclose(100 * found, KNOWN["81 x 625"]["binding_percent"], atol=0.5)
    assert float(baseline.simulation.binding_frequency) == pytest.approx(float(found.mean()))


def test_errors_fall_with_the_nodes_and_the_published_grid_is_flagged(baseline, published_grid):
    coarse = run("stochastic_km", nodes=100).simulation
    assert baseline.simulation.euler_error < coarse.euler_error / 20
    assert coarse.euler_error < 1e-4 < 1e-3 < published_grid.simulation.euler_error
    assert baseline.simulation.edge_mass < 1e-12
    assert "warning" not in baseline.simulation.attrs
    assert "method: converged" in published_grid.simulation.attrs["warning"]


@pytest.mark.slow
@pytest.mark.long
def test_the_fast_solver_finds_the_plain_method_s_fixed_point():
    # Impatient agents, so that the plain method needs few sweeps; both constraints still switch.
    fast = run(
        "stochastic_km",
        method="published",
        nodes=2000,
        beta_f=0.85,
        beta_g=0.9,
        theta=0.9,
        sigma=1.5,
        persistence=0.3,
    )
    levels, transition = fast.calibration.A.values.copy(), fast.calibration.transition.values
    plain = time_iteration(economy(fast.p), levels, transition, float(fast.steady_state.q))
    for name in ("mu", "eta"):
        assert 0.05 < (fast.solution[name] > 0).mean() < 0.95
    np.testing.assert_allclose(fast.solution.q, plain.q, rtol=1e-4)
    np.testing.assert_allclose(fast.solution.k_next, plain.k_next, atol=5e-4)
    np.testing.assert_allclose(fast.solution.mu, plain.mu, atol=2e-4)


@pytest.mark.slow
def test_a_fine_bilinear_grid_approaches_the_converged_solution(monkeypatch):
    keys = {"theta": 0.95, "nodes": 400}
    monkeypatch.setattr(published_grid, "OMEGA", np.linspace(0, 0.2, 400))
    fine, converged = (run("stochastic_km", method=method, **keys).simulation for method in ("published", "converged"))
    np.testing.assert_allclose(fine.binding_probability, converged.binding_probability, atol=0.01)
    np.testing.assert_allclose(fine.irf.sel(period=[1, 2]), converged.irf.sel(period=[1, 2]), rtol=0.01)
