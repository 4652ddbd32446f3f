"""One step back in time: today's curve of portfolios, given next period's equilibrium."""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.scalar_root import ABOVE, ROOT, SEARCHING, UNDEFINED, advance, begin

from .. import equations
from ..equations import Economy
from . import published_grid
from .portfolio_curve import BOND_VALUE, DESIRED_SHARE, LAND_VALUE, PRICES, SAVING, SLACK, afford, shadow_values

MOST_LAND = 1 - 1e-9  # gatherers would pay any price for the rest


class Values(NamedTuple):
    """What a unit of each asset is worth to each agent: β·E[λ'·payoff']."""

    farmers_bond: float
    farmers_land: float
    gatherers_bond: float
    gatherers_land: float


@kernel
def _values(
    m: Economy,
    future: Array,
    table: Array,
    levels: Array,
    chances: Array,
    k: float,
    loan_to_value: float,
    guesses: Array,
    prices: Array,
) -> Values:
    """Value a portfolio, and fill `prices` with those that it brings about.

    Debt is a share of the land's value in the worst state, so net worth there is known at once. That gives the
    price there, and with it the debt. In the other states, price and net worth depend on each other. Of their
    solutions we take the one with more net worth than in the worst state.
    """
    debt, least = np.inf, k * (1 - loan_to_value)
    harvest, rent = equations.output(m, 1.0, k), equations.gatherers_dividend(m, 1.0, k)
    farmers_bond = farmers_land = gatherers_bond = gatherers_land = 0.0
    for j, A in enumerate(levels):
        if table.size:
            search = begin(guesses[j] * k, 1e-3 * k, -np.inf, np.inf, 1e-14 * k)
            while search.status == SEARCHING:
                q = published_grid.look_up(table, j, k, search.x, published_grid.PRICE)
                search = advance(search, search.x - (max(equations.net_worth(k, debt, q), least) if j else least))
            if search.status != ROOT:
                return Values(np.nan, np.nan, np.nan, np.nan)
            lambda_f, lambda_g, land = published_grid.values(table, j, k, search.x)
            guesses[j] = search.x / k
        else:
            guesses[j], chosen = afford(m, future, j % len(future), A, k, A * harvest, debt, least, guesses[j])
            lambda_f, lambda_g, eta = shadow_values(m, chosen)
            q = chosen.q
            land = equations.farmers_return(m, A, q, lambda_f, eta)
        if j == 0:
            # If farmers lend, a higher price lowers their net worth in units of land, so the worst state is no bound.
            debt, least = loan_to_value * q * k, least if loan_to_value > 0 else -np.inf
        prices[j] = q
        farmers_bond += chances[j] * m.beta_f * lambda_f
        farmers_land += chances[j] * m.beta_f * land
        gatherers_bond += chances[j] * m.beta_g * lambda_g
        gatherers_land += chances[j] * m.beta_g * lambda_g * (q + A * rent)
    return Values(farmers_bond, farmers_land, gatherers_bond, gatherers_land)


@kernel
def step_back(m: Economy, future: Array, table: Array, levels: Array, transition: Array) -> Array:
    """Today's curve on the nodes of the padded curve `future`. Next period is read from `table`, if it is not empty.

    Each of the farmers' Euler equations is divided by the gatherers'. Their ratio gives the debt, and then each gives
    one of λ_f/λ_g and μ.
    """
    rows, nodes = len(future), future.shape[1] - 2
    curve = np.empty((rows, nodes, PRICES + len(levels)))
    prices = np.empty(len(levels))
    for row in range(rows):
        guesses, chances = np.zeros(len(levels)), transition[row]
        for node in range(nodes):
            saving = future[row, node + 1, SAVING]
            least_slack = max(m.theta - (1 - saving / MOST_LAND) / m.beta_g, 0.0)
            # Farmers borrow until land is worth as many bonds to them as to gatherers, or up to the limit.
            search = begin(future[row, node + 1, SLACK], 1e-4, least_slack, 1e3, 1e-13)
            while search.status == SEARCHING:
                loan_to_value = m.theta - search.x
                k = saving / (1 - m.beta_g * loan_to_value)
                v = _values(m, future, table, levels, chances, k, loan_to_value, guesses, prices)
                search = advance(search, 1 - v.gatherers_land / v.gatherers_bond * v.farmers_bond / v.farmers_land)
            # Ending BELOW means that the limit binds. A JUMP leaves a gap at this node, which the Euler errors measure.
            if search.status in (ABOVE, UNDEFINED):
                curve[row, node] = np.nan
                curve[row, node, SAVING] = saving
                continue
            loan = loan_to_value * prices[0]
            # λ_f / λ_g, from the return on land bought with that loan.
            ratio = (v.farmers_land - loan * v.farmers_bond) / (v.gatherers_land - loan * v.gatherers_bond)
            mu = 1 - v.farmers_bond / (ratio * v.gatherers_bond)
            curve[row, node, SAVING] = saving
            curve[row, node, SLACK] = search.x if search.x > 0 else -mu
            curve[row, node, DESIRED_SHARE] = 1 / (1 + ratio ** (1 / m.sigma))
            curve[row, node, LAND_VALUE] = v.gatherers_land
            curve[row, node, BOND_VALUE] = v.gatherers_bond
            for j, price in enumerate(prices):
                curve[row, node, PRICES + j] = price
    return curve
