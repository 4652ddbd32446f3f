"""Compiled loops over many states: one period's equations at the nodes or anywhere else, and simulated paths.

Those that linearise equations are run on several threads. No row of theirs depends on another that is solved with it.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.methods.global_solution.mesh_solver import period
from creditcycles.methods.global_solution.mesh_solver.period import ExpectationTable, PeriodEquations
from creditcycles.numerics import threads
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.hermite import MOST_CORNERS, PackedMesh, corners
from creditcycles.numerics.jit import kernel


class NodeSolutions(NamedTuple):
    """A row is a state of the chain and a node, with the node changing fastest."""

    unknowns: FloatArray  # (row, unknown)
    terms: FloatArray  # (row, term)
    signs: FloatArray  # (row): the sign of the Jacobian's determinant, or `NO_ROOT`


def solve_nodes(
    equations: PeriodEquations,
    table: ExpectationTable,
    node_states: FloatArray,
    rows: IntArray,
    guess_rows: IntArray,
    found: NodeSolutions,
) -> int:
    """Solves some nodes for a sweep of time iteration, and returns how often it evaluated the equations.

    Args:
        equations, table: The model, and the expectations to solve under.
        node_states: (node, state).
        rows: Those to solve.
        guess_rows: For each of them, the row whose unknowns are the first guess: its own, or none of `rows`.
        found: Gets the results. A row that fails keeps its unknowns and its terms.
    """

    def solve_chunk(chunk: slice) -> int:
        return _solve_nodes(equations, table, node_states, rows[chunk], guess_rows[chunk], found)

    return sum(threads.in_chunks(solve_chunk, len(rows))) if len(rows) else 0


@kernel(nogil=True)
def _solve_nodes(
    equations: PeriodEquations,
    table: ExpectationTable,
    node_states: FloatArray,
    rows: IntArray,
    guess_rows: IntArray,
    found: NodeSolutions,
) -> int:
    unknowns, terms, signs = found
    work = period.allocate_workspace(equations, table, period.IN_A_SWEEP)
    x = np.empty(unknowns.shape[1])
    for n in range(len(rows)):
        row = rows[n]
        shock_state = row // len(node_states)
        period.set_state(equations, work, node_states[row % len(node_states)], shock_state)
        for i in range(len(x)):
            x[i] = unknowns[guess_rows[n], i]
        signs[row] = period.solve_from_guess(equations, table, work, x, shock_state)
        if signs[row] != period.NO_ROOT:
            period.evaluate_terms(equations, work, x, terms[row])
            for i in range(len(x)):
                unknowns[row, i] = x[i]
    return work.evaluations[0]


def solve_states(
    equations: PeriodEquations,
    table: ExpectationTable,
    at_nodes: FloatArray,
    states: FloatArray,
    shock_states: IntArray,
) -> FloatArray:
    """The unknowns (point, unknown) at `states` (point, state), with NaN where there is no solution."""
    unknowns = np.empty((len(states), len(equations.scale)))

    def solve_chunk(chunk: slice) -> None:
        _solve_states(equations, table, at_nodes, states[chunk], shock_states[chunk], unknowns[chunk])

    threads.in_chunks(solve_chunk, len(states))
    return unknowns


@kernel(nogil=True)
def _solve_states(
    equations: PeriodEquations,
    table: ExpectationTable,
    at_nodes: FloatArray,
    states: FloatArray,
    shock_states: IntArray,
    unknowns: FloatArray,
) -> None:
    work = period.allocate_workspace(equations, table, period.EXACT)
    for n in range(len(states)):
        period.solve_between_nodes(equations, table, work, at_nodes, states[n], shock_states[n], unknowns[n])


@kernel
def evaluate_terms(
    equations: PeriodEquations,
    table: ExpectationTable,
    unknowns: FloatArray,
    states: FloatArray,
    shock_states: IntArray,
) -> FloatArray:
    """(point, term): what the period before took expectations of."""
    work = period.allocate_workspace(equations, table, period.EXACT)
    terms = np.empty((len(states), len(table.log_signs)))
    for n in range(len(states)):
        period.set_state(equations, work, states[n], shock_states[n])
        period.evaluate_terms(equations, work, unknowns[n], terms[n])
    return terms


def expectations_and_folds(
    equations: PeriodEquations,
    table: ExpectationTable,
    unknowns: FloatArray,
    states: FloatArray,
    shock_states: IntArray,
) -> tuple[FloatArray, BoolArray]:
    """At each solution: the expectations (point, term) that it used, and where it folds (point, constraint)."""

    def of_chunk(chunk: slice) -> tuple[FloatArray, BoolArray]:
        return _expectations_and_folds(equations, table, unknowns[chunk], states[chunk], shock_states[chunk])

    expectations, folds = zip(*threads.in_chunks(of_chunk, len(states)), strict=True)
    return np.concatenate(expectations), np.concatenate(folds)


@kernel(nogil=True)
def _expectations_and_folds(
    equations: PeriodEquations,
    table: ExpectationTable,
    unknowns: FloatArray,
    states: FloatArray,
    shock_states: IntArray,
) -> tuple[FloatArray, BoolArray]:
    work = period.allocate_workspace(equations, table, period.EXACT)
    expectations = np.empty((len(states), len(table.log_signs)))
    folds = np.zeros((len(states), equations.constraints), np.bool_)
    for n in range(len(states)):
        period.set_state(equations, work, states[n], shock_states[n])
        period.linearise(equations, table, work, unknowns[n], shock_states[n])
        for k in range(len(table.log_signs)):
            expectations[n, k] = work.inputs[equations.size + k]
        for constraint in range(equations.constraints):
            folds[n, constraint] = period.folds_at_kink(
                equations, table, work, unknowns[n], shock_states[n], constraint
            )
    return expectations, folds


@kernel
def interpolated_histories(
    mesh: PackedMesh, handed_on: FloatArray, starts: FloatArray, shock_states: IntArray, reach: float
) -> FloatArray:
    """The states (history, period, state), with next period's interpolated linearly and no equation solved.

    Args:
        mesh: Where `handed_on` is known.
        handed_on: (state of the chain, node, next state of the chain, state). Without a stand-in, the third axis has
            one entry, which serves for all.
        starts: (history, state).
        shock_states: (history, period).
        reach: How far beyond the mesh to extrapolate, as a share of its length.
    """
    histories, periods = shock_states.shape
    states = np.empty((histories, periods, starts.shape[1]))
    nodes = np.zeros(MOST_CORNERS, np.int64)
    weights = np.zeros(MOST_CORNERS)
    for n in range(histories):
        state = starts[n].copy()
        for t in range(periods):
            count = corners(mesh, state, reach, nodes, weights)
            today = shock_states[n, t]
            tomorrow = shock_states[n, min(t + 1, periods - 1)]
            entry = min(tomorrow, handed_on.shape[2] - 1)
            for i in range(len(state)):
                states[n, t, i] = state[i]
                state[i] = 0
                for corner in range(count):
                    state[i] += weights[corner] * handed_on[today, nodes[corner], entry, i]
    return states


@kernel
def chain_paths(cumulative: FloatArray, first: IntArray, draws: FloatArray) -> IntArray:
    """Paths (history, period) of a Markov chain, from uniform `draws` of that shape.

    `cumulative` holds the running sums of the transition's rows, and `first` each history's first state.
    """
    paths = np.empty(draws.shape, np.int64)
    for n in range(len(draws)):
        today = first[n]
        for t in range(draws.shape[1]):
            paths[n, t] = today
            tomorrow = 0
            while tomorrow < len(cumulative) - 1 and cumulative[today, tomorrow] <= draws[n, t]:
                tomorrow += 1
            today = tomorrow
    return paths
