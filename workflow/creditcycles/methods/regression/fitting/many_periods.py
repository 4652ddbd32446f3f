"""Compiled loops over many periods: at given states, or along histories. Each writes only into its own rows."""

from typing import NamedTuple

import numpy as np

from creditcycles.methods.recursive import period
from creditcycles.methods.recursive.period import NO_ROOT, Workspace, inner_kernel
from creditcycles.methods.regression.fitting.basis import length_of
from creditcycles.methods.regression.fitting.equations import Equations
from creditcycles.methods.regression.fitting.expectations import Regression, allocate_workspace
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.native_call import call
from creditcycles.numerics.small_linalg import solve_in_place

_STAGES = 6  # of the way from the centre to a state at which the linear guess leads to no root


class Guess(NamedTuple):
    """unknowns ≈ level + slopes @ (today's gaps, states carried in − centre)."""

    centre: FloatArray  # (state)
    steady_exogenous: FloatArray  # the levels at which the gaps are zero
    level: FloatArray  # (unknown)
    slopes: FloatArray  # (unknown, exogenous variable and then state)


class Given(NamedTuple):
    """What each period starts from. The leading axes are (point), or (history, period)."""

    states: FloatArray  # carried in
    exogenous: FloatArray  # today's levels
    gaps: FloatArray  # the same, as the process measures them

    def rows(self, chosen: slice) -> "Given":
        return Given(self.states[chosen], self.exogenous[chosen], self.gaps[chosen])


@inner_kernel
def _set_period(equations: Equations, work: Workspace, given: Given) -> None:
    """`given` is of one period, here and in the next two functions."""
    period.set_state(equations, work, given.states, given.exogenous)
    for i in range(len(given.gaps)):
        work.scratch.gaps[i] = given.gaps[i]


@inner_kernel
def _set_part_way(equations: Equations, guess: Guess, work: Workspace, given: Given, share: float) -> None:
    """Sets the period that lies this share of the way from the centre to the `given` one."""
    _set_period(equations, work, given)
    first = equations.size + len(work.expectation_slopes)
    exogenous = len(given.gaps)
    for i in range(exogenous):
        work.scratch.gaps[i] *= share
        work.inputs[first + i] += (1 - share) * (guess.steady_exogenous[i] - given.exogenous[i])
    for i in range(len(given.states)):
        work.inputs[first + exogenous + i] += (1 - share) * (guess.centre[i] - given.states[i])


@inner_kernel
def _fill_guess(guess: Guess, given: Given, share: float, x: FloatArray) -> None:
    exogenous = len(given.gaps)
    for i in range(len(x)):
        change = 0.0
        for j in range(exogenous):
            change += guess.slopes[i, j] * given.gaps[j]
        for j in range(len(given.states)):
            change += guess.slopes[i, exogenous + j] * (given.states[j] - guess.centre[j])
        x[i] = guess.level[i] + share * change


@kernel(_nrt=False)
def _find_root(equations: Equations, regression: Regression, work: Workspace, x: FloatArray) -> bool:
    """Newton's method is compiled only here, and not at each place that calls it."""
    return period.solve_from_guess(equations, regression, work, x) != NO_ROOT


@kernel(_nrt=False)
def _solve_period(
    equations: Equations, regression: Regression, guess: Guess, work: Workspace, given: Given, x: FloatArray
) -> bool:
    """Leaves the root in `x`, or else NaN. Returns whether it found one that is near enough to the cloud.

    It starts from `x` unless that is NaN, then from the linear guess, and last goes by stages from the centre.
    """
    _set_period(equations, work, given)
    found = not np.isnan(x[0]) and _find_root(equations, regression, work, x)
    if not found:
        _fill_guess(guess, given, 1.0, x)
        found = _find_root(equations, regression, work, x)
    if not found:
        _fill_guess(guess, given, 0.0, x)
        for stage in range(_STAGES + 1):
            _set_part_way(equations, guess, work, given, stage / _STAGES)
            found = _find_root(equations, regression, work, x)
            if not found:
                break

    if found and length_of(work.scratch.of_basis.w) <= regression.trusted_radius:
        return True
    for i in range(len(x)):
        x[i] = np.nan
    return False


@kernel(nogil=True)
def solve_points(
    equations: Equations,
    regression: Regression,
    guess: Guess,
    given: Given,
    unknowns: FloatArray,
    tolerance: float,
    is_repeat: bool,
) -> int:
    """Solves each point, and returns how often it evaluated the equations.

    `unknowns` (point, unknown) gets the roots, or NaN where there is none. At first it must be all NaN. In a repeat
    under other expectations it holds the earlier roots, and a point that had none is not tried again.
    """
    work = allocate_workspace(equations, regression, tolerance)
    for n in range(len(unknowns)):
        if is_repeat and np.isnan(unknowns[n, 0]):
            continue
        point = Given(given.states[n], given.exogenous[n], given.gaps[n])
        _solve_period(equations, regression, guess, work, point, unknowns[n])
    return work.evaluations[0]


@kernel(nogil=True)
def simulate(
    equations: Equations,
    regression: Regression,
    guess: Guess,
    given: Given,
    noise: FloatArray,
    unknowns: FloatArray,
    tolerance: float,
) -> int:
    """Solves histories period by period, and returns how often it evaluated the equations.

    Args:
        equations, regression, guess: The model, its expectations, and where each solve starts.
        given: (history, period, ...). Of the states only the first period's are read, and the others are filled in.
        noise: (history, period, state), or with no periods for an economy that is left alone. It is added to the states
            that are carried in. Where that leads to no root, as outside a variable's domain, it is subtracted, and
            then left out. A history with noise starts again from the centre after a failure. One without it ends.
        unknowns: (history, period, unknown), all NaN. It gets the roots.
        tolerance: Of Newton's last step.
    """
    work = allocate_workspace(equations, regression, tolerance)
    histories, periods, states = given.states.shape
    is_shaken = noise.shape[1] > 0
    handed_on = np.empty(states)
    for n in range(histories):
        for i in range(states):
            handed_on[i] = given.states[n, 0, i]
        for t in range(periods):
            today = Given(given.states[n, t], given.exogenous[n, t], given.gaps[n, t])
            found = False
            for sign in (1.0, -1.0, 0.0):
                for i in range(states):
                    today.states[i] = handed_on[i] + sign * noise[n, t, i] if is_shaken else handed_on[i]
                found = _solve_period(equations, regression, guess, work, today, unknowns[n, t])
                if found or not is_shaken:
                    break
            if not found and not is_shaken:
                break
            for i in range(states):
                handed_on[i] = unknowns[n, t, equations.carried[i]] if found else guess.centre[i]
    return work.evaluations[0]


@kernel(_nrt=False)
def _linearise(equations: Equations, regression: Regression, work: Workspace, x: FloatArray) -> None:
    period.linearise(equations, regression, work, x)
    period.scale_rows(equations, work, x)


@inner_kernel
def _fill_responses(equations: Equations, work: Workspace, system: FloatArray) -> None:
    """Solves J·dx = −(slopes in the expectations)·de, for a unit rise in each expectation, after `_linearise`.

    `system` is (unknown, unknown and then term), and dx is left in its columns for the terms.
    """
    size = equations.size
    for i in range(size):
        for j in range(size):
            system[i, j] = work.matrix[i, j]
        for j in range(size, system.shape[1]):
            system[i, j] = 0
    for entry in range(len(equations.slope_rows)):
        row = equations.slope_rows[entry]
        column = equations.slope_columns[entry]
        if column >= size:
            system[row, column] = -work.outputs[size + entry] * work.row_weights[row]
    solve_in_place(system)


@kernel(nogil=True)
def terms_and_slopes(
    equations: Equations,
    regression: Regression,
    given: Given,
    unknowns: FloatArray,
    terms: FloatArray,
    slopes: FloatArray,
    expectations: FloatArray,
) -> None:
    """At each solved point, the terms, and how they move when that point's own expectations do.

    Args:
        equations, regression: The model and its expectations.
        given, unknowns: (point, ...). A point whose unknowns are NaN is passed over.
        terms: (point, term), to be filled.
        slopes: (point, term, expectation), all zero, to be filled.
        expectations: (point, term), to be filled.
    """
    work = allocate_workspace(equations, regression, period.EXACT)
    size = equations.size
    count = terms.shape[1]
    system = np.empty((size, size + count))
    outputs = np.empty(count + len(equations.term_slope_rows))
    address, context = equations.terms_and_slopes
    for n in range(len(unknowns)):
        if np.isnan(unknowns[n, 0]):
            continue
        _set_period(equations, work, Given(given.states[n], given.exogenous[n], given.gaps[n]))
        _linearise(equations, regression, work, unknowns[n])
        _fill_responses(equations, work, system)
        call(address, outputs.ctypes.data, work.inputs.ctypes.data, context)
        for k in range(count):
            terms[n, k] = outputs[k]
            expectations[n, k] = work.inputs[size + k]
        for entry in range(len(equations.term_slope_rows)):
            term = equations.term_slope_rows[entry]
            unknown = equations.term_slope_columns[entry]
            for k in range(count):
                slopes[n, term, k] += outputs[count + entry] * system[unknown, size + k]


@kernel
def determinant_signs(equations: Equations, regression: Regression, given: Given, unknowns: FloatArray) -> FloatArray:
    """(point): of the Jacobian at these `unknowns`, with the expectations' slopes. It is 0 where that is singular."""
    work = allocate_workspace(equations, regression, period.EXACT)
    signs = np.zeros(len(unknowns))
    for n in range(len(unknowns)):
        _set_period(equations, work, Given(given.states[n], given.exogenous[n], given.gaps[n]))
        _linearise(equations, regression, work, unknowns[n])
        sign = solve_in_place(work.matrix)
        if np.isfinite(work.matrix[0, equations.size]):
            signs[n] = sign
    return signs
