"""The functions that users call on a run: moments, events, figures and tables. And sweeps in memory."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, get_origin

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles import api
from creditcycles.analysis import events as paths_around
from creditcycles.config import casting, experiments, project, yaml_reader
from creditcycles.declarations import caveats
from creditcycles.errors import SOLVED, NoEquilibrium, ParameterError
from creditcycles.pipeline import fitting, in_memory, questions, stacking
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.exhibit_list import MOMENTS_SHOW
from creditcycles.progress import Progress
from creditcycles.report import notes, selection, vocabulary
from creditcycles.storage import netcdf

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Names = str | Sequence[str] | None
Results = xr.DataTree | xr.Dataset | Mapping[Any, xr.DataTree]

_LENGTH = 200  # periods of a history, besides an event's window
_FEWEST_HISTORIES = 20
_LONGEST_WINDOW = 500
_MOST_SMOOTHING = 1e7


def _names(given: Names, where: str) -> list[str] | None:
    try:
        names = None if given is None else [given] if isinstance(given, str) else list(dict.fromkeys(given))
    except TypeError:
        names = []
    if names is not None and not (names and all(isinstance(name, str) for name in names)):
        raise ParameterError(f"{where}: `variables` must be a name or a list of names, not {given!r}.")
    return names and list(map(str, names))


def _whole(value: Any, name: str, where: str, low: int, high: float = math.inf) -> int:
    item = yaml_reader.wrap({name: value}, where).mapping("arguments")[name]
    if not low <= (number := casting.whole(item)) <= high:
        raise item.error(f"{value} cannot be used. Allowed: {low} {'or more' if math.isinf(high) else f'to {high}'}.")
    return number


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
    model, case = api.case_of(paper, scenario)
    keys = {
        key: np.asarray(x).tolist() if isinstance(x, range | xr.DataArray | pd.Series | pd.Index) else x
        for key, x in keys.items()
    }
    items = yaml_reader.wrap(keys, str(paper)).mapping("keys", model.exact_keys)

    def is_swept(item: yaml_reader.Item) -> bool:
        if (key := casting.key_named(model, item.key)) and get_origin(casting.kind(model, key)) is tuple:
            return isinstance(item.value, list) and any(isinstance(each.value, list) for each in item.value)
        return bool(key) and isinstance(item.value, list | dict)

    fixed, swept = ({name: item for name, item in items.items() if is_swept(item) == side} for side in (False, True))
    case = experiments.changed(model, case, yaml_reader.Item(fixed, str(paper)))
    if not swept:
        raise ParameterError("sweep: give one or more keys a list of values, as in habit=[0.5, 0.7].")
    axes = experiments.sweep_of(model, yaml_reader.Item(swept, str(paper), "sweep"), {"": case}).axes
    names, cheap = experiments.point_names(axes), model.is_cheap(case.values, axes) and not case.targets
    with Progress(f"Sweeping {model.name}", len(names)) as progress:
        points = map(
            in_memory.solver(model, case.targets, cheap=cheap), progress.over(experiments.grid(case.values, axes))
        )
        row = stacking.in_a_row(dict(zip(names, points, strict=True)))
    if SOLVED not in row["status"].values:
        raise NoEquilibrium(row["status"].values[0], f"no point was solved. At the first, {row['detail'].values[0]}")
    held = {key: x for key, x in case.values.items() if key not in {*axes, *(case.targets or {}).get("free", ())}}  # type: ignore[call-overload]
    code = stage_code(model, "simulation", case.values, axes, fitted=bool(case.targets))
    data = netcdf.stamp(stacking.on_the_grid(model, axes, row), model.name, "sweep", held, code)
    warned = notes.of_points(data, selection.main_results(data, model.paper.headline))
    api.warn(f"Sweep, {where}: {caveat}" for where, caveat in warned)
    return data.assign_attrs(swept=json.dumps(axes), **fitting.attributes(case.targets))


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
    subject, smoothing = api.subject_of(run, "moments"), None
    if hp_filter is not None and hp_filter is not False:
        item = yaml_reader.wrap({"hp_filter": hp_filter}, "moments").mapping("arguments")["hp_filter"]
        if not 0 <= (smoothing := casting.number(item, percent=False)) <= _MOST_SMOOTHING:
            raise item.error(
                f"{hp_filter} cannot be used. Allowed: 0 to {_MOST_SMOOTHING:g}, such as 1600 for quarters."
            )
    with Progress(f"Moments of {subject.name}"):
        (table,) = subject.moments(_names(variables, "moments"), smoothing)
    api.warn(caveats.parse(subject.run.simulation.attrs.get("warning", ""), MOMENTS_SHOW))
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
    subject, window = api.subject_of(run, "events"), _whole(window, "window", "events", 0, _LONGEST_WINDOW)
    length, aliases = _LENGTH + 2 * window, vocabulary.common(subject.simulation)
    count = max(math.ceil(_whole(periods, "periods", "events", 1) / length), _FEWEST_HISTORIES)
    found = paths_around.around(api.simulated(subject, length, count, seed, "events"), when, window, aliases)
    api.warn(found.attrs.get("warning", "").splitlines())
    return found.assign_attrs(paper=subject.name, common=" ".join(f"{name}={own}" for name, own in aliases.items()))


def _by_label(results: Results, where: str) -> dict[str, xr.DataTree]:
    runs: Any = {results.attrs.get("paper", "run"): results} if isinstance(results, xr.DataTree) else results
    if not isinstance(runs, Mapping) or not runs or not all(map(api.is_a_run, runs.values())):
        raise ParameterError(f"{where} takes a run, a dictionary of runs by name, or a sweep.")
    return {str(label): run for label, run in runs.items()}


def plot(results: Results, variables: Names = None, shock: str | None = None, periods: int | None = None) -> "Figure":
    """A figure in the house style. A notebook shows it, and its `savefig` writes it.

    Args:
        results: A run; several by name, which may be of different models; a sweep; or what `events` returned.
        variables: As for `moments`, or scalar results. By default the model's main ones.
        shock: The one whose responses are drawn. By default all, or the exact path where the runs have one.
        periods: How many to draw.

    Returns:
        A matplotlib figure, with any warning on what it shows printed below.

    >>> import creditcycles as cc
    >>> runs = {habit: cc.solve("pintus_wen", habit=habit) for habit in (0.5, 0.9)}
    >>> [axes.get_title() for axes in cc.plot(runs, ["output", "credit"], "tfp").axes]
    ['Output', 'Credit']
    """
    from creditcycles.report import plotting  # late: matplotlib is slow to load

    asked, root = _names(variables, "plot"), project.around()
    periods = None if periods is None else _whole(periods, "periods", "plot", 2)
    if isinstance(results, xr.Dataset):
        paper = questions.paper_of(results, root)
        return plotting.of_dataset(
            vocabulary.worded(results, paper), asked, shock, periods, paper.headline if paper else ()
        )
    simulations = {label: run["simulation"].to_dataset() for label, run in _by_label(results, "plot").items()}
    papers = [questions.paper_of(data, root) for data in simulations.values()]
    runs = {
        label: vocabulary.worded(data, paper) for (label, data), paper in zip(simulations.items(), papers, strict=True)
    }
    return plotting.of_runs(runs, asked, shock, periods, papers[0].headline if papers[0] else ())


def table(results: Results, name: str | None = None) -> pd.DataFrame:
    """A tidy data frame, ready for `to_csv`, `to_excel` or `to_stata`.

    Args:
        results: A run; several by name; a sweep; or what `histories`, `policy` or `events` returned.
        name: One result, such as "irf", which gets a column for each of its dimensions. By default the scalars.

    Returns:
        For a run, a row for each scalar. For a sweep, a row for each point. Several runs get the column `scenario`.

    >>> import creditcycles as cc
    >>> list(cc.table(cc.solve("pintus_wen"), "irf"))
    ['shock', 'variable', 'period', 'irf']
    """
    from creditcycles.report import tidy

    if isinstance(results, xr.Dataset):
        return tidy.of_dataset(results, name)
    frames = {
        label: tidy.of_stages({stage: each.to_dataset() for stage, each in run.children.items()}, name)
        for label, run in _by_label(results, "table").items()
    }
    if isinstance(results, xr.DataTree):
        return next(iter(frames.values()))
    return pd.concat(frames, names=["scenario", None]).reset_index("scenario").reset_index(drop=True)
