"""The plain method: try every choice at every state, and solve the linear systems by factorisation.

It shares no code with the fast method, which the tests check against it. Its memory is quadratic in the grid.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.papers.diaz_gimenez_puch.parameters import Parameters

MAX_ITERATIONS = 500


class PlainEconomy:
    """A state is (s, portfolio) and a choice (n, portfolio). Portfolios go by house, then by assets."""

    def __init__(self, p: Parameters, top: float | None = None) -> None:
        self.p = p
        loosest = max(p.ltv, p.reference_ltv, *p.interim_ltv)
        last = int((top or p.max_assets) / p.grid_step + 1e-7)
        pairs = [(j, k) for k in sorted({0.0, *p.houses}) for j in range(self._floor(loosest, k), last + 1)]
        self.a = p.grid_step * np.array([j for j, _ in pairs])
        self.k = np.array([k for _, k in pairs])
        self.within_limit = np.array([j >= self._floor(p.ltv, k) for j, k in pairs])
        self.transition = np.array(
            [
                [1 - p.wage_fall - p.retirement, p.wage_fall, p.retirement],
                [p.wage_rise, 1 - p.wage_rise - p.retirement, p.retirement],
                [0, 0, 1 - p.death],
            ]
        )

    def _floor(self, ltv: float, k: float) -> int:
        p = self.p
        steps = math.floor(ltv * k / p.grid_step + (0.5 if p.round_limit else 1e-7))
        while steps and (steps + 1e-7) * p.grid_step >= p.resale_value * k:
            steps -= 1
        return -steps

    def rewards(self, s: int, node: int) -> Array:
        """Utility by n and next portfolio: −inf where the choice is not allowed."""
        p = self.p
        a = self.a[node]
        k = self.k[node]
        a_next = self.a
        k_next = self.k
        n = np.array([[0], [1]])
        retired = s == 2
        i = np.where(a_next > 0, (1 - p.reserve_ratio) * p.bill_rate - p.deposit_cost, p.bill_rate + p.loan_cost)
        x = np.maximum(k_next - k, 0) - p.resale_value * np.maximum(k - k_next, 0)
        income = (1 - p.tax_rate) * (p.high_wage, p.low_wage, 0)[s] * n + p.transfer * (retired and a == k == 0)
        c = a + income - x - p.maintenance_cost * k_next - p.inflation * a_next * (1 - (1 - p.tax_rate) * i)

        allowed = (c > 0) & (self.within_limit | ((p.old_loans == "kept") & (k_next == k) & (a_next >= a)))
        if retired:
            allowed &= (n == 0) & (k_next == 0)
        if s == 1 and not p.low_wage_owners_work:
            allowed &= (n == 0) | (k_next == 0)
        c, n, k_next = (each[allowed] for each in np.broadcast_arrays(c, n, k_next))

        alpha = p.consumption_share
        alpha_k = p.housing_share
        psi = p.risk_aversion
        if retired:
            bundle = c**alpha
        else:
            rent = np.where(k_next > 0, 0, c * alpha_k / alpha)
            rooms = k_next + rent / p.rental_cost
            bundle = (c - rent) ** (alpha - alpha_k) * rooms**alpha_k * (p.time_endowment - n) ** (1 - alpha)
        utility = np.full(allowed.shape, -np.inf)
        utility[allowed] = np.log(bundle) if abs(psi - 1) < 1e-5 else bundle ** (1 - psi) / (1 - psi)
        return utility * (p.retiree_weight if retired else 1)

    def survivors(self, portfolio: Array) -> sparse.csr_array:
        """The transition among the living, when each state chooses `portfolio[s, node]`."""
        size = len(self.a)
        moves = [sparse.csr_array((np.ones(size), (np.arange(size), to)), shape=(size, size)) for to in portfolio]
        matrix = sparse.block_array(
            [[chance * moves[s] for chance in self.transition[s]] for s in range(3)], format="csr"
        )
        matrix.eliminate_zeros()
        return matrix

    def solve(self) -> tuple[Array, Array]:
        """Howard's policy iteration. Returns the value and the portfolio chosen."""
        size = len(self.a)
        beta = self.p.beta
        rewards = np.array([[self.rewards(s, node).max(axis=0) for node in range(size)] for s in range(3)])
        value = np.zeros((3, size))
        held = None
        for _ in range(MAX_ITERATIONS):
            portfolio = (rewards + beta * (self.transition @ value)[:, None]).argmax(axis=2)
            if held is not None and np.array_equal(held, portfolio):
                return value, portfolio
            reward = np.take_along_axis(rewards, portfolio[..., None], axis=2).ravel()
            held = portfolio
            value = spsolve(sparse.eye_array(3 * size) - beta * self.survivors(portfolio), reward).reshape(3, size)
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"the plain policy still changes after {MAX_ITERATIONS} steps")

    def distribution(self, portfolio: Array) -> Array:
        """The solution of y = P′y + births, scaled to one."""
        births = np.outer([self.p.born_high, 1 - self.p.born_high, 0], (self.a == 0) & (self.k == 0))
        mass = spsolve(sparse.eye_array(births.size) - self.survivors(portfolio).T, births.ravel())
        return mass.reshape(births.shape) / mass.sum()
