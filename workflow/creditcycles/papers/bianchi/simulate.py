"""The general results, and then crises, and what the planner does about them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from creditcycles.analysis.ergodic import ErgodicSolution
from creditcycles.declarations.caveats import Caveat
from creditcycles.file_models import stages
from creditcycles.file_models.keys import FileSettings, options_of
from creditcycles.file_models.results import model_of, require_names
from creditcycles.methods import queries, table
from creditcycles.papers.labels import axis, caveat, describe

from .analysis.crises import AROUND, IN_CRISES, Economy, crisis_paths, welfare_gain
from .solve import market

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


def _own_results(result: xr.Dataset, economy: Economy, crisis_probability: float, threshold: float) -> dict[str, float]:
    return {
        "mean_debt": -economy.mean("b"),
        "sd_debt": float(result["sd"].sel(variable="b")),
        "debt_to_gdp": -economy.mean("b") / economy.mean("gdp"),
        "crisis_probability": crisis_probability,
        "crisis_threshold": threshold,
        "largest_psi": economy.largest("Psi"),
    }


def _with_market_warnings(result: xr.Dataset, of_market: Sequence[Caveat]) -> xr.Dataset:
    """What spoils the market's solution spoils the comparison."""
    lines = [caveat(f"In the market economy: {each.text}", *COMPARED) for each in of_market if each.concerns(COMPARED)]
    if not lines:
        return result
    if "warning" in result.attrs:
        lines.insert(0, result.attrs["warning"])
    return result.assign_attrs(warning="\n".join(lines))


def _beside_the_market(p: FileSettings, result: xr.Dataset, planner: Economy) -> xr.Dataset:
    """Both economies count their crises by the market's threshold."""
    model = model_of(market(p))
    solution = table.method_named(p.method).solve(model, options_of(p))
    free = Economy(solution)
    threshold = free.crisis_threshold()
    planned = planner.crises_and_tax(threshold)
    found = {
        **_own_results(result, planner, planned.crisis_probability, threshold),
        "market_mean_debt": -free.mean("b"),
        "market_crisis_probability": free.crises_and_tax(threshold).crisis_probability,
        "mean_tax": planned.mean_tax,
        "mean_wedge": planner.mean("wedge"),
        "welfare_gain": welfare_gain(free, planner, p.beta, p.sigma),
        "crisis_path": crisis_paths(free, planner, threshold),
    }
    coords = axis("economy", ["market", "planner"], "who borrows")
    coords |= axis("in_crises", IN_CRISES, "variable")
    coords |= axis("lag", np.arange(-AROUND, AROUND + 1), "time since the crisis", "years")
    result = result.assign_coords(coords).assign(describe(found, LABELS))
    return _with_market_warnings(result, [*model.caveats, *solution.caveats])


def simulate(p: FileSettings, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    result = stages.simulate(p, calibration, steady, solution)
    solved = queries.load(solution)
    if not isinstance(solved, ErgodicSolution):
        return result  # crises are too rare to count without the long-run distribution
    require_names(p.file, ("b", "gdp", "Psi", "wedge", "V", "planner", "sigma", "beta", *IN_CRISES))
    economy = Economy(solved)
    if p.planner:
        return _beside_the_market(p, result, economy)
    threshold = economy.crisis_threshold()
    crisis_probability = economy.crises_and_tax(threshold).crisis_probability
    return result.assign(describe(_own_results(result, economy, crisis_probability, threshold), LABELS))
