"""Plain time iteration: the tests' independent check and the benchmark's baseline.

It shares no equation and no interpolation with the product. The grid is land h by the repayment per unit
of land that the ceiling removes, x = max(0, κ·q(h, 0, A) − R̄·b/h), and interpolation is bilinear.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.papers.cao_alvira.equations import Action, Agent, Setting

LAMBDA_F, LAMBDA_G, Q, RENT_F, RENT_G, H_NEXT, LOAN_NEXT, N_F, N_G = range(9)
DIFFERENCE = 1e-7
FREE_SWEEPS = 30


@kernel(_nrt=False)
def _production(agent: Agent, a: float, land: float, marginal_utility: float) -> tuple[float, float]:
    scale = a * land**agent.alpha
    n = ((1 - agent.alpha) * marginal_utility * scale / agent.weight) ** (1 / (agent.gamma + agent.alpha))
    return n, scale * n ** (1 - agent.alpha)


@kernel(_nrt=False)
def _cell(grid: Array, x: float) -> tuple[int, float]:
    k = min(max(int((x - grid[0]) / (grid[1] - grid[0])), 0), len(grid) - 2)
    return k, (x - grid[k]) / (grid[k + 1] - grid[k])


@kernel(_nrt=False)
def _bilinear(table: Array, j: int, m: int, u: float, n: int, v: float, column: int) -> float:
    low = (1 - u) * table[j, m, n, column] + u * table[j, m + 1, n, column]
    return (1 - v) * low + v * ((1 - u) * table[j, m, n + 1, column] + u * table[j, m + 1, n + 1, column])


@kernel(_nrt=False)
def _gaps(s: Setting, grid: Any, state: Any, h_next: float, loan: float, out: Array) -> tuple[float, float]:
    (lands, removed, table) = grid
    (i, h, cap) = state
    e = s.e
    m, u = _cell(lands, h_next)
    land_g = loan_g = land_f = 0.0
    for j in range(len(s.a)):
        collateral = e.kappa * _bilinear(table, j, m, u, 0, 0.0, Q)
        repaid = min(collateral, s.ceiling[j] * loan)
        n, v = _cell(removed, collateral - repaid)
        q = _bilinear(table, j, m, u, n, v, Q)
        weight_f = s.transition[i, j] * e.farmer.beta * _bilinear(table, j, m, u, n, v, LAMBDA_F)
        weight_g = s.transition[i, j] * e.gatherer.beta * _bilinear(table, j, m, u, n, v, LAMBDA_G)
        land_g += weight_g * (_bilinear(table, j, m, u, n, v, RENT_G) + q)
        loan_g += weight_g * repaid
        land_f += weight_f * (_bilinear(table, j, m, u, n, v, RENT_F) + q - repaid)
    lambda_g = loan_g / loan
    q = land_g / lambda_g
    lambda_f = land_f / (q - loan)
    n_f, y_f = _production(e.farmer, s.a[i], h, lambda_f)
    n_g, y_g = _production(e.gatherer, np.exp(e.log_a_g), 1 - h, lambda_g)
    c_f = lambda_f ** (-1 / e.tau)
    c_g = lambda_g ** (-1 / e.tau)
    out[LAMBDA_F] = lambda_f
    out[LAMBDA_G] = lambda_g
    out[Q] = q
    out[RENT_F] = e.farmer.alpha * y_f / h
    out[RENT_G] = e.gatherer.alpha * y_g / (1 - h)
    out[H_NEXT] = h_next
    out[LOAN_NEXT] = loan
    out[N_F] = n_f
    out[N_G] = n_g
    return c_f + c_g - y_f - y_g, c_f + (q - loan) * h_next - y_f - (q - min(e.kappa * q, cap)) * h


@kernel(_nrt=False)
def _clear_markets(s: Setting, grid: Any, state: Any, out: Array) -> None:
    """Newton's method with finite differences, from the choices in `out`."""
    h_next = out[H_NEXT]
    loan = out[LOAN_NEXT]
    for trial in range(200):
        goods, budget = _gaps(s, grid, state, h_next, loan, out)
        if abs(goods) + abs(budget) < 1e-9:
            return
        by_h = _gaps(s, grid, state, h_next + DIFFERENCE, loan, out)
        by_loan = _gaps(s, grid, state, h_next, loan + DIFFERENCE, out)
        a = by_h[0] - goods
        b = by_loan[0] - goods
        c = by_h[1] - budget
        d = by_loan[1] - budget
        step_h = d * goods - b * budget
        step_loan = a * budget - c * goods
        length = DIFFERENCE / (a * d - b * c)
        length *= min(1.0, 0.02 * loan / abs(length * step_loan)) * (1.0 if trial < 20 else 0.5)
        h_next = h_next - length * step_h
        loan = loan - length * step_loan
    out[Q] = np.nan


@kernel
def _sweep(s: Setting, lands: Array, removed: Array, table: Array) -> Array:
    new = table.copy()
    for i in range(len(s.a)):
        for m in range(len(lands)):
            for n in range(len(removed)):
                cap = s.e.kappa * new[i, m, 0, Q] - removed[n] if n else np.inf
                _clear_markets(s, (lands, removed, table), (i, lands[m], cap), new[i, m, n])
    return new


@kernel
def _act(s: Setting, lands: Array, removed: Array, table: Array, i: Array, h: Array, cap: Array) -> Array:
    out = np.empty((len(h), table.shape[-1]))
    for k in range(len(h)):
        m, u = _cell(lands, h[k])
        n, v = _cell(removed, max(0.0, s.e.kappa * _bilinear(table, i[k], m, u, 0, 0.0, Q) - cap[k]))
        for column in (H_NEXT, LOAN_NEXT):
            out[k, column] = _bilinear(table, i[k], m, u, n, v, column)
        _clear_markets(s, (lands, removed, table), (i[k], h[k], cap[k]), out[k])
    return out


class Plain(NamedTuple):
    setting: Setting
    lands: Array
    removed: Array
    table: Array
    sweeps: int

    def act(self, i: Array, h: Array, b: Array) -> Action:
        """Like the product, it solves today's equations at the state and interpolates only next quarter."""
        state = i.flatten(), h.flatten(), self.setting.cap(i, h, b).flatten()
        x = _act(self.setting, self.lands, self.removed, self.table, *state).T.reshape(-1, *h.shape)
        return Action(x[LAMBDA_F], x[LAMBDA_G], x[Q], x[H_NEXT], x[LOAN_NEXT] * x[H_NEXT], x[N_F], x[N_G])


def time_iteration(
    s: Setting, steady: xr.Dataset, lands: Array, removed: Array, tolerance: float, sweeps: int = 5000
) -> Plain:
    """Sweep even grids, from the steady state, until λ_f, λ_g and q change by less than `tolerance`."""
    star = {str(name): float(value) for name, value in steady.items()}
    e = s.e
    table = np.zeros((len(s.a), len(lands), len(removed), 9))
    table[..., LAMBDA_F] = star["c_f"] ** -e.tau
    table[..., LAMBDA_G] = star["c_g"] ** -e.tau
    table[..., RENT_F] = e.farmer.alpha * star["Y_f"] / star["h"]
    table[..., RENT_G] = e.gatherer.alpha * star["Y_g"] / (1 - star["h"])
    table[..., Q] = star["q"]
    table[..., H_NEXT] = lands[:, None]
    table[..., LOAN_NEXT] = star["b"] / star["h"]
    for sweep in range(1, sweeps + 1):
        # Against a flat guess a ceiling leaves the loan undetermined, so the first sweeps do without it.
        old = table
        table = _sweep(s if sweep > FREE_SWEEPS else s.without_ceiling(), lands, removed, table)
        change = np.abs(table[..., :3] / old[..., :3] - 1).max()
        if change < tolerance and sweep > FREE_SWEEPS:
            return Plain(s, lands, removed, table, sweep)
        if not np.isfinite(change):
            break
    raise NoEquilibrium(Reason.NOT_CONVERGED, f"time iteration still moves by {change:.1e} in sweep {sweep}")
