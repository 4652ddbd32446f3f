"""Saving a figure, with the settings that a user gave it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from creditcycles.report.style import COLOURS, house_style, plain, small_print

__all__ = ["house_style", "save", "tidy_axes"]

DPI = 200


def _thin_crowded_ticks(axes: Axes) -> None:
    """Matplotlib picks the number of ticks without looking at the length of their labels."""
    locator = axes.xaxis.get_major_locator()
    if isinstance(locator, MaxNLocator):
        for bins in (4, 3, 2):
            boxes = [label.get_window_extent() for label in axes.get_xticklabels() if label.get_text()]
            if all(left.x1 + left.height / 2 < right.x0 for left, right in pairwise(boxes)):
                return
            locator.set_params(nbins=bins, steps=[1, 2, 4, 5, 10])


def _widen_flat_axis(axes: Axes) -> None:
    """Else its ticks would count the last digits of a constant."""
    low, high = axes.get_ylim()
    if axes.get_autoscaley_on() and abs(high - low) < 1e-9 * max(abs(low), abs(high), 0.01):
        margin = 0.05 * abs(low) if abs(low) > 1e-9 else 0.05
        axes.set_ylim(low - margin, high + margin)


def tidy_axes(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        for axes in figure.axes:
            _widen_flat_axis(axes)
        engine.execute(figure)
        for axes in figure.axes:
            _thin_crowded_ticks(axes)


def save(figure: Figure, exhibit: Mapping[str, Any], paths: Sequence[Path]) -> None:
    settings, (pdf, png) = exhibit["settings"], paths
    figure.set_size_inches(settings.get("width", figure.get_figwidth()), settings.get("height", figure.get_figheight()))
    dpi = settings.get("dpi", DPI)
    figure.set_dpi(dpi)
    # Laid out once for both files: that is most of the cost of a figure.
    if engine := figure.get_layout_engine():
        tidy_axes(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
    box = None
    if title := settings.get("title"):
        # Above the canvas, where it cannot meet a legend.
        figure.text(0.5, 1.01, plain(title), ha="center", va="bottom", fontsize=9)
        box = "tight"
    if warnings := exhibit.get("warnings"):
        # Below the canvas, so that it takes no room from the panels.
        figure.text(0.01, -0.01, small_print(figure, warnings), va="top", fontsize=7, color=COLOURS[1])
        box = "tight"
    figure.savefig(
        png, dpi=dpi, bbox_inches=box, metadata={"Software": None, "Warning": "\n".join(warnings or ()) or None}
    )
    figure.savefig(pdf, dpi=dpi, bbox_inches=box, metadata={"CreationDate": None})
