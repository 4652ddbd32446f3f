"""What the stages of any paper with a model file have in common, whether they are ours or its own."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from creditcycles.declarations.caveats import caveat
from creditcycles.declarations.inputs import Run
from creditcycles.declarations.labels import LEVEL, Variables, axis, quantity
from creditcycles.declarations.schema import Settings
from creditcycles.equations.model_file import ModelFile, Symbol
from creditcycles.file_models.keys import ASSUMED_STDERR, FileSettings, given_stderr, overrides
from creditcycles.file_models.paper import HEADLINE_VARIABLES, common_names, leading
from creditcycles.numerics.arrays import Array
from creditcycles.solvers.first_order import shock_factor
from creditcycles.solvers.steady_state import setup_of
from creditcycles.words import listed

_HEADLINES = {
    "steady_state": "steady state of {}",
    "mean": "mean of {}",
    "sd": "standard deviation of {} (NaN with a unit root)",
}
_FEATURES = {
    **dict.fromkeys(["stderr", "variance"], "variances"),
    **dict.fromkeys(["covariance", "correlation"], "correlations"),
    **dict.fromkeys(["foreseen", "multiplied"], "shocks at given periods"),
    **{"surprise": "surprises", "history": "histval", "endval": "endval", "chain": "Markov chain"},
}


def labelled(symbols: Mapping[str, Symbol], values: Mapping[str, float]) -> Variables:
    """A scalar for each of these that has a value."""
    return {
        name: quantity(values[name], symbol.long_name, symbol.labels.get("unit") or LEVEL)
        for name, symbol in symbols.items()
        if not math.isnan(values.get(name, math.nan))
    }


def labels_of(run: Run[Settings]) -> dict[str, tuple[str, str]]:
    return {str(name): (each.attrs["long_name"], each.attrs["units"]) for name, each in run.steady_state.items()}


def is_global(run: Run[Settings]) -> bool:
    return "policy" in run.solution.data_vars


def variable_coordinates(file: ModelFile) -> Variables:
    coords = axis("variable", list(file.variables), "variable")
    coords["variable"].attrs["leading"] = " ".join(leading(file))
    coords["variable"].attrs["common"] = " ".join(f"{name}={own}" for name, own in common_names(file).items())
    meanings = [each.long_name for each in file.variables.values()]
    return coords | {"long_name": quantity(meanings, "meaning", "1", "variable")}


def shock_coordinates(file: ModelFile) -> Variables:
    return {"shock_long_name": quantity([each.long_name for each in file.shocks.values()], "meaning", "1", "shock")}


def headline_scalars(file: ModelFile, arrays: Mapping[str, Any], results: tuple[str, ...]) -> Variables:
    """Such as sd_y, for the leading variables."""
    return {
        f"{result}_{name}": quantity(
            arrays[result][list(file.variables).index(name)],
            _HEADLINES[result].format(file.variables[name].long_name),
            file.variables[name].labels.get("unit") or "1",
        )
        for result in results
        for name in leading(file)[:HEADLINE_VARIABLES]
        if result in arrays
    }


def shock_factor_of(p: FileSettings) -> tuple[Array, str]:
    """The Cholesky factor of the shocks' covariance, and a warning if it rests on an assumption."""
    setup, given, warning = setup_of(p.file, overrides(p), for_sizes=True), given_stderr(p), ""
    if not setup.stderr and (assumed := [name for name in p.file.shocks if name not in given]):
        given |= dict.fromkeys(assumed, ASSUMED_STDERR)
        warning = (
            f"The file gives no shock a variance, so a standard deviation of {ASSUMED_STDERR} is assumed for "
            f"{listed(assumed)}. Give one in a shocks block, or as the key stderr_{assumed[0]}."
        )
    sd = np.abs([given.get(name, setup.stderr.get(name, 0.0)) for name in p.file.shocks])
    return shock_factor(list(p.file.shocks), sd, setup.pairs), warning


def calibrated(file: ModelFile, values: Mapping[str, float]) -> Variables:
    """The parameters that steady_state_model sets."""
    return labelled({name: file.parameters[name] for name in file.calibrated}, values)


def shock_sizes(p: FileSettings) -> list[float]:
    """Each shock's `stderr`, with its sign."""
    sizes = setup_of(p.file, overrides(p), for_sizes=True).stderr | given_stderr(p)
    return [sizes.get(name, 0.0) for name in p.file.shocks]


@lru_cache(maxsize=16)
def require_names(file: ModelFile, names: tuple[str, ...], first: tuple[str, ...] = ()) -> None:
    """A paper's own Python finds these by name. The `first` must lead the variables."""
    remedy = "For a model with none of this paper's Python, use `creditcycles add`."
    for name in names:
        if name not in file.variables and name not in file.shocks and name not in file.parameters:
            raise file.place.error(f"this paper's results and exhibits need {name}, which is not declared. {remedy}")
    if list(file.variables)[: len(first)] != list(first):
        raise file.place.error(f"this paper's results need {listed(first)} to be declared first. {remedy}")


@lru_cache(maxsize=16)
def caveats_of_own_stages(file: ModelFile, uses: tuple[str, ...]) -> list[str]:
    """The file's warnings, and one if it holds other kinds of shock than the paper's own stages read."""
    unused = [_FEATURES[each.kind] for each in file.statements if each.kind in _FEATURES and each.kind not in uses]
    unused += ["occbin_constraints"] * bool(file.regimes)
    ignored = (
        f"This paper's own Python does not use its model file's {listed(dict.fromkeys(unused))}. "
        "`creditcycles add` makes a paper that uses all of the file."
    )
    return list(map(caveat, [*file.warnings, *[ignored] * bool(unused)]))
