"""Kiyotaki and Moore's full model. K and B are farmers' land and debt at the end of the period."""

from typing import NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from creditcycles.numerics import path_residuals
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.jit import kernel

from .parameters import Parameters

VARIABLES = {"q": "land price", "K": "farmers' land", "B": "farmers' debt"}


class Constants(NamedTuple):
    R: float
    lam: float
    pi: float
    phi: float
    a: float
    nu: float


class Period(NamedTuple):
    q: complex
    K: complex
    B: complex


PRICE, LAND, DEBT = map(Period._fields.index, "qKB")
_CONSTANTS, _SIZE = len(Constants._fields), len(Period._fields)


def constants(p: Parameters, nu: float) -> Constants:
    return Constants(p.rate, p.lam, p.pi, p.phi, p.a, nu)


@kernel
def land_market(p: Constants, now: Period, ahead: Period) -> complex:
    """(1) The user cost of land is what the gatherers could make of it, u(K) = K − ν."""
    return now.q - ahead.q / p.R - (now.K - p.nu)


@kernel
def farmers_land(p: Constants, last: Period, now: Period, ahead: Period, a: complex) -> complex:
    """(2) Those who can plant put all their net worth into down payments."""
    net_worth = (a + now.q + p.lam * p.phi) * last.K - p.R * last.B
    down_payment = p.phi + now.q - ahead.q / p.R
    return now.K - (1 - p.pi) * p.lam * last.K - p.pi * net_worth / down_payment


@kernel
def farmers_debt(p: Constants, last: Period, now: Period, a: complex) -> complex:
    """(3) Debt pays for land and trees, less the tradable fruit."""
    spending = now.q * (now.K - last.K) + p.phi * (now.K - p.lam * last.K)
    return now.B - (p.R * last.B + spending - a * last.K)


@kernel
def _equations(known: tuple[Constants, float, float], x: Array) -> tuple[complex, complex, complex]:
    """Each residual relative to the size of its terms, so that one tolerance suits any calibration.

    The shocks are Δa and a switch. With the switch at 1, the first is instead the change in a + q(1).
    """
    p, q, K = known
    last = Period(*to_fixed_tuple(x, _SIZE))
    now = Period(*to_fixed_tuple(x[_SIZE:], _SIZE))
    ahead = Period(*to_fixed_tuple(x[2 * _SIZE :], _SIZE))
    shock, switch = to_fixed_tuple(x[3 * _SIZE :], 2)
    a = p.a * (1 + shock) - switch * (now.q - q)
    assets = (q + p.phi + p.a / (p.R - 1)) * K
    return (
        land_market(p, now, ahead) * (1 / (q + K)),
        farmers_land(p, last, now, ahead, a) * ((p.phi + K - p.nu) / assets),
        farmers_debt(p, last, now, a) * (1 / assets),
    )


@kernel
def evaluate(c: Array, rest: Array, path: Array, shocks: Array, derivatives: bool) -> Array:
    """The equations along a path of x/x* − 1."""
    p = Constants(*to_fixed_tuple(c, _CONSTANTS))
    return path_residuals.evaluate(_equations, (p, rest[PRICE], rest[LAND]), rest, rest, path, shocks, derivatives)


def residuals(c: Constants, rest: Array, path: Array, shock: float = 0.0) -> Array:
    """(equation, period), along a path of x/x* − 1 whose first and last rows are its boundary."""
    return evaluate(np.array(c), rest, path, np.array([shock, 0.0]), False)[..., 0].T
