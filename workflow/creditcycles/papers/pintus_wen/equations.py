"""Pintus and Wen's thirteen equations, numbered as in Di Nola's notes, and the process for θ.

K, L, Ll and B are dated when chosen, and the suffix l marks the lender. R is the net return paid now.
Marginal utilities span many orders of magnitude, so they are kept in logs and the multiplier as mu = Φ/Λ.
"""

from typing import NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from creditcycles.numerics import path_residuals
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.complex_step import exp, log
from creditcycles.numerics.jit import kernel

from .parameters import Parameters


class Constants(NamedTuple):
    sigma_b: float
    sigma_l: float
    sigma_w: float
    beta: float
    beta_l: float
    habit: float
    theta: float
    alpha: float
    gamma: float
    delta: float
    land: float
    rho_a: float
    rho_theta: float
    b: float
    printed_eq38: float
    may_go_slack: float


class Period(NamedTuple):
    Y: complex
    C: complex
    Cl: complex
    K: complex
    L: complex
    Ll: complex
    B: complex
    Q: complex
    A: complex
    Theta: complex
    R: complex
    log_Lam: complex
    log_Laml: complex
    mu: complex


VARIABLES = Period._fields
PROPORTIONAL = VARIABLES.index("R")  # deviations of those before it are x/x* − 1, and of the others x − x*
SHOCKS = ("tfp", "theta")
_CONSTANTS, _SIZE, _SHOCKS = len(Constants._fields), len(VARIABLES), len(SHOCKS)
_STILL, _NO_SHOCK = np.zeros((3, _SIZE)), np.zeros(_SHOCKS)


@kernel
def power(x: complex, exponent: float) -> complex:
    return exp(exponent * log(x)) if exponent != 0 else complex(1)


@kernel
def lender_marginal_utility(p: Constants, now: Period) -> complex:  # (1)
    return now.log_Laml - log(power(now.Cl, -p.sigma_l))


@kernel
def lender_land(p: Constants, now: Period, ahead: Period) -> complex:  # (2)
    resale = ahead.Q * exp(ahead.log_Laml - now.log_Laml)
    enjoyment = p.b * power(now.Ll, -p.sigma_w) * exp(-now.log_Laml)
    return 1 - p.beta_l * (resale + enjoyment) / now.Q


@kernel
def lender_loans(p: Constants, last: Period, now: Period) -> complex:  # (3), in every state
    return 1 - p.beta_l * (1 + now.R) * exp(now.log_Laml - last.log_Laml)


@kernel
def borrower_marginal_utility(p: Constants, last: Period, now: Period) -> complex:  # (4)
    return now.log_Lam + p.sigma_b * log(now.C - p.habit * last.C)


@kernel
def borrower_discount(p: Constants, now: Period, ahead: Period) -> complex:
    return p.beta * exp(ahead.log_Lam - now.log_Lam)


@kernel
def borrower_land(p: Constants, now: Period, ahead: Period) -> complex:  # (5)
    payoff = borrower_discount(p, now, ahead) * (ahead.Q + p.gamma * ahead.Y / now.L)
    return 1 - (payoff + now.Theta * now.mu * ahead.Q) / now.Q


@kernel
def borrower_capital(p: Constants, now: Period, ahead: Period) -> complex:  # (6)
    return 1 - borrower_discount(p, now, ahead) * (p.alpha * ahead.Y / now.K + 1 - p.delta)


@kernel
def borrower_debt(p: Constants, now: Period, ahead: Period) -> complex:  # (7)
    return 1 - (1 + ahead.R) * (borrower_discount(p, now, ahead) + now.mu)


@kernel
def collateral(p: Constants, now: Period, ahead: Period) -> complex:  # (8)
    """The unused part of the credit limit is zero, or else its multiplier is."""
    slack = 1 - (1 + ahead.R) * now.B / (now.Theta * ahead.Q * now.L)
    return now.mu if p.may_go_slack and now.mu.real < slack.real else slack


@kernel
def production(p: Constants, last: Period, now: Period) -> complex:  # (9)
    return 1 - now.A * power(last.K, p.alpha) * power(last.L, p.gamma) / now.Y


@kernel
def lender_budget(last: Period, now: Period) -> complex:  # (10)
    return (now.Cl + now.Q * (now.Ll - last.Ll) + now.B - (1 + now.R) * last.B) / (now.Q * (now.L + now.Ll))


@kernel
def borrower_budget(p: Constants, last: Period, now: Period) -> complex:  # (11)
    """The printed (38) is this equation linearised as if the interest rate never moved."""
    repayment = last.B / p.beta_l if p.printed_eq38 else (1 + now.R) * last.B
    investment = now.K - (1 - p.delta) * last.K + now.Q * (now.L - last.L)
    return 1 - (now.C + investment + repayment) / (now.B + now.Y)


@kernel
def land_market(p: Constants, now: Period) -> complex:  # (12)
    return 1 - (now.L + now.Ll) / p.land


@kernel
def productivity(p: Constants, last: Period, now: Period, shock: complex) -> complex:  # (13)
    return log(now.A) - p.rho_a * log(last.A) - shock


@kernel
def pledged_share(p: Constants, last: Period, now: Period, shock: complex) -> complex:
    return log(now.Theta / p.theta) - p.rho_theta * log(last.Theta / p.theta) - shock


@kernel
def _equations(p: Constants, x: Array) -> tuple[complex, ...]:
    last = Period(*to_fixed_tuple(x, _SIZE))
    now = Period(*to_fixed_tuple(x[_SIZE:], _SIZE))
    ahead = Period(*to_fixed_tuple(x[2 * _SIZE :], _SIZE))
    tfp_shock, theta_shock = to_fixed_tuple(x[3 * _SIZE :], _SHOCKS)
    return (
        lender_marginal_utility(p, now),
        lender_land(p, now, ahead),
        lender_loans(p, last, now),
        borrower_marginal_utility(p, last, now),
        borrower_land(p, now, ahead),
        borrower_capital(p, now, ahead),
        borrower_debt(p, now, ahead),
        collateral(p, now, ahead),
        production(p, last, now),
        lender_budget(last, now),
        borrower_budget(p, last, now),
        land_market(p, now),
        productivity(p, last, now, tfp_shock),
        pledged_share(p, last, now, theta_shock),
    )


@kernel
def evaluate(c: Array, rest: Array, path: Array, shocks: Array, derivatives: bool) -> Array:
    """The equations along a path of deviations. `c` holds the `Constants`."""
    p = Constants(*to_fixed_tuple(c, _CONSTANTS))
    scale = rest.copy()
    scale[PROPORTIONAL:] = 1.0
    return path_residuals.evaluate(_equations, p, rest, scale, path, shocks, derivatives)


def constants(p: Parameters, b: float, *, may_go_slack: bool = False) -> Array:
    values = vars(p) | {"b": b, "may_go_slack": may_go_slack}
    return np.array([values[name] for name in Constants._fields], dtype=float)


def at_rest(p: Parameters, b: float, rest: Array, *, derivatives: bool) -> Array:
    """The residuals at a steady state, or else the Jacobian there."""
    return evaluate(constants(p, b), rest, _STILL, _NO_SHOCK, derivatives)[0]
