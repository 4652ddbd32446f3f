"""The model's equations. Each works on numbers inside a kernel and on arrays outside one.

A name that ends in `_next` is dated next period. `debt` is the source's −b. Both multipliers are
relative to the multiplier λ_f on the farmers' budget.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from .parameters import Parameters

Value = Any  # a number or an array: no one type covers the arithmetic of both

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
    a: float  # farmers' tradable output
    c: float  # farmers' output that they must consume
    delta: float  # gatherers' relative productivity
    alpha: float  # gatherers' returns to land
    sigma: float  # relative risk aversion
    beta_f: float
    beta_g: float
    theta: float  # the limit on debt, over land at its lowest next price


def economy(p: Parameters) -> Economy:
    return Economy(*(float(getattr(p, name)) for name in Economy._fields))


@register_jitable
def output(economy: Economy, A: Value, k: Value) -> Value:
    return A * ((economy.a + economy.c) * k + economy.delta * (1 - k) ** economy.alpha)


@register_jitable
def marginal_utility(economy: Economy, x: Value) -> Value:
    return 1 / x if economy.sigma == 1 else x**-economy.sigma


@register_jitable
def gatherers_dividend(economy: Economy, A: Value, k: Value) -> Value:
    return A * economy.delta * economy.alpha * (1 - k) ** (economy.alpha - 1)


@register_jitable
def farmers_dividend(economy: Economy, A: Value, eta: Value) -> Value:
    """At the floor, the part that must be eaten is worth less than the part that can be sold."""
    return A * (economy.a + economy.c - economy.c * eta)


@register_jitable
def farmers_return(economy: Economy, A: Value, q: Value, lambda_f: Value, eta: Value) -> Value:
    return lambda_f * (q + farmers_dividend(economy, A, eta))


@register_jitable
def farmers_budget(
    economy: Economy, A: Value, k: Value, omega: Value, x_f: Value, q: Value, R: Value, k_next: Value, debt: Value
) -> Value:
    """Spending less resources, in units of land."""
    return (x_f + q * k_next - debt / R - A * (economy.a + economy.c) * k) / q - omega


# The four Euler equations, free of units. `bond` is E[λ'] and `land` is E[λ'·(q' + dividend')].


@register_jitable
def gatherers_bond(economy: Economy, lambda_g: Value, R: Value, bond: Value) -> Value:
    return 1 - economy.beta_g * R * bond / lambda_g


@register_jitable
def gatherers_land(economy: Economy, lambda_g: Value, q: Value, land: Value) -> Value:
    return 1 - economy.beta_g * land / (q * lambda_g)


@register_jitable
def farmers_bond(economy: Economy, lambda_f: Value, R: Value, mu: Value, bond: Value) -> Value:
    return 1 - mu - economy.beta_f * R * bond / lambda_f


@register_jitable
def farmers_land(
    economy: Economy, lambda_f: Value, q: Value, R: Value, mu: Value, q_lowest: Value, land: Value
) -> Value:
    return 1 - economy.theta * q_lowest * mu / (R * q) - economy.beta_f * land / (q * lambda_f)


@register_jitable
def net_worth(k: Value, debt: Value, q: Value) -> Value:
    """ω, once the price at which inherited land and debt are valued is known."""
    return k - debt / q


def collateral(economy: Economy, mu: Value, q_lowest: Value, k_next: Value, debt: Value) -> Value:
    """Complementary slackness: zero if the multiplier or the slack is, and neither is negative."""
    return np.minimum(mu, economy.theta - debt / (q_lowest * k_next))


def consumption_floor(economy: Economy, eta: Value, A: Value, k: Value, x_f: Value) -> Value:
    return np.minimum(eta, x_f / (A * k) - economy.c)


class Period(NamedTuple):
    A: Value
    k: Value
    omega: Value
    k_next: Value
    debt: Value
    q: Value
    R: Value
    x_f: Value
    x_g: Value
    lambda_f: Value
    lambda_g: Value
    mu: Value
    eta: Value


class Future(NamedTuple):
    """What a period needs of the next, with next period's productivity on the first axis."""

    A: Value
    q: Value
    lambda_f: Value
    lambda_g: Value
    farmers_return: Value


def euler_equations(economy: Economy, now: Period, then: Future, chances: Value) -> dict[str, Value]:
    def expected(values: Value) -> Value:
        return np.tensordot(chances, values, axes=1)

    gatherers_return = then.lambda_g * (then.q + gatherers_dividend(economy, then.A, now.k_next))
    q_lowest = then.q.min(axis=0)
    land_f = expected(then.farmers_return)
    return {
        "gatherers_bond": gatherers_bond(economy, now.lambda_g, now.R, expected(then.lambda_g)),
        "gatherers_land": gatherers_land(economy, now.lambda_g, now.q, expected(gatherers_return)),
        "farmers_bond": farmers_bond(economy, now.lambda_f, now.R, now.mu, expected(then.lambda_f)),
        "farmers_land": farmers_land(economy, now.lambda_f, now.q, now.R, now.mu, q_lowest, land_f),
    }


def residuals(economy: Economy, now: Period, then: Future, chances: Value) -> dict[str, Value]:
    """How far each equation is from holding, free of units."""
    budget = farmers_budget(
        economy, now.A, now.k, now.omega, x_f=now.x_f, q=now.q, R=now.R, k_next=now.k_next, debt=now.debt
    )
    return euler_equations(economy, now, then, chances) | {
        "output": (now.x_f + now.x_g) / output(economy, now.A, now.k) - 1,
        "marginal_utility": marginal_utility(economy, now.x_f) / ((1 - now.eta) * now.lambda_f) - 1,
        "farmers_budget": budget / now.k,
        "collateral": collateral(economy, now.mu, then.q.min(axis=0), now.k_next, now.debt),
        "consumption_floor": consumption_floor(economy, now.eta, now.A, now.k, now.x_f),
    }
