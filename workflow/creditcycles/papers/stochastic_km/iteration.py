"""The fixed point of the step back in time, from few nodes to many."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import Array
from creditcycles.papers.stochastic_km import bilinear, nodes
from creditcycles.papers.stochastic_km.chain import chain
from creditcycles.papers.stochastic_km.model import Economy, marginal_utility
from creditcycles.papers.stochastic_km.portfolios import (
    APPETITE,
    LAND_VALUE,
    PRICES,
    SAVING,
    SLACK,
    decide,
    padded,
)
from creditcycles.papers.stochastic_km.recursion import step_back

FIRST_NODES = 80
PLAIN_STEPS = 40  # acceleration needs the kinks to be roughly in place
SURVEY_NODES = 500
RICHEST = 0.75  # no nodes are added once farmers would eat this share of output
ROUGH = 1e-5  # the tolerance on all but the last nodes
MOST_STEPS = 3000
NO_TABLE = np.empty((0, 0, 0, 0))


class Solved(NamedTuple):
    curve: Array
    residual: float
    iterations: int


def _unbounded(curve: Array) -> Array:
    """What is iterated on: the slack, and logs of the rest, so that any mixture is a valid curve."""
    x = curve[..., SLACK : PRICES + 1].copy()
    x[..., 1] /= 1 - curve[..., APPETITE]
    x[..., 1:] = np.log(x[..., 1:])
    return x


def _bounded(saving: Array, x: Array, states: int) -> Array:
    """The inverse, with the lowest price standing in for the higher ones, which no step reads."""
    curve = np.empty((len(x), len(saving), PRICES + states))
    positive = np.exp(x[..., 1:])
    curve[..., SAVING], curve[..., SLACK] = saving, x[..., 0]
    curve[..., APPETITE] = positive[..., 0] / (1 + positive[..., 0])
    curve[..., LAND_VALUE:PRICES], curve[..., PRICES:] = positive[..., 1:3], positive[..., 3:]
    return curve


def _first_guess(m: Economy, steady: xr.Dataset, saving: Array, rows: int) -> Array:
    """The steady state's prices everywhere, with farmers' consumption in proportion to their saving."""
    q, k, x_f, x_g, mu, eta = (float(steady[name]) for name in ("q", "k", "x_f", "x_g", "mu", "eta"))
    odds = x_f / x_g * (1 - eta) ** (1 / m.sigma) * saving / (k * (1 - m.beta_g * m.theta))
    lambda_g = marginal_utility(m, x_g)
    columns = -mu, np.log(odds), np.log(q * lambda_g), np.log(m.beta_g * lambda_g), np.log(q)
    return np.tile(np.stack(np.broadcast_arrays(*columns), axis=-1), (rows, 1, 1))


def _iterate(
    m: Economy,
    levels: Array,
    transition: Array,
    saving: Array,
    x: Array,
    tolerance: float,
    on_grid: bool,
    plain_steps: int = 0,
) -> Solved:
    def step(x: Array) -> Array:
        future, table = padded(_bounded(saving, x, len(levels))), NO_TABLE
        if on_grid:
            at = decide(
                m, future, levels, np.arange(len(levels))[:, None, None], bilinear.K[:, None], bilinear.OMEGA
            )
            table = bilinear.tabulate(m, levels, at.q, at.lambda_f, at.lambda_g, at.eta)
        return step_back(m, future, table, levels, transition)

    with np.errstate(all="ignore"):
        for _ in range(plain_steps):
            x = _unbounded(step(x))
        root = anderson(
            lambda x: _unbounded(step(x)),
            x,
            tolerance=tolerance,
            max_iterations=MOST_STEPS,
            name=f"the portfolios at {len(saving)} nodes",
        )
    return Solved(step(root.x), root.residual, plain_steps + root.iterations)


def _resampled(curve: Array, columns: Array, saving: Array) -> Array:
    old, new = np.log(curve[0, :, SAVING]), np.log(saving)
    return np.apply_along_axis(lambda values: np.interp(new, old, values), 1, columns)


def _moved(curve: Array, saving: Array) -> Array:
    return _resampled(curve, _unbounded(curve), saving)


def solve_curve(
    m: Economy,
    levels: Array,
    transition: Array,
    steady: xr.Dataset,
    count: int,
    tolerance: float,
    on_grid: bool,
) -> Solved:
    """The curve on `count` nodes. With `on_grid`, next period is seen through the source's grid."""
    rows = 1 if (transition == transition[0]).all() else len(levels)  # i.i.d. shocks share one curve
    scale = float(steady["k"]) * (1 - m.beta_g * m.theta)

    def visits(curve: Array, most: float) -> tuple[Array, Array]:
        """Many nodes and their ergodic mass; on few, the lottery would fatten its tails."""
        saving = nodes.spread(SURVEY_NODES, scale, most)
        fine = _bounded(saving, _moved(curve, saving), len(levels))
        fine[..., PRICES:] = _resampled(curve, curve[..., PRICES:], saving)
        return saving, chain(m, fine, levels, transition).ergodic().sum(axis=0)

    most = scale + (1 - scale) / 4
    saving = nodes.spread(min(FIRST_NODES, count), scale, most)
    solved = _iterate(
        m, levels, transition, saving, _first_guess(m, steady, saving, rows), ROUGH, False, PLAIN_STEPS
    )
    iterations = solved.iterations
    # The nodes go no higher than farmers do: far up, gatherers would owe more than they can ever pay.
    while visits(solved.curve, most)[1][-1] > 1e-7 and solved.curve[..., APPETITE].max() < RICHEST:
        most *= 1.2
        saving = nodes.spread(len(saving), scale, most)
        solved = _iterate(
            m, levels, transition, saving, _moved(solved.curve, saving), ROUGH, False, PLAIN_STEPS
        )
        iterations += solved.iterations
    for size, accuracy in ((int(np.sqrt(len(saving) * count)), ROUGH), (count, tolerance)):
        if on_grid:
            saving = nodes.spread(size, scale, most)
        else:
            saving = nodes.following(size, *visits(solved.curve, most), scale)
        solved = _iterate(m, levels, transition, saving, _moved(solved.curve, saving), accuracy, on_grid)
        iterations += solved.iterations
    return solved._replace(iterations=iterations)
