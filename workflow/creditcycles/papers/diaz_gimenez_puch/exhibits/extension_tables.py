"""The path of a reform, and who gains from it. These are ours, not the paper's."""

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles.papers.inputs import Inputs, Run, require

from ..analysis.welfare import total_wealth
from ..calibrate import HIGH, RETIRED
from ..equations import EVERY_STATE
from ..parameters import Parameters
from ..solver.storage import restore

YEARS = (0, 1, 2, 3, 4, 5, 6, 7, 10, 20, 50, 100)
WEALTH_BANDS = {"under 0.5": 0.5, "0.5 to 1.5": 1.5, "1.5 to 3": 3, "3 or more": np.inf}


def yearly_path(run: Run[Parameters]) -> xr.DataArray:
    return require(run.simulation, "yearly_path", "reform_years")


def describe(p: Parameters) -> str:
    """A path of limits in a few words."""
    change = f"{p.reference_ltv:.0%} to {p.ltv:.0%}"
    last = p.reform_years[-1]
    if p.interim_ltv:
        change += f" in {len(p.reform_years)} steps over {last:g} years"
    elif last:
        change += f" after {last:g} years"
    words = [change, "announced" if p.announced else "surprise"]
    limits = [p.reference_ltv, *p.interim_ltv, p.ltv]
    if limits != sorted(limits):
        words.append(f"loans {p.old_loans}")
    return ", ".join(words)


def groups(run: Run[Parameters]) -> pd.DataFrame:
    """A row for each kind of household alive at date 0, with its gains."""
    total = require(run.simulation, "reform_household_gain", "reform_years")
    economy, _ = restore(run.p, run.calibration, run.steady_state, run.solution)
    grid = economy.grid
    s = EVERY_STATE
    wage = np.where(s == HIGH, "High-wage ", "Low-wage ")
    columns = {
        "group": np.where(s == RETIRED, "Retirees", np.char.add(wage, np.where(grid.k > 0, "owners", "renters"))),
        "net_worth": grid.a + grid.k,
        "wealth": total_wealth(economy),
        "mass": run.simulation.reference_distribution.values[:, grid.exists],
        "private": run.simulation.reform_household_private_gain.values[:, grid.exists],
        "total": total.values[:, grid.exists],
    }
    flat = (each.ravel() for each in np.broadcast_arrays(*columns.values()))
    return pd.DataFrame(dict(zip(columns, flat, strict=True))).query("mass > 0")


def reform_years(inputs: Inputs[Parameters]) -> pd.DataFrame:
    (run,) = inputs.runs.values()
    path = yearly_path(run).to_pandas().T
    path = path[path.index.isin(YEARS)]
    path.loc["Long run"] = [float(run.simulation[name]) for name in path.columns]
    old = path.iloc[0]
    return pd.DataFrame(
        {
            "Year": path.index.astype(str),
            "Loans": path.loans,
            "Loans, % change": 100 * (path.loans / old.loans - 1),
            "Owners, %": 100 * path.ownership,
            "Output": path.output,
            "Public consumption": path.public_consumption,
        }
    ).reset_index(drop=True)


def reform_groups(inputs: Inputs[Parameters]) -> pd.DataFrame:
    (run,) = inputs.runs.values()
    everyone = groups(run)
    band = pd.cut(everyone.net_worth, [-np.inf, *WEALTH_BANDS.values()], right=False, labels=list(WEALTH_BANDS))
    rows = []
    for name, group in everyone.groupby("group", sort=False):
        for worth, members in group.groupby(band, observed=True):
            rows.append(_summary(name, worth, members))
    rows.append(_summary("All", "any", everyone))
    return pd.DataFrame(rows)


def _summary(name: str, worth: str, members: pd.DataFrame) -> dict[str, str | float]:
    # A retiree with nothing has no wealth to weigh a gain by.
    weights = members.mass * members.wealth if members.wealth.any() else members.mass
    # A gain that is only rounding is to print as 0, and adding zero takes the sign off −0.
    private_gain = round(np.average(members.private, weights=weights), 9) + 0.0
    return {
        "Households": name,
        "Net worth": worth,
        "Share, %": 100 * members.mass.sum(),
        "Private gain": private_gain,
        "Total gain": np.average(members.total, weights=weights),
        "Winners, %": 100 * np.average(members.total > 0, weights=members.mass),
    }


def reforms(inputs: Inputs[Parameters]) -> pd.DataFrame:
    rows = []
    for run in inputs.runs.values():
        result = run.simulation
        everyone = groups(run)
        old_loans = yearly_path(run).sel(account="loans", year=0)
        rows.append(
            {
                "Path": describe(run.p),
                "Loans in year 7, %": float(100 * (result.loans_in_year_7 / old_loans - 1)),
                "Steady-state gain": float(result.welfare_gain),
                "Path: private": float(result.reform_welfare_private),
                "Path: total": float(result.reform_welfare_gain),
                "Winners, %": 100 * everyone.mass[everyone.total > 0].sum(),
            }
        )
    return pd.DataFrame(rows)


def inequality(inputs: Inputs[Parameters]) -> pd.DataFrame:
    rows = []
    for run in inputs.runs.values():
        wealth, debt, owners = (run.simulation[f"quintile_{name}"].values for name in ("wealth", "debt", "ownership"))
        limit = f"{run.p.ltv:.0%}"
        blanks = np.full(len(wealth), np.nan)
        rows += [
            [limit, "Mean net worth", *wealth, wealth.mean()],
            [limit, "Share of net worth (%)", *(100 * wealth / wealth.sum()), 100],
            [limit, "Mean debt", *debt, debt.mean()],
            [limit, "Owners (%)", *(100 * owners), 100 * owners.mean()],
            [limit, "Gini coefficient", *blanks, float(run.simulation["gini"])],
        ]
    table = pd.DataFrame(rows, columns=["Limit", "Quantity", "Poorest", "Second", "Third", "Fourth", "Richest", "All"])
    table.attrs["keys"] = 2
    return table
