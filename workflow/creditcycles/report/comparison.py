"""A figure of chosen variables in several runs, which may be of different models."""

from collections.abc import Mapping, Sequence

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

Runs = Mapping[str, xr.Dataset]  # simulations, with their words


def _legend(figure: Figure, runs: Runs) -> None:
    style.shared_legend(figure, columns=min(4, max(1, 85 // (8 + max(map(len, runs))))))


def _chosen(runs: Runs, asked: Sequence[str], known: Mapping[str, Sequence[str]]) -> list[dict[str, str]]:
    """For each panel, each run's own name for it. A run that lacks a common name is left out of its panel."""
    panels = []
    for name in asked:
        found, first_lack = {}, None
        for label, data in runs.items():
            try:
                found[label] = vocabulary.own_name(name, known[label], data, label)
            except ParameterError as lack:
                first_lack = first_lack or lack
        if first_lack and not found:
            raise first_lack
        panels.append(found)
    return panels


def _title(name: str, runs: Runs, own: Mapping[str, str]) -> str:
    titles = {selection.title(runs[label], each) for label, each in own.items()}
    is_common = name in COMMON_NAMES and (len(titles) > 1 or name not in own.values())
    return style.plain(selection.wrapped(name.replace("_", " ").capitalize() if is_common else min(titles)))


def _default(runs: Runs, known: Mapping[str, Sequence[str]]) -> list[str]:
    """The first model's leading variables, or across models those with a common name."""
    first = next(iter(runs.values()))
    if len({data.attrs.get("paper") for data in runs.values()}) > 1 and vocabulary.common(first):
        return list(vocabulary.common(first))
    leading = selection.variables(first) if "variable" in first.dims else vocabulary.common(first).values()
    return list(leading or next(iter(known.values())))[: selection.MOST]


def _in_percent(data: xr.Dataset, response: xr.DataArray, name: str, label: str) -> xr.DataArray:
    if data["irf"].attrs.get("units") != IN_LEVELS:
        return response
    level = float(data["mean" if "mean" in data else "steady_state"].sel(variable=name))
    if abs(level) < 1e-9:
        raise ParameterError(f"{label}: {name} is zero at rest, so it cannot be drawn in percent beside the others.")
    return (response / abs(level)).assign_attrs(units="relative deviation")


def _shocks(runs: Runs, shock: str | None) -> list[dict[str, str]]:
    """For each block of panels, each run's shock. By default all, or across models the first of each."""
    known = {label: data["shock"].values.tolist() for label, data in runs.items()}
    for label, names in known.items():
        if shock is not None and shock not in names:
            raise ParameterError(f"{label}: {unknown('shock', shock, names)}")
    first = next(iter(known.values()))
    if shock is None and any(names != first for names in known.values()):
        return [{label: names[0] for label, names in known.items()}]
    return [dict.fromkeys(runs, each) for each in (first[:MOST_SHOCKS] if shock is None else [shock])]


def responses(runs: Runs, asked: Sequence[str] | None, shock: str | None, periods: int | None) -> Figure:
    known, shocks = {label: data["variable"].values.tolist() for label, data in runs.items()}, _shocks(runs, shock)
    asked = asked or _default(runs, known)[: selection.MOST if len(shocks) <= 2 else 3]
    panels, is_mixed = _chosen(runs, asked, known), len({data["irf"].units == IN_LEVELS for data in runs.values()}) > 1
    figure, blocks = style.blocks(len(shocks), len(asked), 0.15 * (len(runs) // 3))
    for (block, axes), chosen in zip(blocks, shocks, strict=True):
        for panel, name, own in zip(axes, asked, panels, strict=True):
            for label, variable in own.items():
                irf = charts.without_noise(runs[label]["irf"].sel(shock=chosen[label])).sel(variable=[variable])
                irf = _in_percent(runs[label], irf, variable, label) if is_mixed else irf
                line = {"label": style.with_subscripts(label), **style.line(list(runs).index(label))}
                charts.responses([panel], irf, {variable: _title(name, runs, own)}, periods, **line)
        titles = dict.fromkeys(selection.shock_title(runs[label], each) for label, each in chosen.items())
        block.suptitle(style.plain(selection.wrapped("; ".join(titles), 85)), x=0.01, ha="left", fontweight="bold")
    _legend(figure, runs)
    if len({data.attrs.get("paper") for data in runs.values()}) > 1:
        style.footnote(figure, ["Each model has its own size of shock, and counts its own periods."])
    if shock is None and (more := next(iter(runs.values())).sizes["shock"] - MOST_SHOCKS) > 0:
        style.footnote(figure, [f"{more} more shocks are not drawn. Name one under `figures`."])
    return figure


def _path(data: xr.Dataset) -> xr.DataArray | None:
    return next((data[name] for name in _PATHS if name in data and data[name].ndim == 2), None)


def _rest_line(panel: Axes, data: xr.Dataset, name: str) -> None:
    if "steady_state" in data:
        style.zero_line(panel, float(data["steady_state"].sel(variable=name).round(10)))


def paths(runs: Runs, asked: Sequence[str] | None, periods: int | None) -> Figure:
    found = {label: path for label, data in runs.items() if (path := _path(data)) is not None}
    known = {label: path[path.dims[0]].values.tolist() for label, path in found.items()}
    asked = asked or _default(runs, known)
    figure, axes = style.grid(len(asked), 0.15 * (len(runs) // 3))
    for panel, name, own in zip(axes, asked, _chosen(runs, asked, known), strict=True):
        for label, variable in own.items():
            series, time = found[label].loc[variable][: periods or _until_rest(found[label])], found[label].dims[1]
            panel.plot(series[time], series.round(10), label=style.plain(label), **style.line(list(runs).index(label)))
        unit = selection.unit(runs[label][variable]) if variable in runs[label].data_vars else "Level"
        panel.set(title=_title(name, runs, own), xlabel=str(time).capitalize(), ylabel=selection.wrapped(unit))
        _rest_line(panel, runs[next(iter(own))], next(iter(own.values())))
    _legend(figure, runs)
    if "steady_state" in next(iter(runs.values())):
        style.footnote(figure, [f"Grey: the steady state of {next(iter(runs))}."])
    return figure


def _until_rest(path: xr.DataArray) -> int:
    """The periods until each variable is within 2% of its largest distance from where it ends."""
    away = np.abs(path.values - path.values[:, -1:]).round(10)
    return max(int(np.flatnonzero((away > 0.02 * away.max(axis=1, keepdims=True)).any(axis=0)).max(initial=0)) + 5, 20)


def scalars(runs: Runs, asked: Sequence[str]) -> Figure:
    known = {label: selection.scalars(data) for label, data in runs.items()}
    figure, axes = style.grid(len(asked), 0.25 * max(len(runs) - 8, 0))
    for panel, name, own in zip(axes, asked, _chosen(runs, asked, known), strict=True):
        values = np.array([float(runs[label][own[label]]) if label in own else np.nan for label in runs])
        panel.plot(values, list(map(style.plain, runs)), "o")
        panel.set_ylim(len(values) - 0.5, -0.5)
        panel.grid(axis="y", linewidth=0.4)
        panel.locator_params(axis="x", nbins=3)
        panel.tick_params(labelleft=style.is_first_column(panel))
        label = next(iter(own))
        panel.set(
            title=_title(name, runs, own),
            xlabel=style.plain(selection.wrapped(selection.unit(runs[label][own[label]]))),
        )
    return figure


def _names_only_scalars(runs: Runs, asked: Sequence[str]) -> bool:
    first = next(iter(runs.values()))
    return "variable" in first.dims and set(asked) <= set(selection.scalars(first)) - set(first["variable"].values)


def kind_of(runs: Runs, asked: Sequence[str] | None, shock: str | None) -> str:
    """What the runs are compared by: `irf`, `path` or `scalars`."""
    if shock is not None:
        if lacking := [label for label, data in runs.items() if "irf" not in data]:
            raise ParameterError(f"{lacking[0]}: this model has no responses to a shock. Leave `shock` out.")
        return "irf"
    if asked and _names_only_scalars(runs, asked):
        return "scalars"
    if all(_path(data) is not None for data in runs.values()):
        return "path"
    return "irf" if all("irf" in data for data in runs.values()) else "scalars"


def compare(
    runs: Runs, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> tuple[Figure, list[str]]:
    """The figure, and the names by which a warning knows what it shows."""
    kind, first = kind_of(runs, asked, shock), next(iter(runs.values()))
    if kind == "scalars":
        asked = asked or selection.headline(first, headline)
        return scalars(runs, asked), [*asked, *(vocabulary.common(first).get(name, name) for name in asked)]
    if kind == "path":
        own = [vocabulary.common(first).get(name, name) for name in asked or ()]
        return paths(runs, asked, periods), [f"{path}({name})" for path in _PATHS for name in own] or list(_PATHS)
    shown = {each for block in _shocks(runs, shock) for each in block.values()}
    return responses(runs, asked, shock, periods), [f"irf({each})" for each in shown]
