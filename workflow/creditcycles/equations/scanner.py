"""Text as words, numbers and signs, each with its place in the user's file."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from creditcycles.equations import limits
from creditcycles.errors import ParameterError

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"

_BLANK = re.compile(r"(?:\s+|//[^\n]*|%[^\n]*|/\*.*?\*/)*+", re.DOTALL)
_TOKEN = re.compile(
    rf"""(?P<number>{NUMBER})
    |(?P<sign>_\|_|[<>=!]=|&&|\|\||/\*)
    |(?P<name>[A-Za-z_][A-Za-z0-9_]*)
    |(?P<string>'[^'\n]*'|"[^"\n]*")
    |(?P<tex>\$[^$\n]*\$)
    |(?P<end>\Z)""",
    re.VERBOSE,
)


def number_in(text: str) -> float:
    """As in Fortran, an exponent may be written with d."""
    return float(text.lower().replace("d", "e"))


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
        if self.kind == "end":
            return "the end"
        return f"`{self.text[:40]}`" if self.text.isprintable() else repr(self.text)

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class Scanner:
    """It looks only one token ahead, since a line of MATLAB is read by other rules."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.text = "\n".join(line.text for line in lines)
        self._lines = lines
        self._starts = list(accumulate((len(line.text) + 1 for line in lines[:-1]), initial=0))
        self.last = Token("end", "", 0)
        self.move_to(0)

    def move_to(self, position: int) -> None:
        """Makes `next` the first token from this position on."""
        blank = _BLANK.match(self.text, position)
        start = blank.end() if blank else position
        found = _TOKEN.match(self.text, start)
        if found:
            self.next = Token(str(found.lastgroup), found[0], start)
        else:
            self.next = Token("sign", self.text[start], start)

    def place(self, token: Token | None = None) -> Place:
        """That of a token, by default the next. The end of the text has the place of what came before."""
        if token is None:
            token = self.last if self.next.kind == "end" else self.next
        return self._lines[bisect_right(self._starts, token.start) - 1].place

    def take(self) -> Token:
        if self.next.text == "/*":
            raise self.place().error("this comment is never closed. End it with `*/`.")
        self.last = self.next
        self.move_to(self.last.end)
        return self.last

    def at(self, *texts: str) -> bool:
        """Keywords ignore case. The empty text stands for the end."""
        return self.next.text.lower() in texts

    def accept(self, *texts: str) -> bool:
        found = self.at(*texts)
        if found:
            self.take()
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(f"`{text}`")

    def word(self, kind: str, meaning: str) -> str:
        if self.next.kind != kind:
            raise self.unexpected(meaning)
        return self.take().text

    def skip_to_semicolon(self) -> None:
        """Leaves the semicolon itself to be taken."""
        while not self.at(";", ""):
            self.take()

    def skip_brackets(self) -> None:
        """Takes the `(` that is next, and all up to the `)` that closes it."""
        self.expect("(")
        depth = 1
        while depth:
            if self.at(""):
                raise self.unexpected("`)`")
            if self.at("("):
                depth += 1
            elif self.at(")"):
                depth -= 1
            self.take()

    def unexpected(self, wanted: str) -> ParameterError:
        if self.next.text == "/*":
            self.take()
        is_on_a_later_line = self.next.kind == "end" or self.place() != self.place(self.last)
        if wanted == "`;`" and is_on_a_later_line:
            return self.place(self.last).error(f"a semicolon is missing after {self.last}. End the statement with `;`.")
        remedy = " Is an operator or a semicolon missing?" if wanted in ("`;`", "`)`") else ""
        return self.place().error(f"expected {wanted}, but found {self.next}.{remedy}")

    def refuse_depth(self, depth: int) -> None:
        if depth > limits.NESTING:
            raise self.place().error(f"this is nested more than {limits.NESTING} levels deep, which is the limit.")

    def whole_number(self, meaning: str, most: int) -> int:
        sign = -1 if self.at("-") else 1
        self.accept("+", "-")
        if not (self.next.kind == "number" and self.next.text.isdigit()):
            raise self.unexpected(meaning)
        # A float, because int() refuses a text of thousands of digits.
        if float(self.next.text) > most:
            raise self.place().error(f"{self.next} is too large for {meaning}. The limit is {most:,}.")
        return sign * int(float(self.take().text))
