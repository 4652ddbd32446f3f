"""The rise in consumption that gives a stated lifetime utility."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray

_SMALL_RISE = 1e-4  # in log consumption. It measures marginal utility
_NODES = chebyshev.chebpts1(6)  # over a range of 20% in consumption, six miss a power utility by under 1e-8
_MARGIN = 1.1  # the table reaches this far, beside the half-width of the rises that it is to cover
_MOST_TABLES = 20
_LONGEST_MOVE = 2.0  # in half-widths of a table. Further out, its polynomial says little
_NEWTON_STEPS = 8
_TOLERANCE = 1e-10  # on the last step of Newton's method, in log consumption

ValueWith = Callable[[float], FloatArray]  # lifetime utility at each start, with this rise in log consumption


def marginal_values(value_with: ValueWith) -> FloatArray:
    """What a rise in log consumption adds to lifetime utility, at the margin."""
    return (value_with(_SMALL_RISE) - value_with(0.0)) / _SMALL_RISE


def equivalent_gains(value_with: ValueWith, targets: FloatArray) -> FloatArray:
    """The rise in consumption, in percent, that brings lifetime utility at each start to its target."""
    linear_rises = (targets - value_with(0.0)) / marginal_values(value_with)
    first_guess = np.arcsinh(linear_rises)  # which tempers a very large one
    return 100 * np.expm1(_equivalent_rises(value_with, targets, first_guess))


def _equivalent_rises(value_with: ValueWith, targets: FloatArray, first: FloatArray) -> FloatArray:
    """Solves value_with(rise)[i] = targets[i] for each i, where a rise is in log consumption.

    Each call of `value_with` solves a recursion at all starts. So it is tabulated at a few Chebyshev nodes, and
    Newton's method runs on each start's polynomial. The table is moved until it covers all the answers.

    Args:
        value_with: Gives lifetime utility at each start, which must rise with consumption.
        targets: (start).
        first: (start), a first guess.
    """
    rises = first
    for _ in range(_MOST_TABLES):
        centre = (rises.max() + rises.min()) / 2
        half_width = _MARGIN * (rises.max() - centre) + (_MARGIN - 1) * abs(centre) + _SMALL_RISE
        gaps = np.array([value_with(centre + half_width * node) - targets for node in _NODES])
        if not np.isfinite(gaps).all():
            break
        polynomials = np.linalg.solve(chebyshev.chebvander(_NODES, len(_NODES) - 1), gaps)
        slopes = chebyshev.chebder(polynomials)
        positions = (rises - centre) / half_width
        for _ in range(_NEWTON_STEPS):
            gap = chebyshev.chebval(positions, polynomials, tensor=False)
            step = gap / chebyshev.chebval(positions, slopes, tensor=False)
            positions = np.clip(positions - step, -_LONGEST_MOVE, _LONGEST_MOVE)
        rises = centre + half_width * positions
        if np.abs(positions).max() <= 1 and half_width * np.abs(step).max() < _TOLERANCE:
            return rises
    raise NoEquilibrium(
        Reason.NOT_CONVERGED,
        "no change in the baseline's consumption was found that gives the policy's lifetime utility. The search "
        f"ended with changes from {np.expm1(rises.min()):.1%} to {np.expm1(rises.max()):.1%}",
    )
