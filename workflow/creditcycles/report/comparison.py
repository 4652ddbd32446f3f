"""A figure of chosen variables in several runs, which may be of different models."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.labels import IN_LEVELS
from creditcycles.declarations.paper import COMMON_NAMES
from creditcycles.errors import ParameterError
from creditcycles.report import charts, selection, style, vocabulary
from creditcycles.words import unknown

MOST_SHOCKS = 12
_PATHS = ("yearly_path", "path")  # each over a name and then time
_LINE = 85  # characters across a figure
_LEGEND_KEY = 8  # characters' worth of the sample line beside a label
_NEARLY_ZERO = 1e-9  # a level this small beside its response is zero but for rounding
_DECIMALS = 10  # of a path, so that a variable that does not move is drawn flat
# By default a path is drawn until it is this near to its end, as a share of its largest distance, and a little longer.
_SETTLED = 0.02
_PERIODS_AFTER_SETTLING = 5
_FEWEST_PERIODS = 20

Runs = Mapping[str, xr.Dataset]  # simulations with their words, by label
ByRun = dict[str, str]  # for each run's label, that run's name for a variable or a shock


def _first(runs: Runs) -> xr.Dataset:
    return next(iter(runs.values()))


def _are_of_several_models(runs: Runs) -> bool:
    return len({data.attrs.get("paper") for data in runs.values()}) > 1


def _line_style(runs: Runs, label: str) -> dict[str, Any]:
    return style.line(list(runs).index(label))


def _legend(figure: Figure, runs: Runs) -> None:
    fitting = _LINE // (_LEGEND_KEY + max(map(len, runs)))
    style.shared_legend(figure, columns=min(4, max(1, fitting)))


def _legend_height(runs: Runs) -> float:
    """In inches, beyond its first row."""
    return 0.15 * (len(runs) // 3)


def _own_names(runs: Runs, name: str, known: Mapping[str, Sequence[str]]) -> ByRun:
    """A run that lacks the variable is left out. It is an error only if all of them do."""
    found = {}
    errors = []
    for label, data in runs.items():
        try:
            found[label] = vocabulary.own_name(name, known[label], data, label)
        except ParameterError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def _title(name: str, runs: Runs, own_names: ByRun) -> str:
    titles = {selection.title(runs[label], each) for label, each in own_names.items()}
    if name in COMMON_NAMES and (len(titles) > 1 or name not in own_names.values()):
        title = name.replace("_", " ").capitalize()
    else:
        title = min(titles)
    return style.plain(selection.wrapped(title))


def _default_variables(runs: Runs, known: Mapping[str, Sequence[str]]) -> list[str]:
    """The first model's leading variables, or across models those with a common name."""
    first = _first(runs)
    common = vocabulary.common(first)
    if _are_of_several_models(runs) and common:
        return list(common)
    leading = selection.variables(first) if "variable" in first.dims else common.values()
    return list(leading or next(iter(known.values())))[: selection.MOST]


def _in_percent(data: xr.Dataset, response: xr.DataArray, name: str, label: str) -> xr.DataArray:
    level = float(data["mean" if "mean" in data else "steady_state"].sel(variable=name))
    if abs(level) <= _NEARLY_ZERO * float(abs(response).max()):
        raise ParameterError(
            f"{label}: {name} is zero in the steady state, so it cannot be drawn in percent beside the others."
        )
    return (response / abs(level)).assign_attrs(units="relative deviation")


def _shocks(runs: Runs, shock: str | None) -> list[ByRun]:
    """For each block of panels, each run's shock. By default all, or across models the first of each."""
    known = {label: data["shock"].values.tolist() for label, data in runs.items()}
    if shock is not None:
        for label, names in known.items():
            if shock not in names:
                raise ParameterError(f"{label}: {unknown('shock', shock, names)}")
        return [dict.fromkeys(runs, shock)]
    of_the_first = next(iter(known.values()))
    if any(names != of_the_first for names in known.values()):
        return [{label: names[0] for label, names in known.items()}]
    return [dict.fromkeys(runs, each) for each in of_the_first[:MOST_SHOCKS]]


def _draw_responses(panel: Axes, runs: Runs, shocks: ByRun, title: str, own_names: ByRun, periods: int | None) -> None:
    """One variable, with a line for each run. If only some runs are in levels, all are drawn in percent."""
    has_mixed_units = len({data["irf"].units == IN_LEVELS for data in runs.values()}) > 1
    for label, variable in own_names.items():
        data = runs[label]
        irf = data["irf"].sel(shock=shocks[label])
        if has_mixed_units and irf.units == IN_LEVELS:
            irf = _in_percent(data, irf.sel(variable=[variable]), variable, label)
        response = charts.without_noise(irf).sel(variable=[variable])
        line = {"label": style.with_subscripts(label), **_line_style(runs, label)}
        charts.responses([panel], response, {variable: title}, periods, **line)


def responses(runs: Runs, asked: Sequence[str] | None, shock: str | None, periods: int | None) -> Figure:
    """A block of panels for each shock, and in it a panel for each variable."""
    known = {label: data["variable"].values.tolist() for label, data in runs.items()}
    shocks_by_block = _shocks(runs, shock)
    if not asked:
        asked = _default_variables(runs, known)
        if len(shocks_by_block) > 2:
            asked = asked[: style.PANELS_PER_ROW]
    own_names = {name: _own_names(runs, name, known) for name in asked}

    figure, blocks = style.blocks(len(shocks_by_block), len(asked), _legend_height(runs))
    for (block, axes), shocks in zip(blocks, shocks_by_block, strict=True):
        for panel, name in zip(axes, asked, strict=True):
            _draw_responses(panel, runs, shocks, _title(name, runs, own_names[name]), own_names[name], periods)
        titles = dict.fromkeys(selection.shock_title(runs[label], each) for label, each in shocks.items())
        heading = selection.wrapped("; ".join(titles), _LINE)
        block.suptitle(style.plain(heading), x=0.01, ha="left", fontweight="bold")
    _legend(figure, runs)

    if _are_of_several_models(runs):
        style.footnote(figure, ["Each model has its own size of shock, and counts its own periods."])
    left_out = _first(runs).sizes["shock"] - MOST_SHOCKS
    if shock is None and left_out > 0:
        style.footnote(figure, [f"{left_out} more shocks are not drawn. Name one under `figures`."])
    return figure


def _path(data: xr.Dataset) -> xr.DataArray | None:
    for name in _PATHS:
        if name in data and data[name].ndim == 2:
            return data[name]
    return None


def _periods_to_settle(path: xr.DataArray) -> int:
    distance = np.abs(path.values - path.values[:, -1:]).round(_DECIMALS)
    is_far = distance > _SETTLED * distance.max(axis=1, keepdims=True)
    last_far = np.flatnonzero(is_far.any(axis=0)).max(initial=0)
    return max(int(last_far) + _PERIODS_AFTER_SETTLING, _FEWEST_PERIODS)


def _mark_steady_state(panel: Axes, data: xr.Dataset, name: str) -> None:
    if "steady_state" in data:
        style.zero_line(panel, float(data["steady_state"].sel(variable=name).round(_DECIMALS)))


def paths(runs: Runs, asked: Sequence[str] | None, periods: int | None) -> Figure:
    """A panel for each variable's exact path, in levels."""
    found = {label: _path(data) for label, data in runs.items()}
    path_of = {label: path for label, path in found.items() if path is not None}
    known = {label: path[path.dims[0]].values.tolist() for label, path in path_of.items()}
    asked = asked or _default_variables(runs, known)
    figure, axes = style.grid(len(asked), _legend_height(runs))
    for panel, name in zip(axes, asked, strict=True):
        own_names = _own_names(runs, name, known)
        for label, variable in own_names.items():
            path = path_of[label]
            time = path.dims[1]
            series = path.loc[variable][: periods or _periods_to_settle(path)]
            panel.plot(series[time], series.round(_DECIMALS), label=style.plain(label), **_line_style(runs, label))
            unit = selection.unit(runs[label][variable]) if variable in runs[label].data_vars else "Level"
            panel.set(xlabel=str(time).capitalize(), ylabel=selection.wrapped(unit))
        panel.set_title(_title(name, runs, own_names))
        first_label, first_variable = next(iter(own_names.items()))
        _mark_steady_state(panel, runs[first_label], first_variable)
    _legend(figure, runs)
    if "steady_state" in _first(runs):
        style.footnote(figure, [f"Grey: the steady state of {next(iter(runs))}."])
    return figure


def scalars(runs: Runs, asked: Sequence[str]) -> Figure:
    """A panel for each scalar, with a row and a dot for each run."""
    known = {label: selection.scalars(data) for label, data in runs.items()}
    figure, axes = style.grid(len(asked), extra_height=0.25 * max(len(runs) - 8, 0))
    for panel, name in zip(axes, asked, strict=True):
        own_names = _own_names(runs, name, known)
        found = {label: runs[label][each] for label, each in own_names.items()}
        values = np.array([float(found.get(label, np.nan)) for label in runs])
        panel.plot(values, list(map(style.plain, runs)), "o")
        panel.set_ylim(len(values) - 0.5, -0.5)
        panel.grid(axis="y", linewidth=0.4)
        panel.locator_params(axis="x", nbins=3)
        panel.tick_params(labelleft=style.is_first_column(panel))
        unit = selection.unit(next(iter(found.values())))
        panel.set(title=_title(name, runs, own_names), xlabel=style.plain(selection.wrapped(unit)))
    return figure


def _names_only_scalars(data: xr.Dataset, asked: Sequence[str]) -> bool:
    if "variable" not in data.dims:
        return False
    return set(asked) <= set(selection.scalars(data)) - set(data["variable"].values)


def kind_of(runs: Runs, asked: Sequence[str] | None, shock: str | None) -> str:
    """What the runs are compared by: `irf`, `path` or `scalars`."""
    without_responses = [label for label, data in runs.items() if "irf" not in data]
    if shock is not None:
        if without_responses:
            raise ParameterError(f"{without_responses[0]}: this model has no responses to a shock. Leave `shock` out.")
        return "irf"
    if asked and _names_only_scalars(_first(runs), asked):
        return "scalars"
    if all(_path(data) is not None for data in runs.values()):
        return "path"
    return "scalars" if without_responses else "irf"


def compare(
    runs: Runs, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> tuple[Figure, list[str]]:
    """The figure, and the names by which a warning knows what it shows."""
    kind = kind_of(runs, asked, shock)
    common = vocabulary.common(_first(runs))
    if kind == "scalars":
        asked = asked or selection.headline(_first(runs), headline)
        return scalars(runs, asked), [*asked, *(common.get(name, name) for name in asked)]
    if kind == "path":
        shown = [f"{path}({common.get(name, name)})" for path in _PATHS for name in asked or ()]
        return paths(runs, asked, periods), shown or list(_PATHS)
    shocks = {each for block in _shocks(runs, shock) for each in block.values()}
    return responses(runs, asked, shock, periods), [f"irf({each})" for each in shocks]
