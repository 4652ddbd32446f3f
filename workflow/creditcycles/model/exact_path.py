"""The nonlinear path after the shocks and starting values that a file states, with its constraints honoured."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.model import path_inputs
from creditcycles.model.compiled import Compiled
from creditcycles.model.linearisation import linear_rule, pencil_of, scaled
from creditcycles.model.model import Model
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.newton import Root
from creditcycles.numerics.path_residuals import along
from creditcycles.numerics.perfect_foresight import Disturbance, PathSystem, extended, follow, solve_path, with_boundary
from creditcycles.numerics.qz import LinearRule, cycle
from creditcycles.numerics.stacked import Pattern

TOLERANCE = 1e-12
NOT_AT_REST = 1e-3  # of a variable's largest deviation, left in the last period of a path
_REGIME_GUESSES = 100
_SLOWEST_ROOT = 0.998  # above it, a path with no stated horizon is not followed until it is at rest
_THEN_HORIZON = 2000


@lru_cache(maxsize=16)
def _pattern(model: Compiled) -> Pattern:
    return Pattern(model.rows[model.dynamic], model.columns[model.dynamic], pencil_of(model).back)


def system_of(rest: SteadyState, rule: LinearRule, scale: Array, tolerance: float = TOLERANCE) -> PathSystem:
    """`rule` is in levels. The tolerance is relative to each equation's largest term, with variables of `scale`."""
    weights = 1 / np.abs(scaled(rest, scale)[:, : 3 * len(scale)]).max(axis=1)
    return PathSystem(*rest.model.along_a_path, _pattern(rest.model), rest.inputs, scale, weights, rule, tolerance)


foreseen = path_inputs.foreseen_shocks


def _in_regimes(model: Compiled, system: PathSystem, disturbance: Disturbance) -> Root:
    """With occbin_constraints: guess when each binds, solve, and guess again until the path bears the guess out."""
    root, count = follow(system, disturbance), len(model.system.conditions)
    for _ in range(_REGIME_GUESSES):
        shocks = np.pad(disturbance.shocks, [(0, max(len(root.x) - len(disturbance.shocks), 0)), (0, 0)])
        if not count:
            return root
        binds = along(model.conditions, system.at_rest, with_boundary(system, disturbance, root.x), shocks)
        if (binds == shocks[:, -count:]).all():
            return root
        shocks[:, -count:] = binds
        disturbance, earlier = disturbance._replace(shocks=shocks), root.iterations
        root = solve_path(system, disturbance, root.x)
        root = root._replace(iterations=earlier + root.iterations)
    raise NoEquilibrium(Reason.NO_PATH, f"after {_REGIME_GUESSES} guesses, no sequence of regimes bears itself out")


def exact_path(file: ModelFile, rest: SteadyState, rule: LinearRule, periods: int) -> Root:
    """Deviations (period, variable), for `periods` or more.

    A file that sets up perfect foresight has a horizon, after which the path is at its end values, as in Dynare. Any
    other path goes on until it is at rest.
    """
    system = system_of(rest, rule, np.maximum(np.abs(rest.levels), 1))
    last = path_inputs.last_shock_period(rest)
    if file.horizon is None and cycle(rule.roots.tolist())[0] <= _SLOWEST_ROOT:
        rows, end = last, None
    else:
        rows = max(periods, file.horizon or last + _THEN_HORIZON)
        end = path_inputs.terminal_levels(rest) - rest.levels
    shocks = foreseen(rest, rows)

    path, residual, iterations = (path_inputs.starting_levels(rest) - rest.levels)[None], 0.0, 0
    for row, surprise in enumerate(path_inputs.surprises(rest)):
        if row > 0 and not surprise.any():
            continue
        path, known = extended(path, rule.transition, row + 1), shocks[row:].copy()
        known[0] += surprise
        root = _in_regimes(rest.model, system, Disturbance(known, path[-1], end))
        path, residual, iterations = (
            np.concatenate([path, root.x]),
            max(residual, root.residual),
            iterations + root.iterations,
        )
    return Root(extended(path[1:], rule.transition, max(periods, len(path) - 1)), residual, iterations)


class ExactPath(NamedTuple):
    levels: Array  # (variable, period), of the file's own variables
    residual: float
    iterations: int
    caveats: list[Caveat]


def path_of(model: Model, periods: int) -> ExactPath:
    """The path that the model's file asks for."""
    steady = model.steady_state
    names = list(model.file.variables)
    count = len(names)
    deviations, residual, iterations = exact_path(model.file, steady, linear_rule(steady), periods)
    size = np.abs(deviations[:, :count]).max(axis=0)
    left = np.abs(deviations[-1, :count]) / (size + 1e-6 * np.maximum(np.abs(steady.levels[:count]), 1))
    caveats = []
    if left.max() > NOT_AT_REST and np.abs(deviations[-1]).max() > 1e-6:
        text = (
            f"The path has not come to rest by its horizon, so its end shapes it. In period {len(deviations)}, "
            f"{names[left.argmax()]} still has {left.max():.1%} of its largest deviation. Raise "
            "`periods`, and see that `steady;` follows initval or endval."
        )
        caveats.append(Caveat(text, ("path",)))
    levels = steady.levels + deviations[:periods]
    return ExactPath(levels.T[:count], residual, iterations, caveats)
