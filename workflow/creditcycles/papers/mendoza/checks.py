"""What must hold at any calibration, and the calibrations that try it."""

import numpy as np

from creditcycles.file_models.keys import FileSettings
from creditcycles.methods.queries import histories
from creditcycles.papers.inputs import Checks, Identity, Run


def identities(run: Run[FileSettings]) -> dict[str, Identity]:
    p = run.p
    moments = run.simulation
    path = histories(run, periods=2, count=1000, rng=np.random.default_rng(0))
    before = path.isel(period=0)
    now = path.isel(period=1)
    slack = (now.b / now.R - now.R * now.wc) / (now.q * now.k) + p.kappa
    inherited = (moments.distribution * moments.k_lag).sum()
    errors = {
        "GDP is spent or exported": (abs(((1 + p.tau) * now.c + now.i) / now.gdp + now.nx - 1).max(), 1e-9),
        "the price of capital": (abs(now.q - 1 - p.a * (now.k / before.k - 1)).max(), 1e-9),
        "complementary slackness": (abs(np.minimum(slack, now.mu)).max(), 1e-9),
        "capital chosen is capital inherited": (abs(inherited / moments.mean_k - 1), 1e-3),
        "the Euler equations": (moments.euler_error, 1e-3),
    }
    return {name: Identity(float(error), tolerance) for name, (error, tolerance) in errors.items()}


CHECKS = Checks(
    identities,
    box={
        "beta": (0.89, 0.92),
        "sigma": (1.0, 3.0),
        "omega": (1.7, 2.2),
        "gamma": (0.28, 0.31),
        "delta": (0.07, 0.11),
        "a": (1.5, 3.3),
        "phi": (0.1, 0.4),
        "kappa": (0.12, 0.3),  # with more of both κ and a, fire sales can feed on themselves and give two equilibria
        "tau": (0.1, 0.2),
    },
    settings={"nodes": 20},
)
