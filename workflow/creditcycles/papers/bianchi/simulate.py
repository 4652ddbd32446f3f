"""The general results, and then crises, and what the planner does about them."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.events import windows
from creditcycles.declarations import caveats
from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.results import require_names
from creditcycles.methods.global_solution.caveats import of_the_folds
from creditcycles.methods.global_solution.mesh_solver.long_run import LongRun
from creditcycles.methods.global_solution.stored import long_run_of
from creditcycles.numerics.arrays import Array
from creditcycles.papers.labels import axis, caveat, describe

from .solve import market

AROUND = 2  # years on each side of a crisis
HISTORIES = 200, 500  # periods, and how many
VISITED = 1e-8  # the least mass of a state that counts as reached
IN_CRISES = ("c", "rer", "ca")

LABELS = {
    "mean_debt": ("mean debt", "tradables"),
    "sd_debt": ("standard deviation of debt", "tradables"),
    "debt_to_gdp": ("mean debt over mean GDP", "share"),
    "crisis_probability": ("probability of a crisis", "share"),
    "crisis_threshold": ("outflow of capital in a crisis: the market's mean plus one standard deviation", "tradables"),
    "largest_psi": ("largest Ψ; past 1 the equilibrium is not unique", "1"),
    "market_mean_debt": ("the market's mean debt", "tradables"),
    "market_crisis_probability": ("the market's probability of a crisis", "share"),
    "mean_tax": ("mean optimal tax on debt", "share"),
    "mean_wedge": ("mean wedge in the households' Euler equation", "share"),
    "welfare_gain": ("welfare gain over the market", "percent of consumption"),
    "crisis_path": (
        "mean around the market's crises: c and rer against their means, ca as it is (NaN with no crisis)",
        "share",
        ("economy", "in_crises", "lag"),
    ),
}
COMPARED = ("market_*", "crisis_*", "welfare_gain")


def _mean(run: LongRun, name: str) -> float:
    return float(np.sum(run.mass * run.values([name])[..., 0]))


def _outflow(run: LongRun, x: Array, states: Array, levels: Array) -> Array:
    return run.rule.economy.values(["b"], x, levels)[..., 0] - states[..., 0]


def _threshold(run: LongRun) -> float:
    outflow = run.values(["b"])[..., 0] - run.mesh.states[:, 0]
    mean = np.sum(run.mass * outflow)
    return float(mean + np.sqrt(np.sum(run.mass * (outflow - mean) ** 2)))


def _crises_and_tax(run: LongRun, threshold: float) -> tuple[float, float]:
    """A crisis is a binding limit with a large outflow. The tax is the wedge, where the limit is slack."""
    economy, crises, tax = run.rule.economy, 0.0, 0.0
    for chances, states, levels, x in run.arrivals():
        binds = economy.binds(x)[:, 0]
        crises += chances @ (binds & (_outflow(run, x, states, levels) > threshold))
        tax += chances @ (~binds * economy.values(["wedge"], x, levels)[:, 0])
    return crises, tax


def _welfare_gain(p: FileSettings, free: LongRun, planned: LongRun) -> float:
    """The rise in consumption, at all dates, that makes the market as good. It is a mean over the market's states."""
    visited = free.mass > VISITED
    levels, nodes = np.nonzero(visited)
    x = planned.rule.at(free.mesh.states[nodes], levels)
    better, worse = planned.rule.economy.values(["V"], x, levels)[:, 0], free.values(["V"])[visited, 0]
    s = 1 - p.sigma or 1e-5
    return float(
        100 * free.mass[visited] @ np.expm1(np.log1p(s * (better - worse) / (s * worse + 1 / (1 - p.beta))) / s)
    )


def _crisis_paths(free: LongRun, planned: LongRun, threshold: float) -> Array:
    """The planner takes over from the market two years before each crisis, and meets the same shocks."""
    states, levels, x = free.histories(*HISTORIES, np.random.default_rng(0))
    is_crisis = free.rule.economy.binds(x)[..., 0] & (_outflow(free, x, states, levels) > threshold)
    around = windows(is_crisis, AROUND, AROUND)
    if not len(around[0]):
        return np.full((2, len(IN_CRISES), 2 * AROUND + 1), np.nan)
    paths = []
    for run, unknowns in ((free, x[around]), (planned, planned.rule.along(states[around][:, 0], levels[around])[1])):
        c, rer, ca = run.rule.economy.values(list(IN_CRISES), unknowns, levels[around]).mean(axis=0).T
        paths.append([c / _mean(run, "c") - 1, rer / _mean(run, "rer") - 1, ca])
    return np.array(paths)


def simulate(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    if p.method != "global":
        return stages.simulate(p, calibration, steady, solution)
    require_names(p.file, ("b", "gdp", "Psi", "wedge", "V", "planner", "sigma", "beta", *IN_CRISES))
    run = free = long_run_of(solution)
    result, found = stages.simulate(p, calibration, steady, solution), dict[str, Any]()
    warnings = result.attrs.get("warning", "").splitlines()
    if p.planner:
        free = long_run_of(of_market := stages.solve(market(p), calibration, steady))
        inherited = caveats.parse(
            "\n".join([of_market.attrs.get("warning", ""), *map(str, of_the_folds(free))]), COMPARED
        )
        warnings += [caveat(f"In the market economy: {each.text}", *COMPARED) for each in inherited]
    threshold = _threshold(free)
    crises, tax = _crises_and_tax(run, threshold)
    found = {
        "mean_debt": -_mean(run, "b"),
        "sd_debt": float(result["sd"].sel(variable="b")),
        "debt_to_gdp": -_mean(run, "b") / _mean(run, "gdp"),
        "crisis_probability": crises,
        "crisis_threshold": threshold,
        "largest_psi": run.values(["Psi"])[run.mass > VISITED].max(),
    }
    if p.planner:
        found |= {
            "market_mean_debt": -_mean(free, "b"),
            "market_crisis_probability": _crises_and_tax(free, threshold)[0],
            "mean_tax": tax,
            "mean_wedge": _mean(run, "wedge"),
            "welfare_gain": _welfare_gain(p, free, run),
            "crisis_path": _crisis_paths(free, run, threshold),
        }
        result = result.assign_coords(
            axis("economy", ["market", "planner"], "who borrows")
            | axis("in_crises", IN_CRISES, "variable")
            | axis("lag", np.arange(-AROUND, AROUND + 1), "time since the crisis", "years")
        )
    return result.assign(describe(found, LABELS)).assign_attrs({"warning": "\n".join(warnings)} if warnings else {})
