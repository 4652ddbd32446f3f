"""What the workflow hands to a paper's figures, tables and checks, and what they hand back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from creditcycles.declarations.schema import Settings

if TYPE_CHECKING:
    import xarray as xr

P = TypeVar("P", bound=Settings, covariant=True)  # the paper's `Parameters`


class Unavailable(Exception):
    """An exhibit or a measure needs something that the project's parameter file does not ask for."""


def require(data: xr.Dataset, result: str, setting: str) -> xr.DataArray:
    """A result that only some settings give. Any other lack is a fault of the code, and is reported as one.

    Args:
        data: A stage's result, or a sweep.
        result: The name of a variable.
        setting: What the parameter file must say for it to be there.

    Returns:
        That variable. Without it, the user is told which setting to restore.

    >>> import xarray as xr
    >>> float(require(xr.Dataset({"lowest_shock": -0.03}), "lowest_shock", "find_fold: true"))
    -0.03
    """
    if result not in data.variables:
        raise Unavailable(f"Its scenario no longer gives {result}, which needs {setting}.")
    return data[result]


class Run(NamedTuple, Generic[P]):
    """One parameter set and its four stages."""

    p: P
    calibration: xr.Dataset
    steady_state: xr.Dataset
    solution: xr.Dataset
    simulation: xr.Dataset


@dataclass(frozen=True)
class Inputs(Generic[P]):
    """The scenarios and sweeps that an exhibit asked for, by name."""

    runs: Mapping[str, Run[P]]
    sweeps: Mapping[str, xr.Dataset] = field(default_factory=dict)
    periods: int | None = None  # how many periods to draw, where the user's `figures` section says so
    published: Mapping[str, float] = field(default_factory=dict)  # the numbers of published.csv, by id
    paths: Mapping[str, xr.Dataset] = field(default_factory=dict)  # entries of the `paths` section


class Finding(NamedTuple):
    """Whether a claim in words holds, and the computed figures that show it."""

    holds: bool
    evidence: str


class Responses(NamedTuple):
    """Responses to a productivity shock, scaled to a rise of 1%, over the dimension `period`."""

    output: xr.DataArray | None
    land_price: xr.DataArray
    credit: xr.DataArray
    period: str  # such as "quarter"
    persistence: float


class Identity(NamedTuple):
    """How far a solved economy is from something that must hold, and how far rounding may put it."""

    error: float
    tolerance: float


@dataclass(frozen=True)
class Checks(Generic[P]):
    """Identities that hold at any calibration, and the box of calibrations that tries them."""

    identities: Callable[[Run[P]], Mapping[str, Identity]]
    box: Mapping[str, tuple[float, float]]  # each key is drawn uniformly
    settings: Mapping[str, Any] = field(default_factory=dict)  # fixed for every draw
    global_draws: int = 0  # this many of the draws are also solved with method: global
