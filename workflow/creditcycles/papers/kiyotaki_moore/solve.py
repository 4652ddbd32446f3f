"""The path after the surprise, on the branch through the steady state."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.newton import Root
from creditcycles.numerics.perfect_foresight import System, follow, linear_path, solve_path
from creditcycles.numerics.qz import solve_linear
from creditcycles.papers.labels import axis, dataset, describe

from . import equations
from .calibrate import intercept
from .equations import LAND, PRICE
from .parameters import Parameters
from .solver.fold import lowest_shock
from .solver.shooting import best_shot
from .steady_state import at_rest


def _refuse_past_fold(p: Parameters, fold: float) -> None:
    if p.shock < fold:
        detail = f"no path exists for a shock of {p.shock:g}: the branch through the steady state folds at {fold:.6g}"
        raise NoEquilibrium(Reason.NO_PATH, detail)


def _exact(p: Parameters, system: System, rest: Array) -> Root:
    shocks = np.array([p.shock, 0.0])
    try:
        return solve_path(system, shocks, linear_path(system.rule, shocks))
    except NoEquilibrium:
        if p.shock < 0:
            _refuse_past_fold(p, lowest_shock(system, rest[PRICE] / p.a))
    return follow(system, shocks)


def _solve(p: Parameters, nu: float, rest: Array) -> dict[str, Any]:
    constants = equations.constants(p, nu)
    evaluate = partial(equations.evaluate, np.array(constants), rest)
    rule = solve_linear(evaluate(np.zeros((3, 3)), np.zeros(2), True)[0])
    system = System(evaluate, rule, p.tolerance)
    extras: dict[str, Any] = {"lowest_shock": lowest_shock(system, rest[PRICE] / p.a)} if p.find_fold else {}
    if p.method == "shooting":
        guesses = p.shooting_centre + p.shooting_width * np.linspace(-1, 1, p.shooting_guesses)
        path, residual, extras["kept_guess"] = best_shot(constants, rest, p.shock, guesses)
        iterations = p.shooting_guesses
    else:
        path, residual, iterations = _exact(p, system, rest)
    lowest_land = rest[LAND] * (1 + path[:, LAND].min())
    if lowest_land <= max(nu, 0):
        detail = (
            f"farmers' land falls to {lowest_land:.4g} on the path, where it or its user cost K − ν is not positive"
        )
        raise NoEquilibrium(Reason.INFEASIBLE, detail)
    return {
        "path": path,
        "rest": rest,
        "transition": rule.transition,
        "impact": rule.impact[:, 0],
        "root_real": rule.roots.real,
        "root_imag": rule.roots.imag,
        "residual": residual,
        "iterations": iterations,
        **extras,
    }


def solve_unlabelled(p: Parameters) -> dict[str, Any]:
    nu = intercept(p)
    return _solve(p, nu, at_rest(p, nu))


LABELS = {
    "path": ("path, as x/x* − 1", "fraction", ("period", "variable")),
    "rest": ("steady state", "those of the variable", "variable"),
    "transition": ("linear rule: effect of last period's deviations", "1", ("variable", "lagged")),
    "impact": ("linear rule: effect of the shock", "1", "variable"),
    "root_real": ("roots of the linear system, real part", "1", "root"),
    "root_imag": ("roots of the linear system, imaginary part", "1", "root"),
    "residual": ("largest relative residual; under shooting, the last price's distance from q*", "1", ()),
    "iterations": ("Newton steps, or guesses", "count", ()),
    "lowest_shock": ("lowest shock that has a path (NaN if below −100%)", "fraction of a", ()),
    "kept_guess": ("place of the kept guess, from 0", "count", ()),
}


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    arrays = _solve(p, float(calibration["nu"]), np.array([float(steady[name]) for name in equations.VARIABLES]))
    coords = (
        axis("period", np.arange(1, len(arrays["path"]) + 1), "period; the shock arrives in 1", "periods")
        | axis("variable", list(equations.VARIABLES), "variable")
        | axis("lagged", list(equations.VARIABLES), "variable, a period earlier")
    )
    return dataset(describe(arrays, LABELS), coords, residual=arrays["residual"], iterations=arrays["iterations"])
