"""Impulse responses of any solution: the paths with a shock, less the same paths without it."""

import numpy as np

from creditcycles.declarations.solution import Solution
from creditcycles.numerics.arrays import FloatArray


def responses(
    solution: Solution, states: FloatArray, shocks: FloatArray, first_shocks: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Generalised impulse responses (Koop, Pesaran and Potter 1996), and their sampling errors.

    With one history that starts in the steady state and meets no later shock, these are the ordinary responses.

    Args:
        solution: The law of motion.
        states: (history, state), where the paths start.
        shocks: (period, history, shock), on the paths that the responses are measured against.
        first_shocks: (experiment, history, shock). Each experiment has these in place of the first period's shocks.

    Returns:
        The mean over histories, and its standard error, which is zero with one history. Each is
        (experiment, variable, period).
    """
    periods, count = shocks.shape[:2]
    experiments = len(first_shocks)
    mean = np.empty((experiments, len(solution.variables), periods))
    error = np.zeros_like(mean)

    # All experiments move together, behind a first block of histories that meets no impulse.
    states = np.tile(states, (1 + experiments, 1))
    for period in range(periods):
        if period == 0:
            today_shocks = np.concatenate([shocks[0], *first_shocks])
        else:
            today_shocks = np.tile(shocks[period], (1 + experiments, 1))
        today = solution.step(states, today_shocks)
        values = today.values.reshape(1 + experiments, count, -1)
        differences = values[1:] - values[0]
        mean[..., period] = differences.mean(axis=1)
        if count > 1:
            error[..., period] = differences.std(axis=1, ddof=1) / np.sqrt(count)
        states = today.next_states
    return mean, error
