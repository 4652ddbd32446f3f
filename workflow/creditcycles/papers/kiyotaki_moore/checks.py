"""What must hold at any calibration, from the stored results and in plain levels."""

import numpy as np

from creditcycles.papers.inputs import Checks, Identity, Run

from .parameters import Parameters


def identities(run: Run[Parameters]) -> dict[str, Identity]:
    p = run.p
    solution = run.solution.sel(variable=list("qKB"))
    rest = solution["rest"].values
    q, K, B = (np.vstack([[0, 0, 0], solution["path"].values]) + 1).T * rest[:, None]
    a = np.where(np.arange(len(q) - 1) == 0, p.a * (1 + p.shock), p.a)
    u = K[1:] - float(run.calibration["nu"])
    discount = p.rate ** -np.arange(len(u), dtype=float)
    price_of_land = discount[:-1] @ u[:-1] + discount[-1] * q[-1]
    planted = K[1:] - (1 - p.pi) * p.lam * K[:-1]
    net_worth = (a + q[1:] + p.lam * p.phi) * K[:-1] - p.rate * B[:-1]
    saved = a * K[:-1] - q[1:] * np.diff(K) - p.phi * (K[1:] - p.lam * K[:-1])
    return {
        "the first price is the present value of user costs": Identity(price_of_land / q[1] - 1, 1e-9),
        "planters spend their net worth": Identity(
            np.abs(planted * (p.phi + u) - p.pi * net_worth).max() / (q[0] * K[0]), 1e-9
        ),
        "old debt is the present value of repayments": Identity(
            (discount @ saved + discount[-1] * B[-1]) / (p.rate * B[0]) - 1, 1e-9
        ),
        "the path ends at rest": Identity(abs(K[-1] / K[0] - 1), 1e-6),
        "the price moves with the shock, as on the main branch": Identity(max(0.0, -p.shock * (q[1] - q[0])), 0.0),
    }


CHECKS = Checks(
    identities,
    box={
        "rate": (1.002, 1.06),
        "lam": (0.94, 0.995),
        "pi": (0.02, 1.0),
        "phi": (2.0, 30.0),
        "a": (0.6, 2.0),
        "eta": (0.02, 1.0),
        "shock": (-0.06, 0.1),
    },
)
