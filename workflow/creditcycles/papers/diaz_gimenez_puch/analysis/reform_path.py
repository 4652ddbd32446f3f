"""The economy period by period after a reform, and what the reform is worth to those alive at its start."""

import itertools
from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray

from ..equations import Economy, Plan
from ..parameters import PERIODS_A_YEAR
from .accounts import FLOWS, accounts, ledger
from .distribution import EDGE_TOLERANCE, advance, at_edge

# Past the horizon a path goes on until the mass not yet at the steady state, discounted to date 0, is less than this.
SETTLED = 1e-7
MOST_YEARS = 5000


class Path(NamedTuple):
    accounts: dict[str, FloatArray]  # by period up to the horizon, from −1: the old steady state
    gap: float  # the mass that is not yet at the new steady state by then
    public_consumption: FloatArray  # from period 0, for as long as its present value needs


def follow(
    economy: Economy,
    calibration: xr.Dataset,
    steady: xr.Dataset,
    plans: dict[int, Plan],
    mass: FloatArray,
    new_mass: FloatArray,
) -> Path:
    """Move the old invariant measure `mass` forward under the plans, towards the new one, `new_mass`."""
    horizon = PERIODS_A_YEAR * economy.p.horizon
    bill_price = float(steady.bill_price)
    sums = []
    gaps = []
    for period in itertools.count(-1):
        if period >= horizon:
            gaps.append(np.abs(mass - new_mass).sum() / 2)
            if bill_price >= 1 or bill_price**period * gaps[-1] < SETTLED:
                break
            if period > horizon + PERIODS_A_YEAR * MOST_YEARS:
                raise NoEquilibrium(
                    Reason.NOT_CONVERGED,
                    f"{MOST_YEARS} years past the horizon, a share {gaps[-1]:.1e} of households is not yet at the "
                    "new steady state, so the reform's cost has no present value",
                )
        if period in plans:
            plan = plans[period]
            items = ledger(economy, plan)
            edge = np.flatnonzero(at_edge(economy, plan))
        edge_mass = mass.take(edge).sum()
        if edge_mass > EDGE_TOLERANCE:
            raise NoEquilibrium(
                Reason.GRID_EDGE,
                f"in period {period} of the reform a share {edge_mass:.1e} of households saves up to the top of "
                f"the asset grid, {economy.grid.assets[-1]:.4g}. Raise max_assets",
            )
        sums.append(items @ mass.ravel())
        mass = advance(economy, plan, mass)
    lagged = [sums[0], *sums[:-1]]
    entries = accounts(economy.p, calibration, steady, np.transpose(sums), np.transpose(lagged))
    reported = {name: series[: 1 + horizon] for name, series in entries.items()}
    return Path(reported, gaps[0], entries["public_consumption"][1:])


def by_year(name: str, series: FloatArray) -> FloatArray:
    """A year's flow, or the stock at its end. Year 0 is the old steady state."""
    years = series[1:].reshape(-1, PERIODS_A_YEAR)
    yearly = years.mean(axis=1) if name in FLOWS else years[:, -1]
    return np.concatenate([series[:1], yearly])


def annuity(flows: FloatArray, long_run: float, bill_price: float) -> float:
    """The constant flow with the present value of `flows` followed by `long_run` for ever."""
    if bill_price >= 1:  # at a real rate of zero or less, a debt is rolled over for nothing
        return long_run
    discount = bill_price ** np.arange(len(flows))
    return long_run + (1 - bill_price) * float(discount @ (flows - long_run))
