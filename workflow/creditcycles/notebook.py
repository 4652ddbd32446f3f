"""The functions that users call on a run: moments, events, figures and tables. And sweeps in memory."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, get_origin

import numpy as np
import pandas as pd
import xarray as xr

from creditcycles import api
from creditcycles.analysis import events as paths_around
from creditcycles.config import casting, experiments, project, yaml_reader
from creditcycles.declarations import caveats
from creditcycles.errors import SOLVED, NoEquilibrium, ParameterError
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.pipeline import fitting, in_memory, questions, stacking
from creditcycles.pipeline.dependencies import stage_code
from creditcycles.pipeline.exhibit_list import MOMENTS_SHOW
from creditcycles.pipeline.one_case import case_of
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


def _whole(value: object, name: str, where: str, low: int, high: float = math.inf) -> int:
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
        (table,) = subject.moments(_names(variables, "moments"), smoothing)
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
    window = _whole(window, "window", "events", 0, _LONGEST_WINDOW)
    length = _LENGTH + 2 * window
    aliases = vocabulary.common(subject.simulation)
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

    asked = _names(variables, "plot")
    if periods is not None:
        periods = _whole(periods, "periods", "plot", 2)
    if isinstance(results, xr.Dataset):
        paper = questions.paper_of(results, project.around())
        headline = paper.headline if paper else ()
        return plotting.of_dataset(vocabulary.worded(results, paper), asked, shock, periods, headline)

    simulations = {}
    headlines = []
    for label, run in _by_label(results, "plot").items():
        simulation = run["simulation"].to_dataset()
        paper = questions.paper_of(simulation, api.project_of(run))
        simulations[label] = vocabulary.worded(simulation, paper)
        headlines.append(paper.headline if paper else ())
    return plotting.of_runs(simulations, asked, shock, periods, headlines[0])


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
    return tidy.of_scenarios(frames)
