"""The numbers in the `_results.mat` that Dynare saves, as they stood at the end of the model file."""

import hashlib
import math
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from creditcycles.equations import limits
from creditcycles.equations.matlab.data_files import read_mat
from creditcycles.equations.matlab.matrix import Unreadable
from creditcycles.equations.model_file import Kind
from creditcycles.errors import ParameterError


class SavedShock(NamedTuple):
    """A shock's value in one period of a path."""

    name: str
    period: int
    value: float
    kind: Kind  # foreseen, multiplied or surprise


@dataclass(frozen=True, eq=False)
class SavedResults:
    name: str = field(repr=False)  # of the file
    parameters: dict[str, float]
    covariance: dict[tuple[str, str], float]
    levels: dict[str, float]  # of the variables
    is_steady: bool  # whether those are Dynare's steady state, and not just its guess
    shock_means: dict[str, float]
    timed_shocks: list[SavedShock]
    shock_paths: dict[str, list[float]]  # the levels that the last simulation had, from period 1

    @property
    def digest(self) -> str:
        """Of the numbers alone: the file also holds the time at which it was saved."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]


def _field(structure: Any, *names: str) -> Any:
    """None if it is not there, or is empty."""
    for name in names:
        if structure is None or name not in (structure.dtype.names or ()):
            return None
        structure = structure[name].flat[0]
    return structure if structure is not None and structure.size else None


def _names(array: Any) -> list[str]:
    """Dynare keeps names in a cell array, and before version 4.6 as the padded rows of a matrix of text."""
    if array is None:
        return []
    return [str(each.item()).strip() for each in array.ravel()]


def _numbers(array: Any) -> list[float]:
    if array is None:
        return []
    if hasattr(array, "toarray"):
        array = array.toarray()
    return [float(each.real) if each.imag == 0 else math.nan for each in array.ravel()]


def _in_each_period(entry: Any, names: list[str], kind: Kind) -> list[SavedShock]:
    name = names[int(entry["exo_id"].item()) - 1]
    periods = _numbers(entry["periods"])
    values = _numbers(entry["value"])
    if len(values) == 1:
        values *= len(periods)
    return [SavedShock(name, int(period), value, kind) for period, value in zip(periods, values, strict=True)]


def _timed_shocks(model: Any, shocks: list[str]) -> list[SavedShock]:
    foreseen = _field(model, "det_shocks")
    found = []
    for entry in () if foreseen is None else foreseen.ravel():
        is_deterministic = "exo_det" in entry.dtype.names and entry["exo_det"].item()
        names = _names(_field(model, "exo_det_names")) if is_deterministic else shocks
        if "multiplicative" in entry.dtype.names:
            is_a_factor = bool(entry["multiplicative"].item())
        else:
            is_a_factor = str(entry["type"].item()).startswith("multiply")
        found += _in_each_period(entry, names, "multiplied" if is_a_factor else "foreseen")
    surprises = _field(model, "surprise_shocks")
    for entry in () if surprises is None else surprises.ravel():
        found += _in_each_period(entry, shocks, "surprise")
    return found


def _shock_paths(model: Any, output: Any) -> dict[str, list[float]]:
    """Dynare's arrays also have rows for the lags before period 1, and for the leads after the horizon."""
    lags = int(sum(_numbers(_field(model, "maximum_lag"))))
    leads = int(sum(_numbers(_field(model, "maximum_lead"))))
    paths = {}
    for kind in ("exo", "exo_det"):
        levels = _field(output, f"{kind}_simul")
        if levels is not None:
            for name, column in zip(_names(_field(model, f"{kind}_names")), levels.T, strict=False):
                paths[name] = _numbers(column[lags : len(column) - leads])
    return paths


def _results(name: str, saved: dict[str, Any]) -> SavedResults:
    model = saved["M_"]
    output = saved["oo_"]
    shocks = _names(_field(model, "exo_names"))
    pairs = [(first, second) for first in shocks for second in shocks]
    covariance = _numbers(_field(model, "Sigma_e")) or [0.0] * len(pairs)

    steady_state = _numbers(_field(output, "dr", "ys"))
    levels = steady_state or _numbers(_field(output, "steady_state"))
    if steady_state and any(_numbers(_field(saved.get("options_"), "loglinear"))):
        levels = list(map(math.exp, levels))
    return SavedResults(
        name=name,
        parameters=dict(zip(_names(_field(model, "param_names")), _numbers(_field(model, "params")), strict=True)),
        covariance=dict(zip(pairs, covariance, strict=True)),
        levels=dict(zip(_names(_field(model, "endo_names")), levels, strict=True)),
        is_steady=bool(steady_state),
        shock_means=dict(zip(shocks, _numbers(_field(output, "exo_steady_state")), strict=False)),
        timed_shocks=_timed_shocks(model, shocks),
        shock_paths=_shock_paths(model, output),
    )


@lru_cache(maxsize=8)
def _read(path: Path, version: tuple[int, ...]) -> SavedResults:
    try:
        saved = read_mat(path, limits.RESULTS_BYTES, ["M_", "oo_", "options_"])
    except Unreadable as error:
        raise ParameterError(f"values_from: {error}") from None
    try:
        return _results(path.name, saved)
    except (KeyError, IndexError, ValueError, TypeError, AttributeError, OverflowError):
        raise ParameterError(
            f"values_from: {path.name} does not hold Dynare's M_ and oo_. Give the file NAME/Output/NAME_results.mat "
            "that Dynare saves when it has run NAME.mod to its end."
        ) from None


def read_saved_results(path: Path) -> SavedResults:
    """The same object for as long as the file is unchanged."""
    try:
        status = path.stat()
        is_a_file = path.is_file()
    except (OSError, ValueError):
        is_a_file = False
    if not is_a_file:
        raise ParameterError(f"values_from: there is no file {path}. Its path is taken from the model file's folder.")
    return _read(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
