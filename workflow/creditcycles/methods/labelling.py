"""Labels for the results that all methods have in common."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from creditcycles.declarations.labels import IN_LEVELS, LEVEL, Labels, Variables, axis, dataset, describe, quantity
from creditcycles.equations.constraints import constraints as constraints_of
from creditcycles.equations.model_file import ModelFile
from creditcycles.methods.protocol import Arrays
from creditcycles.methods.variable_traits import traits
from creditcycles.methods.variables import common_names, headline_variables, leading

if TYPE_CHECKING:
    import xarray as xr

_NO_MOMENTS = "(NaN if a unit root reaches it, or it does not move)"
_BY_SHOCK = ("shock", "variable", "period")
COMMON_RESULTS: Labels = {
    "steady_state": ("steady state", LEVEL, "variable"),
    "mean": ("long-run mean", LEVEL, "variable"),
    "sd": ("standard deviation (NaN if a unit root reaches it)", LEVEL, "variable"),
    "correlation": (f"correlation {_NO_MOMENTS}", "1", ("variable", "other")),
    "autocorrelation": (f"correlation with the period before {_NO_MOMENTS}", "1", "variable"),
    "variance_share": (f"share of the variance {_NO_MOMENTS}", "share", ("shock", "variable")),
    "shock_factor": ("Cholesky factor of the shocks' covariance", LEVEL, ("other_shock", "shock")),
    "path": ("exact path", LEVEL, ("variable", "period")),
    "irf": ("impulse response", IN_LEVELS, _BY_SHOCK),
    "irf_negative": ("response to a fall in the shock", IN_LEVELS, _BY_SHOCK),
    "binding_frequency": ("time for which the constraint binds", "share", "constraint"),
    "violation_frequency": (
        "time for which the constraint would not stay as in the steady state",
        "share",
        "constraint",
    ),
    "risk_correction": ("the rule at the steady state with no shock, less the steady state", IN_LEVELS, "variable"),
}
_HEADLINES = {
    "steady_state": "steady state of {}",
    "mean": "mean of {}",
    "sd": "standard deviation of {} (NaN with a unit root)",
}


def variable_coordinates(file: ModelFile) -> Variables:
    coords = axis("variable", list(file.variables), "variable")
    coords["variable"].attrs["leading"] = " ".join(leading(file))
    coords["variable"].attrs["common"] = " ".join(f"{name}={own}" for name, own in common_names(file).items())
    coords["variable"].attrs["traits"] = traits(file)
    meanings = [each.long_name for each in file.variables.values()]
    return coords | {"long_name": quantity(meanings, "meaning", "1", "variable")}


def shock_coordinates(file: ModelFile) -> Variables:
    meanings = [each.long_name for each in file.shocks.values()]
    return {"shock_long_name": quantity(meanings, "meaning", "1", "shock")}


def constraint_coordinates(file: ModelFile, names: Sequence[str] | None = None) -> Variables:
    """Of these constraints, or else of all the file's. Results always say what it means that one binds."""
    meaning_of = {each.name: each.meaning for each in constraints_of(file)}
    if names is None:
        names = list(meaning_of)
    meanings = np.array([meaning_of.get(name, "") for name in names], str)
    coords = axis("constraint", np.array(names, str), "constraint")
    return coords | {"constraint_meaning": quantity(meanings, "what it means that it binds", "1", "constraint")}


def headline_values(file: ModelFile, arrays: Arrays, results: Sequence[str]) -> dict[str, Any]:
    """Scalars such as sd_y, for the leading variables and those of `results` that are among the arrays."""
    order = list(file.variables)
    values = {}
    for name in headline_variables(file):
        for result in results:
            if result in arrays:
                values[f"{result}_{name}"] = arrays[result][order.index(name)]
    return values


def headline_scalars(file: ModelFile, arrays: Arrays, results: Sequence[str]) -> Variables:
    """The same with their labels."""
    values = headline_values(file, arrays, results)
    scalars = {}
    for result in results:
        if result not in arrays:
            continue
        for name in headline_variables(file):
            symbol = file.variables[name]
            meaning = _HEADLINES[result].format(symbol.long_name)
            unit = symbol.labels.get("unit") or "1"
            scalars[f"{result}_{name}"] = quantity(values[f"{result}_{name}"], meaning, unit)
    return scalars


def _coordinates(file: ModelFile, variables: Variables, constraints: Sequence[str] | None) -> Variables:
    """Of the dimensions that these results use."""
    sizes: dict[Hashable, int] = {}
    for variable in variables.values():
        sizes.update(variable.sizes)
    coords = variable_coordinates(file)
    if "shock" in sizes:
        coords |= axis("shock", list(file.shocks), "shock") | shock_coordinates(file)
    if "period" in sizes:
        meaning = "period; the shock arrives in 1" if "irf" in variables else "period"
        coords |= axis("period", np.arange(1, sizes["period"] + 1), meaning, "periods")
    if "other" in sizes:
        coords |= axis("other", list(file.variables), "other variable")
    if "other_shock" in sizes:
        coords |= axis("other_shock", list(file.shocks), "shock that is moved")
    if "constraint" in sizes:
        coords |= constraint_coordinates(file, constraints)
    return coords


def label_simulation(
    file: ModelFile, arrays: Arrays, own_labels: Labels | None = None, constraints: Sequence[str] | None = None
) -> "xr.Dataset":
    """The dataset of a method's results.

    Args:
        file: The model file, which names the variables and the shocks.
        arrays: The results, with `residual`, `iterations` and any of `headline_values`.
        own_labels: For the results that only this method has, or that it describes in other words.
        constraints: The labels of the dimension `constraint`, if they are not the file's constraints.
    """
    labels = {**COMMON_RESULTS, **(own_labels or {})}
    variables = describe({name: arrays[name] for name in labels if name in arrays}, labels)
    coords = _coordinates(file, variables, constraints)
    first_variable = headline_variables(file)[0]
    headlines = [result for result in _HEADLINES if f"{result}_{first_variable}" in arrays]
    variables |= headline_scalars(file, arrays, headlines)
    return dataset(variables, coords, residual=arrays["residual"], iterations=arrays["iterations"])
