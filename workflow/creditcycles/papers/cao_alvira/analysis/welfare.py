"""Lifetime utility, and what a ceiling is worth in consumption."""

import numpy as np
from scipy import sparse
from scipy.special import boxcox

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.gains.equivalent import equivalent_gains
from creditcycles.gains.on_a_chain import DiscountedSums
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.transition import Transition

from ..solver.policy import Policy


class LifetimeUtility:
    """Equations (1) and (10) at a policy's nodes, with u(c) = (c^(1 − τ) − 1)/(1 − τ), which is the log at τ = 1."""

    def __init__(self, policy: Policy) -> None:
        economy = policy.setting.e
        i, h, b = policy.nodes()
        now = policy.act(i, h, b)
        if not np.isfinite(now).all():
            raise NoEquilibrium(Reason.NOT_CONVERGED, "the policy does not clear markets at a node of its mesh")
        expectation = Transition(policy.setting.transition[i], policy.interpolation(*policy.successors(now))).matrix

        self._tau = economy.tau
        self._agents = (economy.farmer, economy.gatherer)
        self._consumption = (now.lambda_f ** (-1 / economy.tau), now.lambda_g ** (-1 / economy.tau))
        self._hours = (now.n_f, now.n_g)
        self._sums = [DiscountedSums(expectation, agent.beta) for agent in self._agents]

    def at_nodes(self, rise: float = 0.0) -> FloatArray:
        """(node, farmers | gatherers), with this rise in the log of all consumption."""
        columns = []
        for agent, c, n, discounted_sum in zip(self._agents, self._consumption, self._hours, self._sums, strict=True):
            toil = agent.weight * n ** (1 + agent.gamma) / (1 + agent.gamma)
            columns.append(discounted_sum(boxcox(c * np.exp(rise), 1 - self._tau) - toil))
        return np.column_stack(columns)

    def gains_at(self, start: sparse.csr_array, utility: FloatArray) -> FloatArray:
        """What `utility` (farmers | gatherers) is worth in percent of this economy's consumption.

        `start` (1, node) interpolates between the nodes.
        """
        return equivalent_gains(lambda rise: (start @ self.at_nodes(rise))[0], utility)
