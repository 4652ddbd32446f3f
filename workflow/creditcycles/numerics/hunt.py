"""The root of a rising function of one variable, hunted from a nearby guess, inside a kernel.

Numba cannot cache a kernel that is handed a function, so the caller keeps the loop:

    hunt = begin(guess, step, lowest, highest, tolerance)
    while not hunt.done:
        hunt = advance(hunt, f(hunt.x))

The hunt ends on the point that it tried last: a root, or the bound beyond which the root lies.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.jit import kernel

PATIENCE = 24  # trials before bisection takes over, as it must at a jump


class Hunt(NamedTuple):
    x: float
    done: bool
    low: float
    f_low: float  # zero until a point below the root is known
    high: float
    f_high: float  # zero until a point above it is known
    last: float
    step: float
    tolerance: float
    trials: int


@kernel
def begin(guess: float, step: float, lowest: float, highest: float, tolerance: float) -> Hunt:
    """`step` is the likely distance to the root; `tolerance` bounds |f| there."""
    return Hunt(min(max(guess, lowest), highest), False, lowest, 0.0, highest, 0.0, 0.0, step, tolerance, 0)


@kernel
def advance(hunt: Hunt, f: float) -> Hunt:
    """Stride until the sign changes, then close in by Anderson and Björck's false position."""
    x, _, low, f_low, high, f_high, last, step, tolerance, trials = hunt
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
    done = not abs(f) > tolerance or high - low <= 1e-15 * (1 + abs(x))
    return Hunt(x if done else trial, done, low, f_low, high, f_high, f, step, tolerance, trials + 1)
