"""The notebook's method: try a row of first prices, and keep the one that ends nearest the steady state."""

import numpy as np

from creditcycles.analysis.stated_equations import CLOSED_FORM_ERROR, require_stated
from creditcycles.equations.one_period import one_period
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import FloatArray
from creditcycles.numerics.path_residuals import along
from creditcycles.numerics.perfect_foresight import Disturbance, PathSystem

from ..parameters import Parameters
from ..steady_state import DEBT, LAND, PRICE, VARIABLES

PERIODS = 100  # as in the notebook


def shoot(p: Parameters, nu: float, steady: FloatArray, first_prices: FloatArray, periods: int = PERIODS) -> FloatArray:
    """(period, variable, guess) in levels, from each first price. Given q, (1) and (2) are a quadratic in K."""
    paths = np.empty((periods, len(VARIABLES), len(first_prices)))
    q = first_prices
    last_K = steady[LAND]
    last_B = steady[DEBT]
    with np.errstate(all="ignore"):  # a bad guess runs off to NaN
        for t in range(periods):
            a = p.a * (1 + p.shock) if t == 0 else p.a
            kept = (1 - p.pi) * p.lam * last_K
            invested = p.pi * ((a + q + p.lam * p.phi) * last_K - p.rate * last_B)
            linear = p.phi + kept - nu
            K = kept + (np.sqrt(linear**2 + 4 * invested) - linear) / 2
            B = p.rate * last_B + q * (K - last_K) + p.phi * (K - p.lam * last_K) - a * last_K
            paths[t] = q, K, B
            q = p.rate * (q - (K - nu))
            last_K = K
            last_B = B
    return paths


def _require_the_files_equations(p: Parameters, system: PathSystem, surprise: Disturbance, path: FloatArray) -> None:
    """`shoot` states the equations a second time, so it must not go on after an edit to the model file."""
    from_the_steady_state = np.vstack([np.zeros(len(VARIABLES)), path])
    missed = along(system.residuals, system.reference, from_the_steady_state, surprise.shocks, system.weights)
    by_equation = dict(zip(one_period(p.file).titles, missed.T, strict=False))
    require_stated(by_equation, CLOSED_FORM_ERROR, "solver/shooting.py")


def best_shot(
    p: Parameters, nu: float, system: PathSystem, surprise: Disturbance, guesses: FloatArray
) -> tuple[FloatArray, float, int]:
    """The kept path as x − x*, its last price's relative distance from q*, and its place among the guesses.

    The guesses are of q(1)/q* − 1, and the path is (period, variable).
    """
    steady = system.reference[: len(system.scale)]
    if len(steady) > len(VARIABLES):
        raise NoEquilibrium(Reason.EQUATIONS_NOT_MET, "solver/shooting.py knows only q, K and B. Use the exact method")
    paths = shoot(p, nu, steady, steady[PRICE] * (1 + guesses)) - steady[:, None]
    misses = np.nan_to_num(paths[-1, PRICE] / steady[PRICE], nan=np.inf)
    best = int(np.abs(misses).argmin())
    is_inside = 0 < best < len(guesses) - 1
    # On the branch through the steady state, a higher first price ends higher.
    if not (is_inside and misses[best - 1] < 0 < misses[best + 1] < np.inf):
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"no guess of q(1)/q* − 1 from {guesses[0]:g} to {guesses[-1]:g} leads back to q* on the branch through "
            "the steady state. Move shooting_centre, or use the exact method",
        )
    path = paths[:, :, best]
    _require_the_files_equations(p, system, surprise, path)
    return path, abs(misses[best]), best
