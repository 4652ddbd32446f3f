"""How the grid and the plans are labelled in a solution, and read back from it."""

import numpy as np
import xarray as xr

from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.papers.labels import axis, quantity

from ..calibrate import STATE_AXIS
from ..equations import Economy, Plan
from ..parameters import GOODS, Parameters
from .grid import Grid

PLAN_DIMS = ("start", "state", "portfolio")


def grid_axes(grid: Grid) -> dict[str, xr.Variable]:
    return (
        STATE_AXIS
        | axis("house", grid.houses, "house k at the start of the period; 0 is renting", GOODS)
        | axis("assets", grid.assets, "financial assets a at the start of the period", GOODS)
    )


def on_grid(
    grid: Grid, values: FloatArray | BoolArray, long_name: str, units: str, missing: float = np.nan
) -> xr.Variable:
    """Cells with more debt than their house allows are `missing`."""
    return quantity(grid.table(values, missing), long_name, units, ("state", "house", "assets"))


def label_plans(grid: Grid, plans: dict[int, Plan]) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable]]:
    """Variables and coordinates. Small integers, as an announced reform has a plan for every period."""
    portfolio = np.array([plan.portfolio for plan in plans.values()])
    works = np.array([plan.works for plan in plans.values()])
    integer = np.int16 if len(grid.a) < 2**15 else np.int32
    variables = {
        "plan_portfolio": quantity(portfolio.astype(integer), "portfolio chosen", "1", PLAN_DIMS),
        "plan_works": quantity(works.astype(np.int8), "1 if the household works", "1", PLAN_DIMS),
    }
    coords = (
        axis("start", list(plans), "first period of the plan; −1 is under reference_ltv", "periods")
        | axis("portfolio", np.arange(len(grid.a)), "number of a pair (a, k)")
        | {"portfolio_assets": quantity(grid.a, "a of the portfolio", GOODS, "portfolio")}
        | {"portfolio_house": quantity(grid.k, "k of the portfolio", GOODS, "portfolio")}
    )
    return variables, coords


def restore(
    p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset
) -> tuple[Economy, dict[int, Plan]]:
    """The economy, and its plans by first period: from that under `reference_ltv` to that under `ltv`."""
    portfolio, works = (solution[name].transpose(*PLAN_DIMS).values for name in ("plan_portfolio", "plan_works"))
    plans = map(Plan, portfolio.astype(int), works.astype(bool))
    # The file's own portfolios, since the plans refer to them by number.
    houses, a, k = (solution[name].values for name in ("house", "portfolio_assets", "portfolio_house"))
    below = np.array([np.count_nonzero(a[k == house] < 0) for house in houses])
    above = int(np.count_nonzero(a[k == 0] > 0))
    economy = Economy.of(p, calibration, steady, Grid(p.grid_step, houses, below, above))
    return economy, dict(zip(solution.start.values.tolist(), plans, strict=True))
