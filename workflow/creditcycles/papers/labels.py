"""Building the datasets that stages return, so that no variable lacks its name and unit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr


def quantity(values: Any, long_name: str, units: str, dims: str | Sequence[str] = ()) -> xr.Variable:
    """A labelled scalar or array. Pure numbers have the unit "1"."""
    return xr.Variable(dims, np.asarray(values), {"long_name": long_name, "units": units})


def axis(name: str, values: Any, long_name: str, units: str = "1") -> dict[str, xr.Variable]:
    """One coordinate. Join several with `|`."""
    return {name: quantity(values, long_name, units, name)}


def responses(
    values: Any, shocks: Sequence[str], variables: Sequence[str], units: str
) -> tuple[xr.Variable, dict[str, xr.Variable]]:
    """`irf(shock, variable, period)` and its coordinates. Period 1 is impact and 0.01 is one percent."""
    coords = (
        axis("shock", list(shocks), "shock")
        | axis("variable", list(variables), "responding variable")
        | axis("period", np.arange(1, np.shape(values)[-1] + 1), "period; the shock arrives in 1", "periods")
    )
    return quantity(values, "impulse response", units, tuple(coords)), coords


def dataset(
    variables: Mapping[str, xr.Variable],
    coords: Mapping[str, xr.Variable] | None = None,
    *,
    residual: float = 0.0,
    iterations: int = 0,
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    """A stage's result, with the residual that its solver reached (zero for a formula).

    Each of `warnings` is a sentence or two, best made by `caveats.caveat` so that it names the results it affects.
    """
    attrs: dict[str, Any] = {"residual": float(residual), "iterations": int(iterations)}
    if warnings:
        attrs["warning"] = "\n".join(warnings)
    return xr.Dataset(variables, coords, attrs)


def arrays_of(data: xr.Dataset) -> dict[str, Any]:
    """A dataset's variables without their labels, as a paper's bare functions take them."""
    return {str(name): each.values for name, each in data.items()}
