"""The model's equations. Each works on numbers inside a kernel and on arrays outside one.

A name that ends in `_next` is dated next period. `debt` is the source's −b. Both multipliers are
relative to the multiplier λ_f on the farmers' budget.
"""

from typing import Any, NamedTuple

from numba.extending import register_jitable

from creditcycles.papers.stochastic_km.parameters import Parameters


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
