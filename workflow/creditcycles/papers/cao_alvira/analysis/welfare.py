"""Lifetime utility, and what a ceiling is worth in consumption."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import boxcox

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.transition import Transition

from ..solver.policy import Policy


class Lifetime(NamedTuple):
    """Expected discounted sums at a policy's nodes, with a column for farmers and one for gatherers."""

    utility: Array
    scale: Array  # of c^(1 − τ), which is how much utility a rise of consumption in proportion brings


def lifetime(policy: Policy) -> Lifetime:
    """Equations (1) and (10), with u(c) = (c^(1 − τ) − 1)/(1 − τ) so that τ = 1 is the logarithm."""
    e, states = policy.setting.e, policy.nodes()
    now = policy.act(*states)
    if not np.isfinite(now).all():
        raise NoEquilibrium(Reason.NOT_CONVERGED, "the policy does not clear markets at a node of its mesh")
    forward = Transition(policy.setting.transition[states[0]], policy.interpolation(*policy.successors(now))).matrix
    sums = []
    for agent, marginal, n in ((e.farmer, now.lambda_f, now.n_f), (e.gatherer, now.lambda_g, now.n_g)):
        c = marginal ** (-1 / e.tau)
        utility = boxcox(c, 1 - e.tau) - agent.weight * n ** (1 + agent.gamma) / (1 + agent.gamma)
        bellman = splu((sparse.eye_array(len(c)) - agent.beta * forward).tocsc())
        sums.append(bellman.solve(np.column_stack([utility, c * marginal])))
    return Lifetime(*np.transpose(sums))


def consumption_equivalent(utility: Array, reference: Array, scale: Array, tau: float) -> Array:
    """The share by which all consumption in the reference economy must rise to give `utility`."""
    gain = (utility - reference) / scale
    return np.expm1(gain if tau == 1 else np.log1p((1 - tau) * gain) / (1 - tau))
