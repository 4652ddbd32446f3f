"""The path after the surprise, on the branch through the steady state."""

from typing import Any

import numpy as np
import xarray as xr

from creditcycles.equations.one_period import one_period
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.file_models import stages
from creditcycles.model.exact_path import system_of
from creditcycles.model.linearisation import in_levels, relative_scale, rule_in_units
from creditcycles.model.path_inputs import foreseen_shocks
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.newton import Root
from creditcycles.numerics.perfect_foresight import Disturbance, PathSystem, first_guess, follow, solve_path
from creditcycles.numerics.qz import LinearRule
from creditcycles.papers.labels import axis, dataset, describe

from .parameters import OWN_METHODS, Parameters
from .solver.fold import lowest_shock
from .solver.shooting import best_shot
from .steady_state import LAND, rest_of


def _exact(p: Parameters, system: PathSystem, surprise: Disturbance) -> Root:
    try:
        return solve_path(system, surprise, first_guess(system, surprise), same_branch=True)
    except NoEquilibrium:
        if p.shock < 0 and p.shock < (fold := lowest_shock(p)):
            detail = f"for a shock of {p.shock:g}: the branch through the steady state folds at {fold:.6g}"
            raise NoEquilibrium(Reason.NO_PATH, f"no path exists {detail}") from None
    return follow(system, surprise, same_branch=True)


def linear_arrays(p: Parameters) -> dict[str, Any]:
    """The steady state and the linear rule around it, in relative deviations."""
    rest = rest_of(p)
    return _arrays_of_rule(rest, rule_in_units(rest, relative_scale(rest)))


def _arrays_of_rule(rest: SteadyState, rule: LinearRule) -> dict[str, Any]:
    return {
        "rest": rest.levels,
        "transition": rule.transition,
        "impact": rule.impact[:, rest.model.system.shocks.index("e")],
        "root_real": rule.roots.real,
        "root_imag": rule.roots.imag,
    }


def solve_unlabelled(p: Parameters) -> dict[str, Any]:
    rest = rest_of(p)
    scale = relative_scale(rest)
    nu = rest.setup.values["nu"]
    rule = rule_in_units(rest, scale)
    system = system_of(rest, in_levels(rule, scale), scale, p.tolerance)
    surprise = Disturbance(foreseen_shocks(rest))
    extras: dict[str, Any] = {"lowest_shock": lowest_shock(p)} if p.find_fold else {}
    if p.method == "shooting":
        guesses = p.shooting_centre + p.shooting_width * np.linspace(-1, 1, p.shooting_guesses)
        path, residual, extras["kept_guess"] = best_shot(p, nu, system, surprise, guesses)
        iterations = p.shooting_guesses
    else:
        path, residual, iterations = _exact(p, system, surprise)
    lowest_land = rest.levels[LAND] + path[:, LAND].min()
    if lowest_land <= max(nu, 0):
        detail = (
            f"farmers' land falls to {lowest_land:.4g} on the path, where it or its user cost K − ν is not positive"
        )
        raise NoEquilibrium(Reason.INFEASIBLE, detail)
    return {
        "path": path / scale,
        **_arrays_of_rule(rest, rule),
        "residual": residual,
        "iterations": iterations,
        **extras,
    }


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
    if p.method not in OWN_METHODS:
        return stages.solve(p.with_a_random_harvest(), calibration, steady)
    arrays = solve_unlabelled(p)
    variables = one_period(p.file).variables
    coords = (
        axis("period", np.arange(1, len(arrays["path"]) + 1), "period; the shock arrives in 1", "periods")
        | axis("variable", variables, "variable")
        | axis("lagged", variables, "variable, a period earlier")
    )
    return dataset(describe(arrays, LABELS), coords, residual=arrays["residual"], iterations=arrays["iterations"])
