"""The root of a rising function of one variable, searched for from a nearby guess, inside a kernel.

Numba cannot cache a kernel that is handed a function, so the caller keeps the loop:

    search = begin(guess, step, lowest, highest, tolerance)
    while search.status == SEARCHING:
        search = advance(search, f(search.x))

The search ends on the point that it tried last, and `status` says what that is.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.jit import kernel

PATIENCE = 24  # trials before bisection takes over, as it must at a jump
ROUNDING = 1e5  # times the tolerance: an |f| between adjacent floats that is still a root, and no jump

SEARCHING = 0
ROOT = 1
BELOW = 2  # f is positive at the lowest point allowed
ABOVE = 3  # f is negative at the highest
JUMP = 4  # f changes sign here without coming near zero
UNDEFINED = 5  # f is NaN here


class Search(NamedTuple):
    x: float
    status: int
    low: float
    f_low: float  # zero until a point below the root is known
    high: float
    f_high: float  # zero until a point above it is known
    last: float
    step: float
    tolerance: float
    trials: int


@kernel
def begin(guess: float, step: float, lowest: float, highest: float, tolerance: float) -> Search:
    """`step` is the likely distance to the root; `tolerance` bounds |f| there."""
    return Search(min(max(guess, lowest), highest), SEARCHING, lowest, 0.0, highest, 0.0, 0.0, step, tolerance, 0)


@kernel
def advance(search: Search, f: float) -> Search:
    """Take ever longer steps until the sign changes, then close in by Anderson and Björck's false position."""
    x, _, low, f_low, high, f_high, last, step, tolerance, trials = search
    if np.isnan(f):
        return Search(x, UNDEFINED, low, f_low, high, f_high, f, step, tolerance, trials + 1)
    shrink = 1.0
    if f * last > 0:
        shrink = 1 - f / last if abs(f) < abs(last) else 0.5
    if f < 0:
        low, f_low, f_high = x, f, f_high * shrink
    else:
        high, f_high, f_low = x, f, f_low * shrink
    if f_low == 0 or f_high == 0:
        trial, step = min(max(x - np.sign(f) * step, low), high), 4 * step
    else:
        trial = low + (high - low) * f_low / (f_low - f_high)
        if trials > PATIENCE or not low < trial < high:
            trial = (low + high) / 2
    if abs(f) <= tolerance:
        status = ROOT
    elif high - low > 1e-15 * (1 + abs(x)):
        status = SEARCHING
    elif f_low == 0 or f_high == 0:
        status = ABOVE if f < 0 else BELOW
    else:
        status = ROOT if abs(f) <= ROUNDING * tolerance else JUMP
    return Search(trial if status == SEARCHING else x, status, low, f_low, high, f_high, f, step, tolerance, trials + 1)
