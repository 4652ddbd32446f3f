"""Tables as LaTeX that needs only booktabs, and so must be cut to the page here.

Widths are counted in characters, and heights in lines.
"""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from creditcycles.report.latex_text import escape
from creditcycles.words import is_number

LINE = 80  # characters of \footnotesize text that fit a 345 pt line
SMALLER_LINE = 88  # and of \scriptsize, which is used where it keeps a table in one piece
GAP = 2  # between columns
PAGE = 44  # lines that fit a float
MOST_ROWS = 200

_WIDEST_TEXT = LINE // 3 + 4  # a longer cell wraps
_WIDEST_SHORT_HEADER = 7  # such a header stays on one line
_LONGEST_WORD = 20  # of a header, that its column is widened for
_LONGEST_UNBROKEN = 16  # a longer name may break after an underscore
_POWER_OF_TEN = 3  # what 1.5×10⁻⁷ takes beyond 1.5e-07
_RAGGED_EDGE = 4  # what a wrapped line may leave unused
_EM_PER_CHARACTER = 0.53
_CAPTION_AND_RULES = 4
_BETWEEN_TABULARS = 5
_NORMAL_SIZE = r"\footnotesize\setlength{\tabcolsep}{4pt}"
_SMALLER_SIZE = r"\scriptsize\setlength{\tabcolsep}{2.5pt}"

Row = Sequence[str]


class _Tabular(NamedTuple):
    text: str
    height: int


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
            lines = max(lines, len(textwrap.wrap(text, width - _RAGGED_EDGE)))
    return lines


def _column_groups(widths: Sequence[int], keys: int, line: int) -> Iterator[list[int]]:
    """Groups of columns that each fit the line, with the leading `keys` columns repeated."""
    group = list(range(keys))
    for column in range(keys, len(widths)):
        needed = sum(widths[each] + GAP for each in group) + widths[column]
        if len(group) > keys and needed > line:
            yield group
            group = list(range(keys))
        group.append(column)
    yield group


def _paragraph(text: str, width: int, flush_right: bool) -> str:
    ragged = "left" if flush_right else "right"
    return f"\\parbox[t]{{{_EM_PER_CHARACTER * width:.1f}em}}{{\\ragged{ragged} {_cell(text)}\\strut}}"


def _tabular(headers: Row, rows: Sequence[Row], widths: Sequence[int]) -> str:
    is_numeric = [all(is_number(row[i]) or row[i] in ("", "inf") for row in rows) for i in range(len(headers))]

    def line(row: Row) -> str:
        boxes = [
            _paragraph(text, width, flush_right) if len(text) > width else _cell(text)
            for text, width, flush_right in zip(row, widths, is_numeric, strict=True)
        ]
        return " & ".join(boxes) + r" \\"

    alignment = "".join("r" if flush_right else "l" for flush_right in is_numeric)
    body = [r"\toprule", line(headers), r"\midrule", *map(line, rows), r"\bottomrule"]
    return "\n".join([f"\\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", *body, r"\end{tabular}"])


def _cut_to_pages(headers: Row, rows: Sequence[Row], widths: Sequence[int], most_lines: int) -> Iterator[_Tabular]:
    """One group of columns, in pieces that each fit a page and repeat the headers."""
    piece: list[Row] = []
    height = _height(headers, widths)
    for row in rows:
        if height + _height(row, widths) > most_lines:
            yield _Tabular(_tabular(headers, piece, widths), height)
            piece = []
            height = _height(headers, widths)
        piece.append(row)
        height += _height(row, widths)
    yield _Tabular(_tabular(headers, piece, widths), height)


def _packed_into_floats(tabulars: Sequence[_Tabular], most_lines: int) -> list[list[str]]:
    floats: list[list[str]] = [[]]
    used = 0
    for tabular in tabulars:
        if floats[-1] and used + tabular.height > most_lines:
            floats.append([])
            used = 0
        floats[-1].append(tabular.text)
        used += tabular.height + _BETWEEN_TABULARS
    return floats


def _float(heading: str, size: str, tabulars: Sequence[str]) -> str:
    body = "\n\\par\\medskip\n".join(tabulars)
    return f"\\begin{{table}}[htbp]\n\\centering\n{heading}\\par\\smallskip\n{size}\n{body}\n\\end{{table}}\n"


def table(headers: Row, rows: Sequence[Row], caption: str, label: str, keys: int = 1) -> str:
    """One float, or several where the table is too wide or too long for a page.

    The first `keys` columns say what a row is, so each piece of a wide table repeats them.
    """
    if len(rows) > MOST_ROWS:
        caption += f" The first {MOST_ROWS} of {len(rows):,} rows; the CSV file has all."
        rows = rows[:MOST_ROWS]
    widths = [_width(header, [row[i] for row in rows]) for i, header in enumerate(headers)]
    is_set_smaller = LINE < sum(widths) + GAP * (len(widths) - 1) <= SMALLER_LINE
    most_lines = PAGE - _CAPTION_AND_RULES - len(caption) // LINE

    tabulars: list[_Tabular] = []
    for group in _column_groups(widths, keys, SMALLER_LINE if is_set_smaller else LINE):
        group_rows = [[row[i] for i in group] for row in rows]
        tabulars += _cut_to_pages([headers[i] for i in group], group_rows, [widths[i] for i in group], most_lines)

    size = _SMALLER_SIZE if is_set_smaller else _NORMAL_SIZE
    first, *others = _packed_into_floats(tabulars, most_lines)
    text = "% Needs \\usepackage{booktabs}\n"
    text += _float(f"\\caption{{{escape(caption)}}}\n\\label{{tab:{label}}}", size, first)
    for continuation in others:
        text += _float(f"Table~\\ref{{tab:{label}}}, continued", size, continuation)
    return text
