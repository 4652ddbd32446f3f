"""What the generic figures, tables and sliders show of a result."""

import re
import textwrap
from collections.abc import Sequence

import xarray as xr

from creditcycles.declarations import labels

MOST = 6  # variables or scalars that are shown by default
LONGEST_TITLE = 60
_PANEL_WIDTH = 26  # characters
# The meaning of a solver's key starts with the methods that read it, which a title leaves out.
_METHODS_OF_A_KEY = re.compile(r"^((linear|second_order|piecewise|global|converged|galerkin)[,:] )+")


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


def short_name(values: xr.DataArray) -> str:
    """The long name, without its note on NaN."""
    return _capital(re.sub(r" \(NaN .*", "", values.attrs["long_name"]))


def wrapped(text: str, width: int = _PANEL_WIDTH) -> str:
    """To the width of a small panel."""
    return textwrap.fill(text, width)


def shock_title(data: xr.Dataset, shock: str) -> str:
    if "shock_long_name" not in data.coords:
        return f"Shock {shock}"
    shocks = data[data["irf"].dims[-3]].values.tolist()
    meaning = str(data["shock_long_name"].values[shocks.index(shock)])
    return f"Shock {shock}" if meaning == shock else _capital(meaning)


def unit(values: xr.DataArray) -> str:
    return "" if values.attrs["units"] in ("", "1", labels.LEVEL) else values.attrs["units"]


def key_title(key: xr.DataArray) -> str:
    """The first words of a key's meaning, and its symbol."""
    meaning = _METHODS_OF_A_KEY.sub("", key.attrs["long_name"])
    words = re.split(r"[;,:(]", meaning)[0].strip()
    takes_words = key.dtype.kind in "UO"
    if len(words) > LONGEST_TITLE or takes_words:
        words = str(key.name).replace("_", " ")
    title = words if words == key.name else _capital(words)
    symbol = key.attrs.get("symbol", "")
    if symbol not in ("", key.name) and symbol not in words.split():
        title += f" {symbol}"
    return title


def axis_label(key: xr.DataArray) -> str:
    if unit(key) in ("", "name", "word"):
        return key_title(key)
    return f"{key_title(key)} ({unit(key)})"


def key_value(key: xr.DataArray, value: object) -> str:
    name = key.attrs.get("symbol") or str(key.name).replace("_", " ")
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"


def title(data: xr.Dataset, name: str) -> str:
    """Of a variable or a scalar, in words."""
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
