"""Tables as LaTeX that needs only booktabs, and so must be cut to the page here.

Widths are counted in characters, and heights in lines.
"""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from creditcycles.report.cells import MISSING
from creditcycles.report.latex_text import escape
from creditcycles.words import is_number

LINE = 80  # characters of \footnotesize text that fit a 345 pt line
PAGE = 52  # lines of it that fit a float
MOST_ROWS = 200

_WIDEST_TEXT = LINE // 3 + 4  # a longer cell wraps
_NARROWEST_TEXT = 16
_WIDEST_HEADER = 18  # a longer one wraps even where there is room
_MARGIN = 4  # that is left of a line when columns are widened, in case their letters are wide
_WIDEST_SHORT_HEADER = 7  # such a header stays on one line
_LONGEST_WORD = 20  # of a header, that its column is widened for
_LONGEST_UNBROKEN = 16  # a longer name may break after an underscore
_POWER_OF_TEN = 3  # what 1.5×10⁻⁷ takes beyond 1.5e-07
_RAGGED_EDGE = 4  # what a wrapped line may leave unused
_EM_PER_CHARACTER = 0.5
_CAPTION_AND_RULES = 5
_CAPTION_WIDTH = 70  # characters, since a caption is in larger type
_CAPTION_LINE = 1.3
_GROUP_HEADING = 1.6  # with the space above it
_FEWEST_LINES = 10  # of a float, however long its notes are
_BETWEEN_TABULARS = 5

Row = Sequence[str]


class _Type(NamedTuple):
    """A size of type, with the room that a page has in it."""

    command: str
    line: float  # characters
    gap: float  # between columns, in characters
    lines_in_one: float  # how many of its lines are as high as one of \footnotesize

    def width_of(self, widths: Sequence[int]) -> float:
        return sum(widths) + self.gap * (len(widths) - 1)


_NORMAL = _Type(r"\footnotesize\setlength{\tabcolsep}{4pt}", LINE, 2, 1)
_SMALLER = _Type(r"\scriptsize\setlength{\tabcolsep}{2.5pt}", 85, 1.25, 1.15)  # where it saves cutting a table


class Layout(NamedTuple):
    """A table whose cells are text."""

    headers: Row
    rows: Sequence[Row]
    caption: str
    keys: int = 1  # the leading columns that say what a row is, which each piece of a wide table repeats
    groups: Sequence[str] = ()  # for each row, the heading under which it stands
    notes: Sequence[str] = ()

    def starts_a_group(self, position: int) -> bool:
        return bool(self.groups) and (position == 0 or self.groups[position] != self.groups[position - 1])

    def with_rows(self, part: slice) -> "Layout":
        return self._replace(rows=self.rows[part], groups=self.groups[part])

    def with_columns(self, columns: Sequence[int]) -> "Layout":
        rows = [[row[column] for column in columns] for row in self.rows]
        return self._replace(headers=[self.headers[column] for column in columns], rows=rows)


class _Tabular(NamedTuple):
    text: str
    height: float


def _cell(text: str) -> str:
    if text == "inf":
        return r"$\infty$"
    if text == "-inf":
        return r"$-\infty$"
    if is_number(text):
        mantissa, _, exponent = text.partition("e")
        return f"${mantissa}\\times10^{{{int(exponent)}}}$" if exponent else f"${text}$"
    if len(text) > _LONGEST_UNBROKEN:
        return escape(text).replace(r"\_", r"\_\allowbreak{}")
    return escape(text)


def _printed_length(text: str) -> int:
    if is_number(text) and "e" in text:
        return len(text) + _POWER_OF_TEN
    return len(text)


def _width(header: str, cells: Sequence[str]) -> int:
    """Headers wrap at their longest word, and long text at a third of the line."""
    longest_cell = max(map(_printed_length, cells), default=0)
    longest_word = max(map(len, header.split()), default=0)
    return max(
        min(longest_cell, _WIDEST_TEXT),
        min(len(header), _WIDEST_SHORT_HEADER),
        min(longest_word, _LONGEST_WORD) + 1,
    )


def _height(row: Row, widths: Sequence[int]) -> int:
    """Lines that a row takes, erring on the high side."""
    lines = 1
    for text, width in zip(row, widths, strict=True):
        if len(text) > width:
            lines = max(
                lines, len(textwrap.wrap(text, max(width - _RAGGED_EDGE, _WIDEST_SHORT_HEADER), break_long_words=False))
            )
    return lines


def _column_groups(widths: Sequence[int], keys: int, size: _Type) -> list[list[int]]:
    """Groups of columns that each fit the line, with the leading `keys` columns repeated."""
    groups = [list(range(keys))]
    for column in range(keys, len(widths)):
        needed = size.width_of([widths[each] for each in (*groups[-1], column)])
        if len(groups[-1]) > keys and needed > size.line:
            groups.append(list(range(keys)))
        groups[-1].append(column)
    return groups


def _paragraph(text: str, width: int, flush_right: bool, place: str) -> str:
    """`place` is t or b: whether its top or its bottom line is level with the row."""
    ragged = "left" if flush_right else "right"
    return f"\\parbox[{place}]{{{_EM_PER_CHARACTER * width:.1f}em}}{{\\ragged{ragged} {_cell(text)}\\strut}}"


def _tabular(layout: Layout, widths: Sequence[int]) -> str:
    count = len(layout.headers)
    is_numeric = [all(is_number(row[i]) or row[i] in ("", "inf", MISSING) for row in layout.rows) for i in range(count)]

    def line(row: Row, place: str = "t") -> str:
        boxes = [
            _paragraph(text, width, flush_right, place) if len(text) > width else _cell(text)
            for text, width, flush_right in zip(row, widths, is_numeric, strict=True)
        ]
        return " & ".join(boxes) + r" \\"

    body = [r"\toprule", line(layout.headers, "b"), r"\midrule"]
    for position, row in enumerate(layout.rows):
        if layout.starts_a_group(position):
            if position:
                body.append(r"\addlinespace")
            body.append(f"\\multicolumn{{{count}}}{{@{{}}l}}{{\\itshape {_heading(layout.groups[position])}}} \\\\")
        body.append(line(row))
    alignment = "".join("r" if flush_right else "l" for flush_right in is_numeric)
    return "\n".join([f"\\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", *body, r"\bottomrule", r"\end{tabular}"])


def _heading(text: str) -> str:
    return _paragraph(text, LINE - _MARGIN, False, "t") if len(text) > LINE - _MARGIN else escape(text)


def _cut_to_pages(layout: Layout, widths: Sequence[int], most_lines: float) -> Iterator[_Tabular]:
    """One group of columns, in pieces that each fit a page and repeat the headers."""
    first = 0
    of_the_headers = _height(layout.headers, widths)
    height: float = of_the_headers
    for position, row in enumerate(layout.rows):
        of_the_row = _height(row, widths)
        needed = of_the_row + (_GROUP_HEADING if layout.starts_a_group(position) else 0)
        if position > first and height + needed > most_lines:
            yield _Tabular(_tabular(layout.with_rows(slice(first, position)), widths), height)
            first = position
            height = of_the_headers
            needed = of_the_row + (_GROUP_HEADING if layout.groups else 0)
        height += needed
    yield _Tabular(_tabular(layout.with_rows(slice(first, None)), widths), height)


def _packed_into_floats(tabulars: Sequence[_Tabular], most_lines: float) -> list[list[str]]:
    floats: list[list[str]] = [[]]
    used = 0.0
    for tabular in tabulars:
        if floats[-1] and used + tabular.height > most_lines:
            floats.append([])
            used = 0
        floats[-1].append(tabular.text)
        used += tabular.height + _BETWEEN_TABULARS
    return floats


def _narrowed(layout: Layout, widths: Sequence[int]) -> list[int]:
    """With the widest column of text wrapped further, if that keeps the table in one piece."""
    widest = widths.index(max(widths))
    excess = math.ceil(_SMALLER.width_of(widths) - _SMALLER.line)
    words = [word for row in layout.rows for word in row[widest].split()]
    least = max([_NARROWEST_TEXT, *(len(word) + 1 for word in words)])
    narrowed = list(widths)
    if 0 < excess <= widths[widest] - least:
        narrowed[widest] -= excess
    return narrowed


def _widened(layout: Layout, widths: Sequence[int], size: _Type) -> list[int]:
    """Room that is left on the line goes to the cells that wrap, and then to the headers that do."""
    widened = list(widths)
    for_cells = [max((len(row[i]) for row in layout.rows), default=0) for i in range(len(widths))]
    for_headers = [min(len(header), _WIDEST_HEADER) for header in layout.headers]
    for wanted in (for_cells, for_headers):
        while size.width_of(widened) < size.line - _MARGIN:
            short = [column for column, width in enumerate(widened) if width < wanted[column]]
            if not short:
                break
            widened[min(short, key=widened.__getitem__)] += 1
    return widened


def _set_in_floats(layout: Layout) -> tuple[str, list[list[str]]]:
    """The size of type, and the tabulars of each float."""
    widths = [_width(header, [row[i] for row in layout.rows]) for i, header in enumerate(layout.headers)]
    widths = _narrowed(layout, widths)
    size = min((_NORMAL, _SMALLER), key=lambda each: len(_column_groups(widths, layout.keys, each)))
    of_the_caption = _CAPTION_LINE * (len(layout.caption) // _CAPTION_WIDTH)
    of_the_notes = sum(math.ceil(len(note) / LINE) for note in layout.notes)
    most_lines = max((PAGE - _CAPTION_AND_RULES - of_the_caption) * size.lines_in_one - of_the_notes, _FEWEST_LINES)

    tabulars: list[_Tabular] = []
    for columns in _column_groups(widths, layout.keys, size):
        piece = layout.with_columns(columns)
        tabulars += _cut_to_pages(piece, _widened(piece, [widths[i] for i in columns], size), most_lines)
    return size.command, _packed_into_floats(tabulars, most_lines)


def count_floats(layout: Layout) -> int:
    return len(_set_in_floats(layout)[1])


def _float(heading: str, size: str, tabulars: Sequence[str], notes: Sequence[str] = ()) -> str:
    body = "\n\\par\\medskip\n".join(tabulars)
    if notes:
        small_print = "\\par\n".join(map(escape, notes))
        body += f"\n\\par\\smallskip\n\\parbox{{\\linewidth}}{{\\raggedright {small_print}}}"
    return f"\\begin{{table}}[htbp]\n\\centering\n{heading}\\par\\smallskip\n{size}\n{body}\n\\end{{table}}\n"


def floats(layout: Layout, label: str) -> str:
    """One, or several where the table is too wide or too long for a page."""
    if len(layout.rows) > MOST_ROWS:
        caption = f"{layout.caption} The first {MOST_ROWS} of {len(layout.rows):,} rows; the CSV file has all."
        layout = layout.with_rows(slice(MOST_ROWS))._replace(caption=caption)
    size, (first, *others) = _set_in_floats(layout)
    text = "% Needs \\usepackage{booktabs}\n"
    text += _float(f"\\caption{{{escape(layout.caption)}}}\n\\label{{tab:{label}}}", size, first, layout.notes)
    for continuation in others:
        # The counter still has this table's number, which a reference would give only in a second pass.
        text += _float(r"\tablename~\thetable, continued", size, continuation)
    return text


def table(headers: Row, rows: Sequence[Row], caption: str, label: str, keys: int = 1) -> str:
    return floats(Layout(headers, rows, caption, keys), label)
