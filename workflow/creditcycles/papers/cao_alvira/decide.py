"""One quarter's equilibrium at any state, given next quarter's marginal utilities and land price.

Once the land and the loan that farmers choose are known, the three Euler equations yield λ_f, λ_g and q
in closed form. That leaves the goods market and the farmers' budget to find those two choices.
"""

from typing import Any, NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.elements import shape_values
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.newton import COMPLEX_STEP
from creditcycles.numerics.stepped import exp, log, over
from creditcycles.papers.cao_alvira.model import (
    Economy,
    farmers_budget,
    goods_market,
    log_yield,
    payoffs,
)

LOG_LAMBDA_F, LOG_LAMBDA_G, LOG_Q = range(3)
EXACT = 1e-13
ROUNDING = 1e-11
HASTY_TRIALS = 12
TRIALS = 250
STEP = 1j * COMPLEX_STEP


class Future(NamedTuple):
    """Next quarter on a mesh of wealth and relief, as the bare arrays that a kernel takes."""

    log_a: Array
    transition: Array
    ceiling: Array
    tilt: float
    tolerance: float  # of today's two gaps
    wealth_breaks: Array
    wealth_shapes: Array
    relief_breaks: Array
    relief_shapes: Array
    values: Array  # (state, wealth, relief, LOG_LAMBDA_F | LOG_LAMBDA_G | LOG_Q)


@kernel(_nrt=False)
def _gaps(e: Economy, f: Future, state: Any, z: complex, credit: complex, nudges: Array, work: Array) -> Any:
    """The log gaps in the goods market and the farmers' budget, then log λ_f, log λ_g and log q.

    `z` is the log odds of the land chosen and `credit` the loan per unit of it. Negative credit stands for
    no loan, and a gatherer who values goods today above the best return that the ceiling allows.
    `nudges` holds complex steps: for each state, in next quarter's three values and in its price without
    relief; and in a last row, in today's `cap` on the repayment.
    """
    today, h, log_h, log_rest, cap = state
    undefined = (complex(np.nan), 0j, 0j, 0j, 0j)
    loan = credit if credit.real > 0 else 0j
    log_rest_next = -log(1 + exp(z))
    log_h_next = z + log_rest_next
    along_land, along_wealth, along_relief = work[0], work[1], work[2]
    first = shape_values(f.wealth_breaks, f.wealth_shapes, z, along_land)

    owned = lent = mortgaged = 0j
    for j in range(len(f.log_a)):
        log_f = log_g = log_q = 0j
        for m in range(len(f.wealth_shapes)):
            log_f += along_land[m] * f.values[j, first + m, 0, LOG_LAMBDA_F]
            log_g += along_land[m] * f.values[j, first + m, 0, LOG_LAMBDA_G]
            log_q += along_land[m] * f.values[j, first + m, 0, LOG_Q]
        collateral = e.kappa * exp(log_q + nudges[j, 3])
        if f.ceiling[j] * loan.real < collateral.real:
            rate = f.ceiling[j] + 0j
            relief = 1 - over(rate * loan, collateral)
            wealth = z + log(1 + f.tilt * relief)
            row = shape_values(f.wealth_breaks, f.wealth_shapes, wealth, along_wealth)
            column = shape_values(f.relief_breaks, f.relief_shapes, relief, along_relief)
            log_f = log_g = log_q = 0j
            for m in range(len(f.wealth_shapes)):
                for n in range(len(f.relief_shapes)):
                    weight = along_wealth[m] * along_relief[n]
                    log_f += weight * f.values[j, row + m, column + n, LOG_LAMBDA_F]
                    log_g += weight * f.values[j, row + m, column + n, LOG_LAMBDA_G]
                    log_q += weight * f.values[j, row + m, column + n, LOG_Q]
        elif loan.real > 0:
            rate = over(collateral, loan)
        else:
            return undefined
        log_f, log_g, log_q = log_f + nudges[j, 0], log_g + nudges[j, 1], log_q + nudges[j, 2]
        yield_f = exp(log_yield(e.farmer, f.log_a[j], log_h_next, log_f))
        yield_g = exp(log_yield(e.gatherer, e.log_a_g, log_rest_next, log_g))
        paid = payoffs(e, exp(log_f), exp(log_g), exp(log_q), yield_f, yield_g, rate, loan)
        owned += f.transition[today, j] * paid[0]
        lent += f.transition[today, j] * paid[1]
        mortgaged += f.transition[today, j] * paid[2]

    lambda_g = lent * (1 + 0.01 * (loan - credit) * over(lent, owned))
    q = over(owned, lambda_g)
    if not (mortgaged.real > 0 and q.real > loan.real):
        return undefined
    log_f, log_g = log(over(mortgaged, q - loan)), log(lambda_g)
    c_f, c_g = exp(log_f * (-1 / e.tau)), exp(log_g * (-1 / e.tau))
    y_f = h * exp(log_yield(e.farmer, f.log_a[today], log_h, log_f))
    y_g = (1 - h) * exp(log_yield(e.gatherer, e.log_a_g, log_rest, log_g))
    repaid = cap * (1 + nudges[-1, 0]) if cap < e.kappa * q.real else e.kappa * q
    goods = goods_market(c_f, c_g, y_f, y_g)
    budget = farmers_budget(c_f, y_f, q, h, repaid, exp(log_h_next), loan)
    return log(over(*goods)), log(over(*budget)), log_f, log_g, log(q)


@kernel(_nrt=False)
def _choose(e: Economy, f: Future, state: Any, z: float, credit: float, nudges: Array, work: Array) -> Any:
    """The choices that close both gaps and the gaps' values there, or NaN.

    The demand for goods rises with credit, steeply while some state repays in full and hardly at all once
    the ceiling binds in every state. So Newton's steps in credit are kept inside a bracket.
    """
    low, high = -np.inf, np.inf
    defined_z, defined_credit, last_budget, damping = z - 1, credit, 0.0, 1.0
    for trial in range(TRIALS):
        if trial == HASTY_TRIALS:
            low, high = -np.inf, np.inf
        by_z = _gaps(e, f, state, z + STEP, credit + 0j, nudges, work)
        goods, budget = by_z[0].real, by_z[1].real
        if not np.isfinite(goods + budget):
            z, credit = (z + defined_z) / 2, (credit + defined_credit) / 2
            continue
        # Rounding can keep the gaps above the tolerance, as when farmers hold nearly all the land.
        if abs(goods) + abs(budget) < (f.tolerance if trial < HASTY_TRIALS else max(f.tolerance, ROUNDING)):
            return z, credit, by_z
        defined_z, defined_credit = z, credit
        by_credit = _gaps(e, f, state, z + 0j, credit + STEP, nudges, work)
        # The gap in the goods market, and its slope, once land has moved to balance the budget.
        ratio = by_z[0].imag / by_z[1].imag
        excess = goods - ratio * budget
        slope = (by_credit[0].imag - ratio * by_credit[1].imag) / COMPLEX_STEP
        target = credit
        # A hasty trial trusts that gap before the budget balances, and may so bracket the wrong side.
        if budget**2 < 0.1 * abs(excess) if trial < HASTY_TRIALS else abs(budget) < 1e-3 * abs(excess) + 1e-14:
            if abs(budget) < abs(excess):
                low, high = (low, credit) if excess > 0 else (credit, high)
            reach = 0.25 * max(abs(credit), e.kappa * np.exp(by_z[4].real))
            target -= np.sign(excess) * (min(abs(excess) / slope, reach) if slope > 0 else reach)
            if not low <= target <= high:
                target = (credit + (low if excess > 0 else high)) / 2
        # Steps in land that swing back and forth without gain are shortened.
        swinging = target == credit and budget * last_budget < -0.25 * last_budget**2
        damping = damping / 2 if swinging else min(1.0, 1.5 * damping)
        last_budget = budget if target == credit else 0.0
        move = (damping * budget * COMPLEX_STEP + by_credit[1].imag * (target - credit)) / by_z[1].imag
        z, credit = z - max(-1.0, min(1.0, move)), target
    return np.nan, np.nan, by_z


@kernel
def decide(e: Economy, f: Future, today: Array, h: Array, cap: Array, start: Array) -> tuple[Array, Array]:
    """The two choices and the three values at each state; NaN where none were found.

    `cap` is the most that the ceiling lets a unit of land repay, and `start` a guess of the choices.
    """
    choices, values = np.empty((len(h), 2)), np.empty((len(h), 3))
    nudges = np.zeros((len(f.log_a) + 1, 4), np.complex128)
    work = np.empty((3, len(f.wealth_shapes) + len(f.relief_shapes)), np.complex128)
    for n in range(len(h)):
        state = (today[n], h[n], np.log(h[n]), np.log1p(-h[n]), cap[n])
        z, credit, found = _choose(e, f, state, start[n, 0], start[n, 1], nudges, work)
        choices[n, 0], choices[n, 1] = z, credit
        for k in range(3):
            values[n, k] = found[2 + k].real if np.isfinite(z) else np.nan
    return choices, values


@kernel
def sensitivities(e: Economy, f: Future, today: Array, h: Array, cap: Array, choices: Array) -> Array:
    """How each state's three values move with each nudge of `_gaps`, as the choices keep the gaps closed."""
    slopes = np.empty((len(h), 3, 4 * len(f.log_a) + 1))
    nudges = np.zeros((len(f.log_a) + 1, 4), np.complex128)
    work = np.empty((3, len(f.wealth_shapes) + len(f.relief_shapes)), np.complex128)
    for n in range(len(h)):
        state = (today[n], h[n], np.log(h[n]), np.log1p(-h[n]), cap[n])
        z, credit = choices[n, 0] + 0j, choices[n, 1] + 0j
        by_z = _gaps(e, f, state, z + STEP, credit, nudges, work)
        by_credit = _gaps(e, f, state, z, credit + STEP, nudges, work)
        determinant = by_z[0].imag * by_credit[1].imag - by_credit[0].imag * by_z[1].imag
        for column in range(slopes.shape[2]):
            nudges[column // 4, column % 4] = STEP
            by_nudge = _gaps(e, f, state, z, credit, nudges, work)
            nudges[column // 4, column % 4] = 0
            goods, budget = by_nudge[0].imag, by_nudge[1].imag
            move_z = (by_credit[0].imag * budget - by_credit[1].imag * goods) / determinant
            move_credit = (by_z[1].imag * goods - by_z[0].imag * budget) / determinant
            for k in range(2, 5):
                total = by_nudge[k].imag + by_z[k].imag * move_z + by_credit[k].imag * move_credit
                slopes[n, k - 2, column] = total / COMPLEX_STEP
    return slopes
