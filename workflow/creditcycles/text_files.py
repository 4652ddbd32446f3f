"""Text as people save it: in any common encoding, and with any line ending."""

import codecs
import re
from pathlib import Path

from creditcycles.errors import ParameterError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the text is in one of them."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero that is half of each ASCII character.
    if 4 * data.count(0) > len(data):
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return None


def _decode(data: bytes) -> str:
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Names and numbers are ASCII, so a wrong guess of the code page can only garble a comment or a label.
        text = data.decode(encoding or "cp1252", errors="replace")
    # A byte order mark may have been misread and saved again, and DOS ended a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removeprefix("ï»¿").rstrip("\x1a")
    # Text that is pasted from a page brings no-break and zero-width spaces with it.
    return re.sub(r"\r\n?", "\n", text).replace("\xa0", " ").replace("\u200b", "")


def read_text(path: Path, name: str, most_bytes: int) -> str:
    """`name` is the file as messages call it."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise ParameterError(f"{name}: cannot be read: {error.strerror}.") from None
    if len(data) > most_bytes:
        size = max(path.stat().st_size, len(data)) / 1e6
        raise ParameterError(f"{name}: is {size:,.1f} MB, and the limit is {most_bytes / 1e6:g} MB.")
    return _decode(data)
