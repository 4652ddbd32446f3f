"""Newton's method on one period's equations, at one state.

Given the states s that are carried in and today's shocks z, today's unknowns x solve

    f(x, e(s', z), z, s) = 0,

where s' are those of the unknowns that are handed on as states, and e is the table of expectations. So the Jacobian
has two parts: the equations' own slopes in x, and their slopes in e times the table's slopes in s'.

Each constraint has a signed unknown, which is positive while it binds. The equations are smooth on either side of its
zero, so a Newton step that would cross zero stops there, and the next step has the slopes of the other side.

A state may have a stand-in: a variable of today, such as net worth, that takes the place of a lag, such as debt.
Tomorrow's value of the stand-in depends on tomorrow's shock. So it is a further unknown for each state of the chain,
with a further equation: the debt that the table implies there must be the debt that is chosen today.

These kernels serve every model, since they call its equations by their address. They copy arrays in loops, which
numba compiles much faster than slices.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.hermite import AXES, BASIS_SHAPE, MOST_CORNERS, PackedMesh, corners, interpolate
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.native_call import call
from creditcycles.numerics.small_linalg import solve_in_place

# Tolerances on the relative size of Newton's last step, which leaves an error of about its square.
EXACT = 1e-6
IN_A_SWEEP = 2e-3  # each sweep starts from the last, so its steps shrink as the sweeps converge
NO_ROOT = 0.0  # returned in place of a determinant's sign

_MOST_TRIALS = 40  # evaluations of the equations in one attempt
_UNCHECKED_TRIALS = 4  # a full step often raises the residuals on its way to the root
_BACKTRACK = 0.4  # the factor that shortens a step which did not lower the residuals
_SHORTEST_STEP = 1e-4  # as a share of the full step
_JUST_PAST = 1e-300  # a signed unknown this far from zero is at the kink, with the slopes of that side

# These kernels allocate nothing, so they skip reference counting. They are inlined, since passing all the arrays of a
# workspace takes about as long as the arithmetic.
_inner_kernel = kernel(_nrt=False, forceinline=True)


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


class Workspace(NamedTuple):
    """Scratch arrays, made once for many solves."""

    inputs: FloatArray  # of the model's functions: unknowns, expectations, the chain's values, states, constants
    outputs: FloatArray  # the residuals, and then the slopes
    matrix: FloatArray  # [Jacobian | −residuals]
    row_weights: FloatArray  # by which `scale_rows` multiplied that matrix
    next_state: FloatArray  # where the table is read
    interpolated: FloatArray  # (term, 1 + state): the table's value there, and its gradient
    basis: FloatArray  # for `interpolate`
    handing_on: IntArray  # the unknowns that move the expectations: those carried, then a stand-in's next values
    expectation_slopes: FloatArray  # (term, each of `handing_on`)
    sizes: FloatArray  # of the unknowns, by which steps and rows are judged
    step: FloatArray  # Newton's
    step_origin: FloatArray  # the unknowns before that step
    guess: FloatArray  # the unknowns before the first step
    corner_nodes: IntArray  # of the cell that holds a state
    corner_weights: FloatArray
    evaluations: IntArray  # one number: how often the equations have been evaluated
    tolerance: float


@kernel
def allocate_workspace(equations: PeriodEquations, table: ExpectationTable, tolerance: float) -> Workspace:
    unknowns = len(equations.scale)
    states = len(equations.carried)
    terms = len(table.log_signs)

    handing_on = np.empty(states + unknowns - equations.size, np.int64)
    for i in range(len(handing_on)):
        handing_on[i] = equations.carried[i] if i < states else equations.size + i - states

    first_constant = equations.size + terms + equations.chain_levels.shape[1] + states
    inputs = np.zeros(first_constant + len(equations.constants))
    for i in range(len(equations.constants)):
        inputs[first_constant + i] = equations.constants[i]

    return Workspace(
        inputs=inputs,
        outputs=np.zeros(equations.size + len(equations.slope_rows)),
        matrix=np.zeros((unknowns, unknowns + 1)),
        row_weights=np.zeros(unknowns),
        next_state=np.zeros(AXES),
        interpolated=np.zeros((terms, 1 + AXES)),
        basis=np.zeros(BASIS_SHAPE),
        handing_on=handing_on,
        expectation_slopes=np.zeros((terms, len(handing_on))),
        sizes=np.zeros(unknowns),
        step=np.zeros(unknowns),
        step_origin=np.zeros(unknowns),
        guess=np.zeros(unknowns),
        corner_nodes=np.zeros(MOST_CORNERS, np.int64),
        corner_weights=np.zeros(MOST_CORNERS),
        evaluations=np.zeros(1, np.int64),
        tolerance=tolerance,
    )


@kernel(inline="always")
def set_state(equations: PeriodEquations, work: Workspace, state: FloatArray, shock_state: int) -> None:
    """Puts today's shocks and the states that were carried in among the inputs."""
    exogenous = equations.chain_levels.shape[1]
    first = equations.size + len(work.interpolated)
    for i in range(exogenous):
        work.inputs[first + i] = equations.chain_levels[shock_state, i]
    for i in range(len(equations.carried)):
        work.inputs[first + exogenous + i] = state[i]


@kernel(inline="always")
def _add_stand_in_equation(equations: PeriodEquations, work: Workspace, x: FloatArray, next_shock_state: int) -> None:
    """The lag that tomorrow's stand-in implies, which is the table's last term, equals what today hands on."""
    row = equations.size + next_shock_state
    replaced = equations.carried[equations.stand_in]
    work.matrix[row, -1] = x[replaced] - work.interpolated[-1, 0]
    work.matrix[row, replaced] = -1.0
    for i in range(len(equations.carried)):
        column = row if i == equations.stand_in else equations.carried[i]
        work.matrix[row, column] += work.interpolated[-1, 1 + i]


@kernel(inline="always")
def _set_expectations(
    equations: PeriodEquations, table: ExpectationTable, work: Workspace, x: FloatArray, shock_state: int
) -> None:
    """Reads the table at the states that `x` hands on. Puts the expectations among the inputs, and keeps their slopes.

    Without a stand-in, one reading gives them. With one, there is a reading for each next state of the chain.
    """
    states = len(equations.carried)
    terms = len(work.interpolated)
    has_stand_in = equations.stand_in >= 0
    for i in range(states):
        work.next_state[i] = x[equations.carried[i]]
    for k in range(terms):
        work.inputs[equations.size + k] = 0
        for i in range(len(work.handing_on)):
            work.expectation_slopes[k, i] = 0

    for reading in range(len(equations.chain_levels) if has_stand_in else 1):
        layer = reading if has_stand_in else shock_state
        chance = equations.chain_transition[shock_state, reading] if has_stand_in else 1.0
        if has_stand_in:
            work.next_state[equations.stand_in] = x[equations.size + reading]
        interpolate(table.mesh, table.coefficients, layer, work.next_state, work.interpolated, work.basis)
        for k in range(terms):
            if table.log_signs[k]:
                work.interpolated[k, 0] = table.log_signs[k] * np.exp(work.interpolated[k, 0])
                for i in range(states):
                    work.interpolated[k, 1 + i] *= work.interpolated[k, 0]
            work.inputs[equations.size + k] += chance * work.interpolated[k, 0]
            for i in range(states):
                column = states + reading if i == equations.stand_in else i
                work.expectation_slopes[k, column] += chance * work.interpolated[k, 1 + i]
        if has_stand_in:
            _add_stand_in_equation(equations, work, x, reading)


@_inner_kernel
def linearise(
    equations: PeriodEquations, table: ExpectationTable, work: Workspace, x: FloatArray, shock_state: int
) -> None:
    """Fills `work.matrix` with [Jacobian | −residuals] at the unknowns `x`."""
    work.evaluations[0] += 1
    for i in range(len(x)):
        for j in range(len(x) + 1):
            work.matrix[i, j] = 0
    for i in range(equations.size):
        work.inputs[i] = x[i]
    _set_expectations(equations, table, work, x, shock_state)

    address, context = equations.residuals_and_slopes
    call(address, work.outputs.ctypes.data, work.inputs.ctypes.data, context)
    for i in range(equations.size):
        work.matrix[i, len(x)] = -work.outputs[i]
    for entry in range(len(equations.slope_rows)):
        row = equations.slope_rows[entry]
        column = equations.slope_columns[entry]
        slope = work.outputs[equations.size + entry]
        if column < equations.size:
            work.matrix[row, column] += slope
        else:
            # The chain rule: an expectation moves with the unknowns that hand on the states.
            term = column - equations.size
            for i in range(len(work.handing_on)):
                work.matrix[row, work.handing_on[i]] += slope * work.expectation_slopes[term, i]


@_inner_kernel
def scale_rows(equations: PeriodEquations, work: Workspace, x: FloatArray) -> float:
    """Divides each equation by the size of its terms, so that units do not matter.

    Returns the scaled residuals' sum of squares.
    """
    for j in range(len(x)):
        work.sizes[j] = max(equations.scale[j], abs(x[j]))
    squares = 0.0
    for i in range(len(x)):
        size_of_terms = 0.0
        for j in range(len(x)):
            size_of_terms += abs(work.matrix[i, j]) * work.sizes[j]
        weight = 1 / size_of_terms
        work.row_weights[i] = weight
        for j in range(len(x) + 1):
            work.matrix[i, j] *= weight
        squares += work.matrix[i, len(x)] ** 2
    return squares


@kernel(inline="always")
def _first_kink(equations: PeriodEquations, work: Workspace, x: FloatArray) -> tuple[int, float]:
    """The signed unknown that the step takes through zero first, or −1, and the share of the step that gets there."""
    kink = -1
    length = 1.0
    for i in range(equations.size - equations.constraints, equations.size):
        changes_sign = (x[i] > 0) != (x[i] + work.step[i] > 0)
        if changes_sign and -x[i] / work.step[i] < length:
            kink = i
            length = -x[i] / work.step[i]
    return kink, length


@_inner_kernel
def _newton(
    equations: PeriodEquations,
    table: ExpectationTable,
    work: Workspace,
    x: FloatArray,
    shock_state: int,
    unchecked_steps: int,
) -> float:
    """Moves `x` to a root, by Newton's method with backtracking.

    The first `unchecked_steps` need not lower the residuals.
    Returns the sign of the Jacobian's determinant at the root, or `NO_ROOT`.
    """
    count = len(x)
    first_signed = equations.size - equations.constraints
    squares_before = np.inf
    length = 0.0
    for trial in range(_MOST_TRIALS):
        linearise(equations, table, work, x, shock_state)

        # The residuals are compared under the weights of the step's origin. One that is not finite always fails.
        squares = 0.0
        for i in range(count):
            weight = work.row_weights[i] if trial else 0.0
            squares += (work.matrix[i, count] * weight) ** 2
        to_beat = squares_before if trial > unchecked_steps else np.inf
        if not squares < to_beat:
            length *= _BACKTRACK
            if length < _SHORTEST_STEP:
                return NO_ROOT
            for i in range(count):
                x[i] = work.step_origin[i] + length * work.step[i]
            continue

        squares_before = scale_rows(equations, work, x)
        determinant_sign = solve_in_place(work.matrix)
        largest_step = 0.0
        past_kink = 0.0
        for i in range(count):
            work.step_origin[i] = x[i]
            work.step[i] = work.matrix[i, count]
            if not np.isfinite(work.step[i]):
                return NO_ROOT
            if not first_signed <= i < equations.size:
                largest_step = max(largest_step, abs(work.step[i]) / work.sizes[i])
            elif (x[i] > 0) != (x[i] + work.step[i] > 0):
                past_kink = max(past_kink, abs(x[i] + work.step[i]) / work.sizes[i])

        # A signed unknown only follows from the others, until it passes its kink and the equations change. A sweep in
        # which the others still move leaves that to the next sweep.
        needs_other_side = past_kink > work.tolerance and largest_step < EXACT
        if largest_step < work.tolerance and not needs_other_side:
            for i in range(count):
                x[i] += work.step[i]
            return determinant_sign

        kink, length = _first_kink(equations, work, x)
        for i in range(count):
            x[i] += length * work.step[i]
        if kink >= 0:
            x[kink] = _JUST_PAST if work.step[kink] > 0 else -_JUST_PAST
            squares_before = np.inf  # so short a step need not lower the residuals
    return NO_ROOT


@_inner_kernel
def solve_from_guess(
    equations: PeriodEquations, table: ExpectationTable, work: Workspace, x: FloatArray, shock_state: int
) -> float:
    """Solves the equations at the state that `set_state` gave, starting from `x` (unknown).

    The first attempt starts with full Newton steps. If that fails, the second backtracks from the start. A root with
    the wrong orientation counts as a failure, since it lies on another branch of solutions.

    Returns the sign of the Jacobian's determinant, with the root in `x`; or else `NO_ROOT`, with `x` as it was.
    """
    for i in range(len(x)):
        work.guess[i] = x[i]
    for attempt in range(2):
        unchecked_steps = _UNCHECKED_TRIALS if attempt == 0 else 0
        sign = _newton(equations, table, work, x, shock_state, unchecked_steps)
        if sign != NO_ROOT and sign != -equations.orientation:
            return sign
        for i in range(len(x)):
            x[i] = work.guess[i]
    return NO_ROOT


@_inner_kernel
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
    set_state(equations, work, state, shock_state)
    count = corners(table.mesh, state, 0.0, work.corner_nodes, work.corner_weights)
    for attempt in range(1 + count):
        for i in range(len(x)):
            if attempt == 0:
                x[i] = 0
                for corner in range(count):
                    x[i] += work.corner_weights[corner] * at_nodes[shock_state, work.corner_nodes[corner], i]
            else:
                x[i] = at_nodes[shock_state, work.corner_nodes[attempt - 1], i]
        if solve_from_guess(equations, table, work, x, shock_state) != NO_ROOT:
            return
    for i in range(len(x)):
        x[i] = np.nan


@kernel(inline="always")
def evaluate_terms(equations: PeriodEquations, work: Workspace, x: FloatArray, terms: FloatArray) -> None:
    """Fills `terms` with today's values of what yesterday took expectations of."""
    for i in range(equations.size):
        work.inputs[i] = x[i]
    address, context = equations.terms
    call(address, terms.ctypes.data, work.inputs.ctypes.data, context)


@_inner_kernel
def folds_at_kink(
    equations: PeriodEquations,
    table: ExpectationTable,
    work: Workspace,
    x: FloatArray,
    shock_state: int,
    constraint: int,
) -> bool:
    """Whether the determinant has the opposite sign on the other side of this constraint's kink.

    The equations then fold over at the kink, so that a slack and a binding solution can both exist.
    """
    signed = equations.size - equations.constraints + constraint
    kept = x[signed]
    x[signed] = -_JUST_PAST if kept > 0 else _JUST_PAST
    linearise(equations, table, work, x, shock_state)
    x[signed] = kept
    scale_rows(equations, work, x)
    sign = solve_in_place(work.matrix)
    return sign == -equations.orientation and np.isfinite(work.matrix[0, len(x)])
