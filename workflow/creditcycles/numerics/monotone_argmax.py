"""Exact maximisation over a grid when the best choice rises with the state."""

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel


@kernel
def _power(x: float, power: float) -> float:
    return np.log(x) if power == 0 else x**power / power


@kernel
def best_split(
    total: Array, first: Array, cost: Array, payoff: Array, weight: float, power: float
) -> tuple[Array, Array]:
    """For each i, the j ≥ first[i] that maximises weight·f(total[i] − cost[j]) + payoff[j].

    f(x) is x^power / power for x > 0, with power < 1, or log x when power is 0. `total`, `first` and
    `cost` must be sorted. Returns the best j and its weight·f, which is −inf if no j leaves x > 0.

    As f is concave, the best j rises with i whatever the shape of `payoff`, so each answer brackets
    those on either side of it. As the fourth derivative of f is negative, its cubic Taylor polynomial
    lies above it everywhere, and rules out most candidates without computing a power.
    """
    size = len(total)
    choice, term = np.zeros(size, np.int64), np.full(size, -np.inf)
    quadratic, cubic = (power - 1) / 2, (power - 1) * (power - 2) / 6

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
            x = total[i] - cost[best]
            f = weight * _power(x, power)
            elasticity, inverse = (f * power if power else weight), 1 / x
            for j in range(low, high + 1):
                change, gain = (cost[best] - cost[j]) * inverse, payoff[j] - payoff[best]
                if gain + elasticity * change * (1 + change * (quadratic + change * cubic)) > 0:
                    x = total[i] - cost[j]
                    rival = weight * _power(x, power)
                    if gain + (rival - f) > 0:
                        best, f = j, rival
                        elasticity, inverse = (f * power if power else weight), 1 / x
            choice[i], term[i] = best, f
        stride //= 2
    return choice, term
