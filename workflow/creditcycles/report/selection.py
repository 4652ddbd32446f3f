"""What the generic figures, tables and sliders show of a result."""

import re
import textwrap
from collections.abc import Sequence

import xarray as xr

from creditcycles.declarations import labels

MOST = 6
LONGEST_TITLE = 60


def swept_keys(sweep: xr.Dataset) -> list[str]:
    return list(map(str, sweep["status"].dims))


def scalars(data: xr.Dataset) -> list[str]:
    """Of a simulation, or of each point of a sweep."""
    return labels.scalars(data, data["status"].dims if "status" in data else ())


def headline(data: xr.Dataset, preferred: Sequence[str]) -> list[str]:
    """Fitted parameters first, then the paper's own choice, or else the first scalars."""
    known = scalars(data)
    fitted = [name for name in known if data[name].attrs["long_name"] == f"fitted {name}"]
    return list(dict.fromkeys(fitted + ([name for name in preferred if name in known] or known)))[:MOST]


def _capital(name: str) -> str:
    return name[:1].upper() + name[1:] if name[:1].isascii() and name[1:2].isalpha() else name


def short_name(values: xr.DataArray) -> str:
    """The long name, without its note on NaN."""
    return _capital(re.sub(r" \(NaN .*", "", values.attrs["long_name"]))


def wrapped(text: str, width: int = 26) -> str:
    """To the width of a small panel."""
    return textwrap.fill(text, width)


def shock_title(data: xr.Dataset, shock: str) -> str:
    if "shock_long_name" not in data.coords:
        return f"Shock {shock}"
    meaning = str(data["shock_long_name"].values[data["irf"].get_index(data["irf"].dims[-3]).get_loc(shock)])
    return f"Shock {shock}" if meaning == shock else _capital(meaning)


def unit(values: xr.DataArray) -> str:
    return "" if values.attrs["units"] in ("", "1", labels.LEVEL) else values.attrs["units"]


def key_title(key: xr.DataArray) -> str:
    """The first words of a key's meaning, and its symbol."""
    words = re.split(r"[;,:(]", re.sub(r"^(global|converged|galerkin): ", "", key.attrs["long_name"]))[0].strip()
    if len(words) > LONGEST_TITLE or key.dtype.kind in "UO":
        words = str(key.name).replace("_", " ")
    symbol = key.attrs.get("symbol", "")
    return (words if words == key.name else _capital(words)) + f" {symbol}" * (
        symbol not in ("", key.name) and symbol not in words.split()
    )


def axis_label(key: xr.DataArray) -> str:
    return key_title(key) + f" ({unit(key)})" * (unit(key) not in ("", "name", "word"))


def key_value(key: xr.DataArray, value: object) -> str:
    name = key.attrs.get("symbol") or str(key.name).replace("_", " ")
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"


def title(data: xr.Dataset, name: str) -> str:
    """Of a variable or a scalar, in words."""
    if "long_name" in data.coords and name in (names := data[data["long_name"].dims[0]].values.tolist()):
        meaning = str(data["long_name"].values[names.index(name)])
        return name if meaning == name else _capital(meaning)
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
    return [f"irf({data[data['irf'].dims[-3]].values[0]})"] if "irf" in data and data["irf"].ndim >= 3 else []


def main_results(data: xr.Dataset, preferred: Sequence[str]) -> list[str]:
    """The headline, and what the generic figures show. A warning on one of these must reach the user unasked."""
    return [*headline(data, preferred), *(name for name in preferred if name in data), *first_response(data)]
