"""A figure of paths, each drawn from where it starts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import scales, selection, style, vocabulary

Paths = Mapping[str, xr.Dataset]  # by their names

_ROUNDING = 1e-9  # of a variable's level. A smaller movement is none
_DECIMALS = 10  # of what is drawn, so that what does not move is flat
_VISIBLE = 0.01  # of a panel's height: a baseline that moves less would only hide the grey line
_MOST_SHOCKS = 3  # that get a panel
_NOTES_HEIGHT = 0.15  # inches for each line of small print


class _Origin(NamedTuple):
    """The levels from which a path is measured."""

    levels: xr.DataArray  # (variable)
    name: str


def _origin(data: xr.Dataset) -> _Origin:
    """Its start, if that is known for every variable. Else it is where the economy usually is."""
    start = data["path_start"]
    if start.notnull().all():
        is_steady = np.allclose(start, data["steady_state"], rtol=_ROUNDING, atol=_ROUNDING**2)
        return _Origin(start, scales.STEADY_STATE if is_steady else "start")
    if "mean" in data and "baseline" in data:
        return _Origin(data["mean"], "mean")
    if data["steady_state"].notnull().all():
        return _Origin(data["steady_state"], scales.STEADY_STATE)
    return _Origin(data["path"].isel(period=0), "first period")


def _levels(data: xr.Dataset, result: str, name: str) -> FloatArray:
    """From period 0, which is NaN if the start does not say."""
    return np.append(data["path_start"].sel(variable=name), data[result].sel(variable=name))


def _moves(data: xr.Dataset, name: str) -> bool:
    levels = _levels(data, "path", name)
    return bool(np.nanmax(levels) - np.nanmin(levels) > _ROUNDING * np.nanmax(np.abs(levels)) + _ROUNDING**2)


def _default_variables(paths: Paths) -> list[str]:
    """Those that have a target, and then the leading ones that move."""
    first = next(iter(paths.values()))
    names = first["variable"].values.tolist()
    targeted = [name for name in names if "target" in first and first["target"].sel(variable=name).notnull().any()]
    leading = first["variable"].attrs.get("leading", "").split() or names
    shared = [name for name in leading if all(name in data["variable"] for data in paths.values())]
    moving = [name for name in shared if any(_moves(data, name) for data in paths.values())]
    return list(dict.fromkeys([*targeted, *(moving or shared or leading)]))[: selection.MOST]


def _shock_sizes(data: xr.Dataset) -> xr.DataArray:
    """(shock, period): in standard deviations. It is NaN for a shock that has none."""
    sd = data["shock_sd"].where(data["shock_sd"] > 0)
    return (data["shocks"] - data["shock_mean"]) / sd


def _found_shocks(paths: Paths) -> list[str]:
    """Those that move on a path that has targets."""
    names: list[str] = []
    for data in paths.values():
        if "target" in data:
            moves = (data["shocks"] != data["shock_mean"]).any("period")
            names += data["shock"].values[moves.values].tolist()
    return list(dict.fromkeys(names))[:_MOST_SHOCKS]


def _time_axis(panel: Axes, data: xr.Dataset) -> None:
    panel.set_xlabel(style.plain(selection.time_title(data)))
    panel.update_datalim([(0, 0)], updatey=False)  # so that every panel starts in period 0
    panel.autoscale_view()
    panel.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True))


def _draw_variable(panel: Axes, paths: Paths, asked: str) -> bool:
    """Returns whether a baseline is drawn too."""
    names = {}
    found = []
    for label, data in paths.items():
        name = vocabulary.own_name(asked, data["variable"].values.tolist(), data, label)
        origin = _origin(data)
        base = float(origin.levels.sel(variable=name))
        deviations = data["path"].sel(variable=name).values - base
        names[label] = name
        found.append(scales.scale_of(data, name, deviations=deviations, base=base, origin=origin.name))
    found = scales.on_one_axis(found)

    has_a_baseline = False
    for index, ((label, data), scale) in enumerate(zip(paths.items(), found, strict=True)):
        name = names[label]
        periods = np.arange(data.sizes["period"] + 1)
        drawn = scale.of_levels(_levels(data, "path", name)).round(_DECIMALS)
        line = style.line(index)
        panel.plot(periods, drawn, label=style.plain(selection.name_title(data, label)), **line)
        if "target" in data:
            targets = scale.of_levels(data["target"].sel(variable=name))
            panel.plot(periods[1:], targets, "o", color=line["color"], markersize=2.5)
        if "baseline" in data:
            baseline = scale.of_levels(_levels(data, "baseline", name)).round(_DECIMALS)
            level = scale.of_levels(scale.base)
            is_elsewhere = np.abs(baseline - level) > _VISIBLE * np.nanmax(np.abs(drawn - level))
            if is_elsewhere.any() and not np.array_equal(baseline, drawn, equal_nan=True):
                panel.plot(periods, baseline, color=line["color"], linestyle=":", linewidth=0.9)
                has_a_baseline = True

    first_label, first = next(iter(paths.items()))
    origins = {scale.origin for scale in found}
    shown = found[0] if len(origins) == 1 else found[0]._replace(origin="its own base")
    style.zero_line(panel, float(found[0].of_levels(found[0].base)))
    panel.set_title(style.plain(selection.wrapped(selection.title(first, names[first_label]))))
    panel.set_ylabel(style.plain(shown.axis_of_levels))
    _time_axis(panel, first)
    return has_a_baseline


def _draw_shock(panel: Axes, paths: Paths, shock: str) -> None:
    having = {label: data for label, data in paths.items() if "shocks" in data and shock in data["shock"]}
    has_sizes = all(_shock_sizes(data).sel(shock=shock).notnull().all() for data in having.values())
    for label, data in having.items():
        values = _shock_sizes(data) if has_sizes else data["shocks"]
        line = style.line(list(paths).index(label))
        panel.plot(data["period"], values.sel(shock=shock), marker="o", markersize=2.5, **line)
    first = next(iter(having.values()))
    style.zero_line(panel, 0.0 if has_sizes else float(first["shock_mean"].sel(shock=shock)))
    title = selection.shock_title(first, shock)
    panel.set_title(style.plain(selection.wrapped(title if "shock" in title.lower() else f"Shock: {title}")))
    panel.set_ylabel("Standard deviations" if has_sizes else "Level\n(model's units)")
    _time_axis(panel, first)


def _on_the_largest_shock(data: xr.Dataset) -> str:
    """A reader must know how unlikely the scenario is."""
    if "shocks" not in data or not data.sizes["shock"]:
        return ""
    sizes = abs(_shock_sizes(data)).fillna(0)
    largest = float(sizes.max())
    return f"The largest shock is {largest:.1f} standard deviations." if largest > 0 else ""


def draw(paths: Paths, variables: Sequence[str] | None = None, periods: int | None = None) -> Figure:
    """A panel for each variable, with a line for each path. By default the shocks that met any targets follow.

    Each dataset has `path`, `path_start` and `steady_state`. It is one of `cc.path`'s, or a model file's simulation.
    """
    paths = {label: data.isel(period=slice(periods)) for label, data in paths.items()}
    shocks = [] if variables else _found_shocks(paths)
    if not variables:
        variables = _default_variables(paths)[: selection.MOST - len(shocks)]
    figure, axes = style.grid(len(variables) + len(shocks), extra_height=_NOTES_HEIGHT * (1 + len(paths) // 3))
    baselines = [_draw_variable(panel, paths, name) for panel, name in zip(axes, variables, strict=False)]
    for panel, shock in zip(axes[len(variables) :], shocks, strict=True):
        _draw_shock(panel, paths, shock)

    if len(paths) > 1:
        style.shared_legend(figure, columns=min(len(paths), 3))
    notes = []
    if any("target" in data for data in paths.values()):
        notes.append("Dots mark the targets.")
    if any(baselines):
        notes.append("Thin dotted lines: from the same start, with no shock and no reform. The gap is the effect.")
    notes.append(_on_the_largest_shock(next(iter(paths.values()))))
    style.footnote(figure, [" ".join(filter(None, notes))])
    return figure


def of_entries(
    inputs: Inputs[Settings], headline: Sequence[str], variables: Sequence[str] | None = None, shock: None = None
) -> Figure:
    """The figure of some entries of the `paths` section. It takes the arguments of every generic figure."""
    return draw(inputs.paths, variables, inputs.periods)
