"""One colour-blind-safe look for every figure, at the size it is printed."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.rcsetup import cycler

TEXT_WIDTH = 6.5  # inches
# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
GREY = "#666666"
WARNING_COLOUR = COLOURS[1]
SEQUENTIAL = "viridis"
PANELS_PER_ROW = 3
_ROW_HEIGHT = 1.9  # inches
_LEGEND_HEIGHT = 0.7  # inches, with the margins
_HEADING_WIDTH = 85  # characters
_SMALL_PRINT_PER_INCH = 17  # characters


@contextmanager
def house_style() -> Iterator[None]:
    """The settings under which figures are drawn and saved."""
    settings: dict[Any, Any] = {
        **sns.axes_style("ticks"),
        **dict.fromkeys(["font.size", "axes.labelsize", "legend.fontsize", "legend.title_fontsize"], 8),
        **dict.fromkeys(["xtick.labelsize", "ytick.labelsize"], 7.5),
        **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 0.7),
        **dict.fromkeys(["axes.spines.top", "axes.spines.right", "axes.formatter.useoffset"], False),
        "font.sans-serif": ["DejaVu Sans"],
        "axes.titlesize": 8.5,
        "figure.titlesize": 9,
        "figure.labelsize": 8,
        "axes.prop_cycle": cycler(color=COLOURS),
        "image.cmap": SEQUENTIAL,
        "lines.linewidth": 1.3,
        "lines.markersize": 3.5,
        "legend.frameon": False,
        "figure.constrained_layout.hspace": 0.07,
        "pdf.fonttype": 42,
    }
    # From matplotlib's own defaults, so that no matplotlibrc can change a figure whose inputs are the same.
    with mpl.style.context("default"), mpl.rc_context(settings):
        yield


def _new_figure(height: float) -> Figure:
    figure = Figure(figsize=(TEXT_WIDTH, height), layout="constrained")
    # Without a canvas of its own, a figure gets a new image of its whole size for each text that is measured.
    FigureCanvasAgg(figure)
    return figure


def panels(rows: int = 1, columns: int = 1, height: float | None = None, **options: Any) -> tuple[Figure, list[Axes]]:
    """A figure as wide as a page's text, and its axes row by row."""
    figure = _new_figure(height or _LEGEND_HEIGHT + _ROW_HEIGHT * rows)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def _shape(count: int, per_row: int) -> tuple[int, int]:
    """Rows and columns. Four panels look better as a square."""
    columns = 2 if count == 4 else min(max(count, 1), per_row)
    return max(math.ceil(count / columns), 1), columns


def _without_spares(axes: list[Axes], count: int) -> list[Axes]:
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def grid(count: int, extra_height: float = 0.0, per_row: int = PANELS_PER_ROW) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels. `extra_height` is in inches, for a long legend or notes."""
    rows, columns = _shape(count, per_row)
    figure, axes = panels(rows, columns, height=_LEGEND_HEIGHT + _ROW_HEIGHT * rows + extra_height)
    return figure, _without_spares(axes, count)


def blocks(count: int, each: int, extra_height: float = 0.0) -> tuple[Figure, list[tuple[SubFigure, list[Axes]]]]:
    """Grids of `each` panels, one below another, each with room for a heading."""
    rows, columns = _shape(each, PANELS_PER_ROW)
    block_height = 0.3 + 1.8 * rows  # inches, with its heading
    figure = _new_figure(0.5 + count * block_height + extra_height)
    grids = []
    for block in figure.subfigures(count, squeeze=False).flat:
        axes = list(block.subplots(rows, columns, squeeze=False).flat)
        grids.append((block, _without_spares(axes, each)))
    return figure, grids


def block_heading(block: SubFigure, text: str) -> None:
    block.suptitle(plain(textwrap.fill(text, _HEADING_WIDTH)), x=0.01, ha="left", fontweight="bold")


def line(index: int) -> dict[str, Any]:
    """Colour and dashes of the index-th series, so that lines differ in grey print too."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def is_first_column(axes: Axes) -> bool:
    place = axes.get_subplotspec()
    return bool(place and place.is_first_col())


def zero_line(axes: Axes, level: float = 0.0) -> None:
    axes.axhline(level, color=GREY, linewidth=0.5, zorder=0)


def shared_legend(figure: Figure, columns: int = 4, **options: Any) -> None:
    """One legend above the panels, with each label once. It gets fewer columns if these are wider than the figure."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    for count in range(columns, 0, -1):
        legend = figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=count, **options)
        if count == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()


def plain(text: object) -> str:
    """A user's text as a label, which matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def with_subscripts(text: str) -> str:
    """A label in which a symbol such as σ_B is set as mathematics."""
    return re.sub(r"([α-ω])_(\w+)", r"$\1_{\2}$", plain(text))


def small_print(figure: Figure, notes: Iterable[str]) -> str:
    """Notes wrapped to the figure's width."""
    width = int(figure.get_figwidth() * _SMALL_PRINT_PER_INCH)
    return "\n".join(with_subscripts(textwrap.fill(note, width)) for note in notes)


def footnote(figure: Figure, notes: Iterable[str], colour: str = GREY) -> None:
    """Lines of small print under the panels, after any that are there."""
    text = "\n".join(filter(None, [figure.get_supxlabel(), small_print(figure, notes)]))
    if text:
        figure.supxlabel(text, fontsize=7, color=colour, x=0.01, ha="left")
