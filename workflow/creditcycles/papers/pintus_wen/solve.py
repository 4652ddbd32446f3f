"""The first-order solution in log deviations, or else that of the method which is asked for."""

from typing import Any

import xarray as xr

from creditcycles.equations.one_period import one_period
from creditcycles.file_models import stages
from creditcycles.model.linearisation import pencil_of, rule_in_units, scaled
from creditcycles.numerics.arrays import Array
from creditcycles.papers.labels import axis, dataset, describe

from .analysis.linear_responses import reporting, shock_names
from .parameters import Parameters
from .steady_state import rest_of

DEVIATIONS = "log deviation; change in level for R, log_Lam, log_Laml and mu"
LABELS = {
    "transition": ("effect of last period's deviations", DEVIATIONS, ("variable", "lagged")),
    "impact": ("effect of a unit shock", DEVIATIONS, ("variable", "shock")),
    "rest": ("steady state", "those of the variable", "variable"),
    "b": ("weight of land in the lender's utility", "1", ()),
    "root_real": ("finite non-zero roots, real part", "1", "root"),
    "root_imag": ("finite non-zero roots, imaginary part", "1", "root"),
    "residual": ("relative error of the rule in the linear system", "1", ()),
}


def roots_of(p: Parameters) -> tuple[Array, int, int]:
    """Finite non-zero roots, the count outside the unit circle, and the count that uniqueness needs."""
    rest = rest_of(p)
    return pencil_of(rest.model).roots(scaled(rest, reporting(p.file).scale(rest.levels)))


def solve_unlabelled(p: Parameters) -> dict[str, Any]:
    rest = rest_of(p)
    rule = rule_in_units(rest, reporting(p.file).scale(rest.levels))
    return {
        "transition": rule.transition,
        "impact": rule.impact[:, : len(p.file.shocks)],
        "rest": rest.levels,
        "b": rest.setup.values["b"],
        "root_real": rule.roots.real,
        "root_imag": rule.roots.imag,
        "residual": rule.residual,
    }


def solve(p: Parameters, calibration: xr.Dataset, steady: xr.Dataset) -> xr.Dataset:
    if p.is_linear:
        return linear_solution(p)
    return stages.solve(p, calibration, steady)


def linear_solution(p: Parameters) -> xr.Dataset:
    arrays = solve_unlabelled(p)
    variables = one_period(p.file).variables
    coords = axis("variable", variables, "variable") | axis("lagged", variables, "variable, a period earlier")
    coords |= axis("shock", shock_names(p.file), "shock")
    return dataset(describe(arrays, LABELS), coords, residual=arrays["residual"])
