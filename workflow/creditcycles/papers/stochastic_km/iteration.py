"""The fixed point of the step back in time, from few nodes to many."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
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
MOST_STEPS = 1500
UNSETTLED_STEPS = 400
LONGEST_STEP = 0.2
NO_TABLE = np.empty((0, 0, 0, 0))

Step = Callable[[Array, Array], Array]  # from nodes and iterate to today's curve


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


def _resampled(old: Array, columns: Array, new: Array) -> Array:
    return np.apply_along_axis(lambda values: np.interp(np.log(new), np.log(old), values), 1, columns)


def _moved(curve: Array, saving: Array) -> Array:
    return _resampled(curve[0, :, SAVING], _unbounded(curve), saving)


def _step(m: Economy, levels: Array, transition: Array, on_grid: bool, saving: Array, x: Array) -> Array:
    future, table = padded(_bounded(saving, x, len(levels))), NO_TABLE
    if on_grid:
        state = np.arange(len(levels))[:, None, None]
        at = decide(m, future, levels, state, bilinear.K[:, None], bilinear.OMEGA)
        table = bilinear.tabulate(m, levels, at.q, at.lambda_f, at.lambda_g, at.eta)
    return step_back(m, future, table, levels, transition)


def _plain(step: Step, saving: Array, x: Array, steps: int, weight: float) -> Array:
    """Iterate without acceleration, going the share `weight` of each step."""
    for _ in range(steps):
        # Far from the solution a node may have no equilibrium; it waits for its neighbours.
        x = x + weight * np.nan_to_num(_unbounded(step(saving, x)) - x).clip(-LONGEST_STEP, LONGEST_STEP)
    return x


def _attempt(step: Step, saving: Array, x: Array, tolerance: float, plain_steps: int, weight: float) -> Solved:
    root = anderson(
        lambda x: x + weight * (_unbounded(step(saving, x)) - x),
        _plain(step, saving, x, plain_steps, weight),
        tolerance=weight * tolerance,
        max_iterations=MOST_STEPS,
        name=f"the portfolios at {len(saving)} nodes",
    )
    return Solved(step(saving, root.x), root.residual / weight, plain_steps + root.iterations)


def _iterate(step: Step, saving: Array, x: Array, tolerance: float, plain_steps: int = 0) -> Solved:
    """Try full steps, then short ones on shifted nodes.

    Where price and net worth feed each other one for one or more, full steps overshoot, and the
    price can jump as saving rises. A node at such a jump flips between its two sides.
    """
    with suppress(NoEquilibrium):
        return _attempt(step, saving, x, tolerance, plain_steps, 1.0)

    def cautiously(shift: float, weight: float) -> Solved:
        moved = nodes.shifted(saving, shift)
        return _attempt(step, moved, _resampled(saving, x, moved), tolerance, round(100 / weight), weight)

    with suppress(NoEquilibrium):
        return cautiously(1 / 3, 0.5)
    return cautiously(2 / 3, 0.2)


def _unsettled(step: Step, saving: Array, x: Array, *_: float) -> Solved:
    """A start for finer nodes, and no solution.

    Under small, lasting shocks the price is so steep in net worth that few nodes turn it into a jump, on which they
    never settle. More nodes resolve it.
    """
    curve = step(saving, _plain(step, saving, x, UNSETTLED_STEPS, 0.5))
    if not np.isfinite(curve).all():
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"some of {len(saving)} nodes have no portfolio that clears markets")
    return Solved(curve, np.inf, UNSETTLED_STEPS)


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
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

    exact, final = (partial(_step, m, levels, transition, each) for each in (False, on_grid))

    def visits(curve: Array) -> tuple[Array, Array]:
        """Many nodes and their ergodic mass; on few, the lottery would fatten its tails."""
        saving = nodes.spread(SURVEY_NODES, scale, curve[0, -1, SAVING])
        fine = _bounded(saving, _moved(curve, saving), len(levels))
        fine[..., PRICES:] = _resampled(curve[0, :, SAVING], curve[..., PRICES:], saving)
        return saving, chain(m, fine, levels, transition).ergodic().sum(axis=0)

    def refined(rough: Callable[..., Solved]) -> Solved:
        saving = nodes.spread(min(FIRST_NODES, count), scale, scale + (1 - scale) / 4)
        solved = rough(exact, saving, _first_guess(m, steady, saving, rows), ROUGH, PLAIN_STEPS)
        iterations = solved.iterations
        # The nodes go no higher than farmers do: far up, gatherers would owe more than they can ever pay.
        while visits(solved.curve)[1][-1] > 1e-7 and solved.curve[..., APPETITE].max() < RICHEST:
            wider = nodes.spread(len(saving), scale, 1.2 * saving[-1])
            try:
                saving, solved = wider, rough(exact, wider, _moved(solved.curve, wider), ROUGH, PLAIN_STEPS)
            except NoEquilibrium:
                break  # the simulation refuses these nodes if much mass is at their top
            iterations += solved.iterations
        for method, size, accuracy in ((rough, int(np.sqrt(len(saving) * count)), ROUGH), (_iterate, count, tolerance)):
            if on_grid:
                saving = nodes.spread(size, scale, saving[-1])
            else:
                saving = nodes.following(size, *visits(solved.curve), scale)
            solved = method(final, saving, _moved(solved.curve, saving), accuracy)
            iterations += solved.iterations
        return solved._replace(iterations=iterations)

    try:
        return refined(_iterate)
    except NoEquilibrium as failure:
        if failure.reason != Reason.NOT_CONVERGED:
            raise
    try:
        return refined(_unsettled)
    except NoEquilibrium as failure:
        # Whatever an unsettled start runs into says nothing of the economy.
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"{failure.detail}; more `nodes` may resolve it") from None
