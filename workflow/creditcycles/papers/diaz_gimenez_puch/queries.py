"""Questions to a solved economy: its policy at any assets, and random histories."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import label_histories, states
from creditcycles.errors import ParameterError
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.markov import draw_next
from creditcycles.papers.inputs import Run

from .calibrate import RETIRED, STATES
from .equations import NOTHING, Economy, Plan
from .parameters import GOODS, Parameters
from .solver.grid import ROUNDING, Grid
from .solver.household import Household
from .solver.storage import restore

VARIABLES = {
    "state": ("household's shock s", "1"),
    "assets": ("financial assets a", GOODS),
    "house": ("house k", GOODS),
    "next_assets": ("assets a′ carried on", GOODS),
    "next_house": ("house k′", GOODS),
    "works": ("1 if the household works", "1"),
    "consumption": ("spending c a period", GOODS),
    "value": ("value v₁", "utility"),
}


def policy(run: Run[Parameters], /, **state: Any) -> xr.Dataset:
    """The best choice under `ltv` at `assets`, `house` and `state`.

    Choices are lumpy, so they are not interpolated: the period's problem is solved at the given assets.
    """
    economy, _ = restore(run.p, run.calibration, run.steady_state, run.solution)
    grid = economy.grid
    asked = states(state, ("assets", "house", "state"), words=["state"])
    s, house = asked.level("state", np.array(STATES)), asked.level("house", grid.houses)
    a = _on_the_grid(grid, asked.values["assets"], house)
    household = Household(economy, run.p.ltv)
    future = household.future(run.solution.value.values[:, grid.exists])

    plan, value = Plan(np.zeros(a.shape, int), np.zeros(a.shape, bool)), np.zeros(a.shape)
    for each_s, each_house in set(zip(s.flat, house.flat, strict=True)):
        group = (s == each_s) & (house == each_house)
        levels, position = np.unique(a[group], return_inverse=True)
        best = household.choose(each_s, each_house, levels, future[each_s])
        for held, new in zip((*plan, value), (best.portfolio, best.works, best.value), strict=True):
            held[group] = new[position]
    k = grid.houses[house]
    return asked.answer(_state(s, a, k), _outcome(economy, s, a, k, plan) | {"value": value}, VARIABLES)


def histories(run: Run[Parameters], periods: int, count: int, rng: np.random.Generator) -> xr.Dataset:
    """Households in the steady state under `ltv`. One that dies is followed by a newborn."""
    economy, plans = restore(run.p, run.calibration, run.steady_state, run.solution)
    grid, plan = economy.grid, plans[max(plans)]
    mass = run.simulation.distribution.values[:, grid.exists]
    s, portfolio = np.unravel_index(rng.choice(mass.size, count, p=mass.ravel()), mass.shape)
    with_births = economy.transition.copy()
    with_births[RETIRED] += run.p.death * economy.newborn

    shocks, portfolios = np.empty((2, count, periods), int)
    for period in range(periods):
        shocks[:, period], portfolios[:, period] = s, portfolio
        s_next = draw_next(with_births, s, rng)
        portfolio = np.where((s == RETIRED) & (s_next != RETIRED), NOTHING, plan.portfolio[s, portfolio])
        s = s_next
    chosen = Plan(plan.portfolio[shocks, portfolios], plan.works[shocks, portfolios])
    a, k = grid.a[portfolios], grid.k[portfolios]
    paths = _state(shocks, a, k) | _outcome(economy, shocks, a, k, chosen)
    return label_histories(paths, VARIABLES, history="household", period=("period, an eighth of a year", "periods"))


def _state(s: Array, a: Array, k: Array) -> dict[str, Array]:
    return {"state": np.array(STATES)[s], "assets": a, "house": k}


def _outcome(economy: Economy, s: Array, a: Array, k: Array, plan: Plan) -> dict[str, Array]:
    return {
        "next_assets": economy.grid.a[plan.portfolio],
        "next_house": economy.grid.k[plan.portfolio],
        "works": plan.works.astype(np.int8),
        "consumption": economy.consumption(s, a, k, plan),
    }


def _on_the_grid(grid: Grid, a: Array, house: Array) -> Array:
    lowest, highest, slack = grid.step * -grid.below[house], grid.assets[-1], ROUNDING * grid.step
    if (outside := (a < lowest - slack) | (a > highest + slack)).any():
        raise ParameterError(
            f"policy: assets = {a[outside][0]:g} is outside the grid, which for house = "
            f"{grid.houses[house][outside][0]:g} runs from {lowest[outside][0]:.6g} to {highest:.6g}."
        )
    return np.clip(a, lowest, highest)
