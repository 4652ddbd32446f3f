"""A figure of chosen variables in several runs, which may be of different models."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.analysis.formulas import is_a_formula, results_behind
from creditcycles.declarations.paper import COMMON_NAMES
from creditcycles.errors import ParameterError
from creditcycles.report import charts, named_results, scales, selection, style, vocabulary
from creditcycles.report import paths as from_a_start
from creditcycles.report.presentation import LEVEL
from creditcycles.report.wording import capital
from creditcycles.words import unknown

MOST_SHOCKS = 12
_PATHS = ("yearly_path", "path")  # each over a name and then time
_LINE = 85  # characters across a figure
_LEGEND_KEY = 8  # characters' worth of the sample line beside a label
_MOST_LEGEND_COLUMNS = 4
_LEGEND_ROW = 0.17  # inches
_ROW_TITLE = 34  # characters
_ROUNDING = 1e-12  # a response this small beside the largest is none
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


def _legend_columns(runs: Runs) -> int:
    fitting = _LINE // (_LEGEND_KEY + max(map(len, runs)))
    return min(_MOST_LEGEND_COLUMNS, max(1, fitting))


def _legend(figure: Figure, runs: Runs) -> None:
    """One run needs none."""
    if len(runs) > 1:
        style.shared_legend(figure, columns=_legend_columns(runs))


def _legend_height(runs: Runs) -> float:
    """In inches, beyond its first row."""
    return _LEGEND_ROW * (math.ceil(len(runs) / _legend_columns(runs)) - 1)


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
    own = selection.label(runs[next(iter(own_names))], name)
    is_labelled = all(selection.label(runs[label], each) for label, each in own_names.items())
    if own:
        title = own
    elif name in COMMON_NAMES and (len(titles) > 1 or not (is_labelled or name in own_names.values())):
        title = name.replace("_", " ").capitalize()
    else:
        title = min(titles)
    return style.plain(selection.wrapped(title))


def _default_variables(runs: Runs, known: Mapping[str, Sequence[str]], moving: Collection[str]) -> list[str]:
    """The first model's leading variables among those that are `moving`, or across models those with a common name."""
    first = _first(runs)
    common = vocabulary.common(first)
    if _are_of_several_models(runs) and common:
        return list(common)
    leading = selection.leading_variables(first) if "variable" in first.dims else list(common.values())
    candidates = leading or list(next(iter(known.values())))
    return selection.first_few(first, [name for name in candidates if name in moving] or candidates)


def _responding(runs: Runs, shocks_by_block: Sequence[ByRun]) -> set[str]:
    """The variables that one of these shocks moves in some run."""
    names: set[str] = set()
    for shocks in shocks_by_block:
        for label, data in runs.items():
            irf = data["irf"].sel(shock=shocks[label])
            names.update(irf["variable"].values[(abs(irf) > _ROUNDING * abs(irf).max()).any("period")])
    return names


def _moving_shocks(runs: Runs) -> list[str]:
    """A shock with no variance in any run would get a row of flat lines."""
    moving = set()
    for data in runs.values():
        moves = data["irf"].fillna(0).any(["variable", "period"])
        moving.update(moves["shock"].values[moves.values])
    shocks = _first(runs)["shock"].values.tolist()
    return [shock for shock in shocks if shock in moving] or shocks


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
    return [dict.fromkeys(runs, each) for each in _moving_shocks(runs)[:MOST_SHOCKS]]


def _draw_responses(panel: Axes, runs: Runs, shocks: ByRun, title: str, own_names: ByRun, periods: int | None) -> None:
    """One variable, with a line for each run."""
    found = scales.of_responses([(runs[label], variable) for label, variable in own_names.items()])
    for (label, variable), scale in zip(own_names.items(), found, strict=True):
        irf = runs[label]["irf"].sel(shock=shocks[label]).isel(period=slice(periods))
        response = charts.response_on_scale(irf, variable, scale)
        panel.plot(irf["period"], response, label=style.with_subscripts(label), **_line_style(runs, label))
    panel.set(title=title, ylabel=style.plain(scales.axis_of_responses(found)))
    charts.time_axis(panel, _first(runs))
    style.zero_line(panel)


def responses(runs: Runs, asked: Sequence[str] | None, shock: str | None, periods: int | None) -> Figure:
    """A block of panels for each shock, and in it a panel for each variable."""
    known = {label: data["variable"].values.tolist() for label, data in runs.items()}
    shocks_by_block = _shocks(runs, shock)
    if not asked:
        asked = _default_variables(runs, known, _responding(runs, shocks_by_block))
        if len(shocks_by_block) > 2:
            asked = asked[: style.PANELS_PER_ROW]
    own_names = {name: _own_names(runs, name, known) for name in asked}

    figure, blocks = style.blocks(len(shocks_by_block), len(asked), _legend_height(runs))
    for (block, axes), shocks in zip(blocks, shocks_by_block, strict=True):
        for panel, name in zip(axes, asked, strict=True):
            _draw_responses(panel, runs, shocks, _title(name, runs, own_names[name]), own_names[name], periods)
        titles = dict.fromkeys(selection.shock_title(runs[label], each) for label, each in shocks.items())
        style.block_heading(block, "; ".join(titles))
    _legend(figure, runs)

    if _are_of_several_models(runs):
        style.footnote(figure, ["Each model has its own size of shock, and counts its own periods."])
    left_out = len(_moving_shocks(runs)) - MOST_SHOCKS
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


def _draw_paths(panel: Axes, runs: Runs, series_of: Mapping[str, xr.DataArray], own_names: ByRun) -> None:
    """One variable, with a line for each run, and a grey one at the first's steady state."""
    found = []
    for label, name in own_names.items():
        # With no start to measure from, the path of a reform would mislead in percent.
        is_asked_for = "steady_state" in runs[label] and scales.wish_for(runs[label], name)
        found.append(scales.scale_of(runs[label], name, wish=None if is_asked_for else LEVEL))
    found = scales.on_one_axis(found)
    for (label, series), scale in zip(series_of.items(), found, strict=True):
        drawn = scale.of_levels(series).round(_DECIMALS) + 0.0
        panel.plot(series[series.dims[0]], drawn, label=style.with_subscripts(label), **_line_style(runs, label))
    panel.set_ylabel(style.plain(found[0].axis_of_levels))
    if "steady_state" in runs[next(iter(own_names))]:
        style.zero_line(panel, float(found[0].of_levels(found[0].base).round(_DECIMALS)))

    charts.time_axis(panel, _first(runs))
    time = str(next(iter(series_of.values())).dims[0])
    if time != "period":
        panel.set_xlabel(time.capitalize())


def _moving_along(path: xr.DataArray) -> list[str]:
    return path[path.dims[0]].values[np.ptp(path.values, axis=1).round(_DECIMALS) > 0].tolist()


def paths(runs: Runs, asked: Sequence[str] | None, periods: int | None) -> Figure:
    """A panel for each variable's exact path."""
    found = {label: _path(data) for label, data in runs.items()}
    path_of = {label: path for label, path in found.items() if path is not None}
    periods = periods or max(map(_periods_to_settle, path_of.values()))
    if all("path_start" in data for data in runs.values()) and not _are_of_several_models(runs):
        return from_a_start.draw(runs, asked, periods)

    known = {label: path[path.dims[0]].values.tolist() for label, path in path_of.items()}
    moving = {name for path in path_of.values() for name in _moving_along(path)}
    asked = asked or _default_variables(runs, known, moving)
    figure, axes = style.grid(len(asked), _legend_height(runs))
    for panel, name in zip(axes, asked, strict=True):
        own_names = _own_names(runs, name, known)
        series_of = {label: path_of[label].loc[variable][:periods] for label, variable in own_names.items()}
        _draw_paths(panel, runs, series_of, own_names)
        panel.set_title(_title(name, runs, own_names))
    _legend(figure, runs)
    if "steady_state" in _first(runs):
        style.footnote(figure, [f"Grey: the steady state of {next(iter(runs))}."])
    return figure


def scalars(runs: Runs, asked: Sequence[str]) -> Figure:
    """A panel for each scalar, with a row and a dot for each run."""
    known = {label: selection.scalars(data) for label, data in runs.items()}
    figure, axes = style.grid(len(asked), extra_height=0.25 * max(len(runs) - 8, 0))
    row_titles = [style.with_subscripts(selection.wrapped(label, _ROW_TITLE)) for label in runs]
    for panel, name in zip(axes, asked, strict=True):
        own_names = _own_names(runs, name, known)
        shown = named_results.as_shown_together([(runs[label], each) for label, each in own_names.items()])
        value_of = dict(zip(own_names, map(float, shown), strict=True))
        panel.plot([value_of.get(label, np.nan) for label in runs], range(len(runs)), "o")
        panel.set_yticks(range(len(runs)), row_titles)
        panel.set_ylim(len(runs) - 0.5, -0.5)
        panel.grid(axis="y", linewidth=0.4)
        panel.locator_params(axis="x", nbins=3)
        panel.tick_params(labelleft=style.is_first_column(panel))
        title = _title(name, runs, own_names) if name in COMMON_NAMES else _wrapped(shown[0].long_name)
        panel.set(title=title, xlabel=_wrapped(capital(shown[0].units)))
    notes = [note for data in runs.values() for note in named_results.notes_on_simulation(data, asked)]
    style.footnote(figure, dict.fromkeys(notes))
    return figure


def _wrapped(text: str) -> str:
    return style.with_subscripts(selection.wrapped(text))


def _names_only_scalars(data: xr.Dataset, asked: Sequence[str]) -> bool:
    if all(map(is_a_formula, asked)):
        return True
    if "variable" not in data.dims:
        return False
    plain_names = {name for name in asked if not is_a_formula(name)}
    return plain_names <= set(selection.scalars(data)) - set(data["variable"].values)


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


def _refuse_results_among(variables: Sequence[str]) -> None:
    for name in filter(is_a_formula, variables):
        raise ParameterError(
            f"'{name}' is a result, and only variables have responses. Draw results in a figure of their own, with no "
            "`shock`."
        )


def compare(
    runs: Runs, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> tuple[Figure, list[str]]:
    """The figure, and the names by which a warning knows what it shows."""
    kind = kind_of(runs, asked, shock)
    if kind == "irf":
        _refuse_results_among([name for name in asked or () if name not in _first(runs)["variable"]])
    common = vocabulary.common(_first(runs))
    if kind == "scalars":
        asked = asked or selection.headline(_first(runs), headline)
        return scalars(runs, asked), results_behind([*asked, *(common.get(name, name) for name in asked)])
    if kind == "path":
        shown = [f"{path}({common.get(name, name)})" for path in _PATHS for name in asked or ()]
        return paths(runs, asked, periods), shown or list(_PATHS)
    shocks = {each for block in _shocks(runs, shock) for each in block.values()}
    return responses(runs, asked, shock, periods), [f"irf({each})" for each in shocks]
