"""A figure of paths, each drawn from where it starts."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Inputs
from creditcycles.declarations.schema import Settings
from creditcycles.numerics.arrays import FloatArray
from creditcycles.report import charts, scales, selection, style, vocabulary

Paths = Mapping[str, xr.Dataset]  # by their names

_ROUNDING = 1e-9  # of a variable's level. A smaller movement is none
_DECIMALS = 10  # of what is drawn, so that what does not move is flat
_VISIBLE = 0.01  # of a panel's height: a baseline that moves less would only hide the grey line
_MOST_SHOCKS = 3  # that get a panel
_NOTES_HEIGHT = 0.15  # inches for each line of small print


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


def _drifts_under_risk(data: xr.Dataset) -> bool:
    """Whether the economy leaves a steady state although nothing happens, as it does at second order."""
    if "baseline" not in data or data["path_start"].isnull().any() or data["baseline"].isnull().any():
        return False
    return not np.allclose(data["baseline"].T, data["path_start"], rtol=_ROUNDING, atol=_ROUNDING)


def _without_drift(data: xr.Dataset) -> xr.Dataset:
    """The start plus the effect of the shocks or the reform. The drift could else make a fall look like a boom."""
    if not _drifts_under_risk(data):
        return data
    drift = data["baseline"] - data["path_start"]
    return data.assign(path=data["path"] - drift).drop_vars("baseline")


def _time_axis(panel: Axes, data: xr.Dataset) -> None:
    """Every panel starts in period 0, even if its variable has no value there."""
    panel.update_datalim([(0, 0)], updatey=False)
    panel.autoscale_view()
    charts.time_axis(panel, data)


def _visible_baseline(data: xr.Dataset, name: str, scale: scales.Scale) -> FloatArray | None:
    """As it is drawn. It is None if it would only hide the path or the grey line."""
    if "baseline" not in data:
        return None
    path = _levels(data, "path", name)
    baseline = _levels(data, "baseline", name)
    least = _VISIBLE * np.nanmax(np.abs(path - scale.base))
    if (np.abs(baseline - scale.base) > least).any() and (np.abs(baseline - path) > least).any():
        return scale.of_levels(baseline).round(_DECIMALS)
    return None


def _draw_variable(panel: Axes, paths: Paths, asked: str, origin: str | None) -> bool:
    """`origin` replaces the words for what the lines are measured from. Returns whether a baseline is drawn too."""
    names = [vocabulary.own_name(asked, data["variable"].values.tolist(), data, label) for label, data in paths.items()]
    own_scales = scales.on_one_axis([scales.of_path(*each) for each in zip(paths.values(), names, strict=True)])

    has_a_baseline = False
    for index, (label, data) in enumerate(paths.items()):
        name = names[index]
        scale = own_scales[index]
        periods = np.arange(data.sizes["period"] + 1)
        drawn = scale.of_levels(_levels(data, "path", name)).round(_DECIMALS)
        line = style.line(index)
        panel.plot(periods, drawn, label=style.plain(selection.name_title(data, label)), **line)
        if "target" in data:
            targets = scale.of_levels(data["target"].sel(variable=name))
            panel.plot(periods[1:], targets, "o", color=line["color"], markersize=2.5)
        baseline = _visible_baseline(data, name, scale)
        if baseline is not None:
            panel.plot(periods, baseline, color=line["color"], linestyle=":", linewidth=0.9)
            has_a_baseline = True

    first = next(iter(paths.values()))
    scale = own_scales[0]
    style.zero_line(panel, float(scale.of_levels(scale.base)))
    panel.set_title(style.plain(selection.wrapped(selection.title(first, names[0]))))
    panel.set_ylabel(style.plain(scale._replace(origin=origin or _common_origin(own_scales)).axis_of_levels))
    _time_axis(panel, first)
    return has_a_baseline


def _common_origin(own_scales: Sequence[scales.Scale]) -> str:
    """A path that starts in its steady state is also measured from its start."""
    origins = {scale.origin for scale in own_scales}
    if len(origins) == 1:
        return origins.pop()
    return "start" if origins == {"start", scales.STEADY_STATE} else "usual level"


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
    # A target is a level, so a figure that has one shows the paths as they are.
    has_targets = any("target" in data for data in paths.values())
    shows_effects = not has_targets and any(map(_drifts_under_risk, paths.values()))
    if shows_effects:
        paths = {label: _without_drift(data) for label, data in paths.items()}
    origin = "baseline" if shows_effects else None
    shocks = [] if variables else _found_shocks(paths)
    if not variables:
        variables = _default_variables(paths)[: selection.MOST - len(shocks)]
    figure, axes = style.grid(len(variables) + len(shocks), extra_height=_NOTES_HEIGHT * (1 + len(paths) // 3))
    baselines = [_draw_variable(panel, paths, name, origin) for panel, name in zip(axes, variables, strict=False)]
    for panel, shock in zip(axes[len(variables) :], shocks, strict=True):
        _draw_shock(panel, paths, shock)

    if len(paths) > 1:
        style.shared_legend(figure, columns=min(len(paths), 3))
    notes = []
    if has_targets:
        notes.append("Dots mark the targets.")
    if shows_effects:
        notes.append("The drift that risk alone causes, the baseline, is taken out.")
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
