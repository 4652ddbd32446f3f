"""Newton's method on one period's equations, at one state.

Given the states s that are carried in and today's shocks z, today's unknowns x solve

    f(x, e(s', z), z, s) = 0,

where s' are those of the unknowns that are handed on as states, and e gives the expectations. So the Jacobian has two
parts: the equations' own slopes in x, and their slopes in e times the slopes of e in s'. Each solver brings its own e,
such as a table or a regression: see `Expectations`.

Each constraint has a signed unknown, which is positive while it binds. The equations are smooth on either side of its
zero, so a Newton step that would cross zero stops there, and the next step has the slopes of the other side.

These kernels serve every model, since they call its equations by their address. They copy arrays in loops, which
numba compiles much faster than slices.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numba.extending import overload, register_jitable

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.native_call import call
from creditcycles.numerics.small_linalg import solve_in_place

# The tolerance on the relative size of Newton's last step, which leaves an error of about its square.
EXACT = 1e-6
NO_ROOT = 0.0  # returned in place of a determinant's sign

_MOST_TRIALS = 40  # evaluations of the equations in one attempt
_UNCHECKED_TRIALS = 4  # a full step often raises the residuals on its way to the root
_BACKTRACK = 0.4  # the factor that shortens a step which did not lower the residuals
_SHORTEST_STEP = 1e-4  # as a share of the full step
_JUST_PAST = 1e-300  # a signed unknown this far from zero is at the kink, with the slopes of that side

# What is here is compiled and cached as part of the kernel that calls it, since it includes that solver's expectations.
# It allocates nothing, so it skips reference counting. It is inlined, since passing all the arrays of a workspace takes
# about as long as the arithmetic.
_INNER_OPTIONS = {"_nrt": False, "forceinline": True, "error_model": "numpy"}
inner_kernel = register_jitable(**_INNER_OPTIONS)


class Equations(Protocol):
    """A model's equations as the kernels take them: a named tuple with at least these fields."""

    @property
    def residuals_and_slopes(self) -> tuple[int, int]:
        """The address and the context of a function in machine code: see `PeriodFunctions`."""

    @property
    def terms(self) -> tuple[int, int]:
        """The same, of the function that gives the terms."""

    @property
    def slope_rows(self) -> IntArray:
        """The equation of each slope."""

    @property
    def slope_columns(self) -> IntArray:
        """The unknown of each slope; or from `size` on, its expectation."""

    @property
    def constants(self) -> FloatArray:
        """The last of the functions' inputs."""

    @property
    def size(self) -> int:
        """The number of the form's unknowns. A solver may add others after them, with equations of its own."""

    @property
    def constraints(self) -> int:
        """The last of the form's unknowns are signed, one for each constraint."""

    @property
    def scale(self) -> FloatArray:
        """The usual size of each unknown."""

    @property
    def orientation(self) -> float:
        """The sign of the Jacobian's determinant at the roots that we accept, or 0 for either."""


class Workspace(NamedTuple):
    """Scratch arrays, made once for many solves."""

    inputs: FloatArray  # of the model's functions: unknowns, expectations, exogenous variables, states, constants
    outputs: FloatArray  # the residuals, and then the slopes
    matrix: FloatArray  # [Jacobian | −residuals]
    row_weights: FloatArray  # by which `scale_rows` multiplied that matrix
    handing_on: IntArray  # the unknowns that move the expectations
    expectation_slopes: FloatArray  # (term, each of `handing_on`)
    sizes: FloatArray  # of the unknowns, by which steps and rows are judged
    step: FloatArray  # Newton's
    step_origin: FloatArray  # the unknowns before that step
    guess: FloatArray  # the unknowns before the first step
    evaluations: IntArray  # one number: how often the equations have been evaluated
    tolerance: float
    scratch: Any  # whatever the solver's `Expectations` need


class Expectations(Protocol):
    """A named tuple with this method, which numba compiles."""

    def read(self, equations: Any, work: Workspace, x: FloatArray) -> None:
        """Puts the expectations at the states that `x` hands on among `work.inputs`, and fills their slopes.

        It also fills the rows of `work.matrix` for any unknowns that the solver has added.
        """


def _read(self: Expectations, equations: Equations, work: Workspace, x: FloatArray) -> None:
    self.read(equations, work, x)


@overload(_read, jit_options=_INNER_OPTIONS, strict=False)
def _compile_read(self: Any, equations: Any, work: Any, x: Any) -> Callable[..., None]:
    """Numba calls no method of a named tuple, so it is given the method's function for each class of them."""
    method: Callable[..., None] = self.instance_class.read
    return method


@register_jitable
def allocate_workspace(
    equations: Equations, terms: int, given: int, handing_on: IntArray, tolerance: float, scratch: Any
) -> Workspace:
    """`given` is the number of exogenous variables and states together."""
    unknowns = len(equations.scale)
    first_constant = equations.size + terms + given
    inputs = np.zeros(first_constant + len(equations.constants))
    for i in range(len(equations.constants)):
        inputs[first_constant + i] = equations.constants[i]

    return Workspace(
        inputs=inputs,
        outputs=np.zeros(equations.size + len(equations.slope_rows)),
        matrix=np.zeros((unknowns, unknowns + 1)),
        row_weights=np.zeros(unknowns),
        handing_on=handing_on,
        expectation_slopes=np.zeros((terms, len(handing_on))),
        sizes=np.zeros(unknowns),
        step=np.zeros(unknowns),
        step_origin=np.zeros(unknowns),
        guess=np.zeros(unknowns),
        evaluations=np.zeros(1, np.int64),
        tolerance=tolerance,
        scratch=scratch,
    )


@inner_kernel
def set_state(equations: Equations, work: Workspace, state: FloatArray, exogenous: FloatArray) -> None:
    """Puts today's exogenous variables and the states that were carried in among the inputs."""
    first = equations.size + len(work.expectation_slopes)
    for i in range(len(exogenous)):
        work.inputs[first + i] = exogenous[i]
    for i in range(len(state)):
        work.inputs[first + len(exogenous) + i] = state[i]


@inner_kernel
def linearise(equations: Equations, expectations: Expectations, work: Workspace, x: FloatArray) -> None:
    """Fills `work.matrix` with [Jacobian | −residuals] at the unknowns `x`."""
    work.evaluations[0] += 1
    for i in range(len(x)):
        for j in range(len(x) + 1):
            work.matrix[i, j] = 0
    for i in range(equations.size):
        work.inputs[i] = x[i]
    _read(expectations, equations, work, x)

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


@inner_kernel
def scale_rows(equations: Equations, work: Workspace, x: FloatArray) -> float:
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


@inner_kernel
def _first_kink(equations: Equations, work: Workspace, x: FloatArray) -> tuple[int, float]:
    """The signed unknown that the step takes through zero first, or −1, and the share of the step that gets there."""
    kink = -1
    length = 1.0
    for i in range(equations.size - equations.constraints, equations.size):
        changes_sign = (x[i] > 0) != (x[i] + work.step[i] > 0)
        if changes_sign and -x[i] / work.step[i] < length:
            kink = i
            length = -x[i] / work.step[i]
    return kink, length


@inner_kernel
def _newton(
    equations: Equations, expectations: Expectations, work: Workspace, x: FloatArray, unchecked_steps: int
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
        linearise(equations, expectations, work, x)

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


@inner_kernel
def solve_from_guess(equations: Equations, expectations: Expectations, work: Workspace, x: FloatArray) -> float:
    """Solves the equations at the state that `set_state` gave, starting from `x` (unknown).

    The first attempt starts with full Newton steps. If that fails, the second backtracks from the start. A root with
    the wrong orientation counts as a failure, since it lies on another branch of solutions.

    Returns the sign of the Jacobian's determinant, with the root in `x`; or else `NO_ROOT`, with `x` as it was.
    """
    for i in range(len(x)):
        work.guess[i] = x[i]
    for attempt in range(2):
        unchecked_steps = _UNCHECKED_TRIALS if attempt == 0 else 0
        sign = _newton(equations, expectations, work, x, unchecked_steps)
        if sign != NO_ROOT and sign != -equations.orientation:
            return sign
        for i in range(len(x)):
            x[i] = work.guess[i]
    return NO_ROOT


@inner_kernel
def evaluate_terms(equations: Equations, work: Workspace, x: FloatArray, terms: FloatArray) -> None:
    """Fills `terms` with today's values of what yesterday took expectations of."""
    for i in range(equations.size):
        work.inputs[i] = x[i]
    address, context = equations.terms
    call(address, terms.ctypes.data, work.inputs.ctypes.data, context)


@inner_kernel
def folds_at_kink(
    equations: Equations, expectations: Expectations, work: Workspace, x: FloatArray, constraint: int
) -> bool:
    """Whether the determinant has the opposite sign on the other side of this constraint's kink.

    The equations then fold over at the kink, so that a slack and a binding solution can both exist.
    """
    signed = equations.size - equations.constraints + constraint
    kept = x[signed]
    x[signed] = -_JUST_PAST if kept > 0 else _JUST_PAST
    linearise(equations, expectations, work, x)
    x[signed] = kept
    scale_rows(equations, work, x)
    sign = solve_in_place(work.matrix)
    return sign == -equations.orientation and np.isfinite(work.matrix[0, len(x)])
