"""The notebook's method: try a row of first prices, and keep the one that ends nearest the steady state."""

import numpy as np

from creditcycles.analysis.stated_equations import CLOSED_FORM_ERROR, require_stated
from creditcycles.equations.one_period import one_period
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.path_residuals import along
from creditcycles.numerics.perfect_foresight import Disturbance, PathSystem

from ..parameters import Parameters
from ..steady_state import DEBT, LAND, PRICE, VARIABLES

PERIODS = 100


def shoot(p: Parameters, nu: float, rest: Array, first_prices: Array, periods: int = PERIODS) -> Array:
    """(period, variable, guess) in levels. Given q, equations (1) and (2) are a quadratic in K."""
    paths = np.empty((periods, 3, len(first_prices)))
    q, K, B = first_prices, rest[LAND], rest[DEBT]
    with np.errstate(all="ignore"):  # a bad guess runs off to NaN
        for t in range(periods):
            a = p.a * (1 + p.shock) if t == 0 else p.a
            kept = (1 - p.pi) * p.lam * K
            invested = p.pi * ((a + q + p.lam * p.phi) * K - p.rate * B)
            linear = p.phi + kept - nu
            land = kept + (np.sqrt(linear**2 + 4 * invested) - linear) / 2
            B = p.rate * B + q * (land - K) + p.phi * (land - p.lam * K) - a * K
            paths[t] = q, land, B
            q, K = p.rate * (q - (land - nu)), land
    return paths


def best_shot(
    p: Parameters, nu: float, system: PathSystem, surprise: Disturbance, guesses: Array
) -> tuple[Array, float, int]:
    """The kept path as x − x*, its last price's relative distance from q*, and its place among the guesses."""
    if len(rest := system.reference[: len(system.scale)]) > len(VARIABLES):
        raise NoEquilibrium(Reason.EQUATIONS_NOT_MET, "solver/shooting.py knows only q, K and B. Use the exact method")
    paths = shoot(p, nu, rest, rest[PRICE] * (1 + guesses)) - rest[:, None]
    misses = np.nan_to_num(paths[-1, PRICE] / rest[PRICE], nan=np.inf)
    best = int(np.abs(misses).argmin())
    # On the branch through the steady state, a higher first price ends higher.
    if not (0 < best < len(guesses) - 1 and misses[best - 1] < 0 < misses[best + 1] < np.inf):
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"no guess of q(1)/q* − 1 from {guesses[0]:g} to {guesses[-1]:g} leads back to q* on the branch through "
            "the steady state. Move shooting_centre, or use the exact method",
        )
    missed = along(
        system.residuals, system.reference, np.vstack([0 * rest, paths[:, :, best]]), surprise.shocks, system.weights
    )
    by_equation = dict(zip(one_period(p.file).titles, missed.T, strict=False))
    require_stated(by_equation, CLOSED_FORM_ERROR, "solver/shooting.py")
    return paths[:, :, best], abs(misses[best]), best
