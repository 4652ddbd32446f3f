"""The root of a rising function of one variable, searched for from a nearby guess, inside a kernel.

Numba cannot cache a kernel that is handed a function, so the caller keeps the loop:

    search = begin(guess, step, lowest, highest, tolerance)
    while search.status == SEARCHING:
        search = advance(search, f(search.x))

It solves f(x) = 0 by ever longer steps until f changes sign, and then by Anderson and Björck's false position, with
bisection as a last resort. The search ends on the point that it tried last, and `status` says what that is.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.jit import kernel

PATIENCE = 24  # trials before bisection takes over, as it must at a jump
ROUNDING = 1e5  # times the tolerance: an |f| between adjacent floats that is still a root, and no jump
STEP_GROWTH = 4  # until the root is bracketed
ADJACENT = 1e-15  # the relative width of a bracket that has no float inside it

SEARCHING = 0
ROOT = 1
BELOW = 2  # f is positive at the lowest point allowed
ABOVE = 3  # f is negative at the highest
JUMP = 4  # f changes sign here without coming near zero
UNDEFINED = 5  # f is NaN here


class Search(NamedTuple):
    x: float  # the point to try next
    status: int
    low: float
    f_low: float  # zero until a point below the root is known
    high: float
    f_high: float  # zero until a point above it is known
    f_last: float
    step: float
    tolerance: float
    trials: int


@kernel
def begin(guess: float, step: float, lowest: float, highest: float, tolerance: float) -> Search:
    """`step` is the likely distance to the root; `tolerance` bounds |f| there."""
    return Search(
        x=min(max(guess, lowest), highest),
        status=SEARCHING,
        low=lowest,
        f_low=0.0,
        high=highest,
        f_high=0.0,
        f_last=0.0,
        step=step,
        tolerance=tolerance,
        trials=0,
    )


@kernel
def advance(search: Search, f: float) -> Search:
    """The search, once it knows the value `f` at `search.x`."""
    x, _, low, f_low, high, f_high, f_last, step, tolerance, trials = search

    # When the same end moves twice running, the other end's value is scaled down so that it moves too.
    shrink = 1.0
    if f * f_last > 0:
        shrink = 1 - f / f_last if abs(f) < abs(f_last) else 0.5
    if f < 0:
        low = x
        f_low = f
        f_high *= shrink
    elif f >= 0:
        high = x
        f_high = f
        f_low *= shrink

    is_bracketed = f_low != 0 and f_high != 0
    if is_bracketed:
        trial = low + (high - low) * f_low / (f_low - f_high)
        if trials > PATIENCE or not low < trial < high:
            trial = (low + high) / 2
    else:
        trial = min(max(x - np.sign(f) * step, low), high)
        step *= STEP_GROWTH

    if np.isnan(f):
        status = UNDEFINED
    elif abs(f) <= tolerance:
        status = ROOT
    elif high - low > ADJACENT * (1 + abs(x)):
        status = SEARCHING
    elif not is_bracketed:
        status = ABOVE if f < 0 else BELOW
    else:
        status = ROOT if abs(f) <= ROUNDING * tolerance else JUMP
    return Search(
        x=trial if status == SEARCHING else x,
        status=status,
        low=low,
        f_low=f_low,
        high=high,
        f_high=f_high,
        f_last=f,
        step=step,
        tolerance=tolerance,
        trials=trials + 1,
    )
