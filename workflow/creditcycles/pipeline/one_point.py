"""Naming one point of a stored sweep, and holding that point to what the sweep has."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.config import casting, experiments, yaml_reader
from creditcycles.config.targets import GAIN
from creditcycles.declarations.labels import scalars
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import ParameterError, ResultError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline.loading import Results
from creditcycles.storage import results as result_files

_SAME = 1e-6  # a relative difference that another machine's rounding can explain
_MOST_LISTED = 50


def _value(label: Any, values: Sequence[Any]) -> Any:
    """The value that a sweep's label stands for. A list is labelled as text, such as "[0, 3]"."""
    if isinstance(label, xr.DataArray | np.ndarray) and label.ndim == 0:
        label = label.item()
    lists = {casting.show(value): value for value in values if isinstance(value, list)}
    return lists.get(label, label) if isinstance(label, str) else label


def _chosen(model: LoadedPaper | None, name: str, sweep: xr.Dataset, point: Mapping[str, Any]) -> dict[str, Any]:
    """The point's value of each swept key, in the sweep's order."""
    axes = json.loads(sweep.attrs["swept"])
    where = f"sweep {name}"
    values = {key: _value(label, axes.get(key, ())) for key, label in point.items()}
    given = yaml_reader.wrap(values, where).mapping("keys", model.exact_keys if model else axes)
    if set(given) != set(axes):
        raise ParameterError(f"{where}: give a value for each of its keys, and no other: {', '.join(axes)}.")
    chosen = {}
    for key, allowed in axes.items():
        allowed = [tuple(each) if isinstance(each, list) else each for each in allowed]
        if model and key in model.keys:
            value = casting.cast(model, key, given[key])
        else:
            value = values[given[key].key]
            value = casting.rounded(tuple(value) if isinstance(value, list) else value)
        if value not in allowed:
            listed = casting.show(allowed[:_MOST_LISTED])
            raise given[key].error(f"{casting.show(value)} is not a point. Allowed: {listed}.")
        chosen[key] = allowed[allowed.index(value)]
    return chosen


def _first_difference(sweep: xr.Dataset, chosen: Mapping[str, Any], simulation: xr.Dataset) -> str | None:
    """In words, if a result of this simulation is not the one that the sweep holds for the point."""
    labels = {key: casting.show(value) if isinstance(value, tuple) else value for key, value in chosen.items()}
    stored = sweep.sel(labels)
    for name in [*scalars(simulation), "steady_state", "irf", "path", GAIN]:
        if name not in stored or name not in simulation or stored[name].dims != simulation[name].dims:
            continue
        then, now = xr.align(stored[name], simulation[name], join="inner")
        # Measures of error are rounding themselves, so they are compared no more finely than this.
        size = max(float(np.abs(then.fillna(0)).max()), _SAME) if then.size else 1
        if not np.allclose(now, then, rtol=0, atol=_SAME * size, equal_nan=True):
            return name
    return None


def _without_its_paper(
    results: Results, name: str, chosen: Mapping[str, Any], cause: ParameterError
) -> list[xr.Dataset]:
    (label,) = experiments.point_names({key: [value] for key, value in chosen.items()})
    folder = results.folder / results.paper / "sweeps" / name / label
    if not (folder / f"{STAGES[-1]}.nc").exists():
        raise ResultError(
            f"Sweep {name} keeps no files for its points, so one must be solved again, which needs papers/"
            f"{results.paper}. Ask from within the project that made it, or use cc.load_sweep. The cause: {cause}"
        )
    return result_files.read_case(folder, "Ask for the results again.")


def read_point(results: Results, name: str, sweep: xr.Dataset, point: Mapping[str, Any]) -> list[xr.Dataset]:
    """All four stages. A point that has to be solved again is refused unless it comes out as the sweep has it."""
    try:
        model = catalogue.find(results.paper, results.project)
    except ParameterError as cause:
        return _without_its_paper(results, name, _chosen(None, name, sweep, point), cause)
    chosen = _chosen(model, name, sweep, point)
    stages = results.point(model, name, sweep, chosen)
    # A shipped paper is the same model in every version, and `load_sweep` has said if its code is newer.
    is_of_other_code = stages[-1].attrs["code_digest"] != sweep.attrs["code_digest"]
    # A baseline is no part of the digest, so gains are always compared.
    if (is_of_other_code and not model.is_packaged) or GAIN in sweep:
        differing = _first_difference(sweep, chosen, stages[-1])
        if differing:
            raise ResultError(
                f"Sweep {name} was not made by papers/{results.paper} as it stands here: solved again, this point has "
                f"another {differing}. Rebuild the sweep, or use cc.load_sweep for the numbers that it holds."
            )
    return stages
