"""How well a global solution holds between its nodes, and whether it is the only one."""

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import many_periods
from creditcycles.methods.global_solution.mesh_solver.long_run import NEGLIGIBLE, LongRun
from creditcycles.numerics.arrays import Array

_POINTS = 2000
_MOST_SOLVES = 12_000
_OFF_THE_NODES = 3  # periods after a start on a node


def euler_errors(run: LongRun) -> Array:
    """At states of the long run: the largest relative gap between an expectation that is used and what then follows."""
    rule, economy, count = run.rule, run.rule.economy, len(run.mass)
    points = min(_POINTS, max(_MOST_SOLVES // count, 300))
    states, levels, x = (each[:, -1] for each in run.histories(_OFF_THE_NODES, points, np.random.default_rng(0)))
    used, _ = many_periods.examined(economy.period, rule.table, x.copy(), states.copy(), levels.copy())
    true, sizes, handed_on = np.zeros_like(used), np.zeros_like(used), economy.handed_on(x)
    for later in range(count):
        then, level = np.ascontiguousarray(handed_on[:, later % handed_on.shape[1]]), np.full(points, later)
        terms = many_periods.terms_of(economy.period, rule.table, rule.at(then, level), then, level)
        chance = economy.transition[levels, later, None]
        true += np.where(chance > 0, chance * terms, 0)
        sizes += np.where(chance > 0, chance * np.abs(terms), 0)
    known = np.isfinite(true + used).all(axis=1)
    # An expectation that passes through zero is measured against its usual size.
    scale = np.maximum(sizes[known], sizes[known].mean(axis=0) * (rule.log_signs == 0)) + 1e-300
    return (np.abs(used - true)[known] / scale).max(axis=1)


def fold_chances(run: LongRun) -> Array:
    """For each constraint, how often the equations fold over at its kink, so that it could be slack or binding."""
    levels, nodes = np.nonzero((run.mass > NEGLIGIBLE) & ~run.unsolved)
    states, period = run.mesh.states[nodes], run.rule.economy.period
    _, folds = many_periods.examined(period, run.rule.table, run.x[levels, nodes], states, levels.copy())
    return run.mass[levels, nodes] @ folds
