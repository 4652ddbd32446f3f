"""Fixed points by Anderson's acceleration, guarded so that it does no worse than plain iteration."""

import logging
from collections.abc import Callable

import numpy as np

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.newton import Root

logger = logging.getLogger(__name__)

LOG_EVERY = 25  # steps
MOST_PLAIN_STEPS = 64  # in a row after a setback, so that acceleration is always tried again
RIDGE = 1e-10  # keeps the least squares well posed when past steps are nearly parallel
SETBACK = 3.0  # an extrapolation may raise the change by this factor before it is dropped


class _History:
    """The differences between successive steps, of which the last `memory` are kept.

    A step from x has the image update(x), and the change update(x) − x.
    """

    def __init__(self, memory: int, start: FloatArray) -> None:
        self._image_differences = np.zeros((memory, start.size))
        self._change_differences = np.zeros((memory, start.size))
        self._gram = np.zeros((memory, memory))  # the inner products of the change differences
        self.steps = 0
        self.last_image = start
        self._last_change = start

    def forget(self) -> None:
        self.steps = 0

    def add(self, image: FloatArray, change: FloatArray) -> None:
        if self.steps:
            slot = (self.steps - 1) % len(self._gram)
            length = np.linalg.norm(change - self._last_change) or 1.0
            self._image_differences[slot] = (image - self.last_image) / length
            self._change_differences[slot] = (change - self._last_change) / length
            products = self._change_differences @ self._change_differences[slot]
            self._gram[slot] = products
            self._gram[:, slot] = products
        self.steps += 1
        self.last_image = image
        self._last_change = change

    def extrapolated(self) -> FloatArray:
        """The mix of past images whose changes come nearest to cancelling, by least squares."""
        used = min(self.steps - 1, len(self._gram))
        normal_matrix = self._gram[:used, :used] + RIDGE * np.eye(used)
        weights = np.linalg.solve(normal_matrix, self._change_differences[:used] @ self._last_change)
        return self.last_image - weights @ self._image_differences[:used]


def anderson(
    update: Callable[[FloatArray], FloatArray],
    x: FloatArray,
    *,
    tolerance: float,
    max_iterations: int,
    name: str,
    memory: int = 20,
) -> Root:
    """Solves x = update(x) by Anderson's (1965) acceleration, or raises an error that says how it failed.

    Each step mixes the last updates so as to cancel their changes. Where that misleads, as near a kink, the step is
    taken back and plain steps follow, twice as many after each such setback.

    Args:
        update: Returns an array of its argument's shape, which may be NaN outside its domain.
        x: The first guess, of any shape.
        tolerance: On the largest entry of |update(x) − x|.
        max_iterations: The most calls of `update`.
        name: What x is, for the log and for an error.
        memory: How many past steps are mixed.
    """
    shape = x.shape
    x = x.ravel()
    history = _History(memory, x)
    is_extrapolated = False
    plain_steps_left = 0
    plain_steps_after_setback = 1
    least_norm = np.inf
    largest_change = np.inf
    for iteration in range(1, max_iterations + 1):
        image = update(x.reshape(shape)).ravel()
        change = image - x
        norm = float(np.linalg.norm(change))
        if is_extrapolated and not norm < SETBACK * least_norm:
            x = history.last_image
            history.forget()
            is_extrapolated = False
            least_norm = np.inf
            plain_steps_left = plain_steps_after_setback
            plain_steps_after_setback = min(2 * plain_steps_after_setback, MOST_PLAIN_STEPS)
            continue
        if not np.isfinite(norm):
            raise NoEquilibrium(Reason.NOT_CONVERGED, f"the iteration on {name} left the equations' domain")
        largest_change = float(np.abs(change).max())
        if largest_change <= tolerance or iteration % LOG_EVERY == 0:
            logger.info("Iteration on %s, step %d: change %.1e", name, iteration, largest_change)
        if largest_change <= tolerance:
            return Root(x.reshape(shape), largest_change, iteration)

        history.add(image, change)
        least_norm = min(least_norm, norm)
        plain_steps_left -= 1
        is_extrapolated = history.steps > 1 and plain_steps_left < 0
        x = history.extrapolated() if is_extrapolated else image
    raise NoEquilibrium(
        Reason.NOT_CONVERGED,
        f"the iteration on {name} used all its {max_iterations} steps; "
        f"the change is {largest_change:.1e} and the tolerance {tolerance:.1e}",
    )
