"""One step back in time: today's curve of portfolios, given next period's equilibrium."""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.hunt import ABOVE, ROOT, SEARCHING, UNDEFINED, advance, begin
from creditcycles.numerics.jit import kernel
from creditcycles.papers.stochastic_km import bilinear, model
from creditcycles.papers.stochastic_km.model import Economy
from creditcycles.papers.stochastic_km.portfolios import (
    APPETITE,
    BOND_VALUE,
    LAND_VALUE,
    PRICES,
    SAVING,
    SLACK,
    afford,
    shadow_values,
)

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

    The worst state fixes net worth, so its price, so the debt. In the others price and net worth
    depend on each other; the root that counts is the one with more net worth than in the worst state.
    """
    debt, least = np.inf, k * (1 - loan_to_value)
    harvest, rent = model.output(m, 1.0, k), model.gatherers_dividend(m, 1.0, k)
    farmers_bond = farmers_land = gatherers_bond = gatherers_land = 0.0
    for j, A in enumerate(levels):
        if table.size:
            hunt = begin(guesses[j] * k, 1e-3 * k, -np.inf, np.inf, 1e-14 * k)
            while hunt.status == SEARCHING:
                q = bilinear.look_up(table, j, k, hunt.x, 0)
                hunt = advance(hunt, hunt.x - (max(model.net_worth(k, debt, q), least) if j else least))
            if hunt.status != ROOT:
                return Values(np.nan, np.nan, np.nan, np.nan)
            lambda_f, lambda_g, land = bilinear.values(table, j, k, hunt.x)
            guesses[j] = hunt.x / k
        else:
            guesses[j], chosen = afford(m, future, j % len(future), A, k, A * harvest, debt, least, guesses[j])
            lambda_f, lambda_g, eta = shadow_values(m, chosen)
            q = chosen.q
            land = lambda_f * (q + model.farmers_dividend(m, A, eta))
        if j == 0:
            # Farmers who lend are poorer, in land, when its price is higher.
            debt, least = loan_to_value * q * k, least if loan_to_value > 0 else -np.inf
        prices[j] = q
        farmers_bond += chances[j] * m.beta_f * lambda_f
        farmers_land += chances[j] * m.beta_f * land
        gatherers_bond += chances[j] * m.beta_g * lambda_g
        gatherers_land += chances[j] * m.beta_g * lambda_g * (q + A * rent)
    return Values(farmers_bond, farmers_land, gatherers_bond, gatherers_land)


@kernel
def step_back(m: Economy, future: Array, table: Array, levels: Array, transition: Array) -> Array:
    """Today's curve on the nodes of the padded `future`, for which a `table` with entries stands in."""
    rows, nodes = len(future), future.shape[1] - 2
    curve = np.empty((rows, nodes, PRICES + len(levels)))
    prices = np.empty(len(levels))
    for row in range(rows):
        guesses, chances = np.zeros(len(levels)), transition[row]
        for node in range(nodes):
            saving = future[row, node + 1, SAVING]
            least_slack = max(m.theta - (1 - saving / MOST_LAND) / m.beta_g, 0.0)
            # Farmers borrow until land is worth as many bonds to them as to gatherers, or up to the limit.
            hunt = begin(future[row, node + 1, SLACK], 1e-4, least_slack, 1e3, 1e-13)
            while hunt.status == SEARCHING:
                loan_to_value = m.theta - hunt.x
                k = saving / (1 - m.beta_g * loan_to_value)
                v = _values(m, future, table, levels, chances, k, loan_to_value, guesses, prices)
                hunt = advance(hunt, 1 - v.gatherers_land / v.gatherers_bond * v.farmers_bond / v.farmers_land)
            # Ending BELOW means that the limit binds. A JUMP leaves a gap at this node, which the Euler errors measure.
            if hunt.status in (ABOVE, UNDEFINED):
                curve[row, node] = np.nan
                curve[row, node, SAVING] = saving
                continue
            loan = loan_to_value * prices[0]
            # λ_f / λ_g, from the return on land bought with that loan.
            ratio = (v.farmers_land - loan * v.farmers_bond) / (v.gatherers_land - loan * v.gatherers_bond)
            mu = 1 - v.farmers_bond / (ratio * v.gatherers_bond)
            curve[row, node, SAVING] = saving
            curve[row, node, SLACK] = hunt.x if hunt.x > 0 else -mu
            curve[row, node, APPETITE] = 1 / (1 + ratio ** (1 / m.sigma))
            curve[row, node, LAND_VALUE] = v.gatherers_land
            curve[row, node, BOND_VALUE] = v.gatherers_bond
            for j, price in enumerate(prices):
                curve[row, node, PRICES + j] = price
    return curve
