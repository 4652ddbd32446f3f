"""The household's policy under the limit, under the reference limit, and on the way between them."""

import logging

import numpy as np
import xarray as xr

from creditcycles.analysis.stated_equations import require_stated
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.switching import magnitude
from creditcycles.papers.labels import caveat, dataset

from .analysis.distribution import EDGE_TOLERANCE, at_edge, invariant
from .calibrate import RETIRED
from .equations import EVERY_STATE, NOTHING, Economy
from .parameters import GOODS, Parameters
from .solver.grid import Grid
from .solver.household import TOLERANCE, Household, OptimalPlan, solve_household
from .solver.reform import reform_plans
from .solver.storage import grid_axes, label_plans, on_grid

logger = logging.getLogger("creditcycles.solver")

DOUBLINGS = 4  # of the top of the grid, before saving is taken to have no bound
# At the paper's values a period's high wage after tax is 37 steps. With 15 the welfare gain is still within 2% of a
# fine grid's; with 10 it is off by 9%.
LEAST_STEPS_IN_A_WAGE = 15


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    economy, stationary = _on_a_grid_that_fits(p, calibration, steady)
    grid = economy.grid
    new = stationary[p.ltv]
    old = stationary[p.reference_ltv]
    _require_stated_equations(economy, new)
    consumption = economy.consumption(EVERY_STATE, grid.a, grid.k, new.plan)
    variables = {
        "next_assets": on_grid(grid, grid.a[new.plan.portfolio], "assets a′ carried on", GOODS),
        "next_house": on_grid(grid, grid.k[new.plan.portfolio], "house k′ lived in and carried on", GOODS),
        "works": on_grid(grid, new.plan.works, "1 if the household works", "1"),
        "consumption": on_grid(grid, consumption, "spending c a period, rent included", GOODS),
        "value": on_grid(grid, new.value, "value v₁ of private consumption and leisure", "utility"),
        "reference_value": on_grid(grid, old.value, "v₁ under reference_ltv", "utility"),
        "midpoint_error": on_grid(
            grid, _midpoint_error(economy, new.value), "Bellman error half a step higher", "share of the value"
        ),
    }
    plans = {-1: old.plan, 0: new.plan}
    if p.reform_years:
        plans, value = reform_plans(economy, stationary)
        variables["reform_value"] = on_grid(grid, value, "v₁ at date 0 of the reform", "utility")
    labelled, coords = label_plans(grid, plans)
    return dataset(
        variables | labelled,
        grid_axes(grid) | coords,
        residual=max(each.residual for each in stationary.values()),
        iterations=new.iterations,
        warnings=_caveats(economy),
    )


def _on_a_grid_that_fits(
    p: Parameters, calibration: xr.Dataset, steady: xr.Dataset
) -> tuple[Economy, dict[float, OptimalPlan]]:
    """Solve under every limit, raising the top of the grid until nobody reaches it."""
    # The grid must reach the largest house. Otherwise nobody saves for it, and no mass at the top shows the fault.
    lowest_top = max(p.max_assets, *p.houses) if p.extend_grid else p.max_assets
    doublings = DOUBLINGS if p.extend_grid else 0
    for doubling in range(doublings + 1):
        grid = Grid.spanning(p, steady.house.values, p.grid_step, lowest_top * 2**doubling)
        economy = Economy.of(p, calibration, steady, grid)
        stationary = {}
        for limit in dict.fromkeys([p.ltv, p.reference_ltv, *p.interim_ltv]):
            logger.info("Households under the limit %g, with assets up to %.4g", limit, grid.assets[-1])
            stationary[limit] = solve_household(economy, limit)
            plan = stationary[limit].plan
            edge = invariant(economy, plan)[at_edge(economy, plan)].sum()
            if edge > EDGE_TOLERANCE:
                break
        else:
            return economy, stationary
    patience = p.beta / economy.deposit_price
    consequence = ", so a long life's wealth has no bound" if patience >= 1 else ""
    remedy = "Raise max_assets" if p.extend_grid else "Raise max_assets, or set extend_grid"
    raise NoEquilibrium(
        Reason.GRID_EDGE,
        f"under the limit {limit:g}, a share {edge:.1e} of households saves up to the top of the asset grid, "
        f"{economy.grid.assets[-1]:.4g}. β times the real return on deposits is {patience:.5f}{consequence}. {remedy}",
    )


def _require_stated_equations(economy: Economy, solved: OptimalPlan) -> None:
    future = economy.p.beta * economy.transition @ solved.value
    with np.errstate(invalid="ignore"):
        worth = economy.reward(solved.plan) + np.take_along_axis(future, solved.plan.portfolio, axis=1)
    missed = {"the budget or the utility": (worth - solved.value) / magnitude(solved.value)}
    require_stated(missed, 100 * TOLERANCE, "solver/household.py", "analysis/accounts.py")


def _midpoint_error(economy: Economy, value: FloatArray) -> FloatArray:
    """How far the interpolated value is from the best that a household midway between nodes can do."""
    grid = economy.grid
    best = Household(economy, economy.p.ltv).bellman(value, shift=grid.step / 2).value
    interpolated = (value + np.roll(value, -1, axis=1)) / 2
    error = np.abs(interpolated - best) / magnitude(best)
    # No node lies above the top, and the value jumps where the transfer ends.
    tops = [block.stop - 1 for block in grid.blocks]
    error[:, tops] = 0
    error[RETIRED, NOTHING] = 0
    return error


def _caveats(economy: Economy) -> list[str]:
    p = economy.p
    top = economy.grid.assets[-1]
    caveats = []
    coarsest = (1 - p.tax_rate) * p.high_wage / LEAST_STEPS_IN_A_WAGE
    if p.grid_step > coarsest:
        caveats.append(
            caveat(
                f"The step {p.grid_step:g} is so coarse that the grid shapes saving, and welfare most of all. "
                f"Set grid_step below {coarsest:.2g}."
            )
        )
    if top + p.grid_step < max(p.houses):
        caveats.append(caveat(f"The grid ends at {top:.4g}, which may put the largest house out of reach."))
    return caveats
