"""Words for a model's variables and shocks, and the names that all models have in common."""

import json
from collections.abc import Collection, Mapping

import xarray as xr

from creditcycles.declarations import caveats
from creditcycles.declarations.labels import quantity
from creditcycles.declarations.paper import COMMON_NAMES, Paper
from creditcycles.errors import ParameterError
from creditcycles.words import unknown


def _scaled(data: xr.Dataset, sizes: Mapping[str, tuple[float, float]]) -> xr.Dataset:
    """Responses that are linear in their shock, at another size. A warning on the first size then goes."""
    irf, found = data["irf"].copy(), caveats.parse(data.attrs.get("warning", ""))
    for shock, (given, drawn) in sizes.items():
        irf.loc[{"shock": shock}] *= drawn / abs(given)
        found = [each for each in found if each.affects != (f"irf({shock})",)]
    return data.assign(irf=irf).assign_attrs(warning=caveats.joined(found))


def worded(data: xr.Dataset, paper: Paper | None) -> xr.Dataset:
    """A simulation or a sweep as it is drawn, with its paper's words. A model file's results bring their own."""
    if paper is None:
        return data
    if paper.common:
        data = data.assign_attrs(common=" ".join(f"{name}={own}" for name, own in paper.common.items()))
    if "irf" not in data:
        return data
    (shock, variable, _), titles = data["irf"].dims[-3:], dict(paper.shocks)
    if "status" not in data:
        parameters = json.loads(data.attrs.get("parameters", "{}"))
        sizes = {name: (parameters.get(key, 0), size) for name, (key, size) in paper.drawn_at.items()}
        data = _scaled(data, sizes := {name: each for name, each in sizes.items() if abs(each[0]) > each[1]})
        titles |= {name: f"{titles.get(name, name)}, scaled to {100 * size:g}%" for name, (_, size) in sizes.items()}
    for name, dim, words in (("long_name", variable, paper.variables), ("shock_long_name", shock, titles)):
        if words and name not in data.coords:
            meanings = [words.get(each, each) for each in data[dim].values.tolist()]
            data = data.assign_coords({name: quantity(meanings, "meaning", "1", str(dim))})
    return data


def common(data: xr.Dataset) -> dict[str, str]:
    """For each common name that a model has, its own."""
    stored = data["variable"].attrs.get("common", "") if "variable" in data.coords else ""
    pairs = (each.partition("=") for each in (data.attrs.get("common") or stored).split())
    return {name: own for name, _, own in pairs}


def own_name(name: str, known: Collection[str], data: xr.Dataset, where: str) -> str:
    """A model's own name comes first, so a variable that is called `output` is that."""
    aliases = {alias: own for alias, own in common(data).items() if own in known}
    if name in known or name in aliases:
        return name if name in known else aliases[name]
    lacking = f"this model has no {name}. " * (name in COMMON_NAMES)
    raise ParameterError(f"{where}: {lacking}{unknown('variable', name, [*aliases, *known])}")
