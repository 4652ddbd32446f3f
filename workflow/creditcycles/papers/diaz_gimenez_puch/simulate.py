"""The invariant measure, the accounts and welfare; and the path of a reform, where there is one."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.analysis import inequality
from creditcycles.analysis.stated_equations import require_stated
from creditcycles.declarations.labels import Variables
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.papers.labels import axis, caveat, dataset, quantity

from .analysis import welfare
from .analysis.accounts import FLOWS, STOCKS, UNITS, accounts, government_budget, ledger
from .analysis.distribution import advance, at_edge, invariant
from .analysis.reform_path import Path, annuity, by_year, follow
from .analysis.thresholds import thresholds
from .equations import Economy, Plan
from .parameters import GOODS, PERIODS_A_YEAR, Parameters
from .solver.storage import grid_axes, on_grid, restore

OF_WEALTH = "percent of total wealth"
BUDGET_ERROR = 1e-9  # what the distribution's own error can leave in the government's budget, over wages
YEARS_OBSERVED = 7  # 1982 to 1989


class Equilibrium(NamedTuple):
    plan: Plan
    mass: FloatArray
    accounts: dict[str, float]
    outlook: welfare.Outlook


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    economy, plans = restore(p, calibration, steady, solution)
    grid = economy.grid

    def read(name: str) -> FloatArray:
        return solution[name].values[:, grid.exists]

    def equilibrium(plan: Plan, value: FloatArray, limit: str) -> Equilibrium:
        mass = invariant(economy, plan)
        sums = ledger(economy, plan) @ mass.ravel()
        entries = accounts(p, calibration, steady, sums, sums)
        _require_public_consumption(entries, limit)
        missed = {"the government's budget": government_budget(entries) / entries["labor_income"]}
        require_stated(missed, BUDGET_ERROR, "analysis/accounts.py")
        return Equilibrium(plan, mass, entries, welfare.Outlook(value, entries["public_consumption"]))

    new = equilibrium(plans[max(plans)], read("value"), f"ltv = {p.ltv:g}")
    old = equilibrium(plans[-1], read("reference_value"), f"reference_ltv = {p.reference_ltv:g}")
    intervals = thresholds(economy, new.plan, new.mass)
    variables = {
        **_levels(new.accounts),
        **_welfare(economy, old, new.outlook, "", "between steady states"),
        **_inequality(economy, new.mass),
        "distribution": on_grid(grid, new.mass, "invariant measure of households", "share", 0),
        "reference_distribution": on_grid(grid, old.mass, "the same under reference_ltv", "share", 0),
        "threshold": quantity(
            list(intervals.values()), "a, or a + k for wealth; NaN if never", GOODS, ("event", "end")
        ),
        "bellman_error": quantity(solution.residual, "largest Bellman error at the nodes", "share of the value"),
        "bellman_error_between_nodes": quantity(
            np.sum(new.mass * read("midpoint_error")), "mean Bellman error between nodes", "share of the value"
        ),
        "edge_mass": quantity(new.mass[at_edge(economy, new.plan)].sum(), "mass at the grid's top", "share"),
        "grid_top": quantity(grid.assets[-1], "top of the asset grid", GOODS),
        "budget_error": quantity(
            abs(government_budget(new.accounts)), "gap in the government's budget", UNITS["deficit"]
        ),
    }
    coords = (
        grid_axes(grid)
        | axis("event", list(intervals), "what a household with the high or low wage does")
        | axis("end", ["lowest", "highest"], "end of the interval")
        | axis("quintile", np.arange(1, 6), "fifth of households by net worth, from the poorest")
    )
    warnings = []
    if p.reform_years:
        path = follow(economy, calibration, steady, plans, old.mass, new.mass)
        bill_price = float(steady.bill_price)
        smoothed = annuity(path.public_consumption, new.outlook.public_consumption, bill_price)
        warnings = _check_financing(path.public_consumption, smoothed, bill_price)
        variables |= _path(path, smoothed)
        variables |= _welfare(economy, old, welfare.Outlook(read("reform_value"), smoothed), "reform_", "on the path")
        coords |= (
            axis("account", list(path.accounts), "entry of the accounts")
            | axis("period", np.arange(-1, PERIODS_A_YEAR * p.horizon), "period; −1 is the old steady state", "periods")
            | axis("year", np.arange(p.horizon + 1), "year; 0 is the old steady state", "years")
        )
    residual = np.abs(advance(economy, new.plan, new.mass) - new.mass).sum()
    return dataset(variables, coords, residual=residual, warnings=warnings)


def _require_public_consumption(entries: dict[str, float], limit: str) -> None:
    g = entries["public_consumption"]
    income = entries["labor_income"]
    if not g > 1e-12 * income:
        raise NoEquilibrium(
            Reason.INFEASIBLE,
            f"public consumption is not positive at {limit}: households earn {income:.4g} a year, and with "
            f"their banks use {income - g:.4g}, which leaves g = {g:.3g} (equation 22)",
        )


def _check_financing(g: FloatArray, smoothed: float, bill_price: float) -> list[str]:
    if not smoothed > 0:
        raise NoEquilibrium(
            Reason.NO_PATH,
            f"public consumption is not positive along the reform, even if smoothed by borrowing abroad: "
            f"its annuity is {smoothed:.3g} a year",
        )
    caveats = []
    total_gains = ("reform_welfare_gain", "reform_welfare_public", "reform_household_gain")
    if g.min() <= 0:
        caveats.append(
            caveat(
                f"Private demand exceeds output in {np.count_nonzero(g <= 0)} of the reform's periods. A closed "
                "economy has no such path: read public consumption as including net exports, as section 2.2 of the "
                "paper allows.",
                *("path(public_consumption)", "yearly_path(public_consumption)", "smoothed_public_consumption"),
                *total_gains,
            )
        )
    if bill_price >= 1:
        caveats.append(
            caveat(
                "The real rate on T-bills is not positive, so the government rolls the path's cost over for nothing, "
                "and welfare leaves it out.",
                "smoothed_public_consumption",
                *total_gains,
            )
        )
    return caveats


def _levels(entries: dict[str, float]) -> Variables:
    levels = {name: quantity(entries[name], text, UNITS[name]) for name, text in (FLOWS | STOCKS).items()}
    return levels | {
        f"{name}_to_output": quantity(entries[name] / entries["output"], f"{name} over output", "years")
        for name in ("deposits", "loans")
    }


def _inequality(economy: Economy, mass: FloatArray) -> Variables:
    mass = mass.sum(axis=0)
    a = economy.grid.a
    k = economy.grid.k
    wealth, debt, owners = inequality.group_means(mass, a + k, [a + k, np.maximum(-a, 0), k > 0], 5)
    return {
        "gini": quantity(
            inequality.gini(mass, a + k), "Gini coefficient of net worth (NaN if its mean is not positive)", "1"
        ),
        "quintile_wealth": quantity(wealth, "mean net worth", GOODS, "quintile"),
        "quintile_debt": quantity(debt, "mean debt", GOODS, "quintile"),
        "quintile_ownership": quantity(owners, "households that own a house", "share", "quintile"),
    }


def _welfare(economy: Economy, old: Equilibrium, new: welfare.Outlook, prefix: str, when: str) -> Variables:
    gains = welfare.gains(economy, old.outlook, new)

    def total(gain: FloatArray, name: str) -> xr.Variable:
        return quantity(welfare.aggregate(economy, old.mass, gain), f"{name} {when}", OF_WEALTH)

    variables = {
        "welfare_gain": total(gains.total, "welfare gain"),
        "welfare_private": total(gains.private, "gain from private consumption"),
        "welfare_public": total(gains.public, "gain from public consumption"),
        "household_gain": on_grid(economy.grid, gains.total, f"100·(λ − 1) {when}", OF_WEALTH),
        "household_private_gain": on_grid(economy.grid, gains.private, f"its private part {when}", OF_WEALTH),
    }
    return {prefix + name: variable for name, variable in variables.items()}


def _path(path: Path, smoothed: float) -> Variables:
    yearly = {name: by_year(name, series) for name, series in path.accounts.items()}
    units = "as the scalar of the same name"
    return {
        "path": quantity(list(path.accounts.values()), "accounts by period", units, ("account", "period")),
        "yearly_path": quantity(list(yearly.values()), "accounts by year", units, ("account", "year")),
        "loans_in_year_7": quantity(yearly["loans"][YEARS_OBSERVED], "loans after seven years", GOODS),
        "smoothed_public_consumption": quantity(
            smoothed, "annuity of public consumption at the T-bill rate", UNITS["public_consumption"]
        ),
        "path_gap": quantity(path.gap, "mass not yet at the new steady state", "share"),
        "path_budget_error": quantity(
            np.abs(government_budget(path.accounts)).max(), "largest gap in a period's budget", UNITS["deficit"]
        ),
    }
