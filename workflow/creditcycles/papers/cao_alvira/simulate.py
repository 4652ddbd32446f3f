"""The ergodic distribution, its moments, the solution's accuracy on it, and impulse responses."""

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.papers.cao_alvira.accuracy import (
    added_variance,
    edge_mass,
    euler_errors,
    fine_long_run,
    inflation,
)
from creditcycles.papers.cao_alvira.long_run import (
    NEGLIGIBLE,
    TOLERATED,
    LongRun,
    quantiles,
    refuse_slack_constraint,
    split,
)
from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.cao_alvira.responses import SHOCKS, VARIABLES, impulse_responses
from creditcycles.papers.cao_alvira.rule import Rule, outcome
from creditcycles.papers.cao_alvira.stored import Variables, restore
from creditcycles.papers.cao_alvira.variables import LAND, MEANINGS, RATE
from creditcycles.papers.caveats import caveat
from creditcycles.papers.labels import axis, dataset, quantity, responses

DOUBTFUL_EULER_ERROR = 2e-5
DOUBTFUL_INFLATION = 0.01
DOUBTFUL_VARIANCE = 1e-4
GALERKIN_EDGE_MASS = 0.01
RATE_BIN = 0.0005
RATE_BINS = 400
DISTRIBUTION_NODES = 121
LONG_RUN = ("mean_*", "sd_*", "*_probability", "*distribution", "irf")  # what rests on the ergodic distribution


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    rule = restore(p, calibration, solution)
    run = fine_long_run(rule, solution["long_run_box"].values, p.distribution_nodes)
    outcomes, mass = outcome(rule, *run.states, run.action), run.mass
    outside = edge_mass(rule, run)
    # The Galerkin method's own error can turn μ negative, which says nothing of the economy: it only warns.
    if p.method == "converged":
        refuse_slack_constraint(run, outcomes["mu"], TOLERATED + outside)
    if outside > (TOLERATED if p.method == "converged" else GALERKIN_EDGE_MASS):
        remedy = "widen mesh_h and mesh_b" if p.method == "galerkin" else "no wider mesh could be solved"
        detail = f"the economy leaves the solution's mesh with probability {outside:.2g} a quarter; {remedy}"
        raise NoEquilibrium(Reason.GRID_EDGE, detail)

    def mean(name: str) -> float:
        return float(mass @ outcomes[name])

    def deviation(name: str) -> float:
        return float(np.sqrt(mass @ (outcomes[name] - mean(name)) ** 2))

    rates = rule.expect(*rule.successors(run.action))[1]
    capped = rates >= rule.setting.ceiling
    mean_error, largest_error = euler_errors(rule, run)
    scalars = {
        "mean_h": (mean("h_next"), "mean of farmers' land", LAND),
        "sd_h": (deviation("h_next"), "standard deviation of farmers' land", LAND),
        "mean_q": (mean("q"), "mean price of land", "goods"),
        "mean_credit": (mean("b_next"), "mean loan", "goods"),
        "mean_output": (mean("Y"), "mean output", "goods"),
        "sd_output": (deviation("Y"), "standard deviation of output", "goods"),
        "mean_rate": ((run.flow * rates).sum(), "mean loan rate", RATE),
        "mean_informal_rate": (mean("informal_rate"), "mean informal rate", RATE),
        "binding_probability": (run.flow[capped].sum(), "probability that the ceiling binds", "1"),
        "rationing_probability": (
            mass[capped.all(axis=1)].sum(),
            "probability that a new loan pays the ceiling in every state",
            "1",
        ),
        "lowest_multiplier": (
            outcomes["mu"][mass > NEGLIGIBLE].min(),
            "lowest μ on the ergodic set",
            MEANINGS["mu"][1],
        ),
        "euler_error_mean": (mean_error, "ergodic mean of the largest Euler residual, between nodes", "1"),
        "euler_error_max": (largest_error, "largest Euler residual on the ergodic set, between nodes", "1"),
        "edge_mass": (outside, "probability of leaving the mesh or the distribution's grid", "1"),
        "sd_inflation": (inflation(run), "estimated share of sd_h that the distribution's grid adds", "1"),
    }
    variables = {name: quantity(*entry) for name, entry in scalars.items()}
    variables |= {name: solution[name].variable for name in ("welfare_f", "welfare_g")}
    variables["irf"], coords = responses(
        impulse_responses(rule, run, outcomes, p.periods), SHOCKS, list(VARIABLES), "relative deviation"
    )
    for more, their_coords in (_distribution(rule, run), _rates(run, rates, capped)):
        variables |= more
        coords |= their_coords

    warnings = _caveats(p, run, outcomes["mu"], mean_error, outside)
    change = np.abs(mass @ run.operator - mass).sum()
    return dataset(variables, coords, residual=change, warnings=warnings)


def _caveats(p: Parameters, run: LongRun, multiplier: Array, euler: float, outside: float) -> list[str]:
    caveats = []
    if euler > DOUBTFUL_EULER_ERROR:
        remedy = "use the method 'converged'" if p.method == "galerkin" else "raise `elements`"
        rough = f"The mean Euler residual is {euler:.1e}, so moments and welfare are rough; {remedy}."
        caveats.append(caveat(rough, *LONG_RUN, "welfare_*"))
    if (unwilling := run.mass[multiplier < 0].sum()) > NEGLIGIBLE:
        slack = f"The credit multiplier is negative with probability {unwilling:.1e}."
        caveats.append(caveat(slack, *(LONG_RUN if unwilling > TOLERATED else ()), "lowest_multiplier"))
    if outside > TOLERATED:
        caveats.append(caveat(f"The economy leaves the mesh with probability {outside:.1e} a quarter.", *LONG_RUN))
    remedy = "raise `distribution_nodes`"
    if (spread := inflation(run)) > DOUBTFUL_INFLATION:
        blurred = f"The distribution's grid adds about {spread:.1%} to sd_h; {remedy}."
        caveats.append(caveat(blurred, "sd_h", "sd_output", "distribution"))
    if p.method == "converged" and added_variance(run, 1) > DOUBTFUL_VARIANCE:
        caveats.append(caveat(f"The distribution's grid may move means in their fourth digit; {remedy}.", "mean_*"))
    return caveats


def _distribution(rule: Rule, run: LongRun) -> tuple[Variables, Variables]:
    j, h, b = rule.successors(run.action)
    land, loans = (np.linspace(*quantiles(x, run.flow, 1e-12), DISTRIBUTION_NODES) for x in (h, b))
    mass = run.flow.ravel() @ split((land, loans), (h, b), j, j.shape[1])
    coords = axis("A", rule.setting.a, *MEANINGS["A"])
    coords |= axis("h", land, *MEANINGS["h"]) | axis("b", loans, *MEANINGS["b"])
    mass = mass.reshape(-1, len(land), len(loans))
    return {"distribution": quantity(mass, "ergodic probability", "1", tuple(coords))}, coords


def _rates(run: LongRun, rates: Array, capped: Array) -> tuple[Variables, Variables]:
    low, high = quantiles(rates, run.flow, NEGLIGIBLE)
    width = RATE_BIN * np.ceil((high - low) / RATE_BIN / RATE_BINS + 1e-9)
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    below = np.histogram(np.clip(rates[~capped], low, high), edges, weights=run.flow[~capped])[0]
    variables = {
        "rate_distribution": quantity(below, "probability of a loan rate in each bin, below the ceiling", "1", "rate"),
        "mass_at_ceiling": quantity(
            (run.flow * capped).sum(axis=0),
            "probability of this productivity and a rate at the ceiling",
            "1",
            "A",
        ),
    }
    coords = axis("rate", edges[:-1] + width / 2, "loan rate, centre of the bin", RATE)
    coords["rate"].attrs["bin_width"] = float(width)
    return variables, coords
