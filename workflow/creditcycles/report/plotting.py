"""What `cc.plot` draws, by the kind of result that it is given."""

import io
import math
from collections.abc import Mapping, Sequence
from functools import partial

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from creditcycles.analysis.formulas import results_behind
from creditcycles.errors import SOLVED, ParameterError
from creditcycles.report import (
    comparison,
    figures,
    named_results,
    notes,
    selection,
    sensitivity,
    style,
    sweep_figures,
    vocabulary,
)

MOST_POINTS = 8  # of a sweep, whose responses are drawn
_SCREEN_DPI = 130


def _as_png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=_SCREEN_DPI)
    return stream.getvalue()


def _finished(figure: Figure, warnings: Sequence[str]) -> Figure:
    style.footnote(figure, warnings, style.WARNING_COLOUR if warnings else style.GREY)
    figures.tidy_axes(figure)
    # A notebook shows a figure by itself only once pyplot has been used.
    figure._repr_png_ = partial(_as_png, figure)  # type: ignore[attr-defined]
    return figure


def of_runs(
    runs: Mapping[str, xr.Dataset],
    asked: Sequence[str] | None,
    shock: str | None,
    periods: int | None,
    headline: Sequence[str],
) -> Figure:
    with style.house_style():
        figure, shown = comparison.compare(runs, asked, shock, periods, headline)
        return _finished(figure, list(notes.of_scenarios(runs, shown)))


def _draw_around_the_event(panel: Axes, data: xr.Dataset, name: str) -> None:
    # A variable that is named as another result is, such as `band`, has its path under a longer name.
    mean = data[f"{name}_path"] if f"{name}_path" in data else data[name]
    low, _, high = data["band"].sel(variable=name).values
    long_run_mean = float(data["long_run_mean"].sel(variable=name))
    panel.fill_between(data["lag"], low, high, color=style.COLOURS[0], alpha=0.2, linewidth=0, label="80% of events")
    panel.plot(data["lag"], mean, label="mean", **style.line(0))
    panel.axhline(long_run_mean, color=style.GREY, linewidth=0.5, label="all periods")
    panel.set_title(style.plain(selection.wrapped(selection.short_name(mean))))
    panel.set_xlabel("Periods since the event")
    panel.set_ylabel(style.plain(selection.wrapped(selection.unit(mean))))


def _events(data: xr.Dataset, asked: Sequence[str] | None) -> Figure:
    known = data["variable"].values.tolist()
    if not asked:
        common_first = dict.fromkeys([*vocabulary.common(data).values(), *known])
        asked = [name for name in common_first if name in known][: selection.MOST]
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
    asked = asked or [*named_results.gains(data), *selection.headline(data, headline)][: selection.MOST]
    data = named_results.with_formulas(data, asked)
    names = [vocabulary.own_name(name, selection.scalars(data), data, "the sweep") for name in asked]
    return sweep_figures.scalars(data, names), results_behind(names)


def of_dataset(
    data: xr.Dataset, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> Figure:
    """Of the paths around an event, a sensitivity analysis, a sweep or one simulation."""
    with style.house_style():
        if "event" in data.attrs:
            return _finished(_events(data, asked), data.attrs.get("warning", "").splitlines())
        if selection.is_a_sensitivity(data):
            if shock is not None:
                raise ParameterError("plot: a sensitivity analysis has no responses to a shock. Leave `shock` out.")
            shown = results_behind(data["result"].values.ravel().tolist())
            return _finished(sensitivity.draw(data, asked), notes.of_sweep(data, shown))
        if "status" in data:
            figure, shown = of_sweep(data, asked, shock, periods, headline)
            return _finished(figure, notes.of_sweep(data, shown))
    if data.attrs.get("stage") != "simulation":
        raise ParameterError("plot takes a run, a dictionary of runs by name, a sweep, or the result of events.")
    return of_runs({data.attrs["paper"]: data}, asked, shock, periods, headline)
