"""The law of motion (27) of the measure of households, and its invariant measure."""

import numpy as np

from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.switching import visits

from ..calibrate import RETIRED
from ..equations import NOTHING, Economy, Plan

EDGE = 0.98  # of the top of the grid: near it a saver may stop a few nodes short
EDGE_TOLERANCE = 1e-9  # the share of households that may save that much
MOST_WAGE_SPELLS = 200  # in a working life; with more, summing over a life is slower than a factorisation


def advance(economy: Economy, plan: Plan, mass: FloatArray) -> FloatArray:
    """Next period's measure."""
    moved = [np.bincount(to, each, len(each)) for to, each in zip(plan.portfolio, mass, strict=True)]
    after = economy.transition.T @ moved
    after[:, NOTHING] += economy.newborn * economy.p.death * mass[RETIRED].sum()
    return after


def invariant(economy: Economy, plan: Plan) -> FloatArray:
    """The measure that `advance` leaves unchanged.

    If everyone dies, every state leads to a birth. There is then one recurrent class, and its measure
    is the time that a newborn expects to spend at each node.
    """
    p = economy.p
    if p.death == 0 or p.retirement * MOST_WAGE_SPELLS <= min(p.wage_fall, p.wage_rise):
        return _invariant_of_matrix(economy, plan)
    births = np.zeros(plan.portfolio.shape)
    births[:, NOTHING] = economy.newborn
    mass = visits(plan.portfolio, economy.transition, births)
    return mass / mass.sum()


def _invariant_of_matrix(economy: Economy, plan: Plan) -> FloatArray:
    """For lives that are endless, or nearly so: counts the recurrent classes, and refuses several."""
    from scipy import sparse  # imported late: it takes longer than an ordinary solve

    from creditcycles.numerics.distribution import stationary

    states, size = plan.portfolio.shape
    # A household has two ways into each next state: it lives on with its plan, or a newborn with nothing replaces it.
    replaced = np.outer([0, 0, economy.p.death], economy.newborn)
    chances = np.hstack([economy.transition, replaced])
    destinations = np.full((states, size, 2 * states), NOTHING)
    destinations[..., :states] = plan.portfolio[..., None]
    columns = destinations + np.tile(size * np.arange(states), 2)
    rows = np.repeat(np.arange(states * size), 2 * states)
    entries = np.repeat(chances, size, axis=0).ravel()
    matrix = sparse.csr_array((entries, (rows, columns.ravel())), shape=(states * size, states * size))
    # Where nobody retires, a retiree is not a state of the economy.
    alive = (RETIRED if economy.p.retirement == 0 else states) * size
    mass = np.zeros(states * size)
    mass[:alive] = stationary(matrix[:alive, :alive])
    return mass.reshape(states, size)


def at_edge(economy: Economy, plan: Plan) -> BoolArray:
    """Who saves up to the top of the grid."""
    return economy.grid.a[plan.portfolio] >= EDGE * economy.grid.assets[-1]
