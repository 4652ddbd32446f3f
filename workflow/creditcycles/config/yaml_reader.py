"""YAML as people save it, read into a tree whose every item knows its file and line.

Scalars stay text: the schema casts them, so YAML's own guesses (`1e-7` a string, `010` eight) never apply.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from creditcycles.config import limits
from creditcycles.errors import ParameterError

DECIMAL_COMMA = "has a decimal comma. Write a point, as in 0.5"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Item:
    """A scalar, a list of items or a dict of items; None where nothing was written."""

    value: Any
    where: str
    key: str = ""

    def error(self, problem: str) -> ParameterError:
        return ParameterError(f"{self.where}: {self.key + ': ' if self.key else ''}{problem}")

    def mapping(self, expected: str) -> dict[str, "Item"]:
        """The entries under this item, by their names in lower case."""
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            found = "a list" if isinstance(self.value, list) else f"'{str(self.value)[:60]}'"
            raise self.error(f"expected {expected}, each as `name: value`, but found {found}.")
        return self.value


def _add(entries: dict[str, Item], item: Item) -> None:
    if first := entries.get(item.key.lower()):
        raise item.error(f"is given twice (first at {first.where}). Keep one.")
    entries[item.key.lower()] = item


def wrap(value: Any, where: str, key: str = "", depth: int = 0) -> Item:
    """Python values, from keywords or `--config`, as a tree."""
    if depth > limits.YAML_DEPTH:
        raise Item(None, where, key).error(f"is nested more than {limits.YAML_DEPTH} levels deep.")
    if hasattr(value, "__array__"):
        value = value.__array__().tolist()
    if isinstance(value, Mapping):
        entries: dict[str, Item] = {}
        for name, each in value.items():
            _add(entries, wrap(each, where, str(name), depth + 1))
        return Item(entries, where, key)
    if isinstance(value, list | tuple):
        return Item([wrap(each, where, key, depth + 1) for each in value], where, key)
    return Item(value, where, key)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    # Keys and values are ASCII, so bytes of a legacy code page are harmless in a comment and refused elsewhere.
    text = data.decode(encoding or "utf-8", errors="replace").lstrip("\ufeff").rstrip("\x1a")
    return re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")


class _Builder:
    """Builds items from the parser's events, within the limits on nesting and aliases."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.events: Iterator[Any] = yaml.parse(text, Loader=yaml.BaseLoader)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def place(self, event: Any, key: str) -> Item:
        return Item(None, f"{self.name}, line {event.start_mark.line + 1}", key)

    def build(self, event: Any, here: Item, depth: int) -> Item:
        if depth > limits.YAML_DEPTH:
            raise here.error(f"is nested more than {limits.YAML_DEPTH} levels deep, which is the limit.")
        before = self.size
        self.size += 1
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise here.error(f"the alias *{event.anchor} has no complete &{event.anchor} above it.")
            value, size = self.anchors[event.anchor]
            self.size += size
        elif isinstance(event, yaml.ScalarEvent):
            value = None if event.value.strip() in ("", "~", "null") else event.value.strip()
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(here, depth)
        else:
            value = self.entries(here, depth)
        if self.size > limits.YAML_ITEMS:
            raise here.error(f"with its aliases the file holds over {limits.YAML_ITEMS:,} items, the limit.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = (value, self.size - before)
        return Item(value, here.where, here.key)

    def sequence(self, here: Item, depth: int) -> list[Item]:
        items, events = [], []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.build(event, self.place(event, here.key), depth + 1))
            events.append(event)
        # [0,5, 0,6] and [1,05] are decimals; [0,1,2,3] is four numbers.
        joined = [
            f"{items[i].value},{items[i + 1].value}"
            for i in range(len(items) - 1)
            if events[i + 1].start_mark.index == events[i].end_mark.index + 1
        ]
        for pair in joined:
            if re.fullmatch(r"-?\d+,\d+%?", pair) and (len(joined) < len(items) - 1 or re.search(r",0\d", pair)):
                raise here.error(f"{pair} {DECIMAL_COMMA}, or a space after each comma between numbers.")
        return items

    def entries(self, here: Item, depth: int) -> dict[str, Item]:
        entries: dict[str, Item] = {}
        last, last_end = here, len(self.text)
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            start = event.start_mark
            if not isinstance(event, yaml.ScalarEvent):
                raise self.place(event, here.key).error("a key must be a plain name.")
            # In {rate: 1,02} YAML sees a rate of 1, and then a key 02.
            if self.text[last_end : start.index] == "," and event.value[:1].isdigit():
                raise last.error(f"{last.value},{event.value} {DECIMAL_COMMA}.")
            value = next(self.events)
            last, last_end = self.build(value, self.place(event, event.value.strip()), depth + 1), value.end_mark.index
            _add(entries, last)
        inherited = entries.pop("<<").mapping("keys to merge") if "<<" in entries else {}
        return inherited | entries


def parse(text: str, name: str) -> Item:
    try:
        builder, root = _Builder(text, name), Item(None, name)
        for event in builder.events:
            if isinstance(event, yaml.NodeEvent):
                document = builder.build(event, builder.place(event, ""), 0)
                if document.value is not None and root.value is not None:
                    raise document.error("a second YAML document starts here. Remove the `---` line.")
                root = root if document.value is None else document
        return root
    except yaml.MarkedYAMLError as error:
        assert error.problem_mark
        number, problem = error.problem_mark.line, str(error.problem)
        if error.context_mark and ("flow" in str(error.context) or "scanning" in str(error.context)):
            number = error.context_mark.line  # the bracket or quote that was left open
    except yaml.reader.ReaderError as error:
        number, problem = text.count("\n", 0, error.position), "it holds a control character"
    line = [*text.split("\n"), ""][number]
    remedy = "Check the indentation, the brackets and the space after each colon."
    if r"'\t'" in problem:
        problem, remedy = "it has a tab", "Use spaces."
    shown = "".join(filter(str.isprintable, line)).strip()[:60]
    raise ParameterError(f"{name}, line {number + 1}: `{shown}` is not valid YAML: {problem}. {remedy}")


def read(path: Path, name: str | None = None) -> Item:
    name = name or str(path)
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ParameterError(f"{name}: cannot be read: {error.strerror}.") from None
    if len(data) > limits.FILE_BYTES:
        size = path.stat().st_size / 1e6
        raise ParameterError(f"{name}: is {size:,.1f} MB, and the limit is {limits.FILE_BYTES / 1e6:g} MB.")
    return parse(_decode(data), name)
