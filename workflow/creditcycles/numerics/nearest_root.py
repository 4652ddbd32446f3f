"""Of the several roots that each of many equations may have, the one that lies nearest to a guess."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from creditcycles.numerics.arrays import Array, FloatArray

_PRECISION = 1e-10  # relative. The functions are themselves solutions, and no more exact than this


class NearestRoots(NamedTuple):
    roots: FloatArray  # (equation). NaN where the function never changes sign along the ladder
    values: FloatArray  # (equation, rung), the function on the ladder


def nearest_roots(function: Callable[..., FloatArray], ladder: FloatArray, args: tuple[Array, ...]) -> NearestRoots:
    """Solves function(x, *args) = 0 by Chandrupatla's method, between the nearest two rungs that differ in sign.

    Args:
        function: It works element by element, on arrays that broadcast, and may be NaN in places.
        ladder: (equation, rung). Each row rises, and its middle rung is the guess.
        args: Each is (equation).
    """
    values = function(ladder, *(each[:, None] for each in args))
    changes_sign = values[:, :-1] * values[:, 1:] <= 0
    steps = np.arange(changes_sign.shape[1])
    distances = np.abs(steps - steps.mean())
    nearest = np.where(changes_sign, distances, np.inf).argmin(axis=1)

    roots = np.full(len(ladder), np.nan)
    rows = np.flatnonzero(changes_sign.any(axis=1))
    if len(rows):
        bracket = (ladder[rows, nearest[rows]], ladder[rows, nearest[rows] + 1])
        found = find_root(function, bracket, args=tuple(each[rows] for each in args), tolerances={"xrtol": _PRECISION})
        roots[rows] = np.where(found.success, found.x, np.nan)
    return NearestRoots(roots, values)
