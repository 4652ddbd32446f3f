"""How far the equations are from holding at states that are not nodes."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.papers.stochastic_km import model
from creditcycles.papers.stochastic_km.model import Economy
from creditcycles.papers.stochastic_km.portfolios import Decisions, decide, padded


def euler_errors(m: Economy, curve: Array, levels: Array, chances: Array, now: Decisions) -> Array:
    """At each state, the largest relative error in the four Euler equations and in the prices expected.

    `chances` are those of next period's productivity, so the states share today's.
    """
    state = np.arange(len(levels)).reshape(-1, *[1] * now.q.ndim)
    A, then = levels[state], decide(m, padded(curve), levels, state, now.k_next, now.omega_next)

    def expected(values: Array) -> Array:
        return np.tensordot(chances, values, axes=1)

    land_g = expected(then.lambda_g * (then.q + model.gatherers_dividend(m, A, now.k_next)))
    land_f = expected(then.lambda_f * (then.q + model.farmers_dividend(m, A, then.eta)))
    residuals = [
        model.gatherers_bond(m, now.lambda_g, now.R, expected(then.lambda_g)),
        model.gatherers_land(m, now.lambda_g, now.q, land_g),
        model.farmers_bond(m, now.lambda_f, now.R, now.mu, expected(then.lambda_f)),
        model.farmers_land(m, now.lambda_f, now.q, now.R, now.mu, then.q.min(axis=0), land_f),
        *(then.q / now.q_next - 1),
    ]
    return np.abs(residuals).max(axis=0)
