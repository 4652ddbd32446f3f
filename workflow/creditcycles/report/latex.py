"""Tables as LaTeX that needs only booktabs, and so must be cut to the page here."""

import textwrap
from collections.abc import Iterator, Sequence

from creditcycles.report.latex_text import escape
from creditcycles.words import is_number

LINE = 80  # characters of \footnotesize text that fit a 345 pt line
SMALLER_LINE = 88  # and of \scriptsize, which is used where it keeps a table in one piece
GAP = 2  # between columns, in characters
PAGE = 44  # lines that fit a float
MOST_ROWS = 200


def _cell(text: str) -> str:
    if text in ("inf", "-inf"):
        return f"${text.replace('inf', chr(92) + 'infty')}$"
    if not is_number(text):
        return escape(text).replace(r"\_", r"\_\allowbreak{}") if len(text) > 16 else escape(text)
    mantissa, _, exponent = text.partition("e")
    return f"${mantissa}\\times10^{{{int(exponent)}}}$" if exponent else f"${text}$"


def _width(header: str, cells: Sequence[str]) -> int:
    """Headers wrap at their longest word, and long text at a third of the line."""
    longest = max((len(text) + 3 * (is_number(text) and "e" in text) for text in cells), default=0)
    return max(
        min(longest, LINE // 3 + 4), min(len(header), 7), *(min(len(word), 20) + 1 for word in header.split() or [""])
    )


def _height(cells: Sequence[str], widths: Sequence[int]) -> int:
    """Lines that a row takes, erring on the high side."""
    return max(
        len(textwrap.wrap(text, width - 4)) if len(text) > width else 1
        for text, width in zip(cells, widths, strict=True)
    )


def _blocks(widths: Sequence[int], keys: int, line: int) -> Iterator[list[int]]:
    """Groups of columns that each fit the line, with the leading `keys` columns repeated."""
    block = list(range(keys))
    for column in range(keys, len(widths)):
        if len(block) > keys and sum(widths[each] + GAP for each in [*block, column]) > line + GAP:
            yield block
            block = list(range(keys))
        block.append(column)
    yield block


def _paragraph(text: str, width: int, flush_right: bool) -> str:
    ragged = "left" if flush_right else "right"
    return f"\\parbox[t]{{{0.53 * width:.1f}em}}{{\\ragged{ragged} {_cell(text)}\\strut}}"


def _tabular(headers: Sequence[str], rows: Sequence[Sequence[str]], widths: Sequence[int]) -> str:
    numeric = [all(is_number(row[i]) or row[i] in ("", "inf") for row in rows) for i in range(len(headers))]

    def line(cells: Sequence[str]) -> str:
        boxes = [
            _paragraph(text, width, right) if len(text) > width else _cell(text)
            for text, width, right in zip(cells, widths, numeric, strict=True)
        ]
        return " & ".join(boxes) + r" \\"

    columns = "".join("r" if right else "l" for right in numeric)
    body = [r"\toprule", line(headers), r"\midrule", *map(line, rows), r"\bottomrule"]
    return "\n".join([f"\\begin{{tabular}}{{@{{}}{columns}@{{}}}}", *body, r"\end{tabular}"])


def table(headers: Sequence[str], rows: Sequence[Sequence[str]], caption: str, label: str, keys: int = 1) -> str:
    """One float, or several where the table is too wide or too long for a page."""
    if len(rows) > MOST_ROWS:
        caption += f" The first {MOST_ROWS} of {len(rows):,} rows; the CSV file has all."
        rows = rows[:MOST_ROWS]
    widths = [_width(header, [row[i] for row in rows]) for i, header in enumerate(headers)]
    smaller = LINE < sum(widths) + GAP * (len(widths) - 1) <= SMALLER_LINE
    size = r"\scriptsize\setlength{\tabcolsep}{2.5pt}" if smaller else r"\footnotesize\setlength{\tabcolsep}{4pt}"
    room = PAGE - 4 - len(caption) // LINE
    floats: list[list[str]] = [[]]
    used = 0
    for block in _blocks(widths, keys, SMALLER_LINE if smaller else LINE):
        pages: list[list[list[str]]] = [[]]
        heading = _height([headers[i] for i in block], [widths[i] for i in block])
        heights = [heading]
        for row in rows:
            height = _height([row[i] for i in block], [widths[i] for i in block])
            if heights[-1] + height > room:
                pages.append([])
                heights.append(heading)
            pages[-1].append([row[i] for i in block])
            heights[-1] += height
        for part, height in zip(pages, heights, strict=True):
            if floats[-1] and used + height > room:
                floats.append([])
                used = 0
            floats[-1].append(_tabular([headers[i] for i in block], part, [widths[i] for i in block]))
            used += height + 5
    headings = [f"\\caption{{{escape(caption)}}}\n\\label{{tab:{label}}}"]
    headings += [f"Table~\\ref{{tab:{label}}}, continued"] * (len(floats) - 1)
    return "% Needs \\usepackage{booktabs}\n" + "".join(
        f"\\begin{{table}}[htbp]\n\\centering\n{heading}\\par\\smallskip\n{size}\n"
        + "\n\\par\\medskip\n".join(parts)
        + "\n\\end{table}\n"
        for heading, parts in zip(headings, floats, strict=True)
    )
