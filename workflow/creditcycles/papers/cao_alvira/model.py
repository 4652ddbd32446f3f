"""The equilibrium conditions. They take scalars or arrays, real or complex, in Python or in a kernel.

Loans and repayments are per unit of farmers' land: `loan` is b/h and `repaid` is R·b/h.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from creditcycles.papers.cao_alvira.parameters import Parameters

Sides = tuple[Any, Any]  # of an equation


class Agent(NamedTuple):
    beta: float
    alpha: float
    gamma: float
    weight: float  # of labour in utility
    log_supply: float  # log((1 − α) / weight)


class Economy(NamedTuple):
    farmer: Agent
    gatherer: Agent
    tau: float
    kappa: float  # β_f·M
    log_a_g: float


def economy(p: Parameters) -> Economy:
    def agent(beta: float, alpha: float, weight: float) -> Agent:
        return Agent(beta, alpha, float(p.gamma), float(weight), float(np.log((1 - alpha) / weight)))

    farmer, gatherer = agent(p.beta_f, p.alpha_f, p.gamma_f), agent(p.beta_g, p.alpha_g, p.gamma_g)
    return Economy(farmer, gatherer, float(p.tau), p.beta_f * p.ltv, float(np.log(p.a_g)))


def labour_supply(agent: Agent, marginal_utility: Any, output: Any, n: Any) -> Sides:
    """Equations (6) and (15): the cost of an hour, and its reward."""
    return agent.weight * n**agent.gamma, (1 - agent.alpha) * marginal_utility * output / n


@register_jitable
def log_labour(agent: Agent, log_a: Any, log_land: Any, log_lambda: Any) -> Any:
    """The same equations, solved for n."""
    return (agent.log_supply + log_lambda + log_a + agent.alpha * log_land) * (1 / (agent.gamma + agent.alpha))


@register_jitable
def log_output(agent: Agent, log_a: Any, log_land: Any, log_n: Any) -> Any:
    """Equations (29) and (33)."""
    return log_a + agent.alpha * log_land + (1 - agent.alpha) * log_n


@register_jitable
def log_yield(agent: Agent, log_a: Any, log_land: Any, log_lambda: Any) -> Any:
    """Output per unit of land, with labour supplied optimally."""
    log_n = log_labour(agent, log_a, log_land, log_lambda)
    return log_output(agent, log_a, log_land, log_n) - log_land


@register_jitable
def payoffs(
    e: Economy, lambda_f: Any, lambda_g: Any, q: Any, yield_f: Any, yield_g: Any, rate: Any, loan: Any
) -> tuple[Any, Any, Any]:
    """What three positions pay next quarter, in discounted utility: the Euler equations' right sides.

    They are a gatherer's land (7), a gatherer's loan (8), and a farmer's mortgaged land, which is (16)
    less b/h times (17).
    """
    return (
        e.gatherer.beta * lambda_g * (e.gatherer.alpha * yield_g + q),
        e.gatherer.beta * lambda_g * rate,
        e.farmer.beta * lambda_f * (e.farmer.alpha * yield_f + q - rate * loan),
    )


def costs(lambda_f: Any, lambda_g: Any, q: Any, loan_next: Any) -> tuple[Any, Any, Any]:
    """What the same three positions cost today: the Euler equations' left sides."""
    return q * lambda_g, lambda_g, (q - loan_next) * lambda_f


@register_jitable
def goods_market(c_f: Any, c_g: Any, y_f: Any, y_g: Any) -> Sides:
    """Equation (34): uses, and sources."""
    return c_f + c_g, y_f + y_g


@register_jitable
def farmers_budget(c_f: Any, y_f: Any, q: Any, h: Any, repaid: Any, h_next: Any, loan_next: Any) -> Sides:
    """Equation (11): uses, and sources."""
    return c_f + (q - loan_next) * h_next, y_f + (q - repaid) * h
