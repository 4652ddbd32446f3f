"""The fixed point of the step back in time, from few nodes to many."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import Array

from ..analysis.distribution import ergodic_distribution
from ..equations import Economy, marginal_utility
from . import nodes, published_grid
from .backward_step import step_back
from .portfolio_curve import DESIRED_SHARE, PRICES, SAVING, SLACK, decide, padded

logger = logging.getLogger("creditcycles.solver")

FIRST_NODES = 80
PLAIN_STEPS = 40  # acceleration needs the kinks to be roughly in place
SURVEY_NODES = 500
RICHEST = 0.75  # no nodes are added once farmers would eat this share of output
ROUGH = 1e-5  # the tolerance on all but the last nodes
MOST_STEPS = 1500
UNSETTLED_STEPS = 400
LONGEST_STEP = 0.2  # in logs, of an iteration without acceleration
AT_TOP = 1e-7  # ergodic mass at the highest node, above which the nodes are extended
NO_TABLE = np.empty((0, 0, 0, 0))

Step = Callable[[Array, Array], Array]  # from nodes and iterate to today's curve


class Solved(NamedTuple):
    curve: Array
    residual: float
    iterations: int


def _unbounded(curve: Array) -> Array:
    """What is iterated on: the slack, and logs of the rest, so that any mixture is a valid curve."""
    x = curve[..., : PRICES + 1].copy()
    x[..., DESIRED_SHARE] /= 1 - curve[..., DESIRED_SHARE]
    x[..., DESIRED_SHARE:] = np.log(x[..., DESIRED_SHARE:])
    return x[..., SLACK:]


def _bounded(saving: Array, x: Array, states: int) -> Array:
    """The inverse, with the lowest price standing in for the higher ones, which no step reads."""
    curve = np.empty((len(x), len(saving), PRICES + states))
    curve[..., SAVING], curve[..., SLACK : PRICES + 1] = saving, x
    curve[..., DESIRED_SHARE : PRICES + 1] = np.exp(curve[..., DESIRED_SHARE : PRICES + 1])
    curve[..., DESIRED_SHARE] /= 1 + curve[..., DESIRED_SHARE]
    curve[..., PRICES:] = curve[..., [PRICES]]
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


def on_published_grid(m: Economy, levels: Array, future: Array) -> Array:
    """The table through which the source's method sees the padded curve `future`."""
    state = np.arange(len(levels))[:, None, None]
    at = decide(m, future, levels, state, published_grid.K[:, None], published_grid.OMEGA)
    return published_grid.tabulate(m, levels, at.q, at.lambda_f, at.lambda_g, at.eta)


def _step(m: Economy, levels: Array, transition: Array, on_grid: bool, saving: Array, x: Array) -> Array:
    future = padded(_bounded(saving, x, len(levels)))
    return step_back(m, future, on_published_grid(m, levels, future) if on_grid else NO_TABLE, levels, transition)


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
        logger.info("Starting again on shifted nodes, with steps of %g", weight)
        moved = nodes.shifted(saving, shift)
        return _attempt(step, moved, _resampled(saving, x, moved), tolerance, round(100 / weight), weight)

    with suppress(NoEquilibrium):
        return cautiously(1 / 3, 0.5)
    return cautiously(2 / 3, 0.2)


def _unsettled(step: Step, saving: Array, x: Array, *_: float) -> Solved:
    """Steps that need not converge. They give only a start for finer nodes, never a solution.

    Under small, lasting shocks the price is so steep in net worth that few nodes turn it into a jump, on which they
    never settle. More nodes resolve it.
    """
    curve = step(saving, _plain(step, saving, x, UNSETTLED_STEPS, 0.5))
    if not np.isfinite(curve).all():
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"some of {len(saving)} nodes have no portfolio that clears markets")
    return Solved(curve, np.inf, UNSETTLED_STEPS)


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
def solve_curve(
    m: Economy, levels: Array, transition: Array, steady: xr.Dataset, count: int, tolerance: float, on_grid: bool
) -> Solved:
    """The curve on `count` nodes. With `on_grid`, next period is seen through the source's grid."""
    rows = 1 if (transition == transition[0]).all() else len(levels)  # i.i.d. shocks share one curve
    scale = float(steady["k"]) * (1 - m.beta_g * m.theta)

    exact, final = (partial(_step, m, levels, transition, each) for each in (False, on_grid))

    def visits(curve: Array) -> tuple[Array, Array]:
        """The ergodic mass, on finer nodes than the curve's: on few nodes the lottery would spread it too far."""
        saving = nodes.spread(SURVEY_NODES, scale, curve[0, -1, SAVING])
        fine = _bounded(saving, _moved(curve, saving), len(levels))
        fine[..., PRICES:] = _resampled(curve[0, :, SAVING], curve[..., PRICES:], saving)
        return saving, ergodic_distribution(m, fine, levels, transition).portfolios.sum(axis=0)

    def refined(rough: Callable[..., Solved]) -> Solved:
        saving = nodes.spread(min(FIRST_NODES, count), scale, scale + (1 - scale) / 4)
        solved = rough(exact, saving, _first_guess(m, steady, saving, rows), ROUGH, PLAIN_STEPS)
        iterations = solved.iterations
        # The nodes are extended only as far as farmers' saving goes. Far above that there is no equilibrium, as
        # gatherers would owe more than they can ever pay.
        while visits(solved.curve)[1][-1] > AT_TOP and solved.curve[..., DESIRED_SHARE].max() < RICHEST:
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
        # A failure from such a start is the method's, whatever its reason, and not the economy's.
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"{failure.detail}; more `nodes` may resolve it") from None
