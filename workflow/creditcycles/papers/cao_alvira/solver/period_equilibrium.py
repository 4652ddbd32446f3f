"""One quarter's equilibrium at any state, given next quarter's marginal utilities and land price.

Once the land and the loan that farmers choose are known, the three Euler equations yield λ_f, λ_g and q
in closed form. That leaves the goods market and the farmers' budget to find those two choices, which are

- `z`, the log odds of farmers' land;
- `credit`, the loan per unit of that land if it is positive. If not, there is no loan, and its size says by how much
  gatherers value goods today above the best return that the ceiling allows.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import Array
from creditcycles.numerics.complex_step import exp, log, over
from creditcycles.numerics.elements import shape_values
from creditcycles.numerics.jit import kernel
from creditcycles.numerics.newton import COMPLEX_STEP

from ..equations import Economy, farmers_budget, goods_market, log_yield, payoffs

# The values of a quarter. The quarter before also reads q₀, the price at its land when no debt is forgiven.
LOG_LAMBDA_F, LOG_LAMBDA_G, LOG_Q, LOG_Q0 = range(4)
VALUES = LOG_Q + 1
LOG_ODDS, CREDIT = range(2)  # the choices

# Without a loan, λ_g exceeds a loan's payoff by this times −credit/q. Any positive number gives the same equilibrium.
# A small one keeps the gaps about as flat in `credit` below zero as they are above it.
NO_LOAN_SCALE = 0.01
EXACT = 1e-13
ROUNDING = 1e-11
JOINT_TRIALS = 12
TRIALS = 250
LONGEST_CREDIT_STEP = 0.25  # of the loan, or of the limit on it
STEP = 1j * COMPLEX_STEP


class Future(NamedTuple):
    """Next quarter on the mesh of `collocation`, as the unlabelled arrays that a kernel takes."""

    log_a: Array
    transition: Array
    ceiling: Array
    tilt: float
    tolerance: float  # of today's two gaps
    wealth_breaks: Array
    wealth_shapes: Array
    forgiven_breaks: Array
    forgiven_shapes: Array
    values: Array  # (productivity, wealth, forgiven, value)


class State(NamedTuple):
    i: int
    h: float
    log_h: float
    log_rest: float  # log(1 − h)
    cap: complex  # the most that the ceiling lets a unit of land repay


class Gaps(NamedTuple):
    """Log uses over sources in two equations, and the quarter's values."""

    goods: complex
    budget: complex
    values: tuple[complex, complex, complex]


@kernel(_nrt=False)
def _gaps(e: Economy, f: Future, now: State, z: complex, credit: complex, steps: Array, work: Array) -> Gaps:
    """NaN where the choices make no sense. `steps` (productivity, value) holds complex steps in next quarter's."""
    undefined = Gaps(complex(np.nan), 0j, (0j, 0j, 0j))
    loan = credit if credit.real > 0 else 0j
    log_rest_next = -log(1 + exp(z))
    log_h_next = z + log_rest_next
    along_land, along_wealth, along_forgiven = work[0], work[1], work[2]
    first = shape_values(f.wealth_breaks, f.wealth_shapes, z, along_land)

    owned = lent = mortgaged = 0j
    for j in range(len(f.log_a)):
        log_f = log_g = log_q = 0j
        for m in range(len(f.wealth_shapes)):
            log_f += along_land[m] * f.values[j, first + m, 0, LOG_LAMBDA_F]
            log_g += along_land[m] * f.values[j, first + m, 0, LOG_LAMBDA_G]
            log_q += along_land[m] * f.values[j, first + m, 0, LOG_Q]
        collateral = e.kappa * exp(log_q + steps[j, LOG_Q0])
        if f.ceiling[j] * loan.real < collateral.real:
            rate = f.ceiling[j] + 0j
            forgiven = 1 - over(rate * loan, collateral)
            wealth = z + log(1 + f.tilt * forgiven)
            row = shape_values(f.wealth_breaks, f.wealth_shapes, wealth, along_wealth)
            column = shape_values(f.forgiven_breaks, f.forgiven_shapes, forgiven, along_forgiven)
            log_f = log_g = log_q = 0j
            for m in range(len(f.wealth_shapes)):
                for n in range(len(f.forgiven_shapes)):
                    weight = along_wealth[m] * along_forgiven[n]
                    log_f += weight * f.values[j, row + m, column + n, LOG_LAMBDA_F]
                    log_g += weight * f.values[j, row + m, column + n, LOG_LAMBDA_G]
                    log_q += weight * f.values[j, row + m, column + n, LOG_Q]
        elif loan.real > 0:
            rate = over(collateral, loan)
        else:
            return undefined
        log_f, log_g, log_q = log_f + steps[j, LOG_LAMBDA_F], log_g + steps[j, LOG_LAMBDA_G], log_q + steps[j, LOG_Q]
        yield_f = exp(log_yield(e.farmer, f.log_a[j], log_h_next, log_f))
        yield_g = exp(log_yield(e.gatherer, e.log_a_g, log_rest_next, log_g))
        land_g, loan_g, land_f = payoffs(e, exp(log_f), exp(log_g), exp(log_q), yield_f, yield_g, rate, loan)
        owned += f.transition[now.i, j] * land_g
        lent += f.transition[now.i, j] * loan_g
        mortgaged += f.transition[now.i, j] * land_f

    # `costs`, solved for λ_g, q and λ_f.
    lambda_g = lent * (1 + NO_LOAN_SCALE * (loan - credit) * over(lent, owned))
    q = over(owned, lambda_g)
    if not (mortgaged.real > 0 and q.real > loan.real):
        return undefined
    log_f, log_g = log(over(mortgaged, q - loan)), log(lambda_g)
    c_f, c_g = exp(log_f * (-1 / e.tau)), exp(log_g * (-1 / e.tau))
    y_f = now.h * exp(log_yield(e.farmer, f.log_a[now.i], now.log_h, log_f))
    y_g = (1 - now.h) * exp(log_yield(e.gatherer, e.log_a_g, now.log_rest, log_g))
    repaid = now.cap if now.cap.real < e.kappa * q.real else e.kappa * q
    goods = goods_market(c_f, c_g, y_f, y_g)
    budget = farmers_budget(c_f, y_f, q, now.h, repaid, exp(log_h_next), loan)
    return Gaps(log(over(*goods)), log(over(*budget)), (log_f, log_g, log(q)))


@kernel(_nrt=False)
def _choose(
    e: Economy, f: Future, now: State, z: float, credit: float, steps: Array, work: Array
) -> tuple[float, float, Gaps]:
    """The choices that close both gaps, or NaN, by Newton's method.

    The demand for goods rises with credit, steeply while some state repays in full and hardly at all once
    the ceiling binds in every state. So the steps in credit are kept inside a bracket.

    The first trials move land and credit together, which is quick. But the sign of the excess demand for goods is
    sure only once the budget balances, so their bracket may be wrong. Later trials balance the budget first.
    """
    low, high = -np.inf, np.inf
    defined_z, defined_credit, last_budget, damping = z - 1, credit, 0.0, 1.0
    for trial in range(TRIALS):
        joint = trial < JOINT_TRIALS
        if trial == JOINT_TRIALS:
            low, high = -np.inf, np.inf
        by_z = _gaps(e, f, now, z + STEP, credit + 0j, steps, work)
        goods, budget = by_z.goods.real, by_z.budget.real
        if not np.isfinite(goods + budget):
            z, credit = (z + defined_z) / 2, (credit + defined_credit) / 2
            continue
        # Rounding can keep the gaps above the tolerance, as when farmers hold nearly all the land.
        if abs(goods) + abs(budget) < (f.tolerance if joint else max(f.tolerance, ROUNDING)):
            return z, credit, by_z
        defined_z, defined_credit = z, credit
        by_credit = _gaps(e, f, now, z + 0j, credit + STEP, steps, work)
        # The gap in the goods market, and its slope, once land has moved to balance the budget.
        ratio = by_z.goods.imag / by_z.budget.imag
        excess = goods - ratio * budget
        slope = (by_credit.goods.imag - ratio * by_credit.budget.imag) / COMPLEX_STEP
        # That estimate errs by about the square of the budget's gap. Credit moves only when this is small beside it.
        is_reliable = budget**2 < 0.1 * abs(excess) if joint else abs(budget) < 1e-3 * abs(excess) + 1e-14
        target = credit
        if is_reliable:
            if abs(budget) < abs(excess):
                low, high = (low, credit) if excess > 0 else (credit, high)
            reach = LONGEST_CREDIT_STEP * max(abs(credit), e.kappa * np.exp(by_z.values[LOG_Q].real))
            target -= np.sign(excess) * (min(abs(excess) / slope, reach) if slope > 0 else reach)
            if not low <= target <= high:
                target = (credit + (low if excess > 0 else high)) / 2
        # A step in land that overshoots, leaving over a quarter of the gap on the other side, shortens the next.
        overshot = target == credit and budget * last_budget < -0.25 * last_budget**2
        damping = damping / 2 if overshot else min(1.0, 1.5 * damping)
        last_budget = budget if target == credit else 0.0
        move = (damping * budget * COMPLEX_STEP + by_credit.budget.imag * (target - credit)) / by_z.budget.imag
        z, credit = z - max(-1.0, min(1.0, move)), target
    return np.nan, np.nan, by_z


@kernel(inline="always")
def _scratch(f: Future) -> tuple[Array, Array]:
    """`steps` and `work` for `_gaps`, which is faster for allocating nothing."""
    work = np.empty((3, len(f.wealth_shapes) + len(f.forgiven_shapes)), np.complex128)
    return np.zeros((len(f.log_a), LOG_Q0 + 1), np.complex128), work


@kernel
def decide(e: Economy, f: Future, i: Array, h: Array, cap: Array, start: Array) -> tuple[Array, Array]:
    """The choices and the values at each state, searched for from the choices `start`; NaN where none were found."""
    choices, values = np.empty(start.shape), np.empty((len(h), VALUES))
    steps, work = _scratch(f)
    for n in range(len(h)):
        now = State(i[n], h[n], np.log(h[n]), np.log1p(-h[n]), complex(cap[n]))
        z, credit, found = _choose(e, f, now, start[n, LOG_ODDS], start[n, CREDIT], steps, work)
        choices[n, LOG_ODDS], choices[n, CREDIT] = z, credit
        for value in range(VALUES):
            values[n, value] = found.values[value].real if np.isfinite(z) else np.nan
    return choices, values


@kernel(_nrt=False)
def _total_slopes(by_z: Gaps, by_credit: Gaps, by_step: Gaps, out: Array) -> None:
    """The slopes of the values in one complex step, as the choices move to keep both gaps closed."""
    goods, budget = by_step.goods.imag, by_step.budget.imag
    determinant = by_z.goods.imag * by_credit.budget.imag - by_credit.goods.imag * by_z.budget.imag
    move_z = (by_credit.goods.imag * budget - by_credit.budget.imag * goods) / determinant
    move_credit = (by_z.budget.imag * goods - by_z.goods.imag * budget) / determinant
    for value in range(VALUES):
        direct = by_step.values[value].imag
        out[value] = (
            direct + by_z.values[value].imag * move_z + by_credit.values[value].imag * move_credit
        ) / COMPLEX_STEP


@kernel
def sensitivities(e: Economy, f: Future, i: Array, h: Array, cap: Array, choices: Array) -> tuple[Array, Array]:
    """The slopes of each state's values in next quarter's, as (state, value, productivity, value), and in log `cap`."""
    steps, work = _scratch(f)
    by_future, by_cap = np.empty((len(h), VALUES, *steps.shape)), np.empty((len(h), VALUES))
    for n in range(len(h)):
        now = State(i[n], h[n], np.log(h[n]), np.log1p(-h[n]), complex(cap[n]))
        z, credit = choices[n, LOG_ODDS] + 0j, choices[n, CREDIT] + 0j
        by_z = _gaps(e, f, now, z + STEP, credit, steps, work)
        by_credit = _gaps(e, f, now, z, credit + STEP, steps, work)
        for j, value in np.ndindex(steps.shape):
            steps[j, value] = STEP
            _total_slopes(by_z, by_credit, _gaps(e, f, now, z, credit, steps, work), by_future[n, :, j, value])
            steps[j, value] = 0
        stepped = State(now.i, now.h, now.log_h, now.log_rest, complex(cap[n], cap[n] * COMPLEX_STEP))
        _total_slopes(by_z, by_credit, _gaps(e, f, stepped, z, credit, steps, work), by_cap[n])
    return by_future, by_cap
