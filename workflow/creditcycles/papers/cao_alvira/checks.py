"""What must hold at any calibration, recomputed from the stored results."""

import numpy as np
import xarray as xr

from creditcycles.papers.inputs import Checks, Identity, Run

from .parameters import Parameters


def _largest(gap: xr.DataArray) -> float:
    return float(np.abs(gap.values).max())


def identities(run: Run[Parameters]) -> dict[str, Identity]:
    p = run.p
    x = run.solution
    moments = run.simulation
    star = run.steady_state
    mass = moments["distribution"]
    collateral = p.beta_f * p.ltv * x.q * x.h
    ceiling = p.usury_rate + p.usury_slope * (x.A / p.a_f - 1)
    # The Galerkin method meets its equations only on average over an element.
    rounding, approximation = (1e-9, 1e-3) if p.method == "converged" else (0.1, 0.05)
    gatherers_budget = (x.c_g + x.q * (1 - x.h_next) + x.b_next) / (x.Y_g + x.q * (1 - x.h) + x.R * x.b) - 1
    steady_price = p.beta_g * (p.alpha_g * star.Y_g / (1 - star.h) + star.q) / star.q - 1
    hours = p.gamma_f * x.n_f ** (1 + p.gamma) * x.c_f**p.tau / ((1 - p.alpha_f) * x.Y_f) - 1
    slackness = np.minimum(ceiling - x.R, 1 - x.R * x.b / collateral)
    rates = moments["rate_distribution"].sum() + moments["mass_at_ceiling"].sum()
    return {
        "Walras' law: the gatherers' budget": Identity(_largest(gatherers_budget), rounding),
        "farmers' labour supply": Identity(_largest(hours), 3 * rounding),
        "the rate is at the ceiling or takes all the collateral": Identity(_largest(slackness), 1e-12),
        "the steady state's land price": Identity(_largest(steady_price), 1e-12),
        "mass sums to one": Identity(_largest(mass.sum() - 1), 1e-10),
        "the rate's distribution sums to one": Identity(_largest(rates - 1), 1e-10),
        "productivity has its chain's distribution": Identity(
            _largest(mass.sum(("h", "b")) - run.calibration["probability"]), 1e-8
        ),
        "land chosen has the mean of land carried in": Identity(
            _largest((mass * mass.h).sum() / moments["mean_h"] - 1), 1e-8
        ),
        "Euler equations between nodes": Identity(float(moments["euler_error_mean"]), approximation),
    }


CHECKS = Checks(
    identities,
    box={
        "usury_rate": (1.005, 1.06),
        "usury_slope": (-0.03, 0.03),
        "beta_f": (0.9, 0.985),
        "beta_g": (0.975, 0.995),
        "ltv": (0.2, 0.85),
        "alpha_f": (0.2, 0.45),
        "alpha_g": (0.2, 0.45),
        "a_g": (0.7, 1.1),
        "tau": (0.5, 3.0),
        "gamma": (0.0, 2.0),
        "gamma_f": (0.7, 1.4),
        "rho": (0.0, 0.95),
        "sigma": (0.005, 0.05),
    },
)
