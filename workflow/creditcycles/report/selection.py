"""What the generic figures, tables and sliders show of a result."""

import re
import textwrap
from collections.abc import Sequence

import xarray as xr

from creditcycles.declarations import labels

MOST = 6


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


def wrapped(text: str) -> str:
    """To the width of a small panel."""
    return textwrap.fill(text, 26)


def shock_title(data: xr.Dataset, shock: str) -> str:
    if "shock_long_name" not in data.coords:
        return f"Shock to {shock}"
    meaning = str(data["shock_long_name"].values[data["irf"].get_index(data["irf"].dims[-3]).get_loc(shock)])
    return f"Shock {shock}" if meaning == shock else _capital(meaning)


def unit(values: xr.DataArray) -> str:
    return "" if values.attrs["units"] in ("", "1", labels.LEVEL) else values.attrs["units"]


def axis_label(key: xr.DataArray) -> str:
    symbol = key.attrs.get("symbol", "")
    notes = ", ".join(filter(None, [symbol if symbol != key.name else "", unit(key)]))
    return f"{key.name} ({notes})" if notes else str(key.name)


def variables(data: xr.Dataset) -> dict[str, str]:
    """Those whose responses are drawn, with their titles. A model file says which come first."""
    dim = data["irf"].dims[-2] if "irf" in data else "variable"
    names = data[dim].attrs.get("leading", "").split() or data[dim].values.tolist()
    meanings = dict(
        zip(data[dim].values.tolist(), data.coords.get("long_name", data[dim]).values.tolist(), strict=True)
    )
    return {
        name: name if meanings[name] == name else textwrap.fill(_capital(meanings[name]), 26) for name in names[:MOST]
    }


def response_unit(irf: xr.DataArray) -> tuple[float, str]:
    """The factor by which responses are drawn, and their unit then."""
    return (1, "levels") if irf.attrs.get("units") == labels.IN_LEVELS else (100, "%")


def first_response(data: xr.Dataset) -> list[str]:
    """The name by which a warning knows the response to the first shock, if there is one."""
    return [f"irf({data[data['irf'].dims[-3]].values[0]})"] if "irf" in data and data["irf"].ndim >= 3 else []


def main_results(data: xr.Dataset, preferred: Sequence[str]) -> list[str]:
    """The headline, and what the generic figures show. A warning on one of these must reach the user unasked."""
    return [*headline(data, preferred), *(name for name in preferred if name in data), *first_response(data)]
