"""What must hold at any calibration, and the calibrations that try it."""

import numpy as np

from creditcycles.papers.inputs import Checks, Identity, Run

from .parameters import Parameters
from .queries import histories

# Between nodes, the price that was expected for a state and the one that it brings differ a little.
INTERPOLATION = 2e-4


def identities(run: Run[Parameters]) -> dict[str, Identity]:
    p = run.p
    moments = run.simulation
    path = histories(run, 2, 2000, np.random.default_rng(0))
    before = path.isel(period=0)
    now = path.isel(period=1)
    # The solver imposes the farmers' budget and clears the market for goods, so this one is spare.
    income = now.A * p.delta * (1 - now.k) ** p.alpha + now.q * (1 - now.omega)
    spending = now.x_g + now.q * (1 - now.k_next) + now.debt / now.R
    slack = p.theta - now.debt / (now.q_lowest * now.k_next)
    above_floor = now.x_f / now.k - p.c * now.A
    repaid = now.q * (now.k - now.omega)
    inherited = (moments.distribution * moments.k).sum()
    loose = 10 if p.method == "published" else 1
    errors = {
        "Walras' law": (abs(spending / income - 1).max(), 1e-10),
        "collateral: complementary slackness": (abs(np.minimum(slack, now.mu)).max(), 1e-10),
        "floor: complementary slackness": (abs(np.minimum(above_floor, now.eta)).max(), 1e-10),
        "debt is repaid": (abs((repaid - before.debt) / (now.q * now.k)).mean(), loose * INTERPOLATION),
        "Euler equations": (moments.euler_error, loose * 1e-3),
        "mass sums to one": (abs(moments.distribution.sum() - 1) - moments.distribution.min().clip(max=0), 1e-10),
        "land chosen is land inherited": (abs(inherited - moments.mean_k), 2e-3),
    }
    return {name: Identity(float(error), tolerance) for name, (error, tolerance) in errors.items()}


CHECKS = Checks(
    identities,
    box={
        "a": (0.6, 0.9),
        "c": (0.1, 0.5),
        "delta": (0.7, 1.0),
        "alpha": (0.5, 0.8),
        "sigma": (0.5, 3.0),
        "beta_f": (0.92, 0.975),
        "beta_g": (0.97, 0.99),
        "theta": (0.6, 1.0),
        "shock": (0.002, 0.03),
        "persistence": (0.0, 0.9),
    },
    settings={"nodes": 400},
)
