"""Finding the shocks that take some variables through given levels.

Each target has its own shock, which moves in the periods for which the target is given. So there are as many unknowns
as equations: path(shocks) = targets. Surprises are found one period at a time, and announced shocks all at once. The
algorithm is Newton's method with slopes by finite differences. If it fails, the targets are approached in stages.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from creditcycles.analysis.paths.following import Experiment, plan_in
from creditcycles.declarations.foresight import Foresight
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.newton import newton
from creditcycles.words import listed

# These are all shares of a target's size.
TOLERANCE = 1e-11
_ROUNDING = 1e-8  # a miss below this will do if no step can lower it
_NO_EFFECT = 1e-10  # a smaller movement may be only the error of the path itself
_BEST_MOVEMENT = 1e-6  # for a finite difference: far above that error, and too small for curvature to matter

_FIRST_DIFFERENCE = 1e-6  # of a shock. Its units are unknown, so this is then adjusted to its effect
_LARGEST_DIFFERENCE = 1.0
_ADJUSTMENT = 1e3  # of a difference that has no effect, or leaves no path
_NEAR_ENOUGH = 30  # a movement within this factor of the best is kept
_MOST_ADJUSTMENTS = 6
_NEWTON_STEPS = 20
_SHORTEST_STEP = 1 / 4  # of Newton's line search. A shorter stage is a better remedy than a shorter step
_SHORTEST_STAGE = 1 / 32  # of the way from where the variables would be to their targets
_DEPENDENT = 1e-5  # a singular value of the scaled slopes below this is within the error of finite differences


class Target(NamedTuple):
    """One variable's level in one period, and the shock of that period that is to meet it."""

    period: int  # counted from 0
    variable: int
    shock: int
    level: float


class _Search:
    """Solves reached(shocks) = the targets' levels, where both are vectors with an entry for each target."""

    def __init__(
        self, foresight: Foresight, targets: Sequence[Target], reached: Callable[[FloatArray], FloatArray]
    ) -> None:
        self._targets = targets
        self._variables = [foresight.variables[each.variable] for each in targets]
        self._shocks = [list(foresight.usual_shocks)[each.shock] for each in targets]
        self._reached = reached
        self._sizes = np.ones(len(targets))
        self._differences = np.full(len(targets), _FIRST_DIFFERENCE)
        self._slopes = np.eye(len(targets))  # the latest

    def _set_sizes(self, unmoved: FloatArray, wanted: FloatArray) -> None:
        """Each variable's size is its largest level, with the shocks or without them."""
        largest = np.maximum(np.abs(unmoved), np.abs(wanted))
        names = np.array(self._variables)
        for name in self._variables:
            self._sizes[names == name] = largest[names == name].max() or 1.0

    def _misses(self, goal: FloatArray, shocks: FloatArray) -> FloatArray:
        """They are NaN where the shocks leave no path."""
        try:
            return np.asarray((self._reached(shocks) - goal) / self._sizes, float)
        except NoEquilibrium:
            return np.full(len(goal), np.nan)

    def _slopes_by(self, column: int, goal: FloatArray, shocks: FloatArray, misses: FloatArray) -> FloatArray:
        slopes = np.zeros(len(shocks))
        difference = self._differences[column]
        for _ in range(_MOST_ADJUSTMENTS):
            moved = shocks.copy()
            moved[column] += difference
            change = self._misses(goal, moved) - misses
            movement = np.abs(change).max()
            if np.isnan(movement):
                difference /= -_ADJUSTMENT
            elif movement < _NO_EFFECT:
                difference *= _ADJUSTMENT
                if abs(difference) > _LARGEST_DIFFERENCE:
                    break
            else:
                slopes[:] = change / difference
                self._differences[column] = difference
                if 1 / _NEAR_ENOUGH < movement / _BEST_MOVEMENT < _NEAR_ENOUGH:
                    break
                difference *= _BEST_MOVEMENT / movement
        return slopes

    def _direction(self, goal: FloatArray, shocks: FloatArray, misses: FloatArray) -> FloatArray:
        columns = [self._slopes_by(column, goal, shocks, misses) for column in range(len(shocks))]
        self._slopes = np.column_stack(columns)
        if self._why_singular():
            raise np.linalg.LinAlgError
        return np.asarray(np.linalg.solve(self._slopes, misses), float)

    def _why_singular(self) -> str:
        """What the latest slopes say against the choice of shocks. It is empty if they say nothing."""
        movements = np.abs(self._slopes * self._differences)
        for index, target in enumerate(self._targets):
            shock = self._shocks[index]
            variable = self._variables[index]
            if movements[:, index].max() == 0:
                return f"{shock} does not move {variable} in period {target.period + 1}"
            if movements[index].max() < _NO_EFFECT * _DEPENDENT:
                return f"no shock under `by` moves {variable} in period {target.period + 1}"
        scaled = movements / movements.max(axis=0) * np.sign(self._slopes)
        scaled /= np.abs(scaled).max(axis=1, keepdims=True)
        is_one_period = len({each.period for each in self._targets}) == 1
        if is_one_period and np.linalg.svd(scaled, compute_uv=False).min() < _DEPENDENT:
            return f"{listed(self._shocks)} cannot move {listed(self._variables)} apart from each other"
        return ""

    def _failure(self, wanted: FloatArray, nearest: FloatArray) -> NoEquilibrium:
        worst = int(np.abs((wanted - nearest) / self._sizes).argmax())
        variable = self._variables[worst]
        detail = (
            f"{variable} is to be {wanted[worst]:.6g} in period {self._targets[worst].period + 1}, and the search "
            f"for {self._shocks[worst]} could bring it only to {nearest[worst]:.6g}"
        )
        cause = self._why_singular()
        if cause:
            return NoEquilibrium(Reason.TARGET_UNREACHABLE, f"{detail}. There, {cause}. Choose another shock or target")
        return NoEquilibrium(Reason.TARGET_UNREACHABLE, f"{detail}. Ask for less, or choose another shock")

    def solve(self, shocks: FloatArray) -> FloatArray:
        """`shocks` are their values if there were no target."""
        wanted = np.array([each.level for each in self._targets])
        unmoved = self._reached(shocks)
        self._set_sizes(unmoved, wanted)
        share = 0.0
        stage = 1.0
        while share < 1:
            next_share = min(share + stage, 1.0)
            goal = wanted - (1 - next_share) * (wanted - unmoved)
            try:
                root = newton(
                    partial(self._misses, goal),
                    partial(self._direction, goal),
                    shocks,
                    tolerance=TOLERANCE,
                    max_iterations=_NEWTON_STEPS,
                    name="the targets",
                    shortest_step=_SHORTEST_STEP,
                    rounding=_ROUNDING,
                )
            except NoEquilibrium:
                stage = (next_share - share) / 2
                if stage < _SHORTEST_STAGE:
                    raise self._failure(wanted, unmoved + share * (wanted - unmoved)) from None
            else:
                shocks = root.x
                share = next_share
        return shocks


def _with_shocks(experiment: Experiment, targets: Sequence[Target], values: FloatArray, announced: bool) -> Experiment:
    shocks = experiment.shocks.copy()
    for target, value in zip(targets, values, strict=True):
        shocks[target.period, target.shock] = value
    return experiment._replace(shocks=shocks, expected_shocks=shocks if announced else experiment.expected_shocks)


def _met_by_one_plan(
    foresight: Foresight,
    experiment: Experiment,
    targets: Sequence[Target],
    period: int,
    states: FloatArray,
    announced: bool,
) -> Experiment:
    """With the shocks that meet these targets on the plan that is made in `period`, from `states`."""
    rows = [each.period - period for each in targets]
    columns = [each.variable for each in targets]

    def reached(values: FloatArray) -> FloatArray:
        trial = _with_shocks(experiment, targets, values, announced)
        return plan_in(period, foresight, states, trial, max(rows) + 1).values[rows, columns]

    usual = np.array([experiment.shocks[each.period, each.shock] for each in targets])
    return _with_shocks(experiment, targets, _Search(foresight, targets, reached).solve(usual), announced)


def meet(foresight: Foresight, experiment: Experiment, targets: Sequence[Target], announced: bool) -> Experiment:
    """The experiment with the shocks that meet the targets. Where there are none, it raises NoEquilibrium."""
    states = experiment.states
    if announced:
        return _met_by_one_plan(foresight, experiment, targets, 0, states, announced)
    for period in range(max(each.period for each in targets) + 1):
        todays = [each for each in targets if each.period == period]
        if todays:
            experiment = _met_by_one_plan(foresight, experiment, todays, period, states, announced)
        states = plan_in(period, foresight, states, experiment, 1).next_states[0]
    return experiment
