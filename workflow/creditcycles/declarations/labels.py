"""Building the datasets that stages return, so that no variable lacks its name and unit.

xarray takes longer to load than most models take to solve, so it is imported only once something is labelled.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

Labels = Mapping[str, tuple[Any, ...]]  # name: (long name, units), or (long name, units, dimensions)
Variables = dict[str, "xr.Variable"]
LEVEL = "as in the model file"  # the unit of a variable that states none
IN_LEVELS = "deviation in levels"  # the unit of responses that are not drawn as percentages


def quantity(values: Any, long_name: str, units: str, dims: str | Sequence[str] = ()) -> xr.Variable:
    """A labelled scalar or array.

    Args:
        values: A number, or anything that numpy takes for an array.
        long_name: What it is, in words that can head a figure.
        units: Its unit; "1" for a pure number.
        dims: A name for each axis of `values`.

    Returns:
        A variable for `dataset`.

    >>> quantity([0.9, 1.1], "land price", "goods", "A").attrs
    {'long_name': 'land price', 'units': 'goods'}
    """
    import xarray as xr

    return xr.Variable(dims, np.asarray(values), {"long_name": long_name, "units": units})


def describe(values: Mapping[str, Any], labels: Labels, dims: Sequence[str] = ()) -> Variables:
    """Many quantities at once.

    Args:
        values: Numbers or arrays, by name.
        labels: For each name, the other arguments of `quantity`.
        dims: The dimensions of all, where `labels` gives none.

    Returns:
        Variables for `dataset`.

    >>> describe({"q": 26.0}, {"q": ("land price", "goods")})["q"].attrs["units"]
    'goods'
    """
    variables = {}
    for name, value in values.items():
        long_name, units, *own_dims = labels[name]
        variables[name] = quantity(value, long_name, units, own_dims[0] if own_dims else dims)
    return variables


def axis(name: str, values: Any, long_name: str, units: str = "1") -> Variables:
    """One coordinate.

    Args:
        name: That of its dimension.
        values, long_name, units: As for `quantity`.

    Returns:
        Coordinates for `dataset`. Join several with `|`.

    >>> list(axis("A", [0.9, 1.1], "productivity") | axis("k", [0.2, 0.4], "land"))
    ['A', 'k']
    """
    return {name: quantity(values, long_name, units, name)}


def responses(
    values: Any, shocks: Sequence[str], variables: Sequence[str], units: str
) -> tuple[xr.Variable, Variables]:
    """Impulse responses, as the figures and the page expect them.

    Args:
        values: An array (shock, variable, period). The first period is impact, and 0.01 is one percent.
        shocks, variables: The labels of its first two axes.
        units: Such as "log deviation".

    Returns:
        The variable `irf`, and its coordinates.

    >>> responses([[[0.01, 0.005]]], ["tfp"], ["Y"], "log deviation")[0].dims
    ('shock', 'variable', 'period')
    """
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
    """A stage's result.

    Args:
        variables, coords: Made by `quantity` and `axis`.
        residual, iterations: What the solver reached; zero for a formula.
        warnings: Each made by `caveat`, or else a plain sentence, which affects every result.

    Returns:
        What a stage's function returns.

    >>> float(dataset({"q": quantity(26, "land price", "goods")})["q"])
    26.0
    """
    import xarray as xr

    attrs: dict[str, Any] = {"residual": float(residual), "iterations": int(iterations)}
    if warnings:
        attrs["warning"] = "\n".join(warnings)
    return xr.Dataset(variables, coords, attrs)


def arrays_of(data: xr.Dataset) -> dict[str, Any]:
    """The reverse of `describe`.

    Args:
        data: A stage's result.

    Returns:
        Its variables as unlabelled arrays, by name.

    >>> arrays_of(dataset({"q": quantity(26, "land price", "goods")}))
    {'q': array(26)}
    """
    return {str(name): each.values for name, each in data.items()}


def scalars(data: xr.Dataset, dims: Sequence[Hashable] = ()) -> list[str]:
    """The names of the results that are one number, or one for each point of a sweep over `dims`."""
    return [str(name) for name, each in data.items() if each.dims == tuple(dims) and each.dtype.kind in "fiub"]
