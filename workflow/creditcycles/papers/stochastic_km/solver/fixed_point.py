"""The curve of portfolios that solves curve = step_back(curve), by time iteration with Anderson acceleration.

It is solved three times: on few nodes, which are extended until they cover the farmers' saving; on more nodes, placed
where the ergodic distribution is; and at last on all the nodes that were asked for.

An iterate is (row, node, column). It holds a curve's columns from SLACK to the lowest price, transformed so that any
mixture of iterates is a valid curve.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.anderson import anderson
from creditcycles.numerics.arrays import FloatArray

from ..analysis.distribution import ergodic_distribution
from ..equations import Economy, marginal_utility
from . import nodes, published_grid
from .backward_step import step_back
from .portfolio_curve import DESIRED_SHARE, PRICES, SAVING, SLACK, decide, padded

logger = logging.getLogger("creditcycles.solver")

FIRST_NODES = 80
FIRST_REACH = 0.25  # the first nodes end this share of the way from the steady state's saving to all the land
EXTENSION = 1.2  # the factor by which the highest node rises, while it is too low
AT_TOP = 1e-7  # ergodic mass at the highest node, above which it is too low
RICHEST = 0.75  # no nodes are added once farmers would eat this share of output
SURVEY_NODES = 500  # of the distribution that places the nodes: on few, the lottery would spread it too far
COARSE_TOLERANCE = 1e-5  # on all but the last nodes

PLAIN_STEPS = 40  # before acceleration, which needs the kinks to be roughly in place
LONGEST_STEP = 0.2  # in logs, of an iteration without acceleration
MOST_STEPS = 1500  # with acceleration
RESTART_STEPS = 100  # a restart begins with as many damped steps as add up to this many full ones
UNCONVERGED_STEPS = 400
UNCONVERGED_WEIGHT = 0.5

NO_TABLE = np.empty((0, 0, 0, 0))


class SolvedCurve(NamedTuple):
    curve: FloatArray  # (row, node, column)
    residual: float
    iterations: int


def _to_iterate(curve: FloatArray) -> FloatArray:
    """The slack, the log odds of the desired share, and logs of the rest."""
    columns = curve[..., : PRICES + 1].copy()
    columns[..., DESIRED_SHARE] /= 1 - curve[..., DESIRED_SHARE]
    columns[..., DESIRED_SHARE:] = np.log(columns[..., DESIRED_SHARE:])
    return columns[..., SLACK:]


def _to_curve(saving: FloatArray, iterate: FloatArray, level_count: int) -> FloatArray:
    """The inverse, with the lowest price standing in for the higher ones, which no step reads."""
    curve = np.empty((len(iterate), len(saving), PRICES + level_count))
    curve[..., SAVING] = saving
    curve[..., SLACK : PRICES + 1] = iterate
    curve[..., DESIRED_SHARE : PRICES + 1] = np.exp(curve[..., DESIRED_SHARE : PRICES + 1])
    curve[..., DESIRED_SHARE] /= 1 + curve[..., DESIRED_SHARE]
    curve[..., PRICES:] = curve[..., [PRICES]]
    return curve


def _resampled(old_saving: FloatArray, columns: FloatArray, new_saving: FloatArray) -> FloatArray:
    """`columns` (row, node, column) on other nodes, by straight lines in log saving."""
    return np.apply_along_axis(lambda values: np.interp(np.log(new_saving), np.log(old_saving), values), 1, columns)


def _iterate_on(saving: FloatArray, curve: FloatArray) -> FloatArray:
    """A curve as an iterate on other nodes."""
    return _resampled(curve[0, :, SAVING], _to_iterate(curve), saving)


def on_published_grid(economy: Economy, levels: FloatArray, future: FloatArray) -> FloatArray:
    """The table through which the source's method sees the padded curve `future`."""
    state = np.arange(len(levels))[:, None, None]
    at = decide(economy, future, levels, state, published_grid.K[:, None], published_grid.OMEGA)
    return published_grid.tabulate(economy, levels, at.q, at.lambda_f, at.lambda_g, at.eta)


@dataclass(frozen=True)
class _Problem:
    economy: Economy
    levels: FloatArray
    transition: FloatArray
    steady: xr.Dataset
    on_grid: bool  # whether next period is seen through the source's grid

    @property
    def steady_saving(self) -> float:
        return float(self.steady["k"]) * (1 - self.economy.beta_g * self.economy.theta)

    def first_guess(self, saving: FloatArray) -> FloatArray:
        """The steady state's prices everywhere, with farmers' consumption in proportion to their saving."""
        economy = self.economy
        q, x_f, x_g, mu, eta = (float(self.steady[name]) for name in ("q", "x_f", "x_g", "mu", "eta"))
        odds = x_f / x_g * (1 - eta) ** (1 / economy.sigma) * saving / self.steady_saving
        lambda_g = marginal_utility(economy, x_g)
        columns = np.broadcast_arrays(
            -mu, np.log(odds), np.log(q * lambda_g), np.log(economy.beta_g * lambda_g), np.log(q)
        )
        is_iid = (self.transition == self.transition[0]).all()
        rows = 1 if is_iid else len(self.levels)
        return np.tile(np.stack(columns, axis=-1), (rows, 1, 1))

    def step(self, saving: FloatArray, iterate: FloatArray) -> FloatArray:
        """Today's curve, if next period's is `iterate`."""
        future = padded(_to_curve(saving, iterate, len(self.levels)))
        table = on_published_grid(self.economy, self.levels, future) if self.on_grid else NO_TABLE
        return step_back(self.economy, future, table, self.levels, self.transition)

    def survey(self, curve: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Nodes of saving that are finer than the curve's, and the ergodic mass at each."""
        saving = nodes.spread(SURVEY_NODES, self.steady_saving, curve[0, -1, SAVING])
        fine = _to_curve(saving, _iterate_on(saving, curve), len(self.levels))
        fine[..., PRICES:] = _resampled(curve[0, :, SAVING], curve[..., PRICES:], saving)
        ergodic = ergodic_distribution(self.economy, fine, self.levels, self.transition)
        return saving, ergodic.portfolios.sum(axis=0)


def _time_iteration(
    problem: _Problem, saving: FloatArray, iterate: FloatArray, steps: int, weight: float
) -> FloatArray:
    """Without acceleration, going the share `weight` of each step."""
    for _ in range(steps):
        change = _to_iterate(problem.step(saving, iterate)) - iterate
        # Far from the solution a node may have no equilibrium; it waits for its neighbours.
        iterate = iterate + weight * np.nan_to_num(change).clip(-LONGEST_STEP, LONGEST_STEP)
    return iterate


def _accelerated(
    problem: _Problem, saving: FloatArray, start: FloatArray, tolerance: float, plain_steps: int, weight: float
) -> SolvedCurve:
    def damped_step(iterate: FloatArray) -> FloatArray:
        return iterate + weight * (_to_iterate(problem.step(saving, iterate)) - iterate)

    root = anderson(
        damped_step,
        _time_iteration(problem, saving, start, plain_steps, weight),
        tolerance=weight * tolerance,
        max_iterations=MOST_STEPS,
        name=f"the portfolios at {len(saving)} nodes",
    )
    return SolvedCurve(problem.step(saving, root.x), root.residual / weight, plain_steps + root.iterations)


def _converged(
    problem: _Problem, saving: FloatArray, start: FloatArray, plain_steps: int, tolerance: float = COARSE_TOLERANCE
) -> SolvedCurve:
    """Try full steps, then short ones on shifted nodes.

    Where price and net worth feed each other one for one or more, full steps overshoot, and the
    price can jump as saving rises. A node at such a jump flips between its two sides.
    """

    def restart(shift: float, weight: float) -> SolvedCurve:
        logger.info("Starting again on shifted nodes, with steps of %g", weight)
        shifted = nodes.shifted(saving, shift)
        shifted_start = _resampled(saving, start, shifted)
        return _accelerated(problem, shifted, shifted_start, tolerance, round(RESTART_STEPS / weight), weight)

    with suppress(NoEquilibrium):
        return _accelerated(problem, saving, start, tolerance, plain_steps, weight=1.0)
    with suppress(NoEquilibrium):
        return restart(shift=1 / 3, weight=0.5)
    return restart(shift=2 / 3, weight=0.2)


def _unconverged(problem: _Problem, saving: FloatArray, start: FloatArray, plain_steps: int) -> SolvedCurve:
    """A fixed number of steps, whatever `plain_steps` is. They give only a start for finer nodes, never a solution.

    Under small, lasting shocks the price is so steep in net worth that few nodes turn it into a jump, on which they
    never settle. More nodes resolve it.
    """
    curve = problem.step(saving, _time_iteration(problem, saving, start, UNCONVERGED_STEPS, UNCONVERGED_WEIGHT))
    if not np.isfinite(curve).all():
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"some of {len(saving)} nodes have no portfolio that clears markets")
    return SolvedCurve(curve, np.inf, UNCONVERGED_STEPS)


CoarseSolver = Callable[[_Problem, FloatArray, FloatArray, int], SolvedCurve]  # `_converged` or `_unconverged`


def _on_first_nodes(problem: _Problem, count: int, solve: CoarseSolver) -> SolvedCurve:
    """The nodes are extended only as far as farmers' saving goes.

    Far above that there is no equilibrium, as gatherers would owe more than they can ever pay.
    """
    scale = problem.steady_saving
    saving = nodes.spread(count, scale, scale + (1 - scale) * FIRST_REACH)
    solved = solve(problem, saving, problem.first_guess(saving), PLAIN_STEPS)
    while True:
        _, mass = problem.survey(solved.curve)
        should_extend = mass[-1] > AT_TOP and solved.curve[..., DESIRED_SHARE].max() < RICHEST
        if not should_extend:
            return solved
        saving = nodes.spread(count, scale, EXTENSION * saving[-1])
        try:
            wider = solve(problem, saving, _iterate_on(saving, solved.curve), PLAIN_STEPS)
        except NoEquilibrium:
            return solved  # the simulation refuses these nodes if much mass is at their top
        solved = wider._replace(iterations=solved.iterations + wider.iterations)


def _finer_nodes(problem: _Problem, curve: FloatArray, count: int) -> FloatArray:
    if problem.on_grid:
        return nodes.spread(count, problem.steady_saving, curve[0, -1, SAVING])
    saving, mass = problem.survey(curve)
    return nodes.following(count, saving, mass, problem.steady_saving)


def _coarse_to_fine(problem: _Problem, count: int, tolerance: float, solve_coarse: CoarseSolver) -> SolvedCurve:
    first_count = min(FIRST_NODES, count)
    first = _on_first_nodes(replace(problem, on_grid=False), first_count, solve_coarse)

    saving = _finer_nodes(problem, first.curve, int(np.sqrt(first_count * count)))
    middle = solve_coarse(problem, saving, _iterate_on(saving, first.curve), 0)

    saving = _finer_nodes(problem, middle.curve, count)
    last = _converged(problem, saving, _iterate_on(saving, middle.curve), plain_steps=0, tolerance=tolerance)
    return last._replace(iterations=first.iterations + middle.iterations + last.iterations)


@np.errstate(all="ignore")  # an attempt that diverges ends in NoEquilibrium
def solve_curve(
    economy: Economy,
    levels: FloatArray,
    transition: FloatArray,
    steady: xr.Dataset,
    count: int,
    tolerance: float,
    on_grid: bool,
) -> SolvedCurve:
    """The equilibrium curve of portfolios.

    Args:
        economy: Preferences and technology.
        levels: (productivity,), from the lowest.
        transition: (today's productivity, next period's).
        steady: The steady state, which gives the first guess and the scale of the nodes.
        count: The number of nodes.
        tolerance: The largest change in an iterate that one more step may make.
        on_grid: Whether next period is seen through the source's grid.
    """
    problem = _Problem(economy, levels, transition, steady, on_grid)
    try:
        return _coarse_to_fine(problem, count, tolerance, _converged)
    except NoEquilibrium as failure:
        if failure.reason != Reason.NOT_CONVERGED:
            raise
    try:
        return _coarse_to_fine(problem, count, tolerance, _unconverged)
    except NoEquilibrium as failure:
        # A failure from such a start is the method's, whatever its reason, and not the economy's.
        raise NoEquilibrium(Reason.NOT_CONVERGED, f"{failure.detail}; more `nodes` may resolve it") from None
