"""YAML as people save it, read into a tree whose every item knows its file and line.

Scalars stay text: the schema casts them, so YAML's own guesses (`1e-7` a string, `010` eight) never apply.
"""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from creditcycles.config import limits
from creditcycles.errors import ParameterError
from creditcycles.text_files import read_text

DECIMAL_COMMA = "has a decimal comma. Write a point, as in 0.5"


@dataclass(frozen=True)
class Item:
    """A scalar, a list of items or a dict of items; None where nothing was written."""

    value: Any
    where: str
    key: str = ""

    def error(self, problem: str) -> ParameterError:
        return ParameterError(f"{self.where}: {self.key + ': ' if self.key else ''}{problem}")

    def mapping(self, expected: str, exact: Container[str] = ()) -> dict[str, "Item"]:
        """The entries under this item, by their names in lower case. Names among the `exact` ones keep their case."""
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            found = "a list" if isinstance(self.value, list) else f"'{str(self.value)[:60]}'"
            raise self.error(f"expected {expected}, each as `name: value`, but found {found}.")
        entries: dict[str, Item] = {}
        for item in self.value.values():
            _add(entries, item.key if item.key in exact else item.key.lower(), item)
        return entries


def _add(entries: dict[str, Item], name: str, item: Item) -> None:
    if first := entries.get(name):
        raise item.error(f"is given twice (first at {first.where}). Keep one.")
    entries[name] = item


def wrap(value: Any, where: str, key: str = "", depth: int = 0) -> Item:
    """Python values, from keywords or `--config`, as a tree."""
    if depth > limits.YAML_DEPTH:
        raise Item(None, where, key).error(f"is nested more than {limits.YAML_DEPTH} levels deep.")
    if hasattr(value, "__array__"):
        value = value.__array__().tolist()
    if isinstance(value, Mapping):
        entries: dict[str, Item] = {}
        for name, each in value.items():
            _add(entries, str(name), wrap(each, where, str(name), depth + 1))
        return Item(entries, where, key)
    if isinstance(value, list | tuple):
        return Item([wrap(each, where, key, depth + 1) for each in value], where, key)
    return Item(value, where, key)


def _place(name: str, mark: Any, key: str) -> Item:
    return Item(None, f"{name}, line {mark.line + 1}", key)


class _Loader(yaml.BaseLoader):
    """PyYAML's composer, held to the limits on nesting and on aliases."""

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text)
        self.file, self.keys = name, [""]
        self.size, self.sizes = 0, dict[str, int]()  # in items: of all so far, and of each anchor that is complete

    def compose_document(self) -> Any:
        self.sizes.clear()
        return super().compose_document()

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self.size
        is_alias, is_value = isinstance(event, yaml.AliasEvent), isinstance(index, yaml.ScalarNode)
        here = _place(self.file, (index if is_value else event).start_mark, index.value if is_value else self.keys[-1])
        if len(self.keys) > limits.YAML_DEPTH + 1:
            raise here.error(f"is nested more than {limits.YAML_DEPTH} levels deep, which is the limit.")
        if is_alias and event.anchor not in self.sizes:
            raise here.error(f"the alias *{event.anchor} has no complete &{event.anchor} above it.")
        is_key = isinstance(parent, yaml.MappingNode) and index is None
        self.size += self.sizes[event.anchor] if is_alias else not is_key
        if self.size > limits.YAML_ITEMS:
            raise here.error(f"with its aliases the file holds over {limits.YAML_ITEMS:,} items, the limit.")
        if not is_alias:  # YAML lets an anchor's name be used again, and PyYAML does not
            self.anchors.pop(event.anchor, None)
            self.sizes.pop(event.anchor, None)
        self.keys.append(here.key)
        node = super().compose_node(parent, index)
        self.keys.pop()
        if event.anchor and not is_alias:
            self.sizes[event.anchor] = self.size - before
        return node


def _joined(first: yaml.Node, second: yaml.Node) -> str:
    """Two scalars with only a comma between them, as they were typed; or else nothing."""
    touch = second.start_mark.index == first.end_mark.index + 1 and second.start_mark.line == first.end_mark.line
    return f"{first.value},{second.value}" if touch and type(first) is type(second) is yaml.ScalarNode else ""


def _list(node: yaml.Node, here: Item, name: str) -> list[Item]:
    # [0,5, 0,6] and [1,05] are decimals; [0,1,2,3] is four numbers.
    joined = [pair for neighbours in pairwise(node.value) if (pair := _joined(*neighbours))]
    for pair in joined:
        if re.fullmatch(r"-?\d+,\d+%?", pair) and (len(joined) < len(node.value) - 1 or re.search(r",0\d", pair)):
            raise here.error(f"{pair} {DECIMAL_COMMA}, or a space after each comma between numbers.")
    return [_item(each, _place(name, each.start_mark, here.key), name) for each in node.value]


def _mapping(node: yaml.Node, here: Item, name: str) -> dict[str, Item]:
    # In {rate: 1,02} YAML sees a rate of 1, and then a key 02.
    for (key, value), (following, _) in pairwise(node.value):
        if (pair := _joined(value, following)) and following.value[:1].isdigit():
            raise _place(name, key.start_mark, key.value).error(f"{pair} {DECIMAL_COMMA}.")
    entries: dict[str, Item] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _place(name, key.start_mark, here.key).error("a key must be a plain name.")
        _add(entries, key.value.strip(), _item(value, _place(name, key.start_mark, key.value.strip()), name))
    merged = entries.pop("<<", replace(here, value=None))
    return {each.key: each for each in merged.mapping("keys to merge", merged.value or ()).values()} | entries


def _item(node: yaml.Node, here: Item, name: str) -> Item:
    if isinstance(node, yaml.ScalarNode):
        return replace(here, value=None if node.value.strip() in ("", "~", "null") else node.value.strip())
    return replace(here, value=(_list if isinstance(node, yaml.SequenceNode) else _mapping)(node, here, name))


def parse(text: str, name: str) -> Item:
    try:
        loader: Any = partial(_Loader, name=name)
        nodes = yaml.compose_all(text, Loader=loader)
        documents = [_item(node, _place(name, node.start_mark, ""), name) for node in nodes]
        first, *others = [each for each in documents if each.value is not None] or [Item(None, name)]
        if others:
            raise others[0].error("a second YAML document starts here. Remove the `---` line.")
        return first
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
    return parse(read_text(path, name, limits.FILE_BYTES), name)
