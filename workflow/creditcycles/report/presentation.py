"""How a user wants results shown: their labels, which variables are in percent, and whether warnings are printed.

The choices travel with the dataset that is drawn, so that whatever titles or scales it finds them there.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

TIME = "period"  # the name by which the unit of time is labelled
EVERY_VARIABLE = "*"  # stands in `percent` for the variables that it does not name

# What `percent` can say of a variable.
PERCENT = "percent"
POINTS = "points"
LEVEL = "level"
PERCENT_OR_POINTS = "percent or points"  # as `percent: true` asks

_ATTRIBUTE = "presentation"


@dataclass(frozen=True)
class Presentation:
    labels: Mapping[str, str] = field(default_factory=dict)  # by the name of a scenario, variable, shock, key or result
    percent: Mapping[str, str] = field(default_factory=dict)  # by variable. One that is left out gets our choice.
    warnings: bool = True  # whether they are printed in the exhibit


def overlaid(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a Presentation, where those `above` win name by name."""
    percent = above.get("percent", {})
    if EVERY_VARIABLE not in percent:
        percent = {**below.get("percent", {}), **percent}
    return {
        "labels": {**below.get("labels", {}), **above.get("labels", {})},
        "percent": percent,
        "warnings": above.get("warnings", below.get("warnings", True)),
    }


def common_names(data: xr.Dataset) -> dict[str, str]:
    """For each common name that a model has, such as `credit`, its own."""
    stored = data["variable"].attrs.get("common", "") if "variable" in data.coords else ""
    pairs = (each.partition("=") for each in (data.attrs.get("common") or stored).split())
    return {name: own for name, _, own in pairs}


def _also_by_own_names(by_name: Mapping[str, str], data: xr.Dataset) -> dict[str, str]:
    """What is said of `credit` holds for the model's variable of credit, unless that has an entry of its own."""
    variables = data["variable"].values.tolist() if "variable" in data.coords else []
    by_own_name = {}
    for name, own in common_names(data).items():
        if name in by_name and name not in variables:
            by_own_name[own] = by_name[name]
    return {**by_own_name, **by_name}


def presented(data: xr.Dataset, presentation: Presentation) -> xr.Dataset:
    """A copy that carries these choices. They are text, so that it can still be saved."""
    labels = _also_by_own_names(presentation.labels, data)
    percent = _also_by_own_names(presentation.percent, data)
    own = json.dumps(asdict(Presentation(labels, percent, presentation.warnings)))
    data = data.copy()
    data.attrs[_ATTRIBUTE] = own
    # A swept key or a scalar is often handed on without its dataset.
    for values in data.variables.values():
        values.attrs[_ATTRIBUTE] = own
    return data


@lru_cache(maxsize=32)
def _parsed(text: str) -> Presentation:
    return Presentation(**json.loads(text))


def presentation_of(data: xr.Dataset | xr.DataArray) -> Presentation:
    return _parsed(data.attrs.get(_ATTRIBUTE, "{}"))
