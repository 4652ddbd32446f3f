"""A figure of paths, each drawn from where it starts."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import charts, selection, shown_paths, style
from creditcycles.report.shown_paths import Line, Paths, ShownPaths, levels_of, periods_of

_DECIMALS = 10  # of what is drawn, so that what does not move is flat
_VISIBLE = 0.01  # of a panel's height: a baseline that moves less would only hide the grey line
_MOST_SHOCKS = 3  # that get a panel
_NOTES_HEIGHT = 0.15  # inches for each line of small print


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
    """Every panel starts in period 0, even if its variable has no value there."""
    panel.update_datalim([(periods_of(data)[0], 0)], updatey=False)
    panel.autoscale_view()
    charts.time_axis(panel, data)


def _visible_baseline(line: Line) -> FloatArray | None:
    """As it is drawn. It is None if it would only hide the path or the grey line."""
    data, name, scale = line
    if "baseline" not in data:
        return None
    path = levels_of(data, "path", name)
    baseline = levels_of(data, "baseline", name)
    least = max(_VISIBLE * np.nanmax(np.abs(path - scale.base)), shown_paths.ROUNDING * abs(scale.base))
    if (np.abs(baseline - scale.base) > least).any() and (np.abs(baseline - path) > least).any():
        return scale.of_levels(baseline).round(_DECIMALS)
    return None


def _draw_variable(panel: Axes, lines: dict[str, Line]) -> bool:
    """Returns whether a baseline is drawn too."""
    has_a_baseline = False
    for index, (label, line) in enumerate(lines.items()):
        data, name, scale = line
        drawn = scale.of_levels(levels_of(data, "path", name)).round(_DECIMALS)
        look = style.line(index)
        panel.plot(periods_of(data), drawn, label=style.plain(selection.name_title(data, label)), **look)
        if "target" in data:
            targets = scale.of_levels(data["target"].sel(variable=name))
            panel.plot(data["period"], targets, "o", color=look["color"], markersize=2.5)
        baseline = _visible_baseline(line)
        if baseline is not None:
            panel.plot(periods_of(data), baseline, color=look["color"], linestyle=":", linewidth=0.9)
            has_a_baseline = True

    first = next(iter(lines.values()))
    style.zero_line(panel, float(first.scale.of_levels(first.scale.base)))
    panel.set_title(style.plain(selection.wrapped(selection.title(first.data, first.name))))
    panel.set_ylabel(style.plain(first.scale.axis_of_levels))
    _time_axis(panel, first.data)
    return has_a_baseline


def _draw_shock(panel: Axes, paths: Paths, shock: str) -> None:
    having = {label: data for label, data in paths.items() if "shocks" in data and shock in data["shock"]}
    has_sizes = all(_shock_sizes(data).sel(shock=shock).notnull().all() for data in having.values())
    for label, data in having.items():
        values = _shock_sizes(data) if has_sizes else data["shocks"]
        line = style.line(list(paths).index(label))
        panel.plot(data["period"], values.sel(shock=shock), drawstyle="steps-mid", **line)
    first = next(iter(having.values()))
    style.zero_line(panel, 0.0 if has_sizes else float(first["shock_mean"].sel(shock=shock)))
    title = selection.shock_title(first, shock)
    panel.set_title(style.plain(selection.wrapped(title if "shock" in title.lower() else f"Shock: {title}")))
    panel.set_ylabel("Standard deviations" if has_sizes else "Level\n(model's units)")
    _time_axis(panel, first)


def _on_the_largest_shock(paths: Paths) -> list[str]:
    """A reader must know how unlikely the scenario is."""
    sizes = [abs(_shock_sizes(data)).fillna(0).values.max(initial=0) for data in paths.values() if "shocks" in data]
    largest = max(sizes, default=0)
    return [f"The largest shock is {largest:.1f} standard deviations."] if largest > 0 else []


def draw(paths: Paths, variables: Sequence[str] | None = None, periods: int | None = None) -> Figure:
    """A panel for each variable, with a line for each path. By default the shocks that met any targets follow."""
    shown = ShownPaths({label: data.isel(period=slice(periods)) for label, data in paths.items()})
    paths = shown.paths
    shocks = [] if variables else _found_shocks(paths)
    if not variables:
        variables = shown.default_variables[: selection.MOST - len(shocks)]
    figure, axes = style.grid(len(variables) + len(shocks), extra_height=_NOTES_HEIGHT * (1 + len(paths) // 3))
    baselines = [_draw_variable(panel, shown.lines(name)) for panel, name in zip(axes, variables, strict=False)]
    for panel, shock in zip(axes[len(variables) :], shocks, strict=True):
        _draw_shock(panel, paths, shock)

    if len(paths) > 1:
        style.shared_legend(figure, columns=min(len(paths), 3))
    notes = ["Dots mark the targets."] if shown.has_targets else []
    notes += shown.notes
    if any(baselines):
        notes.append("Thin dotted lines: from the same start, with no shock and no reform. The gap is the effect.")
    notes += _on_the_largest_shock(paths)
    style.footnote(figure, [" ".join(notes)])
    return figure


def of_entries(
    inputs: Inputs[Settings], headline: Sequence[str], variables: Sequence[str] | None = None, shock: None = None
) -> Figure:
    """The figure of some entries of the `paths` section. It takes the arguments of every generic figure."""
    return draw(inputs.paths, variables, inputs.periods)
