"""The functions that users call on a run: its moments and events. And sweeps in memory."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from typing import Any, get_origin

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles import api
from creditcycles.analysis import events as paths_around
from creditcycles.config import casting, experiments, yaml_reader
from creditcycles.declarations import caveats
from creditcycles.errors import SOLVED, NoEquilibrium, ParameterError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting, in_memory, stacking
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.exhibit_list import MOMENTS_SHOW
from creditcycles.pipeline.one_case import case_of
from creditcycles.pipeline.results_in_hand import MODEL_FILE
from creditcycles.progress import Progress
from creditcycles.report import notes, selection, vocabulary
from creditcycles.storage import netcdf

Names = str | Sequence[str] | None

_LENGTH = 200  # periods of a history, besides an event's window
_FEWEST_HISTORIES = 20
_LONGEST_WINDOW = 500
_MOST_SMOOTHING = 1e7


def names_in(given: Names, where: str) -> list[str] | None:
    if given is None:
        return None
    if isinstance(given, str):
        return [given]
    names = list(given) if isinstance(given, Iterable) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise ParameterError(f"{where}: `variables` must be a name or a list of names, not {given!r}.")
    return list(dict.fromkeys(map(str, names)))


def _argument(name: str, value: object, where: str) -> yaml_reader.Item:
    """So that it is checked, and refused, as a key of a parameter file is."""
    return yaml_reader.wrap({name: value}, where).mapping("arguments")[name]


def whole_number(value: object, name: str, where: str, low: int, high: float = math.inf) -> int:
    item = _argument(name, value, where)
    number = casting.whole(item)
    if not low <= number <= high:
        allowed = f"{low} or more" if math.isinf(high) else f"{low} to {high}"
        raise item.error(f"{value} cannot be used. Allowed: {allowed}.")
    return number


def _is_swept(model: LoadedPaper, item: yaml_reader.Item) -> bool:
    key = casting.key_named(model, item.key)
    if key is None:
        return False
    if get_origin(casting.kind(model, key)) is tuple:
        return isinstance(item.value, list) and any(isinstance(each.value, list) for each in item.value)
    return isinstance(item.value, list | dict)


def _as_a_list_if_an_array(value: object) -> object:
    if isinstance(value, range | xr.DataArray | pd.Series | pd.Index):
        return np.asarray(value).tolist()
    return value


def sweep(paper: str | os.PathLike[str], scenario: str | None = None, **keys: Any) -> xr.Dataset:
    """Solve a grid of points in memory. Nothing is written.

    Args:
        paper, scenario: As for `solve`.
        **keys: A list, an array or a range such as `{"from": 0, "to": 1, "points": 5}` is swept. Any other value
            holds at every point. A key that is itself a list, such as `houses`, is swept with a list of lists.

    Returns:
        What `load_sweep` would give. A point with no equilibrium is NaN, and its `status` says why.

    >>> import creditcycles as cc
    >>> cc.sweep("pintus_wen", "ra_cal1", habit=[0.5, 0.7], theta=0.9)["persistence"].dims
    ('habit',)
    """
    model, case = case_of(paper, scenario)
    keys = {key: _as_a_list_if_an_array(value) for key, value in keys.items()}
    items = yaml_reader.wrap(keys, str(paper)).mapping("keys", model.exact_keys)
    swept = {name: item for name, item in items.items() if _is_swept(model, item)}
    fixed = {name: item for name, item in items.items() if name not in swept}
    case = experiments.changed(model, case, yaml_reader.Item(fixed, str(paper)))
    if not swept:
        raise ParameterError("sweep: give one or more keys a list of values, as in habit=[0.5, 0.7].")
    axes = experiments.sweep_of(model, yaml_reader.Item(swept, str(paper), "sweep"), {"": case}).axes

    names = experiments.point_names(axes)
    cheap = model.is_cheap(case.values, axes) and not case.targets
    with Progress(f"Sweeping {model.name}", len(names)) as progress:
        points = map(
            in_memory.solver(model, case.targets, cheap=cheap), progress.over(experiments.grid(case.values, axes))
        )
        row = stacking.row_of(names, points)
    if SOLVED not in row["status"].values:
        raise NoEquilibrium(row["status"].values[0], f"no point was solved. At the first, {row['detail'].values[0]}")
    varying = {*axes, *(case.targets["free"] if case.targets else ())}
    held = {key: value for key, value in case.values.items() if key not in varying}
    code = stage_code(model, "simulation", case.values, axes, fitted=bool(case.targets))
    data = netcdf.stamp(stacking.on_the_grid(model, axes, row), model.name, "sweep", held, code)
    warned = notes.of_points(data, selection.main_results(data, model.paper.headline))
    api.warn(f"Sweep, {where}: {caveat}" for where, caveat in warned)
    data = data.assign_attrs(swept=json.dumps(axes), **fitting.attributes(case.targets))
    if model.is_a_lone_file:
        data.encoding[MODEL_FILE] = str((model.folder / model.name).absolute())
    return data


def moments(run: xr.DataTree, variables: Names = None, hp_filter: float | None = None) -> pd.DataFrame:
    """Long-run moments, exact wherever the model's law of motion gives them.

    Args:
        run: What `solve`, `load` or `load_point` returned.
        variables: The model's own names, or `output`, `consumption`, `credit` and `asset_price`. By default all.
        hp_filter: The smoothing of the Hodrick–Prescott filter, such as 1600. By default there is no filter.

    Returns:
        A row for each variable, with `mean`, `sd`, `autocorrelation` and `corr_output`, and each shock's share of the
        variance as `share_<shock>`. Moments that had to be simulated have standard errors, as `sd_error`.

    >>> import creditcycles as cc
    >>> float(cc.moments(cc.solve("cao_alvira"), ["output", "q"], hp_filter=1600).loc["output", "corr_output"].round(6))
    1.0
    """
    subject = api.subject_of(run, "moments")
    smoothing = None
    if hp_filter is not None and hp_filter is not False:
        item = _argument("hp_filter", hp_filter, "moments")
        smoothing = casting.number(item, percent=False)
        if not 0 <= smoothing <= _MOST_SMOOTHING:
            raise item.error(
                f"{hp_filter} cannot be used. Allowed: 0 to {_MOST_SMOOTHING:g}, such as 1600 for quarters."
            )
    with Progress(f"Moments of {subject.name}"):
        (table,) = subject.moments(names_in(variables, "moments"), smoothing)
    about = subject.run.simulation.attrs
    api.warn(caveats.parse(about.get("warning", ""), MOMENTS_SHOW))
    if caveats.ASSUMPTION in about:
        api.warn([about[caveats.ASSUMPTION]])
    return table


def events(run: xr.DataTree, when: str, window: int = 4, periods: int = 100_000, seed: int | None = None) -> xr.Dataset:
    """Mean paths around the periods in which a condition holds, from simulated histories.

    Args:
        run: What `solve`, `load` or `load_point` returned.
        when: Such as "mu > 0 and b - b(-1) > 2*sd(b)", in the variables of `histories`. It is never executed.
        window: The periods on each side of the event.
        periods: How many to simulate, in all.
        seed: As for `histories`.

    Returns:
        Each variable's mean path over `lag`; `band`, with their 10th, 50th and 90th percentiles; `long_run_mean`;
        and the event's `frequency`, with its standard error `frequency_error`.

    >>> import creditcycles as cc
    >>> cc.events(cc.solve("stochastic_km"), "mu > 0", window=2, periods=5000)["q"].dims
    ('lag',)
    """
    subject = api.subject_of(run, "events")
    window = whole_number(window, "window", "events", 0, _LONGEST_WINDOW)
    length = _LENGTH + 2 * window
    aliases = vocabulary.common(subject.simulation)
    count = max(math.ceil(whole_number(periods, "periods", "events", 1) / length), _FEWEST_HISTORIES)
    found = paths_around.around(api.simulated(subject, length, count, seed, "events"), when, window, aliases)
    api.warn(found.attrs.get("warning", "").splitlines())
    return found.assign_attrs(paper=subject.name, **vocabulary.attributes_of_variables(subject.simulation))
