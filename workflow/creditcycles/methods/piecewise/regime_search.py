"""OccBin's guess and verify (Guerrieri and Iacoviello 2015), compiled once for every model.

Over a horizon the conditions are w = q + N s, where q is their first-order forecast and s holds the pushes. A guess
says in which periods each constraint is out of its reference regime. That names the pushes that are not zero, and as
many conditions that are, which is a linear system. With kinks alone this is the linear complementarity problem

    w ≥ 0,  s ≥ 0,  wᵀs = 0.

Every violation is flipped at once, as in OccBin. If that cycles, the search starts again and flips only the earliest
violation each time, which is Murty's (1974) least-index rule.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.small_linalg import solve_in_place

NONE = -1  # in place of a position

# How a search ends.
FOUND = 0
CYCLES = 1
TOO_LONG = 2  # a constraint is out of its reference regime beyond the reach of N
SINGULAR = 3

TOLERANCE = 1e-10  # a violation that is ignored, beside the mean size of the condition's forecast
MOST_PUSHES = 3000  # in one guess, whose factors then take 72 MB
_MOST_GUESSES = 400  # that flip every violation. A long spell may need one for each of its periods
_MOST_SINGLE_FLIPS = 1000
# Pivots, beside the largest effect of a push on its own condition.
_SAFE_PIVOT = 1e-4  # below this, rows must be exchanged
_ZERO_PIVOT = 1e-11
_HASH_FACTOR = 1_000_003  # a prime
_ANY_ORDER = {"reassoc", "contract"}  # lets sums use vector instructions, and still respects NaN


class Rules(NamedTuple):
    """Which condition does what. Positions past the last condition stand for the pushes themselves."""

    enter: IntArray  # (constraint): it leaves the reference regime when this condition is negative
    leave: IntArray  # (constraint): it returns when this one is
    involved: IntArray  # (push, slot): the constraints whose regimes decide this push, and then NONE
    zeroed: IntArray  # (push, regime): the condition that the push makes zero, or NONE. A regime has a bit a slot


class Effects(NamedTuple):
    """N, with the sizes against which rounding is judged."""

    table: FloatArray  # (period of the push, push, condition, period of the condition)
    largest: FloatArray  # (push, condition), over all periods
    rounding: FloatArray  # (condition), in its steady-state value


class Factors(NamedTuple):
    """The LU factors of the latest guess, as packed triangles. The next guess keeps the rows that it shares."""

    lower: FloatArray  # row by row
    upper: FloatArray  # column by column
    entries: IntArray  # (entry, 3): the period, the push and the condition of each row
    valid: IntArray  # (1): how many rows are valid


def new_factors(capacity: int) -> Factors:
    packed = capacity * (capacity + 1) // 2
    return Factors(np.empty(packed), np.empty(packed), np.empty((capacity, 3), np.intp), np.zeros(1, np.intp))


@kernel(fastmath=_ANY_ORDER)
def _dot(left: FloatArray, right: FloatArray, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += left[i] * right[i]
    return total


@kernel
def _list_entries(rules: Rules, switched: BoolArray, periods: int, entries: IntArray) -> int:
    """The period, push and condition of each unknown of a guess. Returns their number, or NONE if too many."""
    count = 0
    for period in range(periods):
        for push in range(len(rules.involved)):
            regime = 0
            for slot in range(rules.involved.shape[1]):
                constraint = rules.involved[push, slot]
                if constraint != NONE and switched[constraint, period]:
                    regime += 1 << slot
            if regime:
                if count == len(entries):
                    return NONE
                entries[count, 0] = period
                entries[count, 1] = push
                entries[count, 2] = rules.zeroed[push, regime]
                count += 1
    return count


@kernel(inline="always")
def _coefficient(table: FloatArray, entries: IntArray, row: int, column: int) -> float:
    return table[entries[column, 0], entries[column, 1], entries[row, 2], entries[row, 0]]


@kernel
def _factorise(effects: Effects, entries: IntArray, count: int, factors: Factors) -> bool:
    """Doolittle's LU by bordering, without pivoting. False if a pivot is too small for that."""
    lower, upper, known, known_count = factors
    shared = 0
    while shared < min(count, known_count[0]):
        if known[shared, 0] != entries[shared, 0] or known[shared, 2] != entries[shared, 2]:
            break
        shared += 1
    for new in range(shared, count):
        known_count[0] = new
        row = lower[new * (new + 1) // 2 :]
        column = upper[new * (new + 1) // 2 :]
        for old in range(new):
            start = old * (old + 1) // 2
            column[old] = _coefficient(effects.table, entries, old, new) - _dot(lower[start:], column, old)
            remainder = _coefficient(effects.table, entries, new, old) - _dot(row, upper[start:], old)
            row[old] = remainder / upper[start + old]
        column[new] = _coefficient(effects.table, entries, new, new) - _dot(row, column, new)
        if not abs(column[new]) > _SAFE_PIVOT * effects.largest[entries[new, 1], entries[new, 2]]:
            return False
        known[new, 0] = entries[new, 0]
        known[new, 2] = entries[new, 2]
        known_count[0] = new + 1
    return True


@kernel
def _substitute(factors: Factors, count: int, sizes: FloatArray) -> None:
    """Forward and back substitution. `sizes` holds the right-hand side, and then the solution."""
    for row in range(count):
        sizes[row] -= _dot(factors.lower[row * (row + 1) // 2 :], sizes, row)
    for last in range(count - 1, -1, -1):
        column = factors.upper[last * (last + 1) // 2 :]
        size = sizes[last] / column[last]
        sizes[last] = size
        for row in range(last):
            sizes[row] -= size * column[row]


@kernel
def _solve_with_pivoting(effects: Effects, entries: IntArray, count: int, sizes: FloatArray) -> bool:
    """The same by Gaussian elimination. False if the guess does not determine its pushes."""
    augmented = np.empty((count, count + 1))
    for row in range(count):
        unit = 0.0
        for column in range(count):
            unit = max(unit, effects.largest[entries[column, 1], entries[row, 2]])
        for column in range(count):
            augmented[row, column] = _coefficient(effects.table, entries, row, column) / unit
        augmented[row, count] = sizes[row] / unit
    solve_in_place(augmented)
    for row in range(count):
        if not abs(augmented[row, row]) > _ZERO_PIVOT:
            return False
        sizes[row] = augmented[row, count]
    return True


@kernel(fastmath=_ANY_ORDER)
def _evaluate(
    table: FloatArray, forecast: FloatArray, entries: IntArray, count: int, sizes: FloatArray, values: FloatArray
) -> None:
    """w = q + N s in the first rows of `values`, and s in the others."""
    conditions, horizon = forecast.shape
    for row in range(conditions):
        for period in range(horizon):
            values[row, period] = forecast[row, period]
    for row in range(conditions, len(values)):
        for period in range(horizon):
            values[row, period] = 0.0
    for entry in range(count):
        size = sizes[entry]
        effect = table[entries[entry, 0], entries[entry, 1]]
        for row in range(conditions):
            for period in range(horizon):
                values[row, period] += size * effect[row, period]
        values[conditions + entries[entry, 1], entries[entry, 0]] = size


@kernel
def _mark_violations(
    rules: Rules, values: FloatArray, tolerances: FloatArray, switched: BoolArray, violated: BoolArray
) -> int:
    """Returns their number."""
    count = 0
    for constraint in range(len(switched)):
        to_enter = values[rules.enter[constraint]]
        to_leave = values[rules.leave[constraint]]
        entering_below = -tolerances[rules.enter[constraint]]
        leaving_below = -tolerances[rules.leave[constraint]]
        for period in range(switched.shape[1]):
            enters = to_enter[period] < entering_below
            leaves = to_leave[period] < leaving_below
            is_violated = leaves if switched[constraint, period] else enters
            violated[constraint, period] = is_violated
            count += is_violated
    return count


@kernel
def _flip(switched: BoolArray, violated: BoolArray, count: int) -> tuple[int, int]:
    """The `count` earliest violations. Returns the constraint and the period of the last of them."""
    for period in range(switched.shape[1]):
        for constraint in range(len(switched)):
            if violated[constraint, period]:
                switched[constraint, period] = not switched[constraint, period]
                count -= 1
                if count == 0:
                    return constraint, period
    return NONE, NONE


@kernel(fastmath=_ANY_ORDER)
def _set_tolerances(forecast: FloatArray, rounding: FloatArray, tolerances: FloatArray) -> None:
    conditions, horizon = forecast.shape
    for row in range(conditions):
        total = 0.0
        for period in range(horizon):
            total += abs(forecast[row, period])
        tolerances[row] = TOLERANCE * total / horizon + rounding[row]


@kernel
def search(
    rules: Rules,
    effects: Effects,
    factors: Factors,
    forecasts: FloatArray,
    one_at_a_time: bool,
    periods_guessed: int,
    switched: BoolArray,
    pushes: FloatArray,
    outcomes: IntArray,
) -> None:
    """Find regimes that bear themselves out, for many economies.

    Args:
        rules, effects: The model.
        factors: Workspace, which is best kept from call to call.
        forecasts: q, as (economy, condition, period).
        one_at_a_time: Whether to flip only the earliest violation of a guess.
        periods_guessed: The first guesses are in the reference regime from this period on.
        switched: (economy, constraint, period): True out of the reference regime. The first guess, then the answer.
        pushes: (economy, period, push), of zeros. It receives s.
        outcomes: (economy, 3). It receives how the search ended, and the constraint and period that it flipped last.
    """
    economies, conditions, horizon = forecasts.shape
    reach = effects.table.shape[0]
    values = np.empty((conditions + len(rules.involved), horizon))
    tolerances = np.zeros(len(values))
    violated = np.empty((len(rules.enter), horizon), np.bool_)
    entries = np.empty((len(factors.entries), 3), np.intp)
    sizes = np.empty(len(entries))

    for economy in range(economies):
        forecast = forecasts[economy]
        guess = switched[economy]
        _set_tolerances(forecast, effects.rounding, tolerances)
        periods = periods_guessed
        outcome = CYCLES
        constraint = 0
        period = 0
        remembered = NONE
        for attempt in range(_MOST_SINGLE_FLIPS if one_at_a_time else _MOST_GUESSES):
            count = _list_entries(rules, guess, periods, entries)
            if count == NONE:
                outcome = TOO_LONG
                break

            # Brent's test for a cycle: compare each guess with the one at the last power of two.
            fingerprint = 0
            for entry in range(count):
                fingerprint = fingerprint * _HASH_FACTOR + entries[entry, 0] * conditions + entries[entry, 2] + 1
                sizes[entry] = -forecast[entries[entry, 2], entries[entry, 0]]
            if fingerprint == remembered and count > 0:
                break
            if attempt & (attempt - 1) == 0:
                remembered = fingerprint

            if count > 0:
                if _factorise(effects, entries, count, factors):
                    _substitute(factors, count, sizes)
                elif not _solve_with_pivoting(effects, entries, count, sizes):
                    outcome = SINGULAR
                    break
            _evaluate(effects.table, forecast, entries, count, sizes, values)
            violations = _mark_violations(rules, values, tolerances, guess, violated)
            if violations == 0:
                outcome = FOUND
                for entry in range(count):
                    pushes[economy, entries[entry, 0], entries[entry, 1]] = sizes[entry]
                break

            constraint, period = _flip(guess, violated, 1 if one_at_a_time else violations)
            periods = max(periods, period + 1)
            if periods > reach:
                outcome = TOO_LONG
                break
        outcomes[economy, 0] = outcome
        outcomes[economy, 1] = constraint
        outcomes[economy, 2] = period
