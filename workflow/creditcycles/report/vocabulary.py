"""Words for a model's variables and shocks, and the names that all models have in common."""

import json
from collections.abc import Collection, Hashable, Mapping

import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.declarations.labels import IN_LEVELS, quantity
from creditcycles.declarations.paper import COMMON_NAMES, Paper
from creditcycles.errors import ParameterError
from creditcycles.report.presentation import common_names as common
from creditcycles.words import unknown

__all__ = ["attributes_of_variables", "common", "own_name", "worded"]


def _at_drawn_sizes(data: xr.Dataset, paper: Paper) -> tuple[xr.Dataset, dict[str, float]]:
    """A simulation whose linear responses are scaled down to the sizes in `Paper.drawn_at`, and the sizes that apply.

    A warning on a response at its first size then goes.
    """
    parameters = json.loads(data.attrs.get("parameters", "{}"))
    irf = data["irf"].copy()
    warnings = caveats.parse(data.attrs.get("warning", ""))
    sizes = {}
    for shock, (key, most) in paper.drawn_at.items():
        given = abs(parameters.get(key, 0))
        if given > most:
            sizes[shock] = most
            irf.loc[{"shock": shock}] *= most / given
            warnings = [each for each in warnings if each.affects != (f"irf({shock})",)]
    return data.assign(irf=irf).assign_attrs(warning=caveats.joined(warnings)), sizes


def _with_meanings(data: xr.Dataset, coordinate: str, dim: Hashable, words: Mapping[str, str]) -> xr.Dataset:
    """A coordinate with the meaning of each label of `dim`, unless the data has its own."""
    if not words or coordinate in data.coords:
        return data
    meanings = [words.get(each, each) for each in data[dim].values.tolist()]
    return data.assign_coords({coordinate: quantity(meanings, "meaning", "1", str(dim))})


def _with_traits(data: xr.Dataset) -> xr.Dataset:
    """A hand-written solver's variables are all positive levels, or else all logarithms."""
    unit = data["irf"].attrs.get("units", "")
    if unit == IN_LEVELS or "variable" not in data.coords:
        return data
    logs = data["variable"].values.tolist() if unit.startswith("log") else []
    return data.assign_attrs(traits=json.dumps({"units": {}, "logs": logs, "unscaled": [], "doubtful": []}))


def _with_worded_histories(data: xr.Dataset, paper: Paper) -> xr.Dataset:
    """For histories, or the paths around an event. A hand-written solver may call a variable only by its name."""
    unworded = [name for name in paper.variables if name in data and data[name].attrs.get("long_name") == name]
    return data.assign({name: data[name].assign_attrs(long_name=paper.variables[name]) for name in unworded})


def worded(data: xr.Dataset, paper: Paper | None) -> xr.Dataset:
    """A simulation or a sweep as it is drawn, with its paper's words. A model file's results bring their own."""
    if paper is None:
        return data
    if paper.common:
        data = data.assign_attrs(common=" ".join(f"{name}={own}" for name, own in paper.common.items()))
    if "history" in data.dims or "event" in data.attrs:
        return _with_worded_histories(data, paper)
    if "irf" not in data:
        return data
    data = _with_traits(data)
    shock_titles = dict(paper.shocks)
    is_a_sweep = "status" in data
    if not is_a_sweep:
        data, sizes = _at_drawn_sizes(data, paper)
        for shock, size in sizes.items():
            shock_titles[shock] = f"{shock_titles.get(shock, shock)}, scaled to {100 * size:g}%"
    shock_dim, variable_dim, _ = data["irf"].dims[-3:]
    data = _with_meanings(data, "long_name", variable_dim, paper.variables)
    return _with_meanings(data, "shock_long_name", shock_dim, shock_titles)


def attributes_of_variables(simulation: xr.Dataset) -> dict[str, str]:
    """What a dataset that is derived from a simulation needs, for its variables to be named and scaled alike."""
    stored = simulation["variable"].attrs if "variable" in simulation.coords else {}
    attributes = {"common": " ".join(f"{name}={own}" for name, own in common(simulation).items())}
    traits = simulation.attrs.get("traits") or stored.get("traits")
    if traits:
        attributes["traits"] = traits
    return attributes


def own_name(name: str, known: Collection[str], data: xr.Dataset, where: str) -> str:
    """A model's own name comes first, so a variable that is called `output` is that."""
    if name in known:
        return name
    aliases = {alias: own for alias, own in common(data).items() if own in known}
    if name in aliases:
        return aliases[name]
    problem = unknown("variable", name, [*aliases, *known])
    if name in COMMON_NAMES:
        problem = f"this model has no {name}. {problem}"
    raise ParameterError(f"{where}: {problem}")
