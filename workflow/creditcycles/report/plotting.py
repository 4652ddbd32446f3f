"""What `cc.plot` draws, by the kind of result that it is given."""

import io
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.analysis.formulas import results_behind
from creditcycles.errors import SOLVED, ParameterError
from creditcycles.report import (
    charts,
    comparison,
    fans,
    figures,
    named_results,
    notes,
    paths,
    scales,
    selection,
    sensitivity,
    style,
    sweep_figures,
    vocabulary,
)
from creditcycles.report.presentation import presentation_of

MOST_POINTS = 8  # of a sweep, whose responses are drawn
_SCREEN_DPI = 130
_LINE_OF_SMALL_PRINT = 0.12  # inches


def _as_png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_SCREEN_DPI)
    return stream.getvalue()


class Drawn(NamedTuple):
    figure: Figure
    warnings_left_out: Sequence[str]  # of the figure, at the user's wish


def _finished(figure: Figure, warnings: Sequence[str], data: xr.Dataset) -> Drawn:
    are_printed = presentation_of(data).warnings
    if are_printed and warnings:
        style.footnote(figure, warnings, style.WARNING_COLOUR)
        lines = style.small_print(figure, warnings).count("\n") + 1
        figure.set_figheight(figure.get_figheight() + _LINE_OF_SMALL_PRINT * lines)
    figures.tidy_axes(figure)
    # A notebook shows a figure by itself only once pyplot has been used.
    figure._repr_png_ = partial(_as_png, figure)  # type: ignore[attr-defined]
    return Drawn(figure, () if are_printed else warnings)


def _refuse_a_shock(shock: str | None, what: str) -> None:
    if shock is not None:
        raise ParameterError(f"plot: {what} no responses to a shock. Leave `shock` out.")


def of_runs(
    runs: Mapping[str, xr.Dataset],
    asked: Sequence[str] | None,
    shock: str | None,
    periods: int | None,
    headline: Sequence[str],
) -> Drawn:
    with style.house_style():
        figure, shown = comparison.compare(runs, asked, shock, periods, headline)
        return _finished(figure, list(notes.of_scenarios(runs, shown)), next(iter(runs.values())))


def of_paths(
    by_name: Mapping[str, xr.Dataset], asked: Sequence[str] | None, shock: str | None, periods: int | None
) -> Drawn:
    """Of what `cc.path` returned."""
    _refuse_a_shock(shock, "a path has")
    first = next(iter(by_name.values()))
    with style.house_style():
        return _finished(paths.draw(by_name, asked, periods), notes.of_paths(by_name), first)


def _draw_around_the_event(panel: Axes, data: xr.Dataset, name: str) -> None:
    # A variable that is named as another result is, such as `band`, has its path under a longer name.
    mean = data[f"{name}_path"] if f"{name}_path" in data else data[name]
    band = data["band"].sel(variable=name).values
    long_run_mean = float(data["long_run_mean"].sel(variable=name))
    scale = scales.scale_of(data, name, deviations=band - long_run_mean)
    low, _, high = scale.of_levels(band)
    panel.fill_between(data["lag"], low, high, color=style.COLOURS[0], alpha=0.2, linewidth=0, label="80% of events")
    panel.plot(data["lag"], scale.of_levels(mean), label="Mean", **style.line(0))
    panel.axhline(float(scale.of_levels(long_run_mean)), color=style.GREY, linewidth=0.5, label="All periods")
    panel.set_title(style.plain(selection.wrapped(selection.label(data, name) or selection.short_name(mean))))
    charts.time_axis(panel, data)
    panel.set_xlabel(style.plain(f"{selection.time_title(data)}, with the event at 0"))
    panel.set_ylabel(style.plain(scale.axis_of_levels))


def _events(data: xr.Dataset, asked: Sequence[str] | None) -> Figure:
    known = data["variable"].values.tolist()
    if not asked:
        common_first = dict.fromkeys([*vocabulary.common(data).values(), *known])
        moving = [name for name in common_first if name in known and fans.moves(data["band"].sel(variable=name))]
        asked = selection.first_few(data, moving or known)
    names = [vocabulary.own_name(name, known, data, "plot") for name in asked]
    figure, axes = style.grid(len(names), extra_height=0.3)
    for panel, name in zip(axes, names, strict=True):
        _draw_around_the_event(panel, data, name)
    style.shared_legend(figure)
    percent = 100 * float(data["frequency"])
    error = 100 * float(data["frequency_error"])
    note = f"{data.attrs['event']}: in {percent:.3g}% of periods, with a standard error of {error:.2g}."
    style.footnote(figure, [note])
    return figure


def _points_as_runs(sweep: xr.Dataset) -> dict[str, xr.Dataset]:
    """The solved points of a sweep, evenly thinned."""
    keys = selection.swept_keys(sweep)
    statuses = sweep["status"].to_series()
    points = [point if len(keys) > 1 else (point,) for point in statuses.index[statuses == SOLVED]]
    step = math.ceil(len(points) / MOST_POINTS)
    runs = {}
    for point in points[::step]:
        values = dict(zip(keys, point, strict=True))
        label = ", ".join(selection.key_value(sweep[key], value) for key, value in values.items())
        data = sweep.sel(values, drop=True).drop_vars("status")
        if "shock_name" in data.dims:  # as it is called where a swept key is named `shock`
            data = data.rename(shock_name="shock")
        runs[label] = data.assign_attrs(warning=str(data["warning"].item()))
    return runs


def of_sweep(
    data: xr.Dataset, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> tuple[Figure, list[str]]:
    """Scalars against the swept keys. With a shock, or variables that respond, a line for each point.

    Returns the figure, and the names by which a warning knows what it shows.
    """
    common = vocabulary.common(data)
    scalars = selection.scalars(data)
    responding = data["variable"].values.tolist() if "irf" in data else []
    if shock or any(name not in scalars and common.get(name, name) in responding for name in asked or ()):
        return comparison.compare(_points_as_runs(data), asked, shock, periods, headline)
    unchanging: list[str] = []
    if not asked:
        asked, unchanging = named_results.main_results_of_sweep(data, headline)
    data = named_results.with_formulas(data, asked)
    names = [vocabulary.own_name(name, selection.scalars(data), data, "the sweep") for name in asked]
    return sweep_figures.scalars(data, names, unchanging), results_behind(names)


def of_dataset(
    data: xr.Dataset, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> Drawn:
    """Of histories, the paths around an event, a sensitivity analysis, a sweep or one simulation."""
    with style.house_style():
        if "event" in data.attrs:
            return _finished(_events(data, asked), data.attrs.get("warning", "").splitlines(), data)
        if {"history", "period"} <= set(data.dims):
            _refuse_a_shock(shock, "histories have")
            return _finished(fans.draw(data, asked, periods), notes.of_paths({"histories": data}), data)
        if selection.is_a_sensitivity(data):
            _refuse_a_shock(shock, "a sensitivity analysis has")
            shown = results_behind(data["result"].values.ravel().tolist())
            return _finished(sensitivity.draw(data, asked), notes.of_sweep(data, shown), data)
        if "status" in data:
            figure, shown = of_sweep(data, asked, shock, periods, headline)
            return _finished(figure, notes.of_sweep(data, shown), data)
    if data.attrs.get("stage") != "simulation":
        raise ParameterError(
            "plot takes a run, a dictionary of runs by name, a sweep, or the result of path, histories or events."
        )
    data = named_results.with_formulas(data, asked or ())
    return of_runs({data.attrs["paper"]: data}, asked, shock, periods, headline)
