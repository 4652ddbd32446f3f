"""Lifetime utility, and what a ceiling is worth in consumption."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import boxcox

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.transition import Transition

from ..equations import Agent
from ..solver.policy import Policy


class Lifetime(NamedTuple):
    """Expected discounted sums at a policy's nodes, with a column for farmers and one for gatherers."""

    utility: FloatArray
    scale: FloatArray  # of c^(1 − τ), which is how much utility a rise of consumption in proportion brings


def lifetime(policy: Policy) -> Lifetime:
    """Equations (1) and (10), with u(c) = (c^(1 − τ) − 1)/(1 − τ) so that τ = 1 is the logarithm."""
    economy = policy.setting.e
    i, h, b = policy.nodes()
    now = policy.act(i, h, b)
    if not np.isfinite(now).all():
        raise NoEquilibrium(Reason.NOT_CONVERGED, "the policy does not clear markets at a node of its mesh")
    expectation = Transition(policy.setting.transition[i], policy.interpolation(*policy.successors(now))).matrix

    def discounted_sums(agent: Agent, marginal_utility: FloatArray, n: FloatArray) -> FloatArray:
        """(node, utility | scale), from the linear equation V = flow + β·E[V′]."""
        c = marginal_utility ** (-1 / economy.tau)
        utility = boxcox(c, 1 - economy.tau) - agent.weight * n ** (1 + agent.gamma) / (1 + agent.gamma)
        bellman = splu((sparse.eye_array(len(c)) - agent.beta * expectation).tocsc())
        return bellman.solve(np.column_stack([utility, c * marginal_utility]))

    farmers = discounted_sums(economy.farmer, now.lambda_f, now.n_f)
    gatherers = discounted_sums(economy.gatherer, now.lambda_g, now.n_g)
    utility, scale = np.transpose([farmers, gatherers])
    return Lifetime(utility, scale)


def consumption_equivalent(utility: FloatArray, reference: FloatArray, scale: FloatArray, tau: float) -> FloatArray:
    """The share by which all consumption in the reference economy must rise to give `utility`."""
    gain = (utility - reference) / scale
    return np.expm1(gain if tau == 1 else np.log1p((1 - tau) * gain) / (1 - tau))
