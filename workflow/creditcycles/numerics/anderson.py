"""Fixed points by Anderson's acceleration, guarded so that it does no worse than plain iteration."""

import logging
from collections.abc import Callable

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.newton import Root

logger = logging.getLogger(__name__)

LOG_EVERY = 25  # steps
MOST_PLAIN_STEPS = 64
RIDGE = 1e-10  # keeps the least squares well posed when past steps are nearly parallel
SETBACK = 3.0  # an extrapolation may raise the change by this factor before it is dropped


def anderson(
    update: Callable[[Array], Array], x: Array, *, tolerance: float, max_iterations: int, name: str, memory: int = 20
) -> Root:
    """Find x with max |update(x) − x| ≤ `tolerance`, or raise an error that says how it failed.

    Each step mixes the last `memory` updates so as to cancel their changes. Where that misleads, as
    near a kink, plain steps follow, and more of them after each failure.
    """
    shape = x.shape
    images, changes = np.zeros((2, memory, x.size))
    gram = np.zeros((memory, memory))
    last_image = last_change = x = x.ravel()
    stored, plain_steps, penalty, mixed = -1, 0, 1, False
    least = largest = np.inf
    for iteration in range(1, max_iterations + 1):
        image = update(x.reshape(shape)).ravel()
        change = image - x
        norm = float(np.linalg.norm(change))
        if mixed and not norm < SETBACK * least:
            x, stored, mixed, least = last_image, -1, False, np.inf
            plain_steps, penalty = penalty, min(2 * penalty, MOST_PLAIN_STEPS)
            continue
        if not np.isfinite(norm):
            raise NoEquilibrium(Reason.NOT_CONVERGED, f"the iteration on {name} left the equations' domain")
        largest = float(np.abs(change).max())
        if largest <= tolerance or iteration % LOG_EVERY == 0:
            logger.info("Iteration on %s, step %d: change %.1e", name, iteration, largest)
        if largest <= tolerance:
            return Root(x.reshape(shape), largest, iteration)
        if stored >= 0:
            slot = stored % memory
            scale = np.linalg.norm(change - last_change) or 1.0
            images[slot], changes[slot] = (image - last_image) / scale, (change - last_change) / scale
            gram[slot] = gram[:, slot] = changes @ changes[slot]
        stored, plain_steps = stored + 1, plain_steps - 1
        x, last_image, last_change, least = image, image, change, min(least, norm)
        if mixed := stored > 0 and plain_steps < 0:
            used = min(stored, memory)
            weights = np.linalg.solve(gram[:used, :used] + RIDGE * np.eye(used), changes[:used] @ change)
            x = image - weights @ images[:used]
    raise NoEquilibrium(
        Reason.NOT_CONVERGED,
        f"the iteration on {name} used all its {max_iterations} steps; "
        f"the change is {largest:.1e} and the tolerance {tolerance:.1e}",
    )
