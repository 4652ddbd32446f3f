"""The ergodic distribution, its moments, the solution's accuracy on it, and impulse responses."""

import numpy as np
import xarray as xr

from creditcycles.declarations.labels import Variables
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.moments import interval, mean, sd
from creditcycles.papers.labels import axis, caveat, dataset, quantity, responses

from .analysis.accuracy import added_variance, edge_mass, euler_errors, fine_distribution, inflation
from .analysis.distribution import NEGLIGIBLE, TOLERATED, ErgodicDistribution, refuse_slack_constraint
from .analysis.responses import RESPONDING, SHOCKS, impulse_responses
from .equations import LAND, RATE, VARIABLES
from .parameters import Parameters
from .solver.policy import Policy, outcome
from .solver.storage import restore

# Above each of these, results earn a warning.
DOUBTFUL_EULER_ERROR = 2e-5  # the mean residual
DOUBTFUL_INFLATION = 0.01  # the share that the distribution's grid adds to the standard deviation of land
DOUBTFUL_VARIANCE = 1e-4  # what it adds in a quarter to the variance of the share forgiven
GALERKIN_EDGE_MASS = 0.01  # the probability of leaving the paper's fixed mesh, above which it is refused

RATE_BIN = 0.0005  # the histogram of loan rates has bins of five basis points,
RATE_BINS = 400  # or of a multiple if there would be more than this many
DISTRIBUTION_NODES = 121  # along each side of the reported distribution
DISTRIBUTION_TAIL = 1e-12  # the probability that lies beyond each of its ends
LONG_RUN = ("mean_*", "sd_*", "*_probability", "*distribution", "irf")  # what rests on the ergodic distribution


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    policy = restore(p, calibration, solution)
    ergodic = fine_distribution(policy, solution["long_run_box"].values, p.distribution_nodes)
    outcomes = outcome(policy, *ergodic.states, ergodic.action)
    mass = ergodic.mass
    outside = edge_mass(policy, ergodic)
    # The Galerkin method's own error can turn μ negative, which says nothing of the economy: it only warns.
    if p.method == "converged":
        refuse_slack_constraint(ergodic, outcomes["mu"], TOLERATED + outside)
    most_outside = TOLERATED if p.method == "converged" else GALERKIN_EDGE_MASS
    if outside > most_outside:
        remedy = "widen mesh_h and mesh_b" if p.method == "galerkin" else "no wider mesh could be solved"
        detail = f"the economy leaves the solution's mesh with probability {outside:.2g} a quarter; {remedy}"
        raise NoEquilibrium(Reason.GRID_EDGE, detail)

    _, rates = policy.expect(*policy.successors(ergodic.action))
    capped = rates >= policy.setting.ceiling
    mean_error, largest_error = euler_errors(policy, ergodic)
    scalars = {
        "mean_h": (mean(mass, outcomes["h_next"]), "mean of farmers' land", LAND),
        "sd_h": (sd(mass, outcomes["h_next"]), "standard deviation of farmers' land", LAND),
        "mean_q": (mean(mass, outcomes["q"]), "mean price of land", "goods"),
        "mean_credit": (mean(mass, outcomes["b_next"]), "mean loan", "goods"),
        "mean_output": (mean(mass, outcomes["Y"]), "mean output", "goods"),
        "sd_output": (sd(mass, outcomes["Y"]), "standard deviation of output", "goods"),
        "mean_rate": (mean(ergodic.flow, rates), "mean loan rate", RATE),
        "mean_informal_rate": (mean(mass, outcomes["informal_rate"]), "mean informal rate", RATE),
        "binding_probability": (ergodic.flow[capped].sum(), "probability that the ceiling binds", "1"),
        "rationing_probability": (
            mass[capped.all(axis=1)].sum(),
            "probability that a new loan pays the ceiling in every state",
            "1",
        ),
        "lowest_multiplier": (
            outcomes["mu"][mass > NEGLIGIBLE].min(),
            "lowest μ on the ergodic set",
            VARIABLES["mu"][1],
        ),
        "euler_error_mean": (mean_error, "ergodic mean of the largest Euler residual, between nodes", "1"),
        "euler_error_max": (largest_error, "largest Euler residual on the ergodic set, between nodes", "1"),
        "edge_mass": (outside, "probability of leaving the mesh or the distribution's grid", "1"),
        "sd_inflation": (inflation(ergodic), "estimated share of sd_h that the distribution's grid adds", "1"),
    }
    variables = {name: quantity(*entry) for name, entry in scalars.items()}
    variables |= {name: solution[name].variable for name in ("welfare_f", "welfare_g")}
    variables["irf"], coords = responses(
        impulse_responses(policy, ergodic, outcomes, p.periods), SHOCKS, list(RESPONDING), "relative deviation"
    )
    for more, their_coords in (_distribution(policy, ergodic), _rates(ergodic, rates, capped)):
        variables |= more
        coords |= their_coords

    warnings = _caveats(p, ergodic, outcomes["mu"], mean_error, outside)
    change = np.abs(ergodic.transition.forward(mass) - mass).sum()
    return dataset(variables, coords, residual=change, warnings=warnings)


def _caveats(
    p: Parameters, ergodic: ErgodicDistribution, multiplier: FloatArray, euler: float, outside: float
) -> list[str]:
    caveats = []
    if euler > DOUBTFUL_EULER_ERROR:
        remedy = "use the method 'converged'" if p.method == "galerkin" else "raise `elements`"
        rough = f"The mean Euler residual is {euler:.1e}, so moments and welfare are rough; {remedy}."
        caveats.append(caveat(rough, *LONG_RUN, "welfare_*"))
    unwilling = ergodic.mass[multiplier < 0].sum()
    if unwilling > NEGLIGIBLE:
        slack = f"The credit multiplier is negative with probability {unwilling:.1e}."
        if unwilling > TOLERATED:
            caveats.append(caveat(slack, *LONG_RUN, "lowest_multiplier"))
        else:
            caveats.append(caveat(slack, "lowest_multiplier"))
    if outside > TOLERATED:
        caveats.append(caveat(f"The economy leaves the mesh with probability {outside:.1e} a quarter.", *LONG_RUN))
    remedy = "raise `distribution_nodes`"
    spread = inflation(ergodic)
    if spread > DOUBTFUL_INFLATION:
        blurred = f"The distribution's grid adds about {spread:.1%} to sd_h; {remedy}."
        caveats.append(caveat(blurred, "sd_h", "sd_output", "distribution"))
    if p.method == "converged" and added_variance(ergodic, 1) > DOUBTFUL_VARIANCE:
        caveats.append(caveat(f"The distribution's grid may move means in their fourth digit; {remedy}.", "mean_*"))
    return caveats


def _distribution(policy: Policy, ergodic: ErgodicDistribution) -> tuple[Variables, Variables]:
    j, h, b = policy.successors(ergodic.action)
    land = np.linspace(*interval(ergodic.flow, h, DISTRIBUTION_TAIL), DISTRIBUTION_NODES)
    loans = np.linspace(*interval(ergodic.flow, b, DISTRIBUTION_TAIL), DISTRIBUTION_NODES)
    mass = ergodic.flow.ravel() @ lottery((land, loans), (h, b), j, j.shape[1])
    coords = axis("A", policy.setting.a, *VARIABLES["A"])
    coords |= axis("h", land, *VARIABLES["h"]) | axis("b", loans, *VARIABLES["b"])
    mass = mass.reshape(-1, len(land), len(loans))
    return {"distribution": quantity(mass, "ergodic probability", "1", tuple(coords))}, coords


def _rates(ergodic: ErgodicDistribution, rates: FloatArray, capped: BoolArray) -> tuple[Variables, Variables]:
    """The distribution of the loan rate: a histogram below the ceiling, and the mass at it."""
    low, high = interval(ergodic.flow, rates, NEGLIGIBLE)
    width = RATE_BIN * np.ceil((high - low) / RATE_BIN / RATE_BINS + 1e-9)
    edges = width * np.arange(np.floor(low / width), np.floor(high / width) + 2)
    below = np.histogram(np.clip(rates[~capped], low, high), edges, weights=ergodic.flow[~capped])[0]
    variables = {
        "rate_distribution": quantity(below, "probability of a loan rate in each bin, below the ceiling", "1", "rate"),
        "mass_at_ceiling": quantity(
            (ergodic.flow * capped).sum(axis=0), "probability of this productivity and a rate at the ceiling", "1", "A"
        ),
    }
    coords = axis("rate", edges[:-1] + width / 2, "loan rate, centre of the bin", RATE)
    coords["rate"].attrs["bin_width"] = float(width)
    return variables, coords
