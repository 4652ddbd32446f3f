"""The ergodic distribution, its moments, the responses to shocks, and the solution's accuracy."""

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import BoolArray, FloatArray
from creditcycles.numerics.distribution import lottery
from creditcycles.numerics.moments import mean, sd, skewness
from creditcycles.papers.labels import caveat, dataset, quantity

from . import equations
from .analysis.accuracy import euler_errors
from .analysis.distribution import ErgodicDistribution, stored_distribution
from .analysis.responses import impulse_responses
from .equations import LAND
from .parameters import Parameters
from .solver import published_grid
from .solver.portfolio_curve import Decisions
from .solver.storage import curve_of

MOST_AT_EDGE = 1e-4  # the ergodic mass that may lie at an end of the nodes
MOST_UNCOVERED = 1e-6  # the ergodic mass at which debt may exceed its limit
DEBT_ROUNDING = 1e-9  # the share by which it may do so anywhere
DOUBTFUL_ERROR = 1e-3  # a mean Euler error above this earns a warning
VISITED = 1e-10  # the least mass of a state that counts for the largest error


def _edge_mass(p: Parameters, ergodic: ErgodicDistribution, saving: FloatArray) -> float:
    """The mass at the ends of the nodes. Too much of it is refused, with the economic cause."""
    mass = ergodic.mass
    poorest = float(mass[..., 0].sum())
    richest = float(mass[..., -1].sum())
    if p.method == "published":
        outside = (
            (ergodic.k <= published_grid.K[0] * (1 + 1e-12))
            | (ergodic.k > published_grid.K[-1])
            | (ergodic.omega > published_grid.OMEGA[-1])
        )
        beyond = float(mass[outside].sum())
        if beyond > MOST_AT_EDGE:
            raise NoEquilibrium(
                Reason.GRID_EDGE,
                f"{beyond:.2%} of the mass leaves the source's grid (0.02 ≤ k ≤ 0.95, ω ≤ 0.2); use method: converged",
            )
        return beyond
    if poorest > MOST_AT_EDGE:
        shocks = mass.sum(axis=-1)
        growth = float(np.sum(shocks * np.log(ergodic.decisions.saving[..., 0] / saving[0])))
        if growth <= 0:
            raise NoEquilibrium(
                Reason.NOT_ERGODIC,
                f"farmers die out: even when small, their saving shrinks by a mean {-growth:.3%} a period",
            )
        raise NoEquilibrium(
            Reason.GRID_EDGE,
            f"farmers all but die out: when small their saving grows by only {growth:.3%} a period on "
            f"average, and {poorest:.2%} of the time it is under {saving[1]:.0e} of the land",
        )
    if richest > MOST_AT_EDGE:
        raise NoEquilibrium(
            Reason.GRID_EDGE,
            f"farmers' impatience (beta_f = {p.beta_f:g}, beta_g = {p.beta_g:g}) does not hold their wealth "
            f"down: {richest:.2%} of the time they save {saving[-1]:.2f} of the land, the highest node",
        )
    return poorest + richest


def _require_collateral(theta: float, now: Decisions, mass: FloatArray) -> None:
    """The solver takes the lowest productivity to bring the lowest price of land."""
    limit = theta * now.q_next.min(axis=0) * now.k_next
    share = float(mass[now.debt > limit * (1 + DEBT_ROUNDING)].sum())
    if share > MOST_UNCOVERED:
        raise NoEquilibrium(
            Reason.INFEASIBLE,
            f"debt exceeds its limit {share:.2%} of the time, as land is not cheapest in the worst state",
        )


def _moments(ergodic: ErgodicDistribution, output: FloatArray) -> dict[str, xr.Variable]:
    now = ergodic.decisions
    mass = ergodic.mass

    def chance_by_level(event: BoolArray) -> FloatArray:
        return (mass * event).sum(axis=(1, 2)) / mass.sum(axis=(1, 2))

    limit = now.slack <= 0
    floor = now.eta > 0
    return {
        "binding_probability": quantity(
            chance_by_level(limit), "chance that the collateral constraint binds", "share", "A"
        ),
        "floor_probability": quantity(chance_by_level(floor), "chance that the consumption floor binds", "share", "A"),
        "binding_frequency": quantity(min(mean(mass, limit), 1.0), "time at the collateral limit", "share"),
        "floor_frequency": quantity(min(mean(mass, floor), 1.0), "time at the consumption floor", "share"),
        "mean_k": quantity(mean(mass, now.k_next), "mean of farmers' land", LAND),
        "sd_k": quantity(sd(mass, now.k_next), "standard deviation of farmers' land", LAND),
        "mean_q": quantity(mean(mass, now.q), "mean price of land", "goods"),
        "mean_debt": quantity(mean(mass, now.debt), "mean debt", "goods"),
        "mean_output": quantity(mean(mass, output), "mean output", "goods"),
        "sd_output": quantity(sd(mass, output), "standard deviation of output", "goods"),
        "skewness_output": quantity(skewness(mass, output), "skewness of output", "1"),
    }


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    economy = equations.economy(p)
    curve = curve_of(p, solution)
    levels = calibration["A"].values.copy()
    transition = calibration["transition"].values
    ergodic = stored_distribution(p, calibration, solution)
    mass = ergodic.mass
    edge_mass = _edge_mass(p, ergodic, solution["saving"].values)
    _require_collateral(p.theta, ergodic.decisions, mass)

    output = equations.output(economy, levels[:, None, None], ergodic.k)
    variables, coords = impulse_responses(ergodic, output, p.periods)
    errors = euler_errors(economy, curve, levels, transition, ergodic)
    mean_error = mean(mass, errors)
    grids = solution["k"].values, solution["omega"].values
    histogram = [mass[j].ravel() @ lottery(grids, [ergodic.k[j], ergodic.omega[j]]) for j in range(len(levels))]
    landed = [ergodic.transition.landed(mass * (levels == A)[:, None, None]) for A in levels]
    by_saving = np.reshape(landed, mass.shape).sum(axis=1)
    variables |= _moments(ergodic, output) | {
        "distribution": quantity(
            np.reshape(histogram, solution["q"].shape), "ergodic mass of the state", "probability", ("A", "k", "omega")
        ),
        "saving_distribution": quantity(
            by_saving, "ergodic mass of productivity and the saving chosen", "probability", ("A", "saving")
        ),
        "euler_error": quantity(mean_error, "mean Euler error on the ergodic set, off the nodes", "1"),
        "euler_error_max": quantity(errors[mass > VISITED].max(), "largest Euler error on the ergodic set", "1"),
        "edge_mass": quantity(edge_mass, "ergodic mass at the edge of the grid", "probability"),
    }
    warnings = []
    if mean_error > DOUBTFUL_ERROR:
        remedy = "use method: converged" if p.method == "published" else "raise nodes"
        warnings.append(caveat(f"The mean Euler error is {mean_error:.1e}; for more accuracy, {remedy}."))
    if p.shock_states == 2:
        symmetric = "With two levels of productivity, the responses are symmetric by construction."
        warnings.append(caveat(symmetric, "irf*", "asymmetry*"))
    return dataset(
        variables,
        coords | {name: solution[name].variable for name in ("A", "k", "omega", "saving")},
        residual=float(np.abs(ergodic.transition.landed(mass) - ergodic.portfolios.ravel()).sum()),
        warnings=warnings,
    )
