"""Using a solution: its policy at any assets, and seeded histories."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.diaz_gimenez_puch.calibrate import RETIRED, STATES
from creditcycles.papers.diaz_gimenez_puch.grid import ROUNDING, Grid
from creditcycles.papers.diaz_gimenez_puch.household import Household
from creditcycles.papers.diaz_gimenez_puch.model import NOTHING, Economy, Plan
from creditcycles.papers.diaz_gimenez_puch.parameters import GOODS
from creditcycles.papers.diaz_gimenez_puch.stored import restore
from creditcycles.papers.inputs import Run
from creditcycles.papers.labels import axis, dataset, quantity

STATE_NAMES = ("assets", "house", "state")


def policy(run: Run, **state: Any) -> xr.Dataset:
    """The best choice under `ltv` at `assets`, `house` and `state`, which broadcast together.

    Choices are lumpy, so they are not interpolated: the period's problem is solved at the given assets.
    """
    economy, _ = restore(*run[:4])
    grid = economy.grid
    a, house, s = _checked(grid, state)
    household = Household(economy, run.p.ltv)
    future = household.future(run.solution.value.values[:, grid.exists])

    plan, value = Plan(np.zeros(a.shape, int), np.zeros(a.shape, bool)), np.zeros(a.shape)
    for each_s, each_house in set(zip(s.flat, house.flat, strict=True)):
        group = (s == each_s) & (house == each_house)
        levels, position = np.unique(a[group], return_inverse=True)
        best = household.choose(each_s, each_house, levels, future[each_s])
        for held, new in zip((*plan, value), (best.portfolio, best.works, best.value), strict=True):
            held[group] = new[position]
    dims = ("point",) if a.ndim == 1 else tuple(f"point_{i}" for i in range(a.ndim))
    variables = _described(economy, s, a, grid.houses[house], plan, dims)
    return dataset(variables | {"value": quantity(value, "value v₁", "utility", dims)})


def histories(run: Run, periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Households in the steady state under `ltv`. One that dies is followed by a newborn."""
    economy, plans = restore(*run[:4])
    grid, plan = economy.grid, plans[max(plans)]
    mass = run.simulation.distribution.values[:, grid.exists]
    s, portfolio = np.unravel_index(rng.choice(mass.size, count, p=mass.ravel()), mass.shape)
    with_births = economy.transition.copy()
    with_births[RETIRED] += run.p.death * economy.newborn

    states, portfolios = np.empty((2, count, periods), int)
    for period in range(periods):
        states[:, period], portfolios[:, period] = s, portfolio
        s_next = draw_next(with_births, s, rng)
        portfolio = np.where((s == RETIRED) & (s_next != RETIRED), NOTHING, plan.portfolio[s, portfolio])
        s = s_next
    chosen = Plan(plan.portfolio[states, portfolios], plan.works[states, portfolios])
    coords = axis("history", np.arange(count), "household") | axis(
        "period", np.arange(1, periods + 1), "period, an eighth of a year", "periods"
    )
    a, k = grid.a[portfolios], grid.k[portfolios]
    return dataset(_described(economy, states, a, k, chosen, tuple(coords)), coords)


def _described(
    economy: Economy, s: Array, a: Array, k: Array, plan: Plan, dims: tuple[str, ...]
) -> dict[str, xr.Variable]:
    return {
        "state": quantity(np.array(STATES)[s], "household's shock s", "1", dims),
        "assets": quantity(a, "financial assets a", GOODS, dims),
        "house": quantity(k, "house k", GOODS, dims),
        "next_assets": quantity(economy.grid.a[plan.portfolio], "assets a′ carried on", GOODS, dims),
        "next_house": quantity(economy.grid.k[plan.portfolio], "house k′", GOODS, dims),
        "works": quantity(plan.works.astype(np.int8), "1 if the household works", "1", dims),
        "consumption": quantity(economy.consumption(s, a, k, plan), "spending c a period", GOODS, dims),
    }


def _checked(grid: Grid, state: dict[str, Any]) -> tuple[Array, Array, Array]:
    """Assets, and the positions of the house and of the state, in one shape."""
    if set(state) != set(STATE_NAMES):
        raise ParameterError(f"the policy takes assets, house and state; got {', '.join(state) or 'none'}.")
    try:
        numbers = (np.asarray(state[name], dtype=float) for name in ("assets", "house"))
        a, k, word = np.broadcast_arrays(*numbers, np.asarray(state["state"], dtype=str))
    except (TypeError, ValueError) as error:
        raise ParameterError(f"assets and house must be numbers, in shapes that fit state's: {error}") from None

    is_state, is_house = word[..., None] == np.array(STATES), np.isclose(k[..., None], grid.houses)
    if not is_state.any(axis=-1).all():
        raise ParameterError(f"state must be one of {', '.join(STATES)}.")
    if not is_house.any(axis=-1).all():
        raise ParameterError(f"house must be one of {', '.join(f'{size:g}' for size in grid.houses)}.")
    house = is_house.argmax(axis=-1)
    lowest, highest, slack = grid.step * -grid.below[house], grid.assets[-1], ROUNDING * grid.step
    if (outside := ~((a >= lowest - slack) & (a <= highest + slack))).any():
        raise ParameterError(
            f"assets = {a[outside][0]:g} is outside the grid, which for house = {k[outside][0]:g} runs from "
            f"{lowest[outside][0]:.6g} to {highest:.6g}."
        )
    return np.clip(a, lowest, highest), house, is_state.argmax(axis=-1)
