"""The solution and the simulation of a model file, with `method: linear`. Sweeps take them as unlabelled arrays."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.declarations.caveats import caveat
from creditcycles.declarations.labels import (
    IN_LEVELS,
    LEVEL,
    arrays_of,
    axis,
    dataset,
    describe,
    responses,
)
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.file_models.keys import FileSettings, overrides
from creditcycles.file_models.paper import HEADLINE_VARIABLES, leading
from creditcycles.file_models.results import headline_scalars, shock_coordinates, shock_factor_of, variable_coordinates
from creditcycles.numerics.qz import UNIT_ROOT
from creditcycles.solvers.first_order import impulse_responses, linear_rule, pencil_of
from creditcycles.solvers.second_moments import second_moments, summary
from creditcycles.solvers.steady_state import EXACT, at_rest

NOT_AT_REST = 1e-3  # of a variable's largest deviation, left in the last period of a path
FIRST_ORDER = ("irf", "sd*", "*correlation", "variance_share")

SOLUTION = {
    "transition": ("effect of last period's deviations", IN_LEVELS, ("variable", "lagged")),
    "impact": ("effect of a unit shock", IN_LEVELS, ("variable", "shock")),
    "rest": ("steady state", LEVEL, "variable"),
    "shock_mean": ("value of each shock at rest", LEVEL, "shock"),
    "root_real": ("finite non-zero roots, real part", "1", "root"),
    "root_imag": ("finite non-zero roots, imaginary part", "1", "root"),
    "forward_looking": ("forward-looking variables", "count", ()),
    "unstable_roots": ("roots outside the unit circle, infinite ones included", "count", ()),
    "unit_roots": ("roots on the unit circle", "count", ()),
    "steady_state_residual": ("largest residual of the steady state", "1", ()),
    "residual": ("relative error of the rule in the linear system", "1", ()),
}
NO_MOMENTS = "(NaN if a unit root reaches it, or it does not move)"
SIMULATION = {
    "steady_state": ("steady state", LEVEL, "variable"),
    "sd": ("standard deviation (NaN if a unit root reaches it)", LEVEL, "variable"),
    "correlation": (f"correlation {NO_MOMENTS}", "1", ("variable", "other")),
    "autocorrelation": (f"correlation with the period before {NO_MOMENTS}", "1", "variable"),
    "variance_share": (f"share of the variance {NO_MOMENTS}", "share", ("shock", "variable")),
    "shock_factor": ("Cholesky factor of the shocks' covariance", LEVEL, ("other_shock", "shock")),
    "path": ("exact path", LEVEL, ("variable", "period")),
}


def solve_unlabelled(p: FileSettings) -> dict[str, Any]:
    rest, shocks = at_rest(p.file, overrides(p)), p.file.shocks
    rule, forward = linear_rule(rest), len(pencil_of(rest.model).forward)
    return {
        "transition": rule.transition,
        "impact": rule.impact[:, : len(shocks)],
        "rest": rest.levels,
        "shock_mean": np.array([rest.setup.values[name] for name in shocks]),
        "root_real": rule.roots.real,
        "root_imag": rule.roots.imag,
        "forward_looking": forward,
        "unstable_roots": forward,  # or the rule would have been refused
        "unit_roots": sum(abs(abs(root) - 1) < UNIT_ROOT for root in rule.roots.tolist()),
        "steady_state_residual": rest.residual,
        "residual": rule.residual,
    }


def solve(p: FileSettings) -> xr.Dataset:
    arrays, variables = solve_unlabelled(p), one_period(p.file).variables
    coords = axis("variable", variables, "variable") | axis("lagged", variables, "variable, a period earlier")
    coords |= axis("shock", np.array(list(p.file.shocks), str), "shock")
    return dataset(describe(arrays, SOLUTION), coords, residual=arrays["residual"])


def _first_order(p: FileSettings, solution: Mapping[str, Any], warnings: list[str]) -> dict[str, Any]:
    count, (factor, assumed) = len(p.file.variables), shock_factor_of(p)
    warnings += [caveat(assumed, *FIRST_ORDER)] * bool(assumed)
    transition, impulses = solution["transition"], solution["impact"].dot(factor)
    moments = second_moments(transition, impulses, bool(solution["unit_roots"]))
    return {
        "irf": impulse_responses(transition, impulses, p.periods)[:, :count],
        **summary(moments, np.maximum(np.abs(solution["rest"][:count]), 1)),
        "shock_factor": factor,
    }


def _path(p: FileSettings, warnings: list[str]) -> dict[str, Any]:
    from creditcycles.solvers.exact_path import exact_path  # late: numba takes longer to load than most solves

    rest, count = at_rest(p.file, overrides(p)), len(p.file.variables)
    deviations, residual, iterations = exact_path(p.file, rest, linear_rule(rest), p.periods)
    size = np.abs(deviations[:, :count]).max(axis=0)
    left = np.abs(deviations[-1, :count]) / (size + 1e-6 * np.maximum(np.abs(rest.levels[:count]), 1))
    if left.max() > NOT_AT_REST and np.abs(deviations[-1]).max() > 1e-6:
        warnings.append(
            caveat(
                f"The path has not come to rest by its horizon, so its end shapes it. In period {len(deviations)}, "
                f"{list(p.file.variables)[left.argmax()]} still has {left.max():.1%} of its largest deviation. Raise "
                "`periods`, and see that `steady;` follows initval or endval.",
                "path",
            )
        )
    return {"path": (rest.levels + deviations[: p.periods]).T[:count], "residual": residual, "iterations": iterations}


def _caveats(file: ModelFile, solution: Mapping[str, Any]) -> Iterator[str]:
    yield from map(caveat, file.warnings)
    if (residual := float(solution["steady_state_residual"])) > EXACT:
        yield caveat(f"The steady state solves the equations only to {residual:.1e}. Give it exact formulas.")
    if solution["unit_roots"] and file.closed_form is None and not file.is_linear:
        yield caveat("With a unit root the steady state may not be unique. This is the one that initval leads to.")
    if file.shocks and file.order > 1 and not file.is_linear:
        asked = f"The file asks for order {file.order}" + " (Dynare's default)" * (file.order == 2)
        yield caveat(f"{asked}, and these results are of first order. Write stoch_simul(order=1).", *FIRST_ORDER)
    if file.shocks and one_period(file).has_kinks:
        yield caveat(
            "First order ignores that a constraint may switch: each stays as it is in the steady state. "
            "For that, use method: global.",
            *FIRST_ORDER,
        )


def simulate_unlabelled(p: FileSettings, solution: Mapping[str, Any]) -> dict[str, Any]:
    file, warnings = p.file, list(_caveats(p.file, solution))
    arrays = {
        "steady_state": solution["rest"][: len(file.variables)],
        "residual": solution["residual"],
        "iterations": 0,
    }
    if file.shocks:
        arrays |= _first_order(p, solution, warnings)
    if file.has_path:
        arrays |= _path(p, warnings)
    order = list(file.variables)
    for name in leading(file)[:HEADLINE_VARIABLES]:
        arrays |= {
            f"{each}_{name}": arrays[each][order.index(name)] for each in ("steady_state", "sd") if each in arrays
        }
    return arrays | {"warning": "\n".join(warnings)}


def label(arrays: Mapping[str, Any]) -> xr.Dataset:
    """`arrays` holds the model's `file` too."""
    file: ModelFile = arrays["file"]
    names, shocks = list(file.variables), list(file.shocks)
    variables = describe({name: arrays[name] for name in SIMULATION if name in arrays}, SIMULATION)
    coords = variable_coordinates(file)
    if shocks:
        variables["irf"], coords = responses(arrays["irf"], shocks, names, IN_LEVELS)
        coords |= (
            variable_coordinates(file)
            | shock_coordinates(file)
            | axis("other", names, "other variable")
            | axis("other_shock", shocks, "shock that is moved")
        )
    elif file.has_path:
        coords |= axis("period", np.arange(1, arrays["path"].shape[-1] + 1), "period", "periods")
    variables |= headline_scalars(file, arrays, ("steady_state", "sd"))
    warnings = str(arrays["warning"]).splitlines()
    return dataset(variables, coords, residual=arrays["residual"], iterations=arrays["iterations"], warnings=warnings)


def simulate(p: FileSettings, solution: xr.Dataset) -> xr.Dataset:
    return label(simulate_unlabelled(p, arrays_of(solution)) | {"file": p.file})
