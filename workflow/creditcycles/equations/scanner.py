"""Text as words, numbers and signs, each with its place in the user's file."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from creditcycles.errors import ParameterError


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, problem: str) -> ParameterError:
        return ParameterError(f"{self}: {problem}")


class Line(NamedTuple):
    text: str
    place: Place


class Token(NamedTuple):
    kind: str  # number, name, string, tex, sign or end
    text: str
    start: int

    def __str__(self) -> str:
        return (
            "the end" if self.kind == "end" else f"`{self.text[:40]}`" if self.text.isprintable() else repr(self.text)
        )


_BLANK = re.compile(r"(?:\s+|//[^\n]*|%[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    |(?P<sign>_\|_|[<>=!]=|&&|\|\||/\*)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*)
    |(?P<string>'[^'\n]*'|"[^"\n]*")
    |(?P<tex>\$[^$\n]*\$)
    |(?P<end>\Z)""",
    re.VERBOSE,
)


class Scanner:
    """It looks only one token ahead, since a line of MATLAB is read by other rules."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.text, self._lines = "\n".join(line.text for line in lines), lines
        self._starts = list(accumulate((len(line.text) + 1 for line in lines[:-1]), initial=0))
        self.last = Token("end", "", 0)
        self.move_to(0)

    def move_to(self, position: int) -> None:
        blank = _BLANK.match(self.text, position)
        start = blank.end() if blank else position
        found = _TOKEN.match(self.text, start)
        self.next = Token(str(found.lastgroup), found[0], start) if found else Token("sign", self.text[start], start)

    def place(self, token: Token | None = None) -> Place:
        """That of a token, by default the next. The end of the text has the place of what came before."""
        token = token or (self.last if self.next.kind == "end" else self.next)
        return self._lines[bisect_right(self._starts, token.start) - 1].place

    def take(self) -> Token:
        if self.next.text == "/*":
            raise self.place().error("this comment is never closed. End it with `*/`.")
        self.last = self.next
        self.move_to(self.last.start + len(self.last.text))
        return self.last

    def at(self, *texts: str) -> bool:
        """Keywords ignore case."""
        return self.next.text.lower() in texts

    def accept(self, *texts: str) -> bool:
        if found := self.at(*texts):
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(f"`{text}`")

    def word(self, kind: str, meaning: str) -> str:
        if self.next.kind != kind:
            raise self.unexpected(meaning)
        return self.take().text

    def unexpected(self, wanted: str) -> ParameterError:
        if self.next.text == "/*":
            self.take()
        if wanted == "`;`" and (self.next.kind == "end" or self.place() != self.place(self.last)):
            return self.place(self.last).error(f"a semicolon is missing after {self.last}. End the statement with `;`.")
        remedy = " Is an operator or a semicolon missing?" if wanted in ("`;`", "`)`") else ""
        return self.place().error(f"expected {wanted}, but found {self.next}.{remedy}")

    def whole_number(self, meaning: str, most: int) -> int:
        sign = -1 if self.at("-") else 1
        self.accept("+", "-")
        if not (self.next.kind == "number" and self.next.text.isdigit()):
            raise self.unexpected(meaning)
        if float(self.next.text) > most:
            raise self.place().error(f"{self.next} is too large for {meaning}. The limit is {most:,}.")
        return sign * int(float(self.take().text))
