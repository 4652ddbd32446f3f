"""The ergodic distribution, its moments, the responses to shocks, and the solution's accuracy."""

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.distribution import lottery
from creditcycles.papers import labels
from creditcycles.papers.caveats import caveat
from creditcycles.papers.labels import axis, dataset, quantity
from creditcycles.papers.stochastic_km import bilinear, model
from creditcycles.papers.stochastic_km.accuracy import euler_errors
from creditcycles.papers.stochastic_km.chain import Chain, chain
from creditcycles.papers.stochastic_km.parameters import Parameters
from creditcycles.papers.stochastic_km.portfolios import Decisions
from creditcycles.papers.stochastic_km.responses import SHOCKS, responses, top_share
from creditcycles.papers.stochastic_km.stored import curve_of, least_land
from creditcycles.papers.stochastic_km.variables import LAND

MOST_AT_EDGE = 1e-4
DOUBTFUL_ERROR = 1e-3  # a mean Euler error above this earns a warning
VISITED = 1e-10  # the least mass of a state that counts for the largest error
QUARTER = 0.25


def _edge_mass(p: Parameters, economy: Chain, mass: Array, saving: Array) -> float:
    """The mass at the ends of the nodes. Too much of it is refused, with the economic cause."""
    poorest, richest = float(mass[..., 0].sum()), float(mass[..., -1].sum())
    if p.method == "published":
        outside = (
            (economy.k <= bilinear.K[0] * (1 + 1e-12))
            | (economy.k > bilinear.K[-1])
            | (economy.omega > bilinear.OMEGA[-1])
        )
        if (beyond := float(mass[outside].sum())) > MOST_AT_EDGE:
            raise NoEquilibrium(
                Reason.GRID_EDGE,
                f"{beyond:.2%} of the mass leaves the source's grid (0.02 ≤ k ≤ 0.95, ω ≤ 0.2); use method: converged",
            )
        return beyond
    if poorest > MOST_AT_EDGE:
        shocks = mass.sum(axis=-1)
        growth = float(np.sum(shocks * np.log(economy.decisions.saving[..., 0] / saving[0])))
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


def _require_collateral(theta: float, now: Decisions, mass: Array) -> None:
    """The solver takes the lowest productivity to bring the lowest price of land."""
    uncovered = now.debt > theta * now.q_next.min(axis=0) * now.k_next * (1 + 1e-9)
    if (share := float(mass[uncovered].sum())) > 1e-6:
        raise NoEquilibrium(
            Reason.INFEASIBLE,
            f"debt exceeds its limit {share:.2%} of the time, as land is not cheapest in the worst state",
        )


def _moments(economy: Chain, mass: Array, output: Array) -> dict[str, xr.Variable]:
    now = economy.decisions

    def mean(values: Array) -> float:
        return float(np.sum(mass * values))

    def central(values: Array, power: int) -> float:
        return mean((values - mean(values)) ** power)

    def chance_by_level(event: Array) -> Array:
        return (mass * event).sum(axis=(1, 2)) / mass.sum(axis=(1, 2))

    limit, floor = now.slack <= 0, now.eta > 0
    return {
        "binding_probability": quantity(
            chance_by_level(limit), "chance that the collateral constraint binds", "share", "A"
        ),
        "floor_probability": quantity(chance_by_level(floor), "chance that the consumption floor binds", "share", "A"),
        "binding_frequency": quantity(min(mean(limit), 1.0), "time at the collateral limit", "share"),
        "floor_frequency": quantity(min(mean(floor), 1.0), "time at the consumption floor", "share"),
        "mean_k": quantity(mean(now.k_next), "mean of farmers' land", LAND),
        "sd_k": quantity(central(now.k_next, 2) ** 0.5, "standard deviation of farmers' land", LAND),
        "mean_q": quantity(mean(now.q), "mean price of land", "goods"),
        "mean_debt": quantity(mean(now.debt), "mean debt", "goods"),
        "mean_output": quantity(mean(output), "mean output", "goods"),
        "sd_output": quantity(central(output, 2) ** 0.5, "standard deviation of output", "goods"),
        "skewness_output": quantity(central(output, 3) / central(output, 2) ** 1.5, "skewness of output", "1"),
    }


def _responses(
    economy: Chain, mass: Array, output: Array, periods: int
) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable]]:
    now = economy.decisions
    outcomes = {"q": now.q, "Y": output, "k": now.k_next, "debt": now.debt}
    stacked = np.stack([values.ravel() for values in outcomes.values()])
    leverage = now.debt / (now.q * now.k_next)
    starts = mass, top_share(mass, -leverage, QUARTER), top_share(mass, leverage, QUARTER)
    overall, *by_leverage = (responses(economy, economy.moved(start), stacked, periods) for start in starts)
    irf, coords = labels.responses(overall, SHOCKS, list(outcomes), "relative deviation")
    (rise, fall) = overall
    variables = {
        "irf": irf,
        "irf_by_leverage": quantity(
            by_leverage,
            "impulse response, given leverage before the shock",
            "relative deviation",
            ("leverage", *coords),
        ),
        "loan_to_value": quantity(
            [np.sum(start * leverage) for start in starts[1:]],
            "mean debt over the value of land",
            "share",
            "leverage",
        ),
        "asymmetry": quantity(-fall[0, 0] / rise[0, 0], "land price on impact: fall over rise", "1"),
        "asymmetry_output": quantity(-fall[1, 1] / rise[1, 1], "output in period 2: fall over rise", "1"),
    }
    return variables, coords | axis(
        "leverage", ["low", "high"], "lowest and highest quarter of debt over the value of land"
    )


def simulate(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset, solution: xr.Dataset) -> xr.Dataset:
    m, curve = model.economy(p), curve_of(p, solution)
    levels, transition = calibration["A"].values.copy(), calibration["transition"].values
    economy = chain(m, curve, levels, transition, least_land(p))
    portfolios = economy.ergodic()
    mass = economy.shocked(portfolios)
    edge_mass = _edge_mass(p, economy, mass, solution["saving"].values)
    _require_collateral(p.theta, economy.decisions, mass)

    output = model.output(m, levels[:, None, None], economy.k)
    variables, coords = _responses(economy, mass, output, p.periods)
    errors = np.array(
        [euler_errors(m, curve, levels, chances, economy.decisions.part(j)) for j, chances in enumerate(transition)]
    )
    mean_error = float(np.sum(mass * errors))
    grids = solution["k"].values, solution["omega"].values
    histogram = [mass[j].ravel() @ lottery(grids, [economy.k[j], economy.omega[j]]) for j in range(len(levels))]
    by_saving = [economy.moved(mass * (levels == A)[:, None, None]).sum(axis=0) for A in levels]
    variables |= _moments(economy, mass, output) | {
        "distribution": quantity(
            np.reshape(histogram, solution["q"].shape),
            "ergodic mass of the state",
            "probability",
            ("A", "k", "omega"),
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
        residual=float(np.abs(economy.moved(mass) - portfolios).sum()),
        warnings=warnings,
    )
