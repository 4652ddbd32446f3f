"""What the generic figures, tables and sliders show of a result."""

import re
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from creditcycles.declarations import labels
from creditcycles.report import scales
from creditcycles.report.presentation import TIME, presentation_of
from creditcycles.report.wording import capital, in_words, key_in_words

MOST = 6  # variables or scalars that are shown by default
_PANEL_WIDTH = 26  # characters


def is_a_sensitivity(data: xr.Dataset) -> bool:
    return "result" in data.coords and "total_order" in data


def is_a_path(data: xr.Dataset) -> bool:
    """Whether `cc.path` made it."""
    return data.attrs.get("kind") == "path"


def holds_numbers(key: xr.DataArray) -> bool:
    return key.dtype.kind in "fiu"


def swept_keys(sweep: xr.Dataset) -> list[str]:
    return list(map(str, sweep["status"].dims))


def scalars(data: xr.Dataset) -> list[str]:
    """Of a simulation, or of each point of a sweep."""
    return labels.scalars(data, data["status"].dims if "status" in data else ())


def headline(data: xr.Dataset, preferred: Sequence[str]) -> list[str]:
    """Fitted parameters first, then the paper's own choice, or else the first scalars."""
    known = scalars(data)
    fitted = [name for name in known if data[name].attrs["long_name"] == f"fitted {name}"]
    chosen = [name for name in preferred if name in known] or known
    return list(dict.fromkeys([*fitted, *chosen]))[:MOST]


def label(data: xr.Dataset | xr.DataArray, name: object) -> str | None:
    """The user's own words for a name, if there are any."""
    labels = presentation_of(data).labels
    if "(" in str(name):  # spaces do not count in a formula
        labels = {each.replace(" ", ""): words for each, words in labels.items()}
        return labels.get(str(name).replace(" ", ""))
    return labels.get(str(name))


def name_title(data: xr.Dataset | xr.DataArray, name: object) -> str:
    """Of a scenario, a method, an agent or anything else that has only a name: its label, or the name in words."""
    return label(data, name) or in_words(name)


def by_title(by_name: Mapping[str, xr.Dataset], titles: Sequence[str] = ()) -> dict[str, xr.Dataset]:
    """Scenarios by their titles, or by these. Those that would share one are told apart by their names."""
    titles = titles or [name_title(data, name) for name, data in by_name.items()]
    titled = {}
    for (name, data), words in zip(by_name.items(), titles, strict=True):
        titled[words if titles.count(words) == 1 else f"{words} ({name})"] = data
    return titled


def time_title(data: xr.Dataset | xr.DataArray) -> str:
    """Such as "Quarter"."""
    return capital(label(data, TIME) or "period")


def short_name(values: xr.DataArray) -> str:
    """Its label, or else its long name without the note on NaN."""
    return label(values, values.name) or capital(re.sub(r" \(NaN .*", "", values.attrs["long_name"]))


def wrapped(text: str, width: int = _PANEL_WIDTH) -> str:
    """To the width of a small panel."""
    return textwrap.fill(text, width)


def shock_title(data: xr.Dataset, shock: str) -> str:
    own = label(data, shock)
    if own or "shock_long_name" not in data.coords:
        return own or f"Shock {shock}"
    (dim,) = data["shock_long_name"].dims
    shocks = data[dim].values.tolist()
    meaning = str(data["shock_long_name"].values[shocks.index(shock)])
    return f"Shock {shock}" if meaning == shock else capital(meaning)


def unit(values: xr.DataArray) -> str:
    if values.attrs["units"] in ("", "1", labels.LEVEL):
        return ""
    return re.sub(r"^percent of ", "% of ", values.attrs["units"])


def key_title(key: xr.DataArray) -> str:
    """Its label, or else the first words of its meaning and its symbol."""
    own = label(key, key.name)
    if own:
        return own
    takes_words = key.dtype.kind in "UO"
    return key_in_words(str(key.name), key.attrs["long_name"], key.attrs.get("symbol", ""), takes_words=takes_words)


def axis_label(key: xr.DataArray) -> str:
    if unit(key) in ("", "name", "word") or label(key, key.name):
        return key_title(key)
    return f"{key_title(key)} ({unit(key)})"


def key_value(key: xr.DataArray, value: object) -> str:
    """One value of a key, for a legend. A method's name needs no key before it."""
    if key.name == "method":
        return name_title(key, value)
    symbol = key.attrs.get("symbol", "")
    name = label(key, key.name) or symbol or key_title(key)
    if isinstance(value, str):
        return f"{name}: {label(key, value) or value.replace('_', ' ')}"
    if isinstance(value, bool | np.bool_):
        return f"{name}: {'yes' if value else 'no'}"
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"


def title(data: xr.Dataset, name: str) -> str:
    """Of a variable or a scalar, in words."""
    own = label(data, name)
    if own:
        return own
    if "long_name" in data.coords:
        (dim,) = data["long_name"].dims
        meanings = dict(zip(data[dim].values.tolist(), data["long_name"].values.tolist(), strict=True))
        if name in meanings:
            return name if meanings[name] == name else capital(meanings[name])
    return short_name(data[name]) if name in data.data_vars else name


def leading_variables(data: xr.Dataset) -> list[str]:
    """All of them. A model file says which come first."""
    dim = data["irf"].dims[-2] if "irf" in data else "variable"
    return data[dim].attrs.get("leading", "").split() or data[dim].values.tolist()


def first_few(data: xr.Dataset, candidates: Sequence[str]) -> list[str]:
    """The variables to show by default. A multiplier or a lifetime utility does not move up to fill a place."""
    names = list(dict.fromkeys(candidates))
    unscaled = scales.with_trait(data, "unscaled")
    leading = data["variable"].attrs.get("leading", "") if "variable" in data.coords else data.attrs.get("leading", "")
    first = leading.split()[:MOST]
    return ([name for name in names if name not in unscaled or name in first] or names)[:MOST]


def variables(data: xr.Dataset) -> dict[str, str]:
    """Those whose responses are drawn, with their titles."""
    return {name: wrapped(title(data, name)) for name in leading_variables(data)[:MOST]}


def response_unit(irf: xr.DataArray) -> tuple[float, str]:
    """The factor by which responses are drawn, and their unit then."""
    return (1, "levels") if irf.attrs.get("units") == labels.IN_LEVELS else (100, "%")


def first_response(data: xr.Dataset) -> list[str]:
    """The name by which a warning knows the response to the first shock, if there is one."""
    if "irf" not in data or data["irf"].ndim < 3:
        return []
    shocks = data[data["irf"].dims[-3]].values
    return [f"irf({shocks[0]})"]


def main_results(data: xr.Dataset, preferred: Sequence[str]) -> list[str]:
    """The headline, and what the generic figures show. A warning on one of these must reach the user unasked."""
    return [
        *headline(data, preferred),
        *(name for name in (*preferred, "welfare_gain") if name in data),
        *first_response(data),
    ]
