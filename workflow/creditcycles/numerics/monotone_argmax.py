"""Exact maximisation over a grid when the best choice rises with the state."""

import numpy as np

from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.jit import kernel


@kernel
def _power(x: float, power: float) -> float:
    return np.log(x) if power == 0 else x**power / power


@kernel
def best_split(
    total: FloatArray, first: IntArray, cost: FloatArray, payoff: FloatArray, weight: float, power: float
) -> tuple[IntArray, FloatArray]:
    """For each i, the j ≥ first[i] that maximises weight·f(total[i] − cost[j]) + payoff[j].

    The algorithm is divide and conquer (Gordon and Qiu's binary monotonicity). As f is concave, the best j rises with
    i whatever the shape of `payoff`, so each answer brackets those on either side of it. As the fourth derivative of f
    is negative, its cubic Taylor polynomial lies above it everywhere, and rules out most candidates without computing
    a power.

    Args:
        total: (state,), sorted: what there is to split.
        first: (state,), sorted: the lowest choice that is allowed.
        cost: (choice,), sorted.
        payoff: (choice,).
        weight: Of f.
        power: f(x) is x^power / power for x > 0, with power < 1, or log x when power is 0.

    Returns:
        The best j and its weight·f, each (state,). The latter is −inf if no j leaves x > 0.
    """
    size = len(total)
    choice = np.zeros(size, np.int64)
    utility = np.full(size, -np.inf)
    # f(x·(1 + d)) − f(x) is about x·f′(x)·d·(1 + quadratic·d + cubic·d²).
    quadratic = (power - 1) / 2
    cubic = (power - 1) * (power - 2) / 6

    # Each pass solves the states midway between those that are solved.
    stride = 1
    while 2 * stride <= size:
        stride *= 2
    while stride:
        for i in range(stride - 1, size, 2 * stride):
            if total[i] <= cost[first[i]]:
                choice[i] = first[i]  # still a bracket: earlier rows cannot afford it, later ones start there
                continue
            low = max(first[i], choice[i - stride] if i >= stride else 0)
            high = choice[i + stride] if i + stride < size else len(cost) - 1
            while cost[high] >= total[i]:
                high -= 1

            best = (low + high) // 2
            left_over = total[i] - cost[best]
            best_utility = weight * _power(left_over, power)
            slope_in_logs = best_utility * power if power else weight
            per_left_over = 1 / left_over
            for j in range(low, high + 1):
                change = (cost[best] - cost[j]) * per_left_over
                payoff_gain = payoff[j] - payoff[best]
                most_utility_gain = slope_in_logs * change * (1 + change * (quadratic + change * cubic))
                if payoff_gain + most_utility_gain > 0:
                    left_over = total[i] - cost[j]
                    rival_utility = weight * _power(left_over, power)
                    if payoff_gain + (rival_utility - best_utility) > 0:
                        best = j
                        best_utility = rival_utility
                        slope_in_logs = best_utility * power if power else weight
                        per_left_over = 1 / left_over
            choice[i] = best
            utility[i] = best_utility
        stride //= 2
    return choice, utility
