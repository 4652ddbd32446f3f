"""One period's equations at many states: the nodes, any others, and along a history."""

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import period
from creditcycles.methods.global_solution.mesh_solver.period import Period, Table
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.hermite import AXES, Frame, corners
from creditcycles.numerics.jit import kernel


@kernel
def at_nodes(
    p: Period, table: Table, states: Array, wanted: Array, starts: Array, x: Array, terms: Array, signs: Array
) -> None:
    """Solves the `wanted` rows of `x`, each from its row in `starts`. Rows run over the chain and then the nodes."""
    w, trial = period.room(p, table, period.IN_A_SWEEP), np.empty(x.shape[1])
    for n in range(len(wanted)):
        row = wanted[n]
        level = row // len(states)
        period.place(p, w, states[row % len(states)], level)
        for i in range(len(trial)):
            trial[i] = x[starts[n], i]
        signs[row] = period.solve_from(p, table, w, trial, level)
        if signs[row]:
            period.terms_at(p, w, trial, terms[row])
            for i in range(len(trial)):
                x[row, i] = trial[i]


@kernel
def at_states(p: Period, table: Table, solved: Array, states: Array, levels: Array) -> Array:
    """(point, unknown), with NaN where there is no solution."""
    w, x = period.room(p, table, period.EXACT), np.empty((len(states), len(p.scale)))
    for n in range(len(states)):
        period.solve_near(p, table, w, solved, states[n], levels[n], x[n])
    return x


@kernel
def terms_of(p: Period, table: Table, x: Array, states: Array, levels: Array) -> Array:
    w, terms = period.room(p, table, period.EXACT), np.empty((len(states), len(table.log_signs)))
    for n in range(len(states)):
        period.place(p, w, states[n], levels[n])
        period.terms_at(p, w, x[n], terms[n])
    return terms


@kernel
def examined(p: Period, table: Table, x: Array, states: Array, levels: Array) -> tuple[Array, Array]:
    """At each solution: the expectations that it used, and for each constraint whether the equations fold there."""
    w, expectations = period.room(p, table, period.EXACT), np.empty((len(states), len(table.log_signs)))
    folds = np.zeros((len(states), p.constraints), np.bool_)
    for n in range(len(states)):
        period.place(p, w, states[n], levels[n])
        period.linearise(p, table, w, x[n], levels[n])
        for k in range(len(table.log_signs)):
            expectations[n, k] = w.inputs[p.size + k]
        for constraint in range(p.constraints):
            folds[n, constraint] = period.other_side_is_reversed(p, table, w, x[n], levels[n], constraint)
    return expectations, folds


@kernel
def along_histories(p: Period, table: Table, solved: Array, starts: Array, levels: Array) -> tuple[Array, Array]:
    w, x = period.room(p, table, period.EXACT), np.empty((*levels.shape, len(p.scale)))
    states = np.empty((*levels.shape, starts.shape[1]))
    for n in range(len(levels)):
        for t in range(levels.shape[1]):
            for i in range(starts.shape[1]):
                handed_on = p.size + levels[n, t] if i == p.stand_in else p.carried[i]
                states[n, t, i] = x[n, t - 1, handed_on] if t else starts[n, i]
            period.solve_near(p, table, w, solved, states[n, t], levels[n, t], x[n, t])
    return states, x


@kernel
def rough_histories(frame: Frame, handed_on: Array, starts: Array, levels: Array, reach: float) -> Array:
    """(history, period, state). It interpolates `handed_on`, which is (level, node, one or each next level, state)."""
    states = np.empty((*levels.shape, starts.shape[1]))
    nodes, weights = np.zeros(2**AXES, np.int64), np.zeros(2**AXES)
    for n in range(len(levels)):
        state = starts[n].copy()
        for t in range(levels.shape[1]):
            count = corners(frame, state, reach, nodes, weights)
            later = min(levels[n, min(t + 1, levels.shape[1] - 1)], handed_on.shape[2] - 1)
            for i in range(len(state)):
                states[n, t, i], state[i] = state[i], 0
                for corner in range(count):
                    state[i] += weights[corner] * handed_on[levels[n, t], nodes[corner], later, i]
    return states


@kernel
def chain_paths(cumulative: Array, first: Array, draws: Array) -> Array:
    """(history, period), from uniform draws of that shape and the running sums of the transition's rows."""
    levels = np.empty(draws.shape, np.int64)
    for n in range(len(draws)):
        level = first[n]
        for t in range(draws.shape[1]):
            levels[n, t], row, level = level, level, 0
            while level < len(cumulative) - 1 and cumulative[row, level] <= draws[n, t]:
                level += 1
    return levels
