"""The equilibrium conditions. They take scalars or arrays, real or complex, in Python or in a kernel.

Loans and repayments are per unit of farmers' land: `loan` is b/h and `repaid` is R·b/h. A state is (i, h, b):
the index of productivity, and the land and loan that farmers carry in.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numba.extending import register_jitable

from creditcycles.numerics.arrays import FloatArray, IntArray

from .parameters import Parameters

LAND = "share of all land"
RATE = "gross rate per quarter"

VARIABLES = {
    "A": ("farmers' productivity", "1"),
    "h": ("farmers' land, carried in", LAND),
    "b": ("farmers' loan, carried in", "goods"),
    "q": ("price of land", "goods"),
    "h_next": ("farmers' land, as chosen", LAND),
    "b_next": ("farmers' loan, as chosen", "goods"),
    "R": ("rate paid on the loan carried in", RATE),
    "c_f": ("farmers' consumption", "goods"),
    "c_g": ("gatherers' consumption", "goods"),
    "n_f": ("farmers' labour", "1"),
    "n_g": ("gatherers' labour", "1"),
    "Y_f": ("farmers' output", "goods"),
    "Y_g": ("gatherers' output", "goods"),
    "Y": ("output", "goods"),
    "lambda_g": ("gatherers' marginal utility, λ_g", "utils per good"),
    "phi": ("farmers' expected cost of a unit of loan, Φ", "utils per good"),
    "mu": ("multiplier of the credit constraint, μ; where negative, farmers would borrow less", "utils per good"),
    "slack": ("repayment that the ceiling removes, valued by the lender, Π", "utils"),
    "informal_rate": ("the most that a farmer would pay for an unsecured loan", RATE),
    "V_f": ("farmers' lifetime utility", "utils"),
    "V_g": ("gatherers' lifetime utility", "utils"),
}

Value = Any  # a number or an array, real or complex: no one type covers the arithmetic of them all
Sides = tuple[Value, Value]  # of an equation
EULER_EQUATIONS = ("gatherers' land", "gatherers' loans", "farmers' land")


class Agent(NamedTuple):
    beta: float  # discount factor
    alpha: float  # land's share of output
    gamma: float  # inverse elasticity of labour supply
    weight: float  # of labour in utility
    log_supply: float  # log((1 − α) / weight)


class Economy(NamedTuple):
    farmer: Agent
    gatherer: Agent
    tau: float  # relative risk aversion
    kappa: float  # β_f·M, the share of the land's value that a lender can seize
    log_a_g: float  # log of gatherers' productivity


def economy(p: Parameters) -> Economy:
    def agent(beta: float, alpha: float, weight: float) -> Agent:
        return Agent(beta, alpha, float(p.gamma), float(weight), float(np.log((1 - alpha) / weight)))

    return Economy(
        farmer=agent(p.beta_f, p.alpha_f, p.gamma_f),
        gatherer=agent(p.beta_g, p.alpha_g, p.gamma_g),
        tau=float(p.tau),
        kappa=p.beta_f * p.ltv,
        log_a_g=float(np.log(p.a_g)),
    )


class Setting(NamedTuple):
    """An economy with its shocks and its ceiling."""

    e: Economy
    a: FloatArray  # the levels of farmers' productivity
    transition: FloatArray  # (today's level, next quarter's)
    ceiling: FloatArray  # at each level

    def without_ceiling(self) -> "Setting":
        return self._replace(ceiling=np.full(len(self.a), np.inf))

    def cap(self, i: IntArray, h: Value, b: Value) -> FloatArray:
        """The most that the ceiling lets a unit of land repay."""
        return self.ceiling[i] * b / h

    def rate(self, i: IntArray, h: Value, b: Value, q: Value) -> FloatArray:
        """Equations (3) and (12): the lender gets the collateral's value, up to the ceiling."""
        collateral = self.e.kappa * q * h
        binds = self.ceiling[i] * b.real < collateral.real
        return np.where(binds, self.ceiling[i], collateral / np.where(binds, 1, b))


def ceiling_at(p: Parameters, a: Value) -> Value:
    """The legal limit on the rate, at a level of productivity."""
    return p.usury_rate + p.usury_slope * (a / p.a_f - 1)


def setting(p: Parameters, calibration: xr.Dataset) -> Setting:
    a = calibration["A"].values
    return Setting(economy(p), a, np.ascontiguousarray(calibration["transition"].values), ceiling_at(p, a))


class Action(NamedTuple):
    """A quarter's prices and choices."""

    lambda_f: FloatArray
    lambda_g: FloatArray
    q: FloatArray
    h_next: FloatArray
    b_next: FloatArray
    n_f: FloatArray
    n_g: FloatArray


def labour_supply(agent: Agent, marginal_utility: Value, output: Value, n: Value) -> Sides:
    """Equations (6) and (15): the cost of an hour, and its reward."""
    return agent.weight * n**agent.gamma, (1 - agent.alpha) * marginal_utility * output / n


@register_jitable
def log_labour(agent: Agent, log_a: Value, log_land: Value, log_lambda: Value) -> Value:
    """The same equations, solved for n."""
    return (agent.log_supply + log_lambda + log_a + agent.alpha * log_land) * (1 / (agent.gamma + agent.alpha))


@register_jitable
def log_output(agent: Agent, log_a: Value, log_land: Value, log_n: Value) -> Value:
    """Equations (29) and (33)."""
    return log_a + agent.alpha * log_land + (1 - agent.alpha) * log_n


@register_jitable
def log_yield(agent: Agent, log_a: Value, log_land: Value, log_lambda: Value) -> Value:
    """Output per unit of land, with labour supplied optimally."""
    log_n = log_labour(agent, log_a, log_land, log_lambda)
    return log_output(agent, log_a, log_land, log_n) - log_land


@register_jitable
def payoffs(
    e: Economy, lambda_f: Value, lambda_g: Value, q: Value, yield_f: Value, yield_g: Value, rate: Value, loan: Value
) -> tuple[Value, Value, Value]:
    """What three positions pay next quarter, in discounted utility: the Euler equations' right sides.

    They are a gatherer's land (7), a gatherer's loan (8), and a farmer's mortgaged land, which is (16)
    less b/h times (17).
    """
    return (
        e.gatherer.beta * lambda_g * (e.gatherer.alpha * yield_g + q),
        e.gatherer.beta * lambda_g * rate,
        e.farmer.beta * lambda_f * (e.farmer.alpha * yield_f + q - rate * loan),
    )


def costs(lambda_f: Value, lambda_g: Value, q: Value, loan_next: Value) -> tuple[Value, Value, Value]:
    """What the same three positions cost today: the Euler equations' left sides."""
    return q * lambda_g, lambda_g, (q - loan_next) * lambda_f


@register_jitable
def goods_market(c_f: Value, c_g: Value, y_f: Value, y_g: Value) -> Sides:
    """Equation (34): uses, and sources."""
    return c_f + c_g, y_f + y_g


@register_jitable
def farmers_budget(c_f: Value, y_f: Value, q: Value, h: Value, repaid: Value, h_next: Value, loan_next: Value) -> Sides:
    """Equation (11): uses, and sources."""
    return c_f + (q - loan_next) * h_next, y_f + (q - repaid) * h


def outputs(setting: Setting, i: IntArray, h: Value, n_f: Value, n_g: Value) -> tuple[Value, Value]:
    """The output of farmers, and of gatherers."""
    y_f = np.exp(log_output(setting.e.farmer, np.log(setting.a[i]), np.log(h), np.log(n_f)))
    y_g = np.exp(log_output(setting.e.gatherer, setting.e.log_a_g, np.log(1 - h), np.log(n_g)))
    return y_f, y_g


def _expected_payoffs(setting: Setting, i: IntArray, now: Action, later: Action) -> list[Value]:
    """The right sides of `EULER_EQUATIONS`."""
    j = np.arange(len(setting.a))
    h_next = now.h_next[..., None]
    b_next = now.b_next[..., None]
    y_f, y_g = outputs(setting, j, h_next, later.n_f, later.n_g)
    paid = payoffs(
        setting.e,
        later.lambda_f,
        later.lambda_g,
        later.q,
        yield_f=y_f / h_next,
        yield_g=y_g / (1 - h_next),
        rate=setting.rate(j, h_next, b_next, later.q),
        loan=b_next / h_next,
    )
    return [(setting.transition[i] * payoff).sum(-1) for payoff in paid]


def residuals(
    setting: Setting, i: IntArray, h: FloatArray, b: FloatArray, now: Action, later: Action
) -> dict[str, FloatArray]:
    """How far each equation is from holding, free of units. `later` has next quarter's productivity last."""
    y_f, y_g = outputs(setting, i, h, now.n_f, now.n_g)
    c_f = now.lambda_f ** (-1 / setting.e.tau)
    c_g = now.lambda_g ** (-1 / setting.e.tau)
    repaid = setting.rate(i, h, b, now.q) * b / h
    loan_next = now.b_next / now.h_next
    sides = {
        "farmers' labour supply": labour_supply(setting.e.farmer, now.lambda_f, y_f, now.n_f),
        "gatherers' labour supply": labour_supply(setting.e.gatherer, now.lambda_g, y_g, now.n_g),
        "farmers' budget": farmers_budget(c_f, y_f, now.q, h, repaid, now.h_next, loan_next),
        "goods market": goods_market(c_f, c_g, y_f, y_g),
    }
    paid_today = costs(now.lambda_f, now.lambda_g, now.q, loan_next)
    expected = _expected_payoffs(setting, i, now, later)
    for name, cost, payoff in zip(EULER_EQUATIONS, paid_today, expected, strict=True):
        sides[name] = (cost, payoff)
    return {name: left / right - 1 for name, (left, right) in sides.items()}
