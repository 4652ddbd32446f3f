"""One period's equations, with the expectations read from a table on the mesh. `recursive.period` solves them.

A state may have a stand-in: a variable of today, such as net worth, that takes the place of a lag, such as debt.
Tomorrow's value of the stand-in depends on tomorrow's shock. So it is a further unknown for each state of the chain,
with a further equation: the debt that the table implies there must be the debt that is chosen today.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.methods.recursive import period
from creditcycles.methods.recursive.period import Workspace, inner_kernel
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.hermite import AXES, BASIS_SHAPE, MOST_CORNERS, PackedMesh, corners, interpolate
from creditcycles.numerics.jit import kernel

# Tolerances on the relative size of Newton's last step.
EXACT = period.EXACT
IN_A_SWEEP = 2e-3  # each sweep starts from the last, so its steps shrink as the sweeps converge
NO_ROOT = period.NO_ROOT

evaluate_terms = period.evaluate_terms


class PeriodEquations(NamedTuple):
    """A model's equations and its chain, as the kernels take them."""

    # Each is the address and the context of a function in machine code: see `PeriodFunctions`.
    residuals_and_slopes: tuple[int, int]
    terms: tuple[int, int]
    slope_rows: IntArray  # the equation of each slope
    slope_columns: IntArray  # its unknown; or from `size` on, its expectation
    constants: FloatArray
    chain_levels: FloatArray  # (state of the chain, exogenous variable)
    chain_transition: FloatArray
    carried: IntArray  # for each state, the unknown that hands it on
    stand_in: int  # the position of the state that is a stand-in, or −1
    size: int  # the number of unknowns, without a stand-in's next values, which follow them
    constraints: int  # the last of those `size` unknowns are signed, one for each constraint
    scale: FloatArray  # the usual size of each unknown
    orientation: float  # the sign of the Jacobian's determinant at the roots that we accept, or 0 for either


class ExpectationTable(NamedTuple):
    """Each term's mean, by today's state of the chain and the states that are handed on.

    With a stand-in it holds the terms themselves, by tomorrow's state of the chain, and the mean is taken on use.
    """

    mesh: PackedMesh
    coefficients: FloatArray  # of cubic interpolation
    log_signs: FloatArray  # ±1 for a term that is tabulated as the log of its size, and else 0


class _TableScratch(NamedTuple):
    next_state: FloatArray  # where the table is read
    interpolated: FloatArray  # (term, 1 + state): the table's value there, and its gradient
    basis: FloatArray  # for `interpolate`
    corner_nodes: IntArray  # of the cell that holds a state
    corner_weights: FloatArray


@kernel
def allocate_workspace(equations: PeriodEquations, table: ExpectationTable, tolerance: float) -> Workspace:
    states = len(equations.carried)
    terms = len(table.log_signs)

    # The expectations move with the unknowns that are carried, and with a stand-in's next values.
    handing_on = np.empty(states + len(equations.scale) - equations.size, np.int64)
    for i in range(len(handing_on)):
        handing_on[i] = equations.carried[i] if i < states else equations.size + i - states

    scratch = _TableScratch(
        next_state=np.zeros(AXES),
        interpolated=np.zeros((terms, 1 + AXES)),
        basis=np.zeros(BASIS_SHAPE),
        corner_nodes=np.zeros(MOST_CORNERS, np.int64),
        corner_weights=np.zeros(MOST_CORNERS),
    )
    given = equations.chain_levels.shape[1] + states
    return period.allocate_workspace(equations, terms, given, handing_on, tolerance, scratch)


@inner_kernel
def set_state(equations: PeriodEquations, work: Workspace, state: FloatArray, shock_state: int) -> None:
    """Puts today's shocks and the states that were carried in among the inputs."""
    period.set_state(equations, work, state, equations.chain_levels[shock_state])


@kernel(inline="always")
def _add_stand_in_equation(equations: PeriodEquations, work: Workspace, x: FloatArray, next_shock_state: int) -> None:
    """The lag that tomorrow's stand-in implies, which is the table's last term, equals what today hands on."""
    scratch = work.scratch
    row = equations.size + next_shock_state
    replaced = equations.carried[equations.stand_in]
    work.matrix[row, -1] = x[replaced] - scratch.interpolated[-1, 0]
    work.matrix[row, replaced] = -1.0
    for i in range(len(equations.carried)):
        column = row if i == equations.stand_in else equations.carried[i]
        work.matrix[row, column] += scratch.interpolated[-1, 1 + i]


@kernel(inline="always")
def _set_expectations(
    equations: PeriodEquations, table: ExpectationTable, work: Workspace, x: FloatArray, shock_state: int
) -> None:
    """Reads the table at the states that `x` hands on. Puts the expectations among the inputs, and keeps their slopes.

    Without a stand-in, one reading gives them. With one, there is a reading for each next state of the chain.
    """
    scratch = work.scratch
    states = len(equations.carried)
    terms = len(scratch.interpolated)
    has_stand_in = equations.stand_in >= 0
    for i in range(states):
        scratch.next_state[i] = x[equations.carried[i]]
    for k in range(terms):
        work.inputs[equations.size + k] = 0
        for i in range(len(work.handing_on)):
            work.expectation_slopes[k, i] = 0

    for reading in range(len(equations.chain_levels) if has_stand_in else 1):
        layer = reading if has_stand_in else shock_state
        chance = equations.chain_transition[shock_state, reading] if has_stand_in else 1.0
        if has_stand_in:
            scratch.next_state[equations.stand_in] = x[equations.size + reading]
        interpolate(table.mesh, table.coefficients, layer, scratch.next_state, scratch.interpolated, scratch.basis)
        for k in range(terms):
            if table.log_signs[k]:
                scratch.interpolated[k, 0] = table.log_signs[k] * np.exp(scratch.interpolated[k, 0])
                for i in range(states):
                    scratch.interpolated[k, 1 + i] *= scratch.interpolated[k, 0]
            work.inputs[equations.size + k] += chance * scratch.interpolated[k, 0]
            for i in range(states):
                column = states + reading if i == equations.stand_in else i
                work.expectation_slopes[k, column] += chance * scratch.interpolated[k, 1 + i]
        if has_stand_in:
            _add_stand_in_equation(equations, work, x, reading)


class _TableRow(NamedTuple):
    """The expectations in one state of the chain."""

    table: ExpectationTable
    shock_state: int

    def read(self, equations: PeriodEquations, work: Workspace, x: FloatArray) -> None:
        _set_expectations(equations, self.table, work, x, self.shock_state)


@inner_kernel
def linearise(
    equations: PeriodEquations, table: ExpectationTable, work: Workspace, x: FloatArray, shock_state: int
) -> None:
    period.linearise(equations, _TableRow(table, shock_state), work, x)


@inner_kernel
def solve_from_guess(
    equations: PeriodEquations, table: ExpectationTable, work: Workspace, x: FloatArray, shock_state: int
) -> float:
    return period.solve_from_guess(equations, _TableRow(table, shock_state), work, x)


@inner_kernel
def folds_at_kink(
    equations: PeriodEquations,
    table: ExpectationTable,
    work: Workspace,
    x: FloatArray,
    shock_state: int,
    constraint: int,
) -> bool:
    return period.folds_at_kink(equations, _TableRow(table, shock_state), work, x, constraint)


@inner_kernel
def solve_between_nodes(
    equations: PeriodEquations,
    table: ExpectationTable,
    work: Workspace,
    at_nodes: FloatArray,
    state: FloatArray,
    shock_state: int,
    x: FloatArray,
) -> None:
    """Fills `x` with the solution at any `state`, or with NaN if none is found.

    `at_nodes` (state of the chain, node, unknown) gives the guesses: first their interpolation, and then each corner
    of the state's cell.
    """
    scratch = work.scratch
    set_state(equations, work, state, shock_state)
    count = corners(table.mesh, state, 0.0, scratch.corner_nodes, scratch.corner_weights)
    for attempt in range(1 + count):
        for i in range(len(x)):
            if attempt == 0:
                x[i] = 0
                for corner in range(count):
                    x[i] += scratch.corner_weights[corner] * at_nodes[shock_state, scratch.corner_nodes[corner], i]
            else:
                x[i] = at_nodes[shock_state, scratch.corner_nodes[attempt - 1], i]
        if solve_from_guess(equations, table, work, x, shock_state) != NO_ROOT:
            return
    for i in range(len(x)):
        x[i] = np.nan
