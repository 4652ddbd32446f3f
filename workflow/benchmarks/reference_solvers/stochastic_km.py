"""The source's method, compiled: time iteration on its grid, with Newton's method at every node.

It shares only the equations and the interpolation with the fast solver, which it checks in the tests.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.papers.stochastic_km import equations
from creditcycles.papers.stochastic_km.equations import Economy
from creditcycles.papers.stochastic_km.solver import published_grid

# A node's unknowns: k', the floor's and the limit's slack (minus the multiplier if negative), and each ω'.
LAND, FLOOR, LIMIT, OMEGAS = range(4)
NODE_TOLERANCE = 1e-9
MOST_SWEEPS = 5000


class Plain(NamedTuple):
    """Arrays over (A, k, ω)."""

    q: Array
    k_next: Array
    debt: Array
    mu: Array
    sweeps: int


@kernel
def _residuals(
    m: Economy,
    table: Array,
    levels: Array,
    chances: Array,
    A: float,
    k: float,
    omega: float,
    x: Array,
    r: Array,
) -> tuple[float, float, float, float, float]:
    """Fill `r`, and return q, λ_f, λ_g, η and debt. The gatherers' equations give q and R directly."""
    k_next = x[LAND]
    eta = max(-x[FLOOR], 0.0)
    mu = max(-x[LIMIT], 0.0)
    x_f = m.c * A * k + max(x[FLOOR], 0.0) * k
    lambda_f = equations.marginal_utility(m, x_f) / (1 - eta)
    lambda_g = equations.marginal_utility(m, equations.output(m, A, k) - x_f)
    rent = equations.gatherers_dividend(m, 1.0, k_next)
    bond_f = land_f = bond_g = land_g = 0.0
    q_lowest = np.inf
    for j, chance in enumerate(chances):
        q_next = r[OMEGAS + j] = published_grid.look_up(table, j, k_next, x[OMEGAS + j], published_grid.PRICE)
        next_f, next_g, payoff_f = published_grid.values(table, j, k_next, x[OMEGAS + j])
        bond_f += chance * next_f
        land_f += chance * payoff_f
        bond_g += chance * next_g
        land_g += chance * next_g * (q_next + levels[j] * rent)
        q_lowest = min(q_lowest, q_next)
    q = m.beta_g * land_g / lambda_g
    R = lambda_g / (m.beta_g * bond_g)
    debt = (m.theta - max(x[LIMIT], 0.0)) * q_lowest * k_next
    r[LAND] = equations.farmers_budget(m, A, k, omega, x_f, q, R, k_next, debt) / k_next
    r[FLOOR] = equations.farmers_bond(m, lambda_f, R, mu, bond_f)
    r[LIMIT] = equations.farmers_land(m, lambda_f, q, R, mu, q_lowest, land_f)
    for j in range(len(levels)):
        r[OMEGAS + j] = (x[OMEGAS + j] - equations.net_worth(k_next, debt, r[OMEGAS + j])) / k_next
    return q, lambda_f, lambda_g, eta, debt


@kernel
def _sweep(m: Economy, table: Array, levels: Array, transition: Array, unknowns: Array, found: Array) -> int:
    """Solve every node from its last solution, and count those that fail."""
    size = unknowns.shape[-1]
    r = np.empty(size)
    moved = np.empty(size)
    trial = np.empty(size)
    jacobian = np.empty((size, size))
    failures = 0
    for state, i, j in np.ndindex(unknowns.shape[:3]):
        x = unknowns[state, i, j]
        A = float(levels[state])
        k = float(published_grid.K[i])
        omega = float(published_grid.OMEGA[j])
        node = m, table, levels, transition[state], A, k, omega
        outcome = _residuals(*node, x, r)
        for _ in range(50):
            if not np.linalg.norm(r) > NODE_TOLERANCE:
                break
            # Forward differences: complex steps would slow the baseline, and so flatter the fast solver.
            for column in range(size):
                kept = x[column]
                x[column] += 1e-8
                _residuals(*node, x, moved)
                x[column] = kept
                for row in range(size):
                    jacobian[row, column] = (moved[row] - r[row]) / 1e-8
            step = np.linalg.solve(jacobian, r)
            norm = np.linalg.norm(r)
            for halvings in range(30):
                for row in range(size):
                    trial[row] = x[row] - step[row] / 2**halvings
                outcome = _residuals(*node, trial, r)
                if np.linalg.norm(r) < norm or (halvings > 4 and np.isfinite(np.linalg.norm(r))):
                    break
            for row in range(size):
                x[row] = trial[row]
        failures += not np.linalg.norm(r) <= NODE_TOLERANCE
        for field, value in enumerate(outcome):
            found[field, state, i, j] = value
    return failures


def time_iteration(m: Economy, levels: Array, transition: Array, price: float, tolerance: float = 1e-6) -> Plain:
    """Iterate from a last period in which land sells at `price` and farmers eat little."""
    A, k, omega = np.meshgrid(levels, published_grid.K, published_grid.OMEGA, indexing="ij")
    x_f = m.c * A * k + 0.1 * (1 - m.beta_f) * omega * price
    lambdas = equations.marginal_utility(m, x_f), equations.marginal_utility(m, equations.output(m, A, k) - x_f)
    table = published_grid.tabulate(m, levels, np.full(A.shape, price), *lambdas, np.zeros(A.shape))
    k_next = np.minimum((omega + m.a * k / price) / (1 - m.beta_g * m.theta), 0.6)
    guesses = np.broadcast_arrays(k_next, 0.01, -0.01, *[(1 - m.theta) * k_next] * len(levels))
    unknowns = np.stack(guesses, axis=-1)
    found = np.empty((5, *A.shape))
    for sweep in range(1, MOST_SWEEPS + 1):
        try:
            failures = _sweep(m, table, levels, transition, unknowns, found)
        except np.linalg.LinAlgError:
            raise NoEquilibrium(Reason.NOT_CONVERGED, f"a node's Jacobian is singular in sweep {sweep}") from None
        last = table
        table = published_grid.tabulate(m, levels, *found[:4])
        if not failures and np.abs(table - last).max() <= tolerance:
            return Plain(found[0], unknowns[..., LAND], found[4], np.maximum(-unknowns[..., LIMIT], 0), sweep)
    raise NoEquilibrium(Reason.NOT_CONVERGED, f"time iteration used all its {MOST_SWEEPS} sweeps")
