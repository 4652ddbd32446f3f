"""The model's equations. Each works on numbers inside a kernel and on arrays outside one.

A name that ends in `_next` is dated next period. `debt` is the source's −b. Both multipliers are
relative to the multiplier λ_f on the farmers' budget.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from .parameters import Parameters

LAND = "share of all land"

VARIABLES = {
    "A": ("productivity", "1"),
    "k": ("farmers' land", LAND),
    "omega": ("farmers' net worth", "share of the value of all land"),
    "saving": ("farmers' saving: land less discounted debt, at the lowest next price", LAND),
    "k_next": ("farmers' land, as chosen", LAND),
    "debt": ("farmers' debt, as chosen, at face value", "goods"),
    "q": ("price of land", "goods"),
    "q_lowest": ("lowest price of land next period", "goods"),
    "R": ("interest rate", "gross rate per period"),
    "Y": ("output", "goods"),
    "x_f": ("farmers' consumption", "goods"),
    "x_g": ("gatherers' consumption", "goods"),
    "mu": ("multiplier on the collateral constraint, relative to the budget's", "1"),
    "eta": ("multiplier on the consumption floor, relative to the budget's", "1"),
}
POLICIES = ("k_next", "debt", "q", "R", "x_f", "x_g", "mu", "eta")


class Economy(NamedTuple):
    a: float
    c: float
    delta: float
    alpha: float
    sigma: float
    beta_f: float
    beta_g: float
    theta: float


def economy(p: Parameters) -> Economy:
    return Economy(*(float(getattr(p, name)) for name in Economy._fields))


@register_jitable
def output(m: Economy, A: Any, k: Any) -> Any:
    return A * ((m.a + m.c) * k + m.delta * (1 - k) ** m.alpha)


@register_jitable
def marginal_utility(m: Economy, x: Any) -> Any:
    return 1 / x if m.sigma == 1 else x**-m.sigma


@register_jitable
def gatherers_dividend(m: Economy, A: Any, k: Any) -> Any:
    return A * m.delta * m.alpha * (1 - k) ** (m.alpha - 1)


@register_jitable
def farmers_dividend(m: Economy, A: Any, eta: Any) -> Any:
    """At the floor, the part that must be eaten is worth less than the part that can be sold."""
    return A * (m.a + m.c - m.c * eta)


@register_jitable
def farmers_return(m: Economy, A: Any, q: Any, lambda_f: Any, eta: Any) -> Any:
    return lambda_f * (q + farmers_dividend(m, A, eta))


@register_jitable
def farmers_budget(m: Economy, A: Any, k: Any, omega: Any, x_f: Any, q: Any, R: Any, k_next: Any, debt: Any) -> Any:
    return (x_f + q * k_next - debt / R - A * (m.a + m.c) * k) / q - omega


# The four Euler equations, free of units. `bond` is E[λ'] and `land` is E[λ'·(q' + dividend')].


@register_jitable
def gatherers_bond(m: Economy, lambda_g: Any, R: Any, bond: Any) -> Any:
    return 1 - m.beta_g * R * bond / lambda_g


@register_jitable
def gatherers_land(m: Economy, lambda_g: Any, q: Any, land: Any) -> Any:
    return 1 - m.beta_g * land / (q * lambda_g)


@register_jitable
def farmers_bond(m: Economy, lambda_f: Any, R: Any, mu: Any, bond: Any) -> Any:
    return 1 - mu - m.beta_f * R * bond / lambda_f


@register_jitable
def farmers_land(m: Economy, lambda_f: Any, q: Any, R: Any, mu: Any, q_lowest: Any, land: Any) -> Any:
    return 1 - m.theta * q_lowest * mu / (R * q) - m.beta_f * land / (q * lambda_f)


@register_jitable
def net_worth(k: Any, debt: Any, q: Any) -> Any:
    """ω, once the price at which inherited land and debt are valued is known."""
    return k - debt / q


def collateral(m: Economy, mu: Any, q_lowest: Any, k_next: Any, debt: Any) -> Any:
    return np.minimum(mu, m.theta - debt / (q_lowest * k_next))


def consumption_floor(m: Economy, eta: Any, A: Any, k: Any, x_f: Any) -> Any:
    return np.minimum(eta, x_f / (A * k) - m.c)


class Period(NamedTuple):
    A: Any
    k: Any
    omega: Any
    k_next: Any
    debt: Any
    q: Any
    R: Any
    x_f: Any
    x_g: Any
    lambda_f: Any
    lambda_g: Any
    mu: Any
    eta: Any


class Future(NamedTuple):
    """What a period needs of the next, with next period's productivity on the first axis."""

    A: Any
    q: Any
    lambda_f: Any
    lambda_g: Any
    farmers_return: Any


def euler_equations(m: Economy, now: Period, then: Future, chances: Any) -> dict[str, Any]:
    def expected(values: Any) -> Any:
        return np.tensordot(chances, values, axes=1)

    gatherers_return = then.lambda_g * (then.q + gatherers_dividend(m, then.A, now.k_next))
    q_lowest, land_f = then.q.min(axis=0), expected(then.farmers_return)
    return {
        "gatherers_bond": gatherers_bond(m, now.lambda_g, now.R, expected(then.lambda_g)),
        "gatherers_land": gatherers_land(m, now.lambda_g, now.q, expected(gatherers_return)),
        "farmers_bond": farmers_bond(m, now.lambda_f, now.R, now.mu, expected(then.lambda_f)),
        "farmers_land": farmers_land(m, now.lambda_f, now.q, now.R, now.mu, q_lowest, land_f),
    }


def residuals(m: Economy, now: Period, then: Future, chances: Any) -> dict[str, Any]:
    """How far each equation is from holding, free of units."""
    budget = farmers_budget(m, now.A, now.k, now.omega, now.x_f, now.q, now.R, now.k_next, now.debt)
    return euler_equations(m, now, then, chances) | {
        "output": (now.x_f + now.x_g) / output(m, now.A, now.k) - 1,
        "marginal_utility": marginal_utility(m, now.x_f) / ((1 - now.eta) * now.lambda_f) - 1,
        "farmers_budget": budget / now.k,
        "collateral": collateral(m, now.mu, then.q.min(axis=0), now.k_next, now.debt),
        "consumption_floor": consumption_floor(m, now.eta, now.A, now.k, now.x_f),
    }
