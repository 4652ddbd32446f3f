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
    slack = now.b + p.kappa * (now.yT + now.pN * now.yN)
    mean = moments["mean"].to_series()
    errors = {
        "the budget": (abs(now.cT + now.b - now.yT - (1 + p.r) * before.b).max(), 1e-9),
        "complementary slackness": (abs(np.minimum(slack, now.mu)).max(), 1e-9),
        "the trade balance pays the interest": (abs(mean["yT"] - mean["cT"] + p.r * mean["b"]), 1e-5),
        "the Euler equation": (moments.euler_error, 5e-3),
        "a crisis needs a binding limit": (max(moments.crisis_probability - moments.any_binding, 0), 1e-6),
        "the planner does no worse": (min(moments.get("welfare_gain", 0), 0), 1e-3),
    }
    return {name: Identity(float(error), tolerance) for name, (error, tolerance) in errors.items()}


CHECKS = Checks(
    identities,
    box={
        "beta": (0.86, 0.95),
        "r": (0.01, 0.05),
        "sigma": (1.0, 4.0),
        "elasticity": (0.8, 1.3),
        "omega": (0.28, 0.4),
        "kappa": (0.15, 0.34),
        "planner": (0, 1),
    },
)
