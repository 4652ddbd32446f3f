"""The general results, and then crises, and what the planner does about them."""

import numpy as np
import xarray as xr

from creditcycles.analysis.ergodic import ErgodicSolution
from creditcycles.declarations import caveats
from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.results import require_names
from creditcycles.gains.comparison import gains
from creditcycles.methods import queries
from creditcycles.papers.inputs import Run
from creditcycles.papers.labels import axis, caveat, describe

from .analysis.crises import AROUND, IN_CRISES, Economy, crisis_paths
from .solve import Market

LABELS = {
    "mean_debt": ("mean debt", "tradables"),
    "sd_debt": ("standard deviation of debt", "tradables"),
    "debt_to_gdp": ("mean debt over mean GDP", "share"),
    "crisis_probability": ("probability of a crisis", "share"),
    "crisis_threshold": ("outflow of capital in a crisis: the untaxed market's mean plus one sd", "tradables"),
    "largest_psi": ("largest Ψ; past 1 the equilibrium is not unique", "1"),
    "market_mean_debt": ("the market's mean debt", "tradables"),
    "market_crisis_probability": ("the market's probability of a crisis", "share"),
    "mean_tax": ("mean optimal tax on debt", "share"),
    "mean_wedge": ("mean wedge in the households' Euler equation", "share"),
    "welfare_gain": ("welfare gain over the market", "percent of consumption"),
    "welfare_gain_unconditional": ("welfare gain in the long run, without the transition", "percent of consumption"),
    "crisis_path": (
        "mean around the market's crises: c and rer against their means, ca as it is (NaN with no crisis)",
        "share",
        ("economy", "in_crises", "lag"),
    ),
}
COMPARED = ("market_*", "crisis_*", "welfare_gain*")


def _own_results(result: xr.Dataset, economy: Economy, crisis_probability: float, threshold: float) -> dict[str, float]:
    return {
        "mean_debt": -economy.mean("b"),
        "sd_debt": float(result["sd"].sel(variable="b")),
        "debt_to_gdp": -economy.mean("b") / economy.mean("gdp"),
        "crisis_probability": crisis_probability,
        "crisis_threshold": threshold,
        "largest_psi": economy.largest("Psi"),
    }


def _warnings_on_uniqueness(economy: Economy) -> list[str]:
    largest = economy.largest("Psi")
    if largest <= 1:
        return []
    return [caveat(f"Ψ reaches {largest:.2f}, so it may be that the constraint 'credit limit' admits two solutions.")]


def _warnings_on_the_market(market: Run[FileSettings]) -> list[str]:
    """What spoils the market's results spoils the comparison."""
    of_market = caveats.parse(market.simulation.attrs.get("warning", ""), COMPARED)
    return [caveat(f"In the market economy: {each.text}", *COMPARED) for each in of_market]


def _with_warnings(result: xr.Dataset, lines: list[str]) -> xr.Dataset:
    if not lines:
        return result
    if "warning" in result.attrs:
        lines = [result.attrs["warning"], *lines]
    return result.assign_attrs(warning="\n".join(lines))


def _of_the_planner(
    run: Run[FileSettings], planner: Economy, market: Run[FileSettings], untaxed: Economy
) -> xr.Dataset:
    threshold = untaxed.crisis_threshold()
    planned = planner.crises_and_tax(threshold)
    (household,) = gains(run, market, with_error=False).by_agent.values()
    found = {
        **_own_results(run.simulation, planner, planned.crisis_probability, threshold),
        "market_mean_debt": -untaxed.mean("b"),
        "market_crisis_probability": untaxed.crises_and_tax(threshold).crisis_probability,
        "mean_tax": planned.mean_tax,
        "mean_wedge": planner.mean("wedge"),
        "welfare_gain": household.conditional,
        "welfare_gain_unconditional": household.unconditional,
        "crisis_path": crisis_paths(untaxed, planner, threshold),
    }
    coords = axis("economy", ["market", "planner"], "who borrows")
    coords |= axis("in_crises", IN_CRISES, "variable")
    coords |= axis("lag", np.arange(-AROUND, AROUND + 1), "time since the crisis", "years")
    return run.simulation.assign_coords(coords).assign(describe(found, LABELS))


def _of_a_market(result: xr.Dataset, economy: Economy, threshold: float) -> xr.Dataset:
    crisis_probability = economy.crises_and_tax(threshold).crisis_probability
    return result.assign(describe(_own_results(result, economy, crisis_probability, threshold), LABELS))


def simulate(
    p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset, *, reference: Market
) -> xr.Dataset:
    """Every economy counts its crises by the untaxed market's threshold. Its own would fall as its crises grew mild."""
    result = stages.simulate(p, calibration, steady, solution)
    solved = queries.load(solution)
    if not isinstance(solved, ErgodicSolution):
        return result  # crises are too rare to count without the long-run distribution
    require_names(p.file, ("b", "gdp", "Psi", "wedge", "planner", "tax", *IN_CRISES))
    economy = Economy(solved)
    result = _with_warnings(result, _warnings_on_uniqueness(economy))
    if not p.planner and p.tax == 0:
        return _of_a_market(result, economy, economy.crisis_threshold())

    market = Run(p.model_copy(update={"planner": False, "tax": 0.0}), *reference())
    of_the_market = queries.load(market.solution)
    assert isinstance(of_the_market, ErgodicSolution)
    untaxed = Economy(of_the_market)
    if p.planner:
        result = _of_the_planner(Run(p, calibration, steady, solution, result), economy, market, untaxed)
    else:
        result = _of_a_market(result, economy, untaxed.crisis_threshold())
    return _with_warnings(result, _warnings_on_the_market(market))
