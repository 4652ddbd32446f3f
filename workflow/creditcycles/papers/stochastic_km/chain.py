"""The equilibrium as a Markov chain on the nodes of the curve of portfolios."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import lottery, stationary, stationary_by_iteration
from creditcycles.papers.stochastic_km import model
from creditcycles.papers.stochastic_km.model import Economy
from creditcycles.papers.stochastic_km.portfolios import PRICES, SAVING, SLACK, Decisions, decide, padded

FEW_PORTFOLIOS = 2000


class Chain(NamedTuple):
    """A portfolio is a (row, node) of the curve. A state is (A, row, node): a portfolio met by a shock."""

    k: Array  # of each state
    omega: Array
    decisions: Decisions
    chances: Array  # of each state, given its portfolio
    moves: sparse.csr_array  # from states to the portfolios that they choose

    def shocked(self, portfolios: Array) -> Array:
        """The mass of each state, from that of each portfolio."""
        return self.chances * portfolios

    def moved(self, states: Array) -> Array:
        """The mass of each portfolio, from that of each state."""
        return (states.ravel() @ self.moves).reshape(states.shape[1:])

    def ergodic(self) -> Array:
        """The long-run mass of each portfolio."""
        shocks = [sparse.diags_array(chance.ravel()) for chance in self.chances]
        transition = sparse.hstack(shocks, format="csr") @ self.moves
        method = stationary if transition.shape[0] <= FEW_PORTFOLIOS else stationary_by_iteration
        return method(transition).reshape(self.k.shape[1:])


def holdings(m: Economy, curve: Array) -> tuple[Array, Array]:
    """Land and debt at each node."""
    loan_to_value = m.theta - np.maximum(curve[..., SLACK], 0)
    k = curve[..., SAVING] / (1 - m.beta_g * loan_to_value)
    return k, loan_to_value * curve[..., PRICES] * k


def chain(m: Economy, curve: Array, levels: Array, transition: Array, least_land: float = 0.0) -> Chain:
    """Farmers who hold less than `least_land` are scaled up to it."""
    rows = len(curve)
    k, debt = holdings(m, curve)
    omega = model.net_worth(k, debt, np.moveaxis(curve[..., PRICES:], -1, 0))
    scale = np.maximum(least_land / k, 1)
    state, k, omega = np.broadcast_arrays(np.arange(len(levels))[:, None, None], scale * k, scale * omega)
    decisions = decide(m, padded(curve), levels, state, k, omega)
    # In logs, so that the lottery adds no drift where the nodes thin out towards zero.
    nodes = np.log(curve[0, :, SAVING])
    moves = lottery([np.arange(rows + 1.0), nodes], [state % rows, np.log(decisions.saving)])
    chances = np.broadcast_to(transition[:rows].T[:, :, None], k.shape)
    return Chain(k, omega, decisions, chances, moves[:, : rows * len(nodes)])
