"""What must hold at any calibration, and the box of calibrations that tries it."""

import itertools

import numpy as np

from creditcycles.papers.inputs import Checks, Identity, Run

from .calibrate import RETIRED
from .equations import Plan
from .parameters import PERIODS_A_YEAR, Parameters
from .solver.household import Household
from .solver.storage import restore

SAMPLED_NODES = 40


def identities(run: Run[Parameters]) -> dict[str, Identity]:
    p = run.p
    policy = run.solution
    result = run.simulation
    mass = result.distribution
    transition = run.calibration.transition.values
    shares = mass.sum(["house", "assets"]).values
    births = p.death * shares[RETIRED] * run.calibration.newborn.values
    overdrawn = -(policy.next_assets + p.ltv * policy.next_house).where(mass > 0)
    carried = float((mass * policy.next_assets).sum() - result.estate_tax / PERIODS_A_YEAR)
    checks = {
        "mass sums to one": Identity(abs(float(mass.sum()) - 1), 1e-12),
        "no negative mass": Identity(max(-float(mass.min()), 0), 0),
        "shares of the states are stationary": Identity(np.abs(shares @ transition + births - shares).max(), 1e-10),
        "assets carried on are the assets held": Identity(abs(carried - float((mass * mass.assets).sum())), 1e-9),
        "government's budget": Identity(abs(float(result.deficit - result.seigniorage - result.estate_tax)), 1e-9),
        "loans are within the limit": Identity(
            max(float(overdrawn.max()), 0), p.grid_step * (0.5 if p.round_limit else 1e-6)
        ),
        "consumption is positive": Identity(float((policy.consumption <= 0).sum()), 0),
        "no choice beats the policy": Identity(_regret(run), 1e-11),
        "a looser limit hurts no household": Identity(_harm(run), 1e-10),
        "no mass at the top of the grid": Identity(float(mass.isel(assets=-1).sum()), 1e-9),
    }
    if p.reform_years:
        checks |= _path_identities(run)
    return checks


def _regret(run: Run[Parameters]) -> float:
    """The Bellman error at a sample of nodes, by trying every choice in the stated equations."""
    economy, _ = restore(run.p, run.calibration, run.steady_state, run.solution)
    grid = economy.grid
    household = Household(economy, run.p.ltv)
    value = run.solution.value.values[:, grid.exists]
    every = Plan(np.arange(len(grid.a)), np.array([[0], [1]]))
    future = household.future(value)
    scale = np.median(np.abs(value))
    errors = []
    nodes = np.linspace(0, len(grid.a) - 1, SAMPLED_NODES).astype(int)
    for s, node in itertools.product(range(len(value)), nodes):
        c = economy.consumption(s, grid.a[node], grid.k[node], every)
        within_limit = np.rint(grid.a / grid.step) >= household.lowest(grid.house[node], grid.a[node], grid.house)
        allowed = (c > 0) & within_limit & economy.may_choose(np.array(s), grid.k, every.works)
        worth = economy.utility(s, grid.k, every.works)(np.where(allowed, c, 1)) + future[s]
        errors.append(abs(worth[allowed].max() - value[s, node]) / max(abs(value[s, node]), scale))
    return max(errors)


def _harm(run: Run[Parameters]) -> float:
    value = run.solution.value
    reference = run.solution.reference_value
    loss = np.sign(run.p.ltv - run.p.reference_ltv) * (reference - value)
    return max(float((loss / np.maximum(abs(value), abs(value).median())).max()), 0)


def _path_identities(run: Run[Parameters]) -> dict[str, Identity]:
    p = run.p
    path = run.simulation.path
    gap = path.sel(account="deficit") - path.sel(account=["seigniorage", "estate_tax"]).sum("account")
    # Everyone born after the last change lives as in the new steady state. Only survivors can differ.
    periods = round(PERIODS_A_YEAR * (p.horizon - p.reform_years[-1]))
    shares = run.simulation.reference_distribution.sum(["house", "assets"]).values
    survivors = (shares @ np.linalg.matrix_power(run.calibration.transition.values, periods)).sum()
    return {
        "government's budget in each period": Identity(float(abs(gap).max()), 1e-9),
        "the path ends at the new steady state": Identity(float(run.simulation.path_gap), survivors + 1e-10),
    }


CHECKS = Checks(
    identities,
    box={
        "ltv": (0.0, 0.92),
        "tax_rate": (0.05, 0.4),
        "bill_rate": (0.012, 0.028),
        "inflation": (1.005, 1.025),
        "reserve_ratio": (0.0, 0.2),
        "transfer": (0.005, 0.04),
        "deposit_cost": (0.002, 0.012),
        "loan_cost": (0.0, 0.01),
        "beta": (0.99, 0.9999),
        "risk_aversion": (0.8, 8.0),
        "consumption_share": (0.25, 0.5),
        "housing_share": (0.04, 0.18),
        "time_endowment": (1.8, 3.0),
        "retiree_weight": (0.1, 1.5),
        "public_weight": (0.0, 0.03),
        "maintenance_cost": (0.002, 0.012),
        "rental_cost": (0.015, 0.05),
        "resale_value": (0.75, 1.0),
        "high_wage": (0.09, 0.18),
        "low_wage": (0.01, 0.06),
        "wage_fall": (0.005, 0.05),
        "wage_rise": (0.04, 0.25),
        "retirement": (0.0025, 0.006),
        "death": (0.007, 0.025),
        "born_high": (0.5, 1.0),
    },
    settings={"reform_years": (0.5,), "announced": True, "horizon": 60},
)
