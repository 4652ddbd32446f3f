"""Newton's method on one period's equations, at one state, given a table of what is expected of the next."""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.hermite import AXES, Frame, corners, interpolate
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.native_call import call
from creditcycles.numerics.small_linalg import solve_in_place

# The relative size of Newton's last step, which leaves an error of about its square.
EXACT = 1e-6
IN_A_SWEEP = 2e-3  # steps shrink as the sweeps converge, and the error far faster
_MOST_TRIALS = 40
_UNCHECKED_TRIALS = 4  # a full step often raises the residuals on its way to the root
_SHORTEST_STEP = 1e-4
_JUST_PAST = 1e-300  # a kink, so that derivatives are those of its other side


class Period(NamedTuple):
    """With a stand-in for a state, its next value in each state of the chain is a further unknown."""

    system: tuple[int, int]  # address and context; see `Functions`
    terms: tuple[int, int]
    rows: Array
    columns: Array
    constants: Array
    levels: Array  # (state of the chain, exogenous variable)
    transition: Array
    carried: Array  # the unknown that hands on each state
    stand_in: int
    size: int  # of the model's own unknowns
    constraints: int  # how many of those, at their end, are signed
    scale: Array  # of each unknown
    orientation: float  # the sign of the Jacobian's determinant on the right branch, or 0 for either


class Table(NamedTuple):
    """Over today's state of the chain and the states handed on. With a stand-in: over tomorrow's, not yet a mean."""

    frame: Frame
    coefficients: Array
    log_signs: Array  # ±1 for a term that is tabulated as the log of its size, and else 0


class Work(NamedTuple):
    inputs: Array
    outputs: Array
    matrix: Array  # the Jacobian, and then minus the residuals
    found: Array  # (term, value and slopes)
    slopes: Array  # of the expectations, by the unknowns `through`
    through: Array
    basis: Array
    point: Array
    weights: Array
    base: Array
    step: Array
    guess: Array
    nodes: Array
    shares: Array
    last_step: float


@kernel
def room(p: Period, table: Table, last_step: float) -> Work:
    total, terms = len(p.scale), len(table.log_signs)
    through = np.empty(len(p.carried) + total - p.size, np.int64)
    for i in range(len(through)):
        through[i] = p.carried[i] if i < len(p.carried) else p.size + i - len(p.carried)
    inputs = np.zeros(p.size + terms + p.levels.shape[1] + len(p.carried) + len(p.constants))
    for i in range(len(p.constants)):
        inputs[len(inputs) - len(p.constants) + i] = p.constants[i]
    return Work(
        inputs,
        np.zeros(p.size + len(p.rows)),
        np.zeros((total, total + 1)),
        np.zeros((terms, 1 + AXES)),
        np.zeros((terms, len(through))),
        through,
        np.zeros((AXES, 8)),
        np.zeros(AXES),
        np.zeros(total),
        np.zeros(total),
        np.zeros(total),
        np.zeros(total),
        np.zeros(2**AXES, np.int64),
        np.zeros(2**AXES),
        last_step,
    )


@kernel(inline="always")
def place(p: Period, w: Work, state: Array, level: int) -> None:
    first = p.size + len(w.found)
    for i in range(p.levels.shape[1]):
        w.inputs[first + i] = p.levels[level, i]
    for i in range(len(p.carried)):
        w.inputs[first + p.levels.shape[1] + i] = state[i]


@kernel(inline="always")
def _expect(p: Period, table: Table, w: Work, x: Array, level: int) -> None:
    """Puts the expectations among the inputs. With a stand-in, also the rows that find its next values."""
    states, terms, implicit = len(p.carried), len(w.found), p.stand_in >= 0
    for i in range(states):
        w.point[i] = x[p.carried[i]]
    for k in range(terms):
        w.inputs[p.size + k] = 0
        for i in range(len(w.through)):
            w.slopes[k, i] = 0
    for j in range(len(p.levels) if implicit else 1):
        if implicit:
            w.point[p.stand_in] = x[p.size + j]
        interpolate(table.frame, table.coefficients, j if implicit else level, w.point, w.found, w.basis)
        chance = p.transition[level, j] if implicit else 1.0
        for k in range(terms):
            if table.log_signs[k]:
                w.found[k, 0] = table.log_signs[k] * np.exp(w.found[k, 0])
                for i in range(states):
                    w.found[k, 1 + i] *= w.found[k, 0]
            w.inputs[p.size + k] += chance * w.found[k, 0]
            for i in range(states):
                w.slopes[k, states + j if i == p.stand_in else i] += chance * w.found[k, 1 + i]
        if implicit:
            row, replaced = p.size + j, p.carried[p.stand_in]
            w.matrix[row, -1], w.matrix[row, replaced] = x[replaced] - w.found[-1, 0], -1.0
            for i in range(states):
                w.matrix[row, row if i == p.stand_in else p.carried[i]] += w.found[-1, 1 + i]


@kernel(_nrt=False)
def linearise(p: Period, table: Table, w: Work, x: Array, level: int) -> None:
    for i in range(len(x)):
        for j in range(len(x) + 1):
            w.matrix[i, j] = 0
    for i in range(p.size):
        w.inputs[i] = x[i]
    _expect(p, table, w, x, level)
    call(p.system[0], w.outputs.ctypes.data, w.inputs.ctypes.data, p.system[1])
    for i in range(p.size):
        w.matrix[i, len(x)] = -w.outputs[i]
    for entry in range(len(p.rows)):
        row, column, slope = p.rows[entry], p.columns[entry], w.outputs[p.size + entry]
        if column < p.size:
            w.matrix[row, column] += slope
        else:
            for i in range(len(w.through)):
                w.matrix[row, w.through[i]] += slope * w.slopes[column - p.size, i]


@kernel(_nrt=False)
def weigh(p: Period, w: Work, x: Array) -> float:
    """Divides each row by the size of its terms. Returns the residuals' sum of squares."""
    total = 0.0
    for j in range(len(x)):
        w.step[j] = max(p.scale[j], abs(x[j]))
    for i in range(len(x)):
        terms = 0.0
        for j in range(len(x)):
            terms += abs(w.matrix[i, j]) * w.step[j]
        w.weights[i] = weight = 1 / terms
        for j in range(len(x) + 1):
            w.matrix[i, j] *= weight
        total += w.matrix[i, len(x)] ** 2
    return total


@kernel(_nrt=False)
def _newton(p: Period, table: Table, w: Work, x: Array, level: int, unchecked: int) -> float:
    """Returns the sign of the Jacobian's determinant at the root, or 0 if none was found."""
    count, first_signed = len(x), p.size - p.constraints
    to_beat, length = np.inf, 0.0
    for trial in range(_MOST_TRIALS):
        linearise(p, table, w, x, level)
        miss = 0.0
        for i in range(count):
            miss += (w.matrix[i, count] * (w.weights[i] if trial else 0.0)) ** 2
        if not miss < (to_beat if trial > unchecked else np.inf):
            length *= 0.4
            if length < _SHORTEST_STEP:
                return 0.0
            for i in range(count):
                x[i] = w.base[i] + length * w.step[i]
            continue
        to_beat = weigh(p, w, x)
        sign, largest, length, kink = solve_in_place(w.matrix), 0.0, 1.0, -1
        for i in range(count):
            size, w.base[i], w.step[i] = w.step[i], x[i], w.matrix[i, count]
            if not np.isfinite(w.step[i]):
                return 0.0
            if not first_signed <= i < p.size:
                largest = max(largest, abs(w.step[i]) / size)
            elif (x[i] > 0) != (x[i] + w.step[i] > 0) and -x[i] / w.step[i] < length:
                length, kink = -x[i] / w.step[i], i
        for i in range(count):
            x[i] += (1.0 if largest < w.last_step else length) * w.step[i]
        if largest < w.last_step:
            return sign
        if kink >= 0:
            x[kink], to_beat = (_JUST_PAST if w.step[kink] > 0 else -_JUST_PAST), np.inf
    return 0.0


@kernel(_nrt=False)
def solve_from(p: Period, table: Table, w: Work, x: Array, level: int) -> float:
    """Boldly, and then with care. Returns the determinant's sign; or else 0, and leaves `x` as it was."""
    for i in range(len(x)):
        w.guess[i] = x[i]
    for attempt in range(2):
        sign = _newton(p, table, w, x, level, 0 if attempt else _UNCHECKED_TRIALS)
        if sign and sign != -p.orientation:
            return sign
        for i in range(len(x)):
            x[i] = w.guess[i]
    return 0.0


@kernel(_nrt=False)
def solve_near(p: Period, table: Table, w: Work, solved: Array, state: Array, level: int, x: Array) -> bool:
    """At any state, from the unknowns `solved` at the nodes: their interpolation, or else each corner's."""
    place(p, w, state, level)
    count = corners(table.frame, state, 0.0, w.nodes, w.shares)
    for attempt in range(-1, count):
        for i in range(len(x)):
            x[i] = 0
            for corner in range(count):
                x[i] += (w.shares[corner] if attempt < 0 else corner == attempt) * solved[level, w.nodes[corner], i]
        if solve_from(p, table, w, x, level):
            return True
    for i in range(len(x)):
        x[i] = np.nan
    return False


@kernel(inline="always")
def terms_at(p: Period, w: Work, x: Array, terms: Array) -> None:
    for i in range(p.size):
        w.inputs[i] = x[i]
    call(p.terms[0], terms.ctypes.data, w.inputs.ctypes.data, p.terms[1])


@kernel(_nrt=False)
def other_side_is_reversed(p: Period, table: Table, w: Work, x: Array, level: int, constraint: int) -> bool:
    """Whether the determinant changes sign across this constraint's kink. Then the equations fold over there."""
    signed = p.size - p.constraints + constraint
    kept, x[signed] = x[signed], -_JUST_PAST if x[signed] > 0 else _JUST_PAST
    linearise(p, table, w, x, level)
    x[signed] = kept
    weigh(p, w, x)
    sign = solve_in_place(w.matrix)
    return sign == -p.orientation and np.isfinite(w.matrix[0, len(x)])
