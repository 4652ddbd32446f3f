"""One step of time iteration: today's curve of portfolios, given next period's equilibrium.

This is the endogenous grid method. Each node fixes the farmers' saving, and the one unknown there is their
loan-to-value ratio ℓ. With V for what a unit of an asset is worth to an agent, β·E[λ′·payoff′], it solves

    V(farmers, land) / V(farmers, bond) = V(gatherers, land) / V(gatherers, bond),

or else ℓ = θ if farmers value land more even there. The search is that of `numerics.scalar_root`.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.scalar_root import ABOVE, ROOT, SEARCHING, UNDEFINED, advance, begin

from .. import equations
from ..equations import Economy
from . import published_grid
from .portfolio_curve import BOND_VALUE, DESIRED_SHARE, LAND_VALUE, PRICES, SAVING, SLACK, afford, shadow_values

MOST_LAND = 1 - 1e-9  # gatherers would pay any price for the rest
# The search for the slack θ − ℓ starts from the last iteration's, which is close.
SLACK_STEP = 1e-4
MOST_SLACK = 1e3  # farmers then hold next to no land, and lend the rest of their saving
SLACK_TOLERANCE = 1e-13
# The search for next period's net worth on the source's grid, per unit of farmers' land.
NET_WORTH_STEP = 1e-3
NET_WORTH_TOLERANCE = 1e-14


class AssetValues(NamedTuple):
    """What a unit of each asset is worth to each agent: β·E[λ'·payoff']."""

    farmers_bond: float
    farmers_land: float
    gatherers_bond: float
    gatherers_land: float


@kernel
def _asset_values(
    economy: Economy,
    future: FloatArray,
    table: FloatArray,
    levels: FloatArray,
    chances: FloatArray,
    k: float,
    loan_to_value: float,
    guesses: FloatArray,
    prices: FloatArray,
) -> AssetValues:
    """Value the portfolio of land `k` and `loan_to_value`, and fill `prices` with those that it brings about.

    Debt is a share of the land's value in the worst state, so net worth there is known at once. That gives the
    price there, and with it the debt. In the other states, price and net worth depend on each other. Of their
    solutions we take the one with more net worth than in the worst state.

    `chances`, `guesses` and `prices` run over next period's productivity. `guesses` holds where the search in each
    state starts, and is left with where it ended.
    """
    debt = np.inf  # until the worst state, which comes first, has given it
    least_net_worth = k * (1 - loan_to_value)
    # Both are proportional to productivity.
    unit_output = equations.output(economy, 1.0, k)
    unit_dividend = equations.gatherers_dividend(economy, 1.0, k)

    farmers_bond = farmers_land = gatherers_bond = gatherers_land = 0.0
    for j, A in enumerate(levels):
        if table.size:
            search = begin(guesses[j] * k, NET_WORTH_STEP * k, -np.inf, np.inf, NET_WORTH_TOLERANCE * k)
            while search.status == SEARCHING:
                q = published_grid.look_up(table, j, k, search.x, published_grid.PRICE)
                implied = least_net_worth if j == 0 else max(equations.net_worth(k, debt, q), least_net_worth)
                search = advance(search, search.x - implied)
            if search.status != ROOT:
                return AssetValues(np.nan, np.nan, np.nan, np.nan)
            lambda_f, lambda_g, farmers_return = published_grid.values(table, j, k, search.x)
            guesses[j] = search.x / k
        else:
            row = j % len(future)
            position, chosen = afford(
                economy,
                future,
                row,
                A,
                k,
                A * unit_output,
                debt=debt,
                least_net_worth=least_net_worth,
                guess=guesses[j],
            )
            guesses[j] = position
            lambda_f, lambda_g, eta = shadow_values(economy, chosen)
            q = chosen.q
            farmers_return = equations.farmers_return(economy, A, q, lambda_f, eta)
        if j == 0:
            debt = loan_to_value * q * k
            # If farmers lend, a higher price lowers their net worth in units of land, so the worst state is no bound.
            if loan_to_value <= 0:
                least_net_worth = -np.inf
        prices[j] = q
        farmers_bond += chances[j] * economy.beta_f * lambda_f
        farmers_land += chances[j] * economy.beta_f * farmers_return
        gatherers_bond += chances[j] * economy.beta_g * lambda_g
        gatherers_land += chances[j] * economy.beta_g * lambda_g * (q + A * unit_dividend)
    return AssetValues(farmers_bond, farmers_land, gatherers_bond, gatherers_land)


@kernel
def step_back(
    economy: Economy, future: FloatArray, table: FloatArray, levels: FloatArray, transition: FloatArray
) -> FloatArray:
    """Today's curve, from next period's.

    Args:
        economy: Preferences and technology.
        future: (row, node + 2, column), next period's padded curve.
        table: (productivity, k, ω, column), next period on the source's grid. If it is empty, `future` is read instead.
        levels: (productivity,).
        transition: (today's productivity, next period's).

    Returns:
        (row, node, column), on the same nodes. A node at which no portfolio clears markets is NaN but for its saving.
    """
    rows = len(future)
    nodes = future.shape[1] - 2
    curve = np.empty((rows, nodes, PRICES + len(levels)))
    prices = np.empty(len(levels))
    for row in range(rows):
        guesses = np.zeros(len(levels))
        chances = transition[row]
        for node in range(nodes):
            saving = future[row, node + 1, SAVING]
            # With less slack than this, the saving would buy more land than there is.
            least_slack = max(economy.theta - (1 - saving / MOST_LAND) / economy.beta_g, 0.0)
            # Farmers borrow until land is worth as many bonds to them as to gatherers, or up to the limit.
            search = begin(future[row, node + 1, SLACK], SLACK_STEP, least_slack, MOST_SLACK, SLACK_TOLERANCE)
            while search.status == SEARCHING:
                loan_to_value = economy.theta - search.x
                k = saving / (1 - economy.beta_g * loan_to_value)
                worth = _asset_values(
                    economy, future, table, levels, chances, k, loan_to_value, guesses=guesses, prices=prices
                )
                gatherers_bid = worth.gatherers_land / worth.gatherers_bond
                search = advance(search, 1 - gatherers_bid * worth.farmers_bond / worth.farmers_land)
            # Ending BELOW means that the limit binds. A JUMP leaves a gap at this node, which the Euler errors measure.
            if search.status in (ABOVE, UNDEFINED):
                curve[row, node] = np.nan
                curve[row, node, SAVING] = saving
                continue

            # What land that is bought with this loan is worth to each agent gives λ_f / λ_g. The bond then gives μ.
            loan = loan_to_value * prices[0]
            to_farmers = worth.farmers_land - loan * worth.farmers_bond
            to_gatherers = worth.gatherers_land - loan * worth.gatherers_bond
            lambda_ratio = to_farmers / to_gatherers
            mu = 1 - worth.farmers_bond / (lambda_ratio * worth.gatherers_bond)

            curve[row, node, SAVING] = saving
            curve[row, node, SLACK] = search.x if search.x > 0 else -mu
            curve[row, node, DESIRED_SHARE] = 1 / (1 + lambda_ratio ** (1 / economy.sigma))
            curve[row, node, LAND_VALUE] = worth.gatherers_land
            curve[row, node, BOND_VALUE] = worth.gatherers_bond
            for j, price in enumerate(prices):
                curve[row, node, PRICES + j] = price
    return curve
