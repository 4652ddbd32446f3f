"""Mendoza's economy by plain time iteration, as in GDSGE: next period's policies are bilinear on an even grid.

It shares no code with the general solver. A node has two unknowns, next capital and one signed number, which is
the multiplier where it is positive and else minus the room under the limit, as a share of capital's value.
"""

from typing import Any, NamedTuple

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel

CAPITAL = (650.0, 900.0)
BONDS = (-110.0, 600.0)
_NUDGE = 1e-7


class Economy(NamedTuple):
    beta: float
    sigma: float
    omega: float
    gamma: float
    alpha: float
    eta: float
    delta: float
    a: float
    phi: float
    kappa: float
    tau: float
    shocks: Array  # (state, A R p)
    transition: Array


@kernel
def _today(e: Economy, z: int, k: float, b: float, k_next: float, signed: float) -> tuple[float, float, float, float]:
    """Consumption net of the cost of labour, the price and dividend of capital, and next bonds."""
    A = e.shocks[z, 0]
    R = e.shocks[z, 1]
    p = e.shocks[z, 2]
    m = 1 + e.phi * (R - 1 + max(signed, 0) * R)
    g = k_next / k - 1
    hours = e.alpha / ((1 + e.tau) * m)
    inputs = e.eta / (p * m)  # L^ω and v, per unit of output
    Y = (A * k**e.gamma * hours ** (e.alpha / e.omega) * inputs**e.eta) ** (1 / (1 - e.alpha / e.omega - e.eta))
    q = 1 + e.a * g
    advance = e.phi * (e.alpha + e.eta) * Y / m
    b_next = R * (R * advance - (e.kappa + min(signed, 0)) * q * k_next)
    spent = Y - p * inputs * Y - (R - 1) * advance + b - b_next / R - k * (e.delta + g + e.a * g * g / 2)
    return spent / (1 + e.tau) - hours * Y / e.omega, q, e.gamma * Y / k - e.delta + e.a * g * g / 2, b_next


@kernel
def _cell(x: float, ends: tuple[float, float], count: int) -> tuple[int, float]:
    at = (x - ends[0]) / (ends[1] - ends[0]) * (count - 1)
    cell = min(max(int(at), 0), count - 2)
    return cell, at - cell


@kernel(inline="always")
def _bilinear(table: Array, z: int, i: int, s: float, j: int, t: float, n: int) -> float:
    low = (1 - t) * table[i, j, z, n] + t * table[i, j + 1, z, n]
    return (1 - s) * low + s * ((1 - t) * table[i + 1, j, z, n] + t * table[i + 1, j + 1, z, n])


@kernel
def _euler(e: Economy, table: Array, z: int, k: float, b: float, k_next: float, signed: float) -> tuple[float, float]:
    net, q, _, b_next = _today(e, z, k, b, k_next, signed)
    (i, s) = _cell(k_next, CAPITAL, table.shape[0])
    (j, t) = _cell(b_next, BONDS, table.shape[1])
    bond = capital = 0.0
    for later in range(len(e.shocks)):
        discount = e.beta * e.transition[z, later] * (net / _bilinear(table, later, i, s, j, t, 0)) ** e.sigma
        bond = bond + discount
        capital = capital + discount * _bilinear(table, later, i, s, j, t, 1)
    mu = max(signed, 0)
    return 1 - mu - e.shocks[z, 1] * bond, 1 - e.kappa * mu - capital / q


@kernel
def _solve(e: Economy, table: Array, z: int, k: float, b: float, k_next: float, signed: float) -> tuple[float, float]:
    for _ in range(60):
        side = _NUDGE if signed > 0 else -_NUDGE
        f, g = _euler(e, table, z, k, b, k_next, signed)
        if abs(f) + abs(g) < 1e-9:
            return k_next, signed
        f_k, g_k = _euler(e, table, z, k, b, k_next * (1 + _NUDGE), signed)
        f_s, g_s = _euler(e, table, z, k, b, k_next, signed + side)
        determinant = (f_k - f) * (g_s - g) - (f_s - f) * (g_k - g)
        step_k = _NUDGE * ((f_s - f) * g - (g_s - g) * f) / determinant
        step_s = side * ((g_k - g) * f - (f_k - f) * g) / determinant
        length = min(1.0, 0.05 / (abs(step_k) + abs(step_s)))
        if (signed > 0) != (signed + length * step_s > 0):
            length = -signed / step_s + 1e-9
        k_next = k_next * (1 + length * step_k)
        signed = signed + length * step_s
    return np.nan, np.nan


@kernel
def _sweep(e: Economy, table: Array, first: bool) -> Array:
    """`table` is (capital, bonds, shocks, [net consumption, payoff of capital, next capital, signed unknown])."""
    new = table.copy()
    for i, k in enumerate(np.linspace(*CAPITAL, table.shape[0])):
        for j, b in enumerate(np.linspace(*BONDS, table.shape[1])):
            for z in range(len(e.shocks)):
                if first:  # capital and bonds are kept for ever
                    k_next = k
                    signed = min((_today(e, z, k, b, k, 0.0)[3] - b) / (e.shocks[z, 1] * k), 0.0)
                else:
                    k_next, signed = _solve(e, table, z, k, b, table[i, j, z, 2], table[i, j, z, 3])
                net, q, d, _ = _today(e, z, k, b, k_next, signed)
                new[i, j, z, 0] = net
                new[i, j, z, 1] = q + d
                new[i, j, z, 2] = k_next
                new[i, j, z, 3] = signed
    return new


def time_iteration(e: Economy, capital: int, bonds: int, tolerance: float = 1e-6) -> Array:
    table = _sweep(e, np.zeros((capital, bonds, len(e.shocks), 4)), True)
    for _ in range(1000):
        table, last = _sweep(e, table, False), table
        if not (change := np.abs(table[..., :2] / last[..., :2] - 1).max()) > tolerance:
            break
    if not change <= tolerance:
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"plain time iteration ends with a change of {change:.1e}")
    return table


@kernel
def choices(e: Economy, table: Array, z: int, k: float, b: float) -> tuple[float, float, float]:
    """Next capital, next bonds and the signed unknown, solved for at any state."""
    (i, s) = _cell(k, CAPITAL, table.shape[0])
    (j, t) = _cell(b, BONDS, table.shape[1])
    k_next, signed = _solve(e, table, z, k, b, _bilinear(table, z, i, s, j, t, 2), _bilinear(table, z, i, s, j, t, 3))
    return k_next, _today(e, z, k, b, k_next, signed)[3], signed


@kernel
def binding_frequency(e: Economy, table: Array, levels: Array) -> Any:
    """Along histories of the chain, after their first tenth."""
    binds = 0
    first = levels.shape[1] // 10
    for history in levels:
        k = 780.0
        b = -50.0
        for period, z in enumerate(history):
            k, b, signed = choices(e, table, z, k, b)
            binds += signed > 0 and period >= first
    return binds / (len(levels) * (levels.shape[1] - first))
