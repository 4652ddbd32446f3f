"""Saving a figure, with the settings that a user gave it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from creditcycles.report.style import WARNING_COLOUR, house_style, plain, small_print

__all__ = ["house_style", "save", "tidy_axes"]

DPI = 200
_FLAT = 1e-9  # an axis that spans less than this share of its values shows only rounding
_SMALLEST_SIZE = 0.01  # smaller values count as this large, so that noise around zero is flat too
_EDGE = 0.06  # inches between a title and the edge of the figure
_MARGIN = 0.05  # around a flat line, as a share of its value


def _thin_crowded_ticks(axes: Axes) -> None:
    """Matplotlib picks the number of ticks without looking at the length of their labels."""
    locator = axes.xaxis.get_major_locator()
    if not isinstance(locator, MaxNLocator):
        return
    for bins in (4, 3, 2):
        boxes = [label.get_window_extent() for label in axes.get_xticklabels() if label.get_text()]
        if all(left.x1 + left.height / 2 < right.x0 for left, right in pairwise(boxes)):
            return
        locator.set_params(nbins=bins, steps=[1, 2, 4, 5, 10])


def _widen_flat_axis(axes: Axes) -> None:
    """Else its ticks would count the last digits of a constant."""
    low, high = axes.get_ylim()
    size = max(abs(low), abs(high), _SMALLEST_SIZE)
    if axes.get_autoscaley_on() and abs(high - low) < _FLAT * size:
        margin = _MARGIN * abs(low) if abs(low) > _FLAT else _MARGIN
        axes.set_ylim(low - margin, high + margin)


def _keep_within_the_figure(text: Text, axes: Axes, figure: Figure) -> None:
    """The layout makes no room for a title or a label that is wider than its panel."""
    box = text.get_window_extent()
    margin = _EDGE * figure.dpi
    shift = min(figure.bbox.x1 - margin - box.x1, 0) + max(figure.bbox.x0 + margin - box.x0, 0)
    if text.get_text() and shift:
        text.set_x(text.get_position()[0] + shift / axes.bbox.width)


def tidy_axes(figure: Figure) -> None:
    engine = figure.get_layout_engine()
    if engine is None:
        return
    for axes in figure.axes:
        _widen_flat_axis(axes)
    engine.execute(figure)
    for axes in figure.axes:
        _thin_crowded_ticks(axes)
        _keep_within_the_figure(axes.title, axes, figure)
        _keep_within_the_figure(axes.xaxis.label, axes, figure)


def _fix_layout(figure: Figure) -> None:
    """Laid out once for both files, since that is most of the cost of a figure."""
    engine = figure.get_layout_engine()
    if engine is not None:
        tidy_axes(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)


def save(figure: Figure, exhibit: Mapping[str, Any], paths: Sequence[Path]) -> None:
    """As PDF and PNG. Neither holds a date or a version, so the same figure gives the same bytes."""
    pdf, png = paths
    settings = exhibit["settings"]
    dpi = settings.get("dpi", DPI)
    figure.set_size_inches(settings.get("width", figure.get_figwidth()), settings.get("height", figure.get_figheight()))
    figure.set_dpi(dpi)
    _fix_layout(figure)

    # Both go outside the canvas, where they cannot meet a legend and take no room from the panels.
    title = settings.get("title")
    warnings = exhibit.get("warnings") or ()
    if title:
        figure.text(0.5, 1.01, plain(title), ha="center", va="bottom", fontsize=9)
    if warnings:
        figure.text(0.01, -0.01, small_print(figure, warnings), va="top", fontsize=7, color=WARNING_COLOUR)
    box = "tight" if title or warnings else None
    figure.savefig(png, dpi=dpi, bbox_inches=box, metadata={"Software": None, "Warning": "\n".join(warnings) or None})
    figure.savefig(pdf, dpi=dpi, bbox_inches=box, metadata={"CreationDate": None})
