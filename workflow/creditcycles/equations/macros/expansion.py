"""`@#define`, `@#if`, `@#for`, `@#include` and `@{...}`. As in Dynare, they work inside comments too."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from creditcycles.equations import limits
from creditcycles.equations.companions import find_inside
from creditcycles.equations.macros.first_line import first_line_options
from creditcycles.equations.macros.parser import Function, MacroParser, Macros
from creditcycles.equations.macros.values import size_of, text_of
from creditcycles.equations.scanner import Line, Place
from creditcycles.text_files import read_text
from creditcycles.words import unknown

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)")
_SUBSTITUTION = re.compile(r"@\{([^{}]*)\}")
_CONTINUED = "\\\\"  # two backslashes carry a directive on to the next line
_CLOSED_BY = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SINGLE = ("define", "include", "includepath", "error", "echo", "echomacrovars", "line")


@dataclass
class _Part:
    """A line of text, or a directive with the lines that it governs."""

    directive: str | None
    line: Line  # of a directive, what follows its name
    body: list["_Part"] = field(default_factory=list)
    alternatives: list["_Part"] = field(default_factory=list)  # the `elseif` and `else` of an `if`


def _parts(text: str, name: str) -> Iterator[_Part]:
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        place = Place(name, number)
        directive = _DIRECTIVE.match(line)
        if directive is None:
            yield _Part(None, Line(line, place))
            continue
        pieces = [directive[2]]
        while pieces[-1].rstrip().endswith(_CONTINUED):
            pieces[-1] = pieces[-1].rstrip().removesuffix(_CONTINUED)
            _, following = next(lines, (0, ""))
            pieces.append(following)
        yield _Part(directive[1].lower(), Line(" ".join(pieces), place))


def _nested(parts: Iterable[_Part], macros: Macros) -> list[_Part]:
    """Puts each part into the body of the directive that governs it."""
    top: list[_Part] = []
    open_blocks: list[_Part] = []
    for part in parts:
        block = open_blocks[-1] if open_blocks else None
        if part.directive not in ("elseif", "else", "endif", "endfor"):
            if block is None:
                top.append(part)
            elif block.alternatives:
                block.alternatives[-1].body.append(part)
            else:
                block.body.append(part)
            if part.directive in _CLOSED_BY:
                open_blocks.append(part)
            continue

        opening = "for" if part.directive == "endfor" else "if"
        if block is None or _CLOSED_BY[str(block.directive)] != _CLOSED_BY[opening]:
            raise part.line.place.error(f"this @#{part.directive} has no @#{opening} above it.")
        if part.directive != "elseif":
            MacroParser(part.line, macros).expect_end()
        if part.directive == _CLOSED_BY[opening]:
            open_blocks.pop()
        elif block.alternatives and block.alternatives[-1].directive == "else":
            raise part.line.place.error(f"this @#{part.directive} follows an @#else, and so could never be taken.")
        else:
            block.alternatives.append(part)
    if open_blocks:
        directive = str(open_blocks[-1].directive)
        place = open_blocks[-1].line.place
        raise place.error(f"this @#{directive} is never closed. End it with @#{_CLOSED_BY[directive]}.")
    return top


class Expansion:
    """The `lines` that a file expands to, the `files` that were read, and `warnings` on how they were read.

    `name` is the file as messages call it. Includes must lie in the folder `within`.
    """

    def __init__(self, path: Path, name: str, within: Path) -> None:
        self.lines: list[Line] = []
        self.files = [path]
        self._macros = Macros()
        self.warnings = self._macros.warnings
        self._name = name
        self._within = within
        self._folders = [path.parent]
        self._characters = 0
        self._place = Place(name, 1)
        text = read_text(path, name, limits.FILE_BYTES)
        try:
            self._follow_first_line(text)
            self._expand(text, name, depth=0)
        except RecursionError:
            raise self._place.error(f"a macro is nested over {limits.NESTING} deep, which is the limit.") from None
        if not self.lines:
            self.lines.append(Line("", self._place))

    def _follow_first_line(self, text: str) -> None:
        options = first_line_options(text)
        for definition in options.definitions:
            self._define(MacroParser(Line(definition, self._place), self._macros))
        self._folders += [self._folders[0] / folder for folder in options.include_folders]
        self.warnings += options.warnings

    def _expand(self, text: str, name: str, depth: int) -> None:
        self._run(_nested(_parts(text, name), self._macros), depth)

    def _run(self, parts: list[_Part], depth: int) -> None:
        if depth > limits.NESTING:
            raise self._place.error(f"macros and includes are nested over {limits.NESTING} deep, which is the limit.")
        for part in parts:
            self._place = part.line.place
            self._macros.spend(1, self._place)
            if part.directive is None:
                self.lines.append(Line(self._substituted(part.line), part.line.place))
            elif part.directive == "for":
                self._loop(part, depth + 1)
            elif part.directive in _CLOSED_BY:
                self._branch(part, depth + 1)
            else:
                self._single(part, depth + 1)

    def _counted(self, text: str) -> str:
        self._characters += len(text)
        if self._characters > limits.FILE_BYTES:
            raise self._place.error(f"the file expands to over {limits.FILE_BYTES / 1e6:g} MB, which is the limit.")
        return text

    def _substituted(self, line: Line) -> str:
        def value(found: re.Match[str]) -> str:
            expression = MacroParser(Line(found[1], line.place), self._macros).to_the_end()
            return self._counted(text_of(expression()))

        return _SUBSTITUTION.sub(value, self._counted(line.text))

    def _branch(self, block: _Part, depth: int) -> None:
        for branch in (block, *block.alternatives):
            if self._holds(branch):
                self._run(branch.body, depth)
                return

    def _holds(self, branch: _Part) -> bool:
        if branch.directive == "else":
            return True
        parser = MacroParser(branch.line, self._macros)
        if branch.directive in ("if", "elseif"):
            return parser.holds(parser.to_the_end())
        is_defined = parser.word("name", "a macro's name") in self._macros
        parser.expect_end()
        return is_defined if branch.directive == "ifdef" else not is_defined

    def _loop(self, block: _Part, depth: int) -> None:
        parser = MacroParser(block.line, self._macros)
        items = parser.loop()
        parser.expect_end()
        for _ in items():
            self._run(block.body, depth)

    def _single(self, part: _Part, depth: int) -> None:
        """`echo`, `echomacrovars` and `line` change nothing that is read."""
        place = part.line.place
        if part.directive not in _SINGLE:
            raise place.error(unknown("macro directive", part.directive, [*_SINGLE, *_CLOSED_BY, "elseif", "else"]))
        parser = MacroParser(part.line, self._macros)
        if part.directive == "define":
            self._define(parser)
        elif part.directive in ("error", "includepath", "include"):
            argument = text_of(parser.to_the_end()())
            if part.directive == "error":
                raise place.error(f"@#error: {argument}")
            if part.directive == "includepath":
                self._folders.append(self._folders[0] / argument)
            else:
                self._include(argument, place, depth)

    def _define(self, parser: MacroParser) -> None:
        name = parser.word("name", "the macro's name")
        if parser.at("("):
            arguments = parser.names()
            parser.expect("=")
            self._macros.functions[name] = Function(arguments, parser.to_the_end())
            return
        if parser.next.kind == "end":
            value = True
        else:
            parser.expect("=")
            value = parser.to_the_end()()
        self._macros.variables[name] = value
        self._macros.spend(size_of(value), self._place)

    def _include(self, name: str, place: Place, depth: int) -> None:
        path = find_inside(name, self._folders, self._within, place)
        if path is None:
            raise place.error(f'"{name[:200]}" is not a file. An include is looked for beside {self._name}.')
        if len(self.files) > limits.INCLUDES:
            raise place.error(f"more than {limits.INCLUDES} files are included, which is the limit.")
        self.files.append(path)
        shown = str(Path(self._name).parent / name)
        self._expand(read_text(path, shown, limits.FILE_BYTES), shown, depth)
