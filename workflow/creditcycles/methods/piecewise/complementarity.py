"""When a model's paths are sure to be unique, and the head start that the search may then take.

Suppose that each constraint is a pair w ≥ 0, s ≥ 0 with one of them zero, as a kink is. If N + Nᵀ is positive definite,
N is a P-matrix, and w = q + N s has one solution for every q. It then does not matter where the search starts. That
is worth having, because from the reference regime a spell often grows by only one period a guess.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import matrix_balance

from creditcycles.methods.piecewise.linearised import Linearised
from creditcycles.methods.piecewise.regime_search import NONE
from creditcycles.numerics.arrays import BoolArray, FloatArray, IntArray

_SAME = 1e-9  # a relative difference that is only rounding


class Pairs(NamedTuple):
    """For each constraint, its w and its s, as a condition and a push with the signs that make them positive."""

    conditions: IntArray
    pushes: IntArray
    condition_signs: FloatArray
    push_signs: FloatArray

    def matrix(self, table: FloatArray) -> FloatArray:
        """N within its reach, as (constraint, period, pushing constraint, period of the push)."""
        within_reach = table[..., : len(table)]
        chosen = within_reach[:, self.pushes][:, :, self.conditions]
        return (chosen * np.outer(self.push_signs, self.condition_signs)[..., None]).transpose(2, 3, 1, 0)


def _is_rounding(rest: FloatArray, whole: FloatArray) -> bool:
    return bool(np.abs(rest).max(initial=0) <= _SAME * np.abs(whole).max(initial=0))


def _as_combination(
    condition: int, zeroed: int, push: int, levels: FloatArray, forecast: FloatArray, table: FloatArray
) -> tuple[float, float]:
    """The a and b for which the condition is a × the zeroed condition + b × the push. They are NaN if it is not."""
    weight = levels[condition] / levels[zeroed]
    forecast_left = forecast[:, condition] - weight * forecast[:, zeroed]
    effects_left = table[:, :, condition] - weight * table[:, :, zeroed]
    direct = effects_left[0, push, 0]
    periods = np.arange(len(table))
    effects_left[periods, push, periods] -= direct
    if _is_rounding(forecast_left, forecast[:, condition]) and _is_rounding(effects_left, table[:, :, condition]):
        return weight, direct
    return np.nan, np.nan


def _pairs(linearised: Linearised, forecast: FloatArray, table: FloatArray) -> Pairs | None:
    """None unless each entry of occbin_constraints switches one equation, exactly where its two versions meet."""
    rules = linearised.rules
    levels = linearised.condition_level
    count = len(rules.enter)
    owners = rules.involved[:, 0]
    if sorted(owners) != list(range(count)) or (rules.involved[:, 1:] != NONE).any():
        return None
    pushes = np.argsort(owners)
    pairs = Pairs(rules.zeroed[pushes, 1], pushes, np.ones(count), np.ones(count))
    for constraint, (zeroed, push) in enumerate(zip(pairs.conditions, pushes, strict=True)):
        is_kink = rules.enter[constraint] == zeroed
        if is_kink:
            continue
        if levels[zeroed] == 0:
            return None
        entering, _ = _as_combination(rules.enter[constraint], zeroed, push, levels, forecast, table)
        _, leaving = _as_combination(rules.leave[constraint], zeroed, push, levels, forecast, table)
        if not abs(entering * leaving) > 0:
            return None
        pairs.condition_signs[constraint] = np.sign(entering)
        pairs.push_signs[constraint] = np.sign(leaving)
    return pairs


def _is_positive_definite(matrix: FloatArray) -> bool:
    """Of `Pairs.matrix`, once the constraints are in like units. A change of units leaves a P-matrix one."""
    count, reach = matrix.shape[:2]
    own_effects = matrix[:, -1, :, -1].diagonal()
    if not (own_effects > 0).all():
        return False
    matrix = matrix / own_effects[:, None, None, None]
    _, (units, _) = matrix_balance(np.abs(matrix).max(axis=(1, 3)) * (1 - np.eye(count)), permute=False, separate=True)
    square = (matrix * np.outer(1 / units, units)[:, None, :, None]).reshape(count * reach, -1)
    try:
        np.linalg.cholesky(square + square.T)
    except np.linalg.LinAlgError:
        return False
    return True


def proof_of_uniqueness(linearised: Linearised, forecast: FloatArray, table: FloatArray) -> Pairs | None:
    """The pairs, if there is exactly one path from every state whose spells end within the table's reach.

    `forecast` is (state or shock, condition, period), and `table` is that of `Effects`.
    """
    pairs = _pairs(linearised, forecast, table)
    if pairs is None or not _is_positive_definite(pairs.matrix(table)):
        return None
    return pairs


def _inverse_of_lower_factor(matrices: FloatArray) -> FloatArray:
    """L⁻¹ of each matrix L U, with no exchange of rows, by block elimination."""
    size = matrices.shape[-1]
    if size == 1:
        return np.ones_like(matrices)
    early = slice(size // 2)
    late = slice(size // 2, None)
    multiples = np.linalg.solve(matrices[:, early, early].mT, matrices[:, late, early].mT).mT
    schur_complement = matrices[:, late, late] - multiples @ matrices[:, early, late]
    inverse = np.zeros(matrices.shape)
    inverse[:, early, early] = _inverse_of_lower_factor(matrices[:, early, early])
    inverse[:, late, late] = _inverse_of_lower_factor(schur_complement)
    inverse[:, late, early] = -inverse[:, late, late] @ multiples
    return inverse


class HeadStart:
    """A first guess of each constraint's spell, which takes the constraints one at a time.

    Write a constraint's own block of N as L U. Row t of L⁻¹ q is then w in period t, if every earlier period is
    pushed. The spell ends where that first stops being negative.
    """

    def __init__(self, pairs: Pairs, table: FloatArray, rounding: FloatArray) -> None:
        reach = len(table)
        self._pairs = pairs
        self._rounding = rounding
        self._periods = np.arange(reach)
        own_blocks = table[:, pairs.pushes, pairs.conditions, :reach].transpose(1, 2, 0)
        self._inverse_transposed = _inverse_of_lower_factor(own_blocks).mT.copy()

    def guesses(self, forecasts: FloatArray) -> BoolArray:
        """(economy, constraint, period), from `forecasts` (economy, condition, period)."""
        reach = len(self._periods)
        guesses = np.zeros((len(forecasts), len(self._inverse_transposed), forecasts.shape[2]), bool)
        for constraint, condition in enumerate(self._pairs.conditions):
            unpushed = self._pairs.condition_signs[constraint] * forecasts[:, condition, :reach]
            is_violated = unpushed < -self._rounding[condition]
            economies = np.flatnonzero(is_violated.any(axis=1))
            has_begun = self._periods >= is_violated[economies].argmax(axis=1)[:, None]
            has_ended = unpushed[economies] @ self._inverse_transposed[constraint] >= -self._rounding[condition]
            has_ended &= has_begun
            has_ended[:, -1] = True
            guesses[economies, constraint, :reach] = has_begun & (self._periods < has_ended.argmax(axis=1)[:, None])
        return guesses
