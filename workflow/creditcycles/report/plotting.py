"""What `cc.plot` draws, by the kind of result that it is given."""

import io
from collections.abc import Mapping, Sequence
from functools import partial

import xarray as xr
from matplotlib.figure import Figure

from creditcycles.errors import SOLVED, ParameterError
from creditcycles.report import comparison, figures, notes, selection, sensitivity, style, sweep_figures, vocabulary

MOST_POINTS = 8  # of a sweep, whose responses are drawn


def _as_png(figure: Figure) -> bytes:
    figure.savefig(stream := io.BytesIO(), format="png", dpi=130)
    return stream.getvalue()


def _finished(figure: Figure, warnings: Sequence[str]) -> Figure:
    style.footnote(figure, warnings, style.COLOURS[1] if warnings else style.GREY)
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


def _events(data: xr.Dataset, asked: Sequence[str] | None) -> Figure:
    known = data["variable"].values.tolist()
    usual = [name for name in dict.fromkeys([*vocabulary.common(data).values(), *known]) if name in known]
    names = [vocabulary.own_name(name, known, data, "plot") for name in asked or usual[: selection.MOST]]
    figure, axes = style.grid(len(names), 0.3)
    for panel, name in zip(axes, names, strict=True):
        mean, (low, _, high) = (
            data[f"{name}_path" if f"{name}_path" in data else name],
            data["band"].sel(variable=name).values,
        )
        panel.fill_between(
            data["lag"], low, high, color=style.COLOURS[0], alpha=0.2, linewidth=0, label="80% of events"
        )
        panel.plot(data["lag"], mean, label="mean", **style.line(0))
        panel.axhline(
            float(data["long_run_mean"].sel(variable=name)), color=style.GREY, linewidth=0.5, label="all periods"
        )
        panel.set(title=style.plain(selection.wrapped(selection.short_name(mean))), xlabel="Periods since the event")
        panel.set_ylabel(style.plain(selection.wrapped(selection.unit(mean))))
    style.shared_legend(figure)
    frequency, error = (100 * float(data[name]) for name in ("frequency", "frequency_error"))
    style.footnote(
        figure, [f"{data.attrs['event']}: in {frequency:.3g}% of periods, with a standard error of {error:.2g}."]
    )
    return figure


def _points(sweep: xr.Dataset) -> dict[str, xr.Dataset]:
    """The solved points of a sweep as runs, evenly thinned."""
    keys, statuses = selection.swept_keys(sweep), sweep["status"].to_series()
    points = [point if len(keys) > 1 else (point,) for point in statuses.index[statuses == SOLVED]]
    step, runs = -(-len(points) // MOST_POINTS), {}
    for point in points[::step]:
        label = ", ".join(selection.key_value(sweep[key], value) for key, value in zip(keys, point, strict=True))
        data = sweep.sel(dict(zip(keys, point, strict=True)), drop=True).drop_vars("status")
        runs[label] = data.rename({"shock_name": "shock"} if "shock_name" in data.dims else {})
        runs[label].attrs["warning"] = str(data["warning"].item())
    return runs


def of_dataset(
    data: xr.Dataset, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> Figure:
    if "status" not in data and "event" not in data.attrs:
        if data.attrs.get("stage") != "simulation":
            raise ParameterError("plot takes a run, a dictionary of runs by name, a sweep, or the result of events.")
        return of_runs({data.attrs["paper"]: data}, asked, shock, periods, headline)
    with style.house_style():
        if "event" in data.attrs:
            return _finished(_events(data, asked), data.attrs.get("warning", "").splitlines())
        if "total_order" in data:
            return _finished(sensitivity.draw(data), [])
        figure, shown = of_sweep(data, asked, shock, periods, headline)
        return _finished(figure, [f"Warning, {where}: {each.text}" for where, each in notes.of_points(data, shown)])


def of_sweep(
    data: xr.Dataset, asked: Sequence[str] | None, shock: str | None, periods: int | None, headline: Sequence[str]
) -> tuple[Figure, list[str]]:
    """Scalars against the swept keys. With a shock, or variables that respond, a line for each point."""
    aliases, known = vocabulary.common(data), selection.scalars(data)
    responding = data["variable"].values.tolist() if "irf" in data else []
    if shock or any(name not in known and aliases.get(name, name) in responding for name in asked or ()):
        return comparison.compare(_points(data), asked, shock, periods, headline)
    names = [
        vocabulary.own_name(name, known, data, "the sweep") for name in asked or selection.headline(data, headline)
    ]
    return sweep_figures.scalars(data, names), names
