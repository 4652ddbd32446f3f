"""What the generic figures, tables and sliders show of a result."""

import re
import textwrap
from collections.abc import Sequence

import xarray as xr

from creditcycles.declarations import labels
from creditcycles.report.presentation import TIME, presentation_of

MOST = 6  # variables or scalars that are shown by default
LONGEST_TITLE = 60
_PANEL_WIDTH = 26  # characters
# The meaning of a solver's key starts with the methods that read it, which a title leaves out.
_METHODS_OF_A_KEY = re.compile(r"^(([a-z_]+, )*[a-z_]+: )+")


def is_a_sensitivity(data: xr.Dataset) -> bool:
    return "result" in data.coords and "total_order" in data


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


def _capital(text: str) -> str:
    """A word gets a capital. A symbol such as q or σ, or a formula, keeps its case."""
    starts_with_a_word = text[:1].isascii() and text[1:2].isalpha() and not re.match(r"\w+\(", text)
    return text[:1].upper() + text[1:] if starts_with_a_word else text


def label(data: xr.Dataset | xr.DataArray, name: object) -> str | None:
    """The user's own words for a name, if there are any."""
    return presentation_of(data).labels.get(str(name))


def in_words(name: object) -> str:
    """Such as "First order" for first_order."""
    return _capital(str(name).replace("_", " "))


def name_title(data: xr.Dataset | xr.DataArray, name: object) -> str:
    """Of a scenario, a method, an agent or anything else that has only a name: its label, or the name in words."""
    return label(data, name) or in_words(name)


def time_title(data: xr.Dataset | xr.DataArray) -> str:
    """Such as "Quarter"."""
    return _capital(label(data, TIME) or "period")


def short_name(values: xr.DataArray) -> str:
    """Its label, or else its long name without the note on NaN."""
    return label(values, values.name) or _capital(re.sub(r" \(NaN .*", "", values.attrs["long_name"]))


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
    return f"Shock {shock}" if meaning == shock else _capital(meaning)


def unit(values: xr.DataArray) -> str:
    return "" if values.attrs["units"] in ("", "1", labels.LEVEL) else values.attrs["units"]


def key_title(key: xr.DataArray) -> str:
    """Its label, or else the first words of its meaning and its symbol."""
    own = label(key, key.name)
    if own:
        return own
    meaning = _METHODS_OF_A_KEY.sub("", key.attrs["long_name"])
    words = re.split(r"[;,:(]", meaning)[0].strip()
    takes_words = key.dtype.kind in "UO"
    if len(words) > LONGEST_TITLE or takes_words:
        words = in_words(key.name)
    title = words if words == key.name else _capital(words)
    symbol = key.attrs.get("symbol", "")
    if symbol not in ("", key.name) and symbol not in words.split():
        title += f" {symbol}"
    return title


def axis_label(key: xr.DataArray) -> str:
    if unit(key) in ("", "name", "word") or label(key, key.name):
        return key_title(key)
    return f"{key_title(key)} ({unit(key)})"


def key_value(key: xr.DataArray, value: object) -> str:
    """One value of a key, for a legend. A method's name needs no key before it."""
    if key.name == "method":
        return name_title(key, value)
    symbol = key.attrs.get("symbol", "")
    name = label(key, key.name) or (symbol if symbol not in ("", key.name) else key_title(key))
    if isinstance(value, str):
        return f"{name}: {label(key, value) or value.replace('_', ' ')}"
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
            return name if meanings[name] == name else _capital(meanings[name])
    return short_name(data[name]) if name in data.data_vars else name


def variables(data: xr.Dataset) -> dict[str, str]:
    """Those whose responses are drawn, with their titles. A model file says which come first."""
    dim = data["irf"].dims[-2] if "irf" in data else "variable"
    names = data[dim].attrs.get("leading", "").split() or data[dim].values.tolist()
    return {name: wrapped(title(data, name)) for name in names[:MOST]}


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
