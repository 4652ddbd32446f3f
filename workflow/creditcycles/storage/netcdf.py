"""Result files: their attributes, and reading them back whole or not at all."""

import json
import math
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import creditcycles
from creditcycles.errors import NoEquilibrium, ResultError

FORMAT_VERSION = 1
LAZY_BYTES = 50e6  # a smaller file is quicker to read whole
_SLAB_BYTES = 10e6  # of a large array, read at a time
_REBUILD = "Run the workflow again, and it is rebuilt."


def stamp(data: xr.Dataset, paper: str, stage: str, parameters: Mapping[str, Any], code_digest: str) -> xr.Dataset:
    """Say what made a result. Attributes cannot hold a dict, so the parameters are JSON."""
    for name, variable in data.variables.items():
        if not {"long_name", "units"} <= set(variable.attrs):
            raise ResultError(f"{paper}: '{name}' of the {stage} needs the attributes long_name and units.")
    # Strict JSON has no infinity.
    plain = {key: str(value) if value in (np.inf, -np.inf) else value for key, value in parameters.items()}
    attrs = {
        "format_version": FORMAT_VERSION,
        "paper": paper,
        "stage": stage,
        "parameters": json.dumps(plain),
        "code_version": creditcycles.__version__,
        "code_digest": code_digest,
        "libraries": f"numpy {np.__version__}, xarray {xr.__version__}",
    }
    return data.assign_attrs({"residual": 0.0, "iterations": 0} | data.attrs | attrs)


def no_equilibrium(failure: NoEquilibrium) -> xr.Dataset:
    """What stands in a file's place when there are no numbers to put there. `read` raises it."""
    return xr.Dataset(attrs={"status": failure.reason, "detail": failure.detail})


def parameters(data: xr.Dataset | xr.DataTree) -> dict[str, Any]:
    """The values that `stamp` recorded, with infinities and tuples as they were."""
    values = json.loads(data.attrs["parameters"])
    for key, value in values.items():
        if value in ("inf", "-inf"):
            values[key] = float(value)
        elif isinstance(value, list):
            values[key] = tuple(value)
    return values


def _slabs(variable: xr.Variable) -> Iterator[NDArray[Any]]:
    """Its values in order, in pieces along the first axis, so that one that is on disk is never in memory whole."""
    if variable.nbytes <= _SLAB_BYTES:
        yield variable.values
        return
    length = variable.shape[0]
    step = math.ceil(length * _SLAB_BYTES / variable.nbytes)
    for start in range(0, length, step):
        slab = variable[start : start + step]
        yield from _slabs(slab[0]) if step == 1 else [slab.values]


def _checksum(data: xr.Dataset) -> str:
    """Of the values, which HDF5 does not guard as it does its own structure."""
    total = 0
    for name in sorted(map(str, data.variables)):
        variable = data.variables[name]
        if variable.dtype.kind in "OUT":
            texts = "\0".join(map(str, variable.values.ravel()))
            total = zlib.crc32(texts.encode(), total)
            continue
        for values in _slabs(variable):
            raw_bytes = np.ascontiguousarray(values).reshape(-1).view(np.uint8)
            total = zlib.crc32(raw_bytes.data, total)
    return f"{total:08x}"


def write(data: xr.Dataset, path: Path) -> None:
    encoding = {name: {"_FillValue": None} for name in data.coords}
    guarded = data.drop_encoding().assign_attrs(checksum=_checksum(data))
    try:
        guarded.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except (RuntimeError, PermissionError) as error:  # how netCDF4 reports a full disk
        raise ResultError(f"A result could not be written to {path.parent} ({error}). Is the disk full?") from None


def read(path: Path, remedy: str = _REBUILD, *, lazily: bool = False) -> xr.Dataset:
    """All of a file, in memory. It is closed again, so a rebuild neither waits for it nor changes it.

    With `lazily` a large file stays open, and its large arrays are read only as far as they are used.
    """
    try:
        opener = xr.open_dataset if lazily and path.stat().st_size > LAZY_BYTES else xr.load_dataset
        data = opener(path, engine="netcdf4", decode_timedelta=False, decode_times=False)
    except (OSError, RuntimeError, ValueError, AttributeError, KeyError) as error:
        raise ResultError(f"{path} is damaged ({getattr(error, 'strerror', None) or error}). {remedy}") from None
    version = data.attrs.get("format_version")
    if not isinstance(version, int | np.integer):
        raise ResultError(f"{path} is not a result of creditcycles: it has no format_version. {remedy}")
    if version > FORMAT_VERSION:
        raise ResultError(
            f"{path} has format version {version}, and creditcycles {creditcycles.__version__} reads up to "
            f"{FORMAT_VERSION}. Upgrade creditcycles."
        )
    written = data.attrs.pop("checksum", None)
    if written and written != _checksum(data):
        raise ResultError(f"{path} is damaged (its values do not match their checksum). {remedy}")
    if not data.variables and "status" in data.attrs:
        raise NoEquilibrium(data.attrs["status"], data.attrs["detail"])
    # The encoding holds the width of this file's labels, which would cut longer ones when results are joined and saved.
    return data.drop_encoding()
