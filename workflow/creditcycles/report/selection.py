"""What the generic figures, tables and sliders show of a result."""

import re
from collections.abc import Sequence

import xarray as xr

MOST = 6


def swept_keys(sweep: xr.Dataset) -> list[str]:
    return list(map(str, sweep["status"].dims))


def scalars(data: xr.Dataset) -> list[str]:
    """Of a simulation, or of each point of a sweep."""
    dims = data["status"].dims if "status" in data else ()
    return [str(name) for name, each in data.items() if each.dims == dims and each.dtype.kind in "fiu"]


def headline(data: xr.Dataset, preferred: Sequence[str]) -> list[str]:
    """Fitted parameters first, then the paper's own choice, or else the first scalars."""
    known = scalars(data)
    fitted = [name for name in known if data[name].attrs["long_name"] == f"fitted {name}"]
    return list(dict.fromkeys(fitted + ([name for name in preferred if name in known] or known)))[:MOST]


def short_name(values: xr.DataArray) -> str:
    """The long name, without its note on NaN."""
    name = re.sub(r" \(NaN .*", "", values.attrs["long_name"])
    return name[:1].upper() + name[1:] if name[:1].isascii() and name[1:2].isalpha() else name


def unit(values: xr.DataArray) -> str:
    return "" if values.attrs["units"] in ("", "1") else values.attrs["units"]


def axis_label(key: xr.DataArray) -> str:
    symbol = key.attrs.get("symbol", "")
    notes = ", ".join(filter(None, [symbol if symbol != key.name else "", unit(key)]))
    return f"{key.name} ({notes})" if notes else str(key.name)


def warnings_for(warning: str, shock: str, shocks: Sequence[str]) -> list[str]:
    """The lines of a warning, less those that start with the name of another shock."""
    others = tuple(f"{each} shock" for each in shocks if each != shock)
    return [line for line in warning.splitlines() if not line.startswith(others)]
