"""One quarter's equilibrium at any state, given next quarter's marginal utilities and land price.

Once the land and the loan that farmers choose are known, the three Euler equations yield λ_f, λ_g and q
in closed form. That leaves the goods market and the farmers' budget to find those two choices, which are

- `z`, the log odds of farmers' land;
- `credit`, the loan per unit of that land if it is positive. If not, there is no loan, and its size says by how much
  gatherers value goods today above the best return that the ceiling allows.

`decide` solves these two equations by a safeguarded Newton's method. `sensitivities` differentiates its answer by the
implicit function theorem. All derivatives are complex steps, f′(x) = Im f(x + iε) / ε, so the equations take complex
numbers and compare only their real parts.
"""

from typing import NamedTuple

import numpy as np

from creditcycles.numerics.arrays import ComplexArray, FloatArray, IntArray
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
EXACT = 1e-13  # the usual tolerance on the sum of the two gaps
ROUNDING = 1e-11  # what rounding can leave of them, as when farmers hold nearly all the land
JOINT_TRIALS = 12  # that move land and credit together; a search from a good start needs fewer
MAX_TRIALS = 250  # enough for bisection to reach the tolerance
LONGEST_CREDIT_STEP = 0.25  # as a share of the loan, or of the limit on it
LONGEST_LAND_STEP = 1.0  # in log odds
# Credit moves only when the error in the excess demand for goods is at most this share of that excess.
JOINT_ERROR_SHARE = 0.1
CAREFUL_ERROR_SHARE = 1e-3
BALANCED_BUDGET = 1e-14  # a gap in the budget that is only rounding
OVERSHOOT = 0.25  # a step in land has overshot if it leaves this share of the gap on the other side
DAMPING_RECOVERY = 1.5  # how fast steps in land grow again after they were halved
STEP = 1j * COMPLEX_STEP


class Future(NamedTuple):
    """Next quarter on the mesh of `collocation`, as the unlabelled arrays that a kernel takes."""

    log_a: FloatArray  # (productivity,)
    transition: FloatArray  # (today's productivity, next quarter's)
    ceiling: FloatArray  # (productivity,)
    tilt: float  # the weight of forgiven debt in the coordinate wealth
    tolerance: float  # of today's two gaps
    wealth_breaks: FloatArray
    wealth_shapes: FloatArray
    forgiven_breaks: FloatArray
    forgiven_shapes: FloatArray
    values: FloatArray  # (productivity, wealth, forgiven, value)


class State(NamedTuple):
    i: int  # the index of productivity
    h: float  # farmers' land
    log_farmers_land: float
    log_gatherers_land: float
    cap: complex  # the most that the ceiling lets a unit of land repay


class Gaps(NamedTuple):
    """Log uses over sources in two equations, and the quarter's values."""

    goods: complex
    budget: complex
    values: tuple[complex, complex, complex]


@kernel(_nrt=False)
def _gaps(
    economy: Economy, future: Future, now: State, z: complex, credit: complex, steps: ComplexArray, work: ComplexArray
) -> Gaps:
    """The gaps in the goods market and the farmers' budget at these choices. NaN where the choices make no sense.

    `steps` (productivity, value) holds complex steps in next quarter's values, and `work` is scratch space.
    """
    undefined = Gaps(complex(np.nan), 0j, (0j, 0j, 0j))
    loan = credit if credit.real > 0 else 0j
    log_gatherers_land_next = -log(1 + exp(z))
    log_farmers_land_next = z + log_gatherers_land_next
    edge_weights = work[0]
    wealth_weights = work[1]
    forgiven_weights = work[2]
    edge_node = shape_values(future.wealth_breaks, future.wealth_shapes, z, edge_weights)

    # The expected payoffs of a gatherer's land, a gatherer's loan and a farmer's mortgaged land.
    owned = lent = mortgaged = 0j
    for j in range(len(future.log_a)):
        # Next quarter is first read on the edge of the mesh, where no debt is forgiven.
        log_lambda_f = log_lambda_g = log_q = 0j
        for m in range(len(future.wealth_shapes)):
            log_lambda_f += edge_weights[m] * future.values[j, edge_node + m, 0, LOG_LAMBDA_F]
            log_lambda_g += edge_weights[m] * future.values[j, edge_node + m, 0, LOG_LAMBDA_G]
            log_q += edge_weights[m] * future.values[j, edge_node + m, 0, LOG_Q]
        collateral = economy.kappa * exp(log_q + steps[j, LOG_Q0])

        if future.ceiling[j] * loan.real < collateral.real:
            # The ceiling binds and forgives some debt, so next quarter lies inside the mesh.
            rate = future.ceiling[j] + 0j
            forgiven = 1 - over(rate * loan, collateral)
            wealth = z + log(1 + future.tilt * forgiven)
            row = shape_values(future.wealth_breaks, future.wealth_shapes, wealth, wealth_weights)
            column = shape_values(future.forgiven_breaks, future.forgiven_shapes, forgiven, forgiven_weights)
            log_lambda_f = log_lambda_g = log_q = 0j
            for m in range(len(future.wealth_shapes)):
                for n in range(len(future.forgiven_shapes)):
                    weight = wealth_weights[m] * forgiven_weights[n]
                    log_lambda_f += weight * future.values[j, row + m, column + n, LOG_LAMBDA_F]
                    log_lambda_g += weight * future.values[j, row + m, column + n, LOG_LAMBDA_G]
                    log_q += weight * future.values[j, row + m, column + n, LOG_Q]
        elif loan.real > 0:
            rate = over(collateral, loan)
        else:
            return undefined

        log_lambda_f += steps[j, LOG_LAMBDA_F]
        log_lambda_g += steps[j, LOG_LAMBDA_G]
        log_q += steps[j, LOG_Q]
        yield_f = exp(log_yield(economy.farmer, future.log_a[j], log_farmers_land_next, log_lambda_f))
        yield_g = exp(log_yield(economy.gatherer, economy.log_a_g, log_gatherers_land_next, log_lambda_g))
        land_g, loan_g, land_f = payoffs(
            economy, exp(log_lambda_f), exp(log_lambda_g), exp(log_q), yield_f, yield_g, rate=rate, loan=loan
        )
        chance = future.transition[now.i, j]
        owned += chance * land_g
        lent += chance * loan_g
        mortgaged += chance * land_f

    # The Euler equations set these payoffs equal to `equations.costs`, which gives today's λ_g, q and λ_f.
    lambda_g = lent * (1 + NO_LOAN_SCALE * (loan - credit) * over(lent, owned))
    q = over(owned, lambda_g)
    if not (mortgaged.real > 0 and q.real > loan.real):
        return undefined
    log_lambda_f = log(over(mortgaged, q - loan))
    log_lambda_g = log(lambda_g)

    c_f = exp(log_lambda_f * (-1 / economy.tau))
    c_g = exp(log_lambda_g * (-1 / economy.tau))
    y_f = now.h * exp(log_yield(economy.farmer, future.log_a[now.i], now.log_farmers_land, log_lambda_f))
    y_g = (1 - now.h) * exp(log_yield(economy.gatherer, economy.log_a_g, now.log_gatherers_land, log_lambda_g))
    repaid = now.cap if now.cap.real < economy.kappa * q.real else economy.kappa * q
    goods = goods_market(c_f, c_g, y_f, y_g)
    budget = farmers_budget(c_f, y_f, q, now.h, repaid, exp(log_farmers_land_next), loan)
    return Gaps(log(over(*goods)), log(over(*budget)), (log_lambda_f, log_lambda_g, log(q)))


@kernel(_nrt=False)
def _choose(
    economy: Economy, future: Future, now: State, z: float, credit: float, steps: ComplexArray, work: ComplexArray
) -> tuple[float, float, Gaps]:
    """The z and credit that close both gaps, or NaN, by Newton's method from the z and credit that are given.

    The demand for goods rises with credit, steeply while some state repays in full and hardly at all once
    the ceiling binds in every state. So the steps in credit are kept inside a bracket.

    The first trials move land and credit together, which is quick. But the sign of the excess demand for goods is
    sure only once the budget balances, so their bracket may be wrong. Later trials balance the budget first.
    """
    lowest_credit = -np.inf
    highest_credit = np.inf
    # The last choices that made sense. Until there are any, less land is the way back to them.
    defined_z = z - LONGEST_LAND_STEP
    defined_credit = credit
    last_budget = 0.0
    damping = 1.0
    for trial in range(MAX_TRIALS):
        is_joint = trial < JOINT_TRIALS
        if trial == JOINT_TRIALS:
            lowest_credit = -np.inf
            highest_credit = np.inf

        by_z = _gaps(economy, future, now, z + STEP, credit + 0j, steps, work)
        goods = by_z.goods.real
        budget = by_z.budget.real
        if not np.isfinite(goods + budget):
            z = (z + defined_z) / 2
            credit = (credit + defined_credit) / 2
            continue
        tolerance = future.tolerance if is_joint else max(future.tolerance, ROUNDING)
        if abs(goods) + abs(budget) < tolerance:
            return z, credit, by_z
        defined_z = z
        defined_credit = credit

        # The excess demand for goods, and its slope in credit, once land has moved to balance the budget.
        by_credit = _gaps(economy, future, now, z + 0j, credit + STEP, steps, work)
        goods_per_budget = by_z.goods.imag / by_z.budget.imag
        excess = goods - goods_per_budget * budget
        slope = (by_credit.goods.imag - goods_per_budget * by_credit.budget.imag) / COMPLEX_STEP

        # That estimate errs by about the square of the budget's gap. Credit moves only when this is small beside it.
        if is_joint:
            is_reliable = budget**2 < JOINT_ERROR_SHARE * abs(excess)
        else:
            is_reliable = abs(budget) < CAREFUL_ERROR_SHARE * abs(excess) + BALANCED_BUDGET
        new_credit = credit
        if is_reliable:
            if abs(budget) < abs(excess):
                if excess > 0:
                    highest_credit = credit
                else:
                    lowest_credit = credit
            credit_limit = economy.kappa * np.exp(by_z.values[LOG_Q].real)
            length = LONGEST_CREDIT_STEP * max(abs(credit), credit_limit)
            if slope > 0:
                length = min(abs(excess) / slope, length)
            new_credit -= np.sign(excess) * length
            if not lowest_credit <= new_credit <= highest_credit:
                far_end = lowest_credit if excess > 0 else highest_credit
                new_credit = (credit + far_end) / 2

        # Land moves to balance the budget at the new credit. A step that overshoots shortens the next.
        only_land_moves = new_credit == credit
        if only_land_moves and budget * last_budget < -OVERSHOOT * last_budget**2:
            damping /= 2
        else:
            damping = min(1.0, DAMPING_RECOVERY * damping)
        last_budget = budget if only_land_moves else 0.0
        to_balance = damping * budget * COMPLEX_STEP + by_credit.budget.imag * (new_credit - credit)
        land_step = to_balance / by_z.budget.imag
        z -= max(-LONGEST_LAND_STEP, min(LONGEST_LAND_STEP, land_step))
        credit = new_credit
    return np.nan, np.nan, by_z


@kernel(inline="always")
def _allocate_workspace(future: Future) -> tuple[ComplexArray, ComplexArray]:
    """`steps` and `work` for `_gaps`, which is faster for allocating nothing."""
    steps = np.zeros((len(future.log_a), LOG_Q0 + 1), np.complex128)
    work = np.empty((3, len(future.wealth_shapes) + len(future.forgiven_shapes)), np.complex128)
    return steps, work


@kernel
def decide(
    economy: Economy, future: Future, i: IntArray, h: FloatArray, cap: FloatArray, start: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Today's equilibrium at many states.

    Args:
        economy: Preferences and technology.
        future: Next quarter's values.
        i: (state,), the index of productivity.
        h: (state,), the land that farmers carry in.
        cap: (state,), the most that the ceiling lets a unit of that land repay.
        start: (state, choice), where each search begins.

    Returns:
        The choices (state, choice) and the values (state, value). They are NaN where none were found.
    """
    choices = np.empty(start.shape)
    values = np.empty((len(h), VALUES))
    steps, work = _allocate_workspace(future)
    for n in range(len(h)):
        now = State(i[n], h[n], np.log(h[n]), np.log1p(-h[n]), complex(cap[n]))
        z, credit, found = _choose(economy, future, now, start[n, LOG_ODDS], start[n, CREDIT], steps, work)
        choices[n, LOG_ODDS] = z
        choices[n, CREDIT] = credit
        for value in range(VALUES):
            values[n, value] = found.values[value].real if np.isfinite(z) else np.nan
    return choices, values


@kernel(_nrt=False)
def _total_slopes(by_z: Gaps, by_credit: Gaps, by_step: Gaps, out: FloatArray) -> None:
    """Write to `out` the slopes of the values in one complex step, as the choices move to keep both gaps closed."""
    goods = by_step.goods.imag
    budget = by_step.budget.imag
    # Cramer's rule solves the two gaps for the two moves.
    determinant = by_z.goods.imag * by_credit.budget.imag - by_credit.goods.imag * by_z.budget.imag
    move_z = (by_credit.goods.imag * budget - by_credit.budget.imag * goods) / determinant
    move_credit = (by_z.budget.imag * goods - by_z.goods.imag * budget) / determinant
    for value in range(VALUES):
        direct = by_step.values[value].imag
        through_land = by_z.values[value].imag * move_z
        through_credit = by_credit.values[value].imag * move_credit
        out[value] = (direct + through_land + through_credit) / COMPLEX_STEP


@kernel
def sensitivities(
    economy: Economy, future: Future, i: IntArray, h: FloatArray, cap: FloatArray, choices: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The derivatives of the values that `decide` found. It takes the same arguments, and the choices that were found.

    Returns:
        Their slopes in next quarter's values, as (state, value, next productivity, next value), and their slopes in
        log `cap`, as (state, value).
    """
    steps, work = _allocate_workspace(future)
    by_future = np.empty((len(h), VALUES, *steps.shape))
    by_cap = np.empty((len(h), VALUES))
    for n in range(len(h)):
        now = State(i[n], h[n], np.log(h[n]), np.log1p(-h[n]), complex(cap[n]))
        z = choices[n, LOG_ODDS] + 0j
        credit = choices[n, CREDIT] + 0j
        by_z = _gaps(economy, future, now, z + STEP, credit, steps, work)
        by_credit = _gaps(economy, future, now, z, credit + STEP, steps, work)

        for j, value in np.ndindex(steps.shape):
            steps[j, value] = STEP
            by_step = _gaps(economy, future, now, z, credit, steps, work)
            _total_slopes(by_z, by_credit, by_step, by_future[n, :, j, value])
            steps[j, value] = 0

        stepped_cap = complex(cap[n], cap[n] * COMPLEX_STEP)
        stepped = State(now.i, now.h, now.log_farmers_land, now.log_gatherers_land, stepped_cap)
        by_step = _gaps(economy, future, stepped, z, credit, steps, work)
        _total_slopes(by_z, by_credit, by_step, by_cap[n])
    return by_future, by_cap
