"""The second-order rule, by the perturbation of Schmitt-Grohé and Uribe (2004).

The model is E f(y₋, y, y₊, e) = 0. Let z hold last period's states and today's shocks, as deviations. The rule is

    y = ȳ + G z + ½ H (z ⊗ z) + ½ g.

Let B and C be the slopes of f by y and by y₊, and V those of all its inputs by z. Let P and Q be the first-order
transition and impact, and F the matrix that takes z to its expected next value. With A = B + CP,

    A H + C H (F ⊗ F) = −f″ (V ⊗ V),
    (A + C) g = −[C H_ee + f″₊₊ (Q ⊗ Q)] vec Σ.

The first is a Sylvester equation in the block of H for forward-looking variables and pairs of states. The rest of H
follows from that block.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.second_order.curvature import Curvature
from creditcycles.methods.second_order.expansion import ScaledExpansion
from creditcycles.model.compiled import Formulas
from creditcycles.model.linearisation import moving_scale, pencil_of
from creditcycles.model.static_equations import equation_title
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.sylvester import combine, congruence, solve_sylvester

# Points are squared in groups that fit the processor's cache, unless a group would be too small to multiply quickly.
_NUMBERS_AT_ONCE = 250_000
_FEWEST_POINTS_AT_ONCE = 64
_ROUNDING = 1e-13  # a coefficient beside the terms that were added up to make it
_EPSILON = float(np.finfo(float).eps)


class QuadraticRule(NamedTuple):
    """Deviations from the steady state are slopes @ z + ½ zᵀ curvature z + risk_correction."""

    slopes: FloatArray  # G, (variable, z)
    curvature: FloatArray  # H, (variable, z, z)
    risk_correction: FloatArray  # ½ g, (variable)

    def quadratic_term(self, z: FloatArray) -> FloatArray:
        """½ H (z ⊗ z) as (point, variable), for z of shape (point, z)."""
        variables, size, _ = self.curvature.shape
        flat_curvature = self.curvature.reshape(variables, size * size)
        terms = np.empty((len(z), variables))
        at_once = max(_NUMBERS_AT_ONCE // max(size * size, 1), _FEWEST_POINTS_AT_ONCE)
        for start in range(0, len(z), at_once):
            some = z[start : start + at_once]
            squares = (some[:, :, None] * some[:, None, :]).reshape(len(some), size * size)
            terms[start : start + at_once] = squares.dot(flat_curvature.T)
        return terms / 2


class _SecondDerivatives(Curvature):
    def magnitudes(self) -> Curvature:
        """|f″|, whose products are the sums of the sizes of the terms in those of f″."""
        absolute = copy(self)
        absolute._hessians = [np.abs(hessians) for hessians in self._hessians]
        return absolute


def _input_slopes(expansion: ScaledExpansion, input_count: int) -> FloatArray:
    """V, (input, z): how the variables at three dates and the shocks are expected to move with z."""
    size = len(expansion.all_variables)
    states = expansion.state_rows
    today = expansion.slopes
    slopes = np.zeros((input_count, today.shape[1]))
    identity = np.eye(today.shape[1])
    slopes[states] = identity[: len(states)]
    slopes[size : 2 * size] = today
    slopes[2 * size : 3 * size] = today[:, : len(states)].dot(today[states])
    slopes[3 * size : 3 * size + len(expansion.shocks)] = identity[len(states) :]
    return slopes


def _input_surprises(expansion: ScaledExpansion, input_count: int) -> FloatArray:
    """(input, shock): how next period's orthogonalised shocks move them."""
    size = len(expansion.all_variables)
    surprises = np.zeros((input_count, len(expansion.shocks)))
    surprises[2 * size : 3 * size] = expansion.impulses
    return surprises


def _mean_of_squared_shocks(expansion: ScaledExpansion, curvature: FloatArray) -> FloatArray:
    """H_ee vec Σ."""
    state_count = len(expansion.state_rows)
    covariance = expansion.shock_factor.dot(expansion.shock_factor.T)
    return curvature[:, state_count:, state_count:].reshape(len(curvature), covariance.size).dot(covariance.ravel())


def _zero_the_rounding(coefficients: FloatArray, terms: FloatArray) -> None:
    """So that what does not move stays still. Each coefficient is judged by its own terms, and by no other's."""
    coefficients[np.abs(coefficients) < _ROUNDING * terms] = 0


def _inverse(matrix: FloatArray, scale: FloatArray) -> FloatArray:
    """The inverse X of A (equation, variable), with zero for each entry that is only rounding.

    An entry's terms are LAPACK's bound on its error, |X| (|A X − I| + ε |A| |X|), over ε.
    """
    magnitudes = np.abs(matrix)
    # The rows are balanced first, as equations may be of any size.
    row_sizes = magnitudes.dot(scale)[:, None]
    if row_sizes.all():
        identity = np.eye(len(matrix))
        _, _, inverse, is_singular = lapack.dgesv(matrix / row_sizes, identity / row_sizes)
        if not is_singular:
            sizes = np.abs(inverse)
            missed = np.abs(matrix.dot(inverse) - identity)
            _zero_the_rounding(inverse, sizes.dot(missed / _EPSILON + magnitudes.dot(sizes)))
            return inverse
    raise NoEquilibrium(Reason.INDETERMINATE, "the equations do not determine the second-order terms")


def _forward_block(
    constant: FloatArray, feedback: FloatArray, expansion: ScaledExpansion, scale: FloatArray, forward: IntArray
) -> tuple[FloatArray, float]:
    """H = constant + feedback @ H (F ⊗ F), for forward-looking rows and pairs of states; and the residual."""
    states = expansion.state_rows
    row_scale = scale[forward]
    state_scale = scale[states]
    units = row_scale[:, None, None] / (state_scale[:, None] * state_scale)
    block, residual = solve_sylvester(
        constant[forward, : len(states), : len(states)] / units,
        left=feedback[forward] * row_scale / row_scale[:, None],
        right=expansion.transition[states][:, states] * state_scale / state_scale[:, None],
    )
    return block * units, residual


def solve_rule(steady: SteadyState, expansion: ScaledExpansion) -> tuple[QuadraticRule, float]:
    """The rule in levels, and the residual of its Sylvester equation. `expansion` is the first-order rule."""
    model = steady.model
    size = model.size
    second_derivatives = _SecondDerivatives(model.residuals, size, steady.inputs)
    row = second_derivatives.first_not_finite()
    if row is not None:
        equation = equation_title(model, row)
        raise NoEquilibrium(Reason.INDETERMINATE, f"{equation} has no finite second derivative at the steady state")

    forward = pencil_of(model).forward
    slopes = expansion.slopes
    by_today = steady.jacobian[:, size : 2 * size]  # B
    by_tomorrow = steady.jacobian[:, 2 * size : 3 * size]  # C
    total_by_today = by_today + by_tomorrow.dot(expansion.transition)  # A
    scale = moving_scale(expansion.scale, expansion.transition)
    minus_inverse = _inverse(-total_by_today, scale)

    # Beside each sum stands the same sum of absolute values, by which its rounding is known.
    magnitudes = second_derivatives.magnitudes()
    inverse_sizes = np.abs(minus_inverse)
    lead_sizes = np.abs(by_tomorrow)
    input_count = model.layout.moving_count
    input_slopes = _input_slopes(expansion, input_count)
    curvature = combine(minus_inverse, second_derivatives.along(input_slopes))
    terms = combine(inverse_sizes, magnitudes.along(np.abs(input_slopes)))
    _zero_the_rounding(curvature, terms)

    state_slopes = slopes[expansion.state_rows]
    feedback = minus_inverse.dot(by_tomorrow[:, forward])
    block, residual = _forward_block(curvature, feedback, expansion, scale, forward)
    curvature += combine(feedback, congruence(block, state_slopes))
    terms += combine(inverse_sizes.dot(lead_sizes[:, forward]), congruence(np.abs(block), np.abs(state_slopes)))
    _zero_the_rounding(curvature, terms)

    surprises = _input_surprises(expansion, input_count)
    of_squared_shocks = _mean_of_squared_shocks(expansion, curvature)
    risk = second_derivatives.expected(surprises) + by_tomorrow.dot(of_squared_shocks)
    risk_terms = magnitudes.expected(np.abs(surprises)) + lead_sizes.dot(np.abs(of_squared_shocks))
    inverse = _inverse(total_by_today + by_tomorrow, scale)
    risk_correction = inverse.dot(risk / -2)
    _zero_the_rounding(risk_correction, np.abs(inverse).dot(risk_terms))
    return QuadraticRule(slopes, curvature, risk_correction), residual


def rule_of_formulas(
    formulas: Formulas, inputs: FloatArray, jacobian: FloatArray, expansion: ScaledExpansion, rule: QuadraticRule
) -> QuadraticRule:
    """The rule of w = E h(y₋, y, y₊, e) for each formula h, by the chain rule.

    Args:
        formulas: The h.
        inputs: The steady state, as they take it.
        jacobian: (formula, input), their slopes there by the variables and the shocks.
        expansion, rule: The model's own rules of first and second order.
    """
    size = len(expansion.all_variables)
    states = expansion.state_rows
    count, input_count = jacobian.shape
    second_derivatives = Curvature(formulas, count, inputs)
    input_slopes = _input_slopes(expansion, input_count)
    by_tomorrow = jacobian[:, 2 * size : 3 * size]
    total_by_today = jacobian[:, size : 2 * size] + by_tomorrow.dot(expansion.transition)

    tomorrow = combine(by_tomorrow, rule.curvature)
    curvature = second_derivatives.along(input_slopes) + combine(total_by_today, rule.curvature)
    curvature += congruence(tomorrow[:, : len(states), : len(states)], rule.slopes[states])

    risk = second_derivatives.expected(_input_surprises(expansion, input_count))
    risk += _mean_of_squared_shocks(expansion, tomorrow)
    risk_correction = risk / 2 + (total_by_today + by_tomorrow).dot(rule.risk_correction)
    return QuadraticRule(jacobian.dot(input_slopes), curvature, risk_correction)
