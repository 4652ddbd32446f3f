"""Dynare's macro processor: `@#define`, `@#if`, `@#for`, `@#include` and `@{...}`. It runs inside comments too."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from creditcycles.equations import limits
from creditcycles.equations.macro_expressions import MacroExpression, size_of, text_of
from creditcycles.equations.scanner import Line, Place
from creditcycles.text_files import read_text
from creditcycles.words import unknown

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)")
_SUBSTITUTION = re.compile(r"@\{([^{}]*)\}")
_CLOSED_BY = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SINGLE = ("define", "include", "includepath", "error", "echo", "echomacrovars")


@dataclass
class _Part:
    """A line of text, or a directive with the lines that it governs."""

    word: str
    line: Line
    body: list["_Part"] = field(default_factory=list)
    others: list["_Part"] = field(default_factory=list)  # the `elseif` and `else` of an `if`


def _parts(text: str, name: str) -> Iterator[_Part]:
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        directive = _DIRECTIVE.match(line)
        pieces = [directive[2] if directive else line]
        while directive and pieces[-1].rstrip().endswith("\\\\"):
            pieces[-1:] = pieces[-1].rstrip()[:-2], next(lines, (0, ""))[1]
        yield _Part((directive[1].lower() or "?") if directive else "", Line(" ".join(pieces), Place(name, number)))


def _nested(parts: Iterator[_Part]) -> list[_Part]:
    top: list[_Part] = []
    open_blocks: list[_Part] = []
    for part in parts:
        block = open_blocks[-1] if open_blocks else None
        if part.word in ("elseif", "else", "endif", "endfor"):
            closing = "endfor" if part.word == "endfor" else "endif"
            if not block or _CLOSED_BY[block.word] != closing:
                raise part.line.place.error(f"this @#{part.word} has no @#{closing[3:]} above it.")
            if part.word == closing:
                open_blocks.pop()
            else:
                block.others.append(part)
            continue
        (top if block is None else (block.others or [block])[-1].body).append(part)
        if part.word in _CLOSED_BY:
            open_blocks.append(part)
    if open_blocks:
        word, place = open_blocks[-1].word, open_blocks[-1].line.place
        raise place.error(f"this @#{word} is never closed. End it with @#{_CLOSED_BY[word]}.")
    return top


class Expansion:
    """The `lines` that a file expands to, and the `files` that were read. Includes must lie in the folder `within`."""

    def __init__(self, path: Path, name: str, within: Path) -> None:
        self.lines: list[Line] = []
        self.files = [path]
        self._name, self._within, self._folders = name, within.resolve(), [path.parent]
        self._defined: dict[str, Any] = {}
        self._steps = self._characters = 0
        self._place = Place(name, 1)
        self._read(path, name, 0)
        self.lines = self.lines or [Line("", self._place)]

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.MACRO_STEPS:
            raise self._place.error(f"the macros make over {limits.MACRO_STEPS:,} lines and items, which is the limit.")

    def _write(self, text: str) -> str:
        self._characters += len(text)
        if self._characters > limits.FILE_BYTES:
            raise self._place.error(f"the file expands to over {limits.FILE_BYTES / 1e6:g} MB, which is the limit.")
        return text

    def _read(self, path: Path, name: str, depth: int) -> None:
        self._run(_nested(_parts(read_text(path, name, limits.FILE_BYTES), name)), depth)

    def _expression(self, line: Line) -> MacroExpression:
        self._spend(len(line.text) // 10)
        self._place = line.place
        return MacroExpression(line, self._defined, self._spend)

    def _run(self, parts: list[_Part], depth: int) -> None:
        if depth > limits.NESTING:
            raise self._place.error(f"macros and includes are nested over {limits.NESTING} deep, which is the limit.")
        for part in parts:
            self._place = part.line.place
            self._spend(1)
            if not part.word:
                self.lines.append(Line(self._substituted(part.line), part.line.place))
            elif part.word == "for":
                self._loop(part, depth + 1)
            elif part.word in _CLOSED_BY:
                self._run(next((each.body for each in (part, *part.others) if self._holds(each)), []), depth + 1)
            else:
                self._single(part, depth + 1)

    def _substituted(self, line: Line) -> str:
        def value(found: re.Match[str]) -> str:
            return self._write(text_of(self._expression(Line(found[1], line.place)).whole()()))

        return _SUBSTITUTION.sub(value, self._write(line.text))

    def _holds(self, branch: _Part) -> bool:
        if branch.word == "else":
            return True
        condition = self._expression(branch.line)
        if branch.word in ("ifdef", "ifndef"):
            return (condition.word("name", "a macro's name") in self._defined) == (branch.word == "ifdef")
        return bool(condition.whole()())

    def _loop(self, loop: _Part, depth: int) -> None:
        header = self._expression(loop.line)
        several, names = header.accept("("), [header.word("name", "the name of the loop's variable")]
        while several and not header.accept(")"):
            header.expect(",")
            names.append(header.word("name", "a name"))
        header.expect("in")
        array = header.value()()
        wanted = header.whole() if header.accept("when") else lambda: True
        if not isinstance(array, list):
            raise loop.line.place.error(f'@#for needs an array, such as 1:3 or ["a", "b"], and not {text_of(array)}.')
        if not several and len(array) == 1 and isinstance(array[0], list):
            array = array[0]  # older files write [1:4] for 1:4
        for item in array:
            values = item if several else [item]
            if not isinstance(values, list) or len(values) != len(names):
                raise loop.line.place.error(f"{text_of(item)[:40]} does not give {len(names)} values.")
            self._defined.update(zip(names, values, strict=True))
            self._spend(1 + len(loop.line.text) // 10)
            if wanted():
                self._run(loop.body, depth)

    def _single(self, part: _Part, depth: int) -> None:
        rest, place = self._expression(part.line), part.line.place
        if part.word not in _SINGLE:
            raise place.error(unknown("macro directive", part.word, [*_SINGLE, *_CLOSED_BY, "elseif", "else"]))
        if part.word == "define":
            name = rest.word("name", "the macro's name")
            if rest.at("("):
                raise place.error("a macro that takes arguments is not read. Write its expression out.")
            if rest.next.kind != "end":
                rest.expect("=")
            self._defined[name] = True if rest.last.text == name else rest.whole()()
            self._spend(size_of(self._defined[name]))
        elif part.word == "error":
            raise place.error(f"@#error: {text_of(rest.whole()())}")
        elif part.word == "includepath":
            self._folders.append(self._folders[0] / text_of(rest.whole()()))
        elif part.word == "include":
            self._include(text_of(rest.whole()()), place, depth)

    def _include(self, name: str, place: Place, depth: int) -> None:
        try:
            candidates = [(folder / name.replace("\\", "/")).resolve() for folder in self._folders]
            inside = [each for each in candidates if each.is_relative_to(self._within)]
            path = next(filter(Path.is_file, inside), None)
        except (OSError, ValueError, RuntimeError):  # not a name that a file can have
            inside, path = [self._within], None
        if not inside:
            raise place.error(f'"{name}" lies outside {self._within}. Move it into that folder.')
        if path is None:
            raise place.error(f'"{name[:200]}" is not a file. An include is looked for beside {self._name}.')
        if len(self.files) > limits.INCLUDES:
            raise place.error(f"more than {limits.INCLUDES} files are included, which is the limit.")
        self.files.append(path)
        self._read(path, str(Path(self._name).parent / name), depth)
