"""YAML as people save it, read into a tree whose every item knows its file and line.

Scalars stay text: the schema casts them, so YAML's own guesses (`1e-7` a string, `010` eight) never apply.
"""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from creditcycles.config import limits
from creditcycles.errors import ParameterError
from creditcycles.text_files import read_text

DECIMAL_COMMA = "has a decimal comma. Write a point, as in 0.5"
_NOTHING = ("", "~", "null")
_MOST_QUOTED = 60  # characters of the user's text in a message


@dataclass(frozen=True)
class Item:
    """A scalar, a list of items or a dict of items; None where nothing was written."""

    value: Any
    where: str  # such as "params/rbc.yaml, line 3", or "--config"
    key: str = ""
    line: int = 0  # counted from 1. Keywords and `--config` have none.

    @property
    def is_from_a_file(self) -> bool:
        return self.line > 0

    def error(self, problem: str) -> ParameterError:
        place = f"{self.where}: {self.key}" if self.key else self.where
        return ParameterError(f"{place}: {problem}")

    def mapping(self, expected: str, exact: Container[str] = ()) -> dict[str, "Item"]:
        """The entries under this item, by their names in lower case. Names among the `exact` ones keep their case."""
        if self.value is None:
            return {}
        if not isinstance(self.value, dict):
            found = "a list" if isinstance(self.value, list) else f"'{str(self.value)[:_MOST_QUOTED]}'"
            raise self.error(f"expected {expected}, each as `name: value`, but found {found}.")
        entries: dict[str, Item] = {}
        for item in self.value.values():
            add_once(entries, item.key if item.key in exact else item.key.lower(), item)
        return entries


def add_once(entries: dict[str, Item], name: str, item: Item) -> None:
    if name in entries:
        raise item.error(f"is given twice (first at {entries[name].where}). Keep one.")
    entries[name] = item


def is_a_tree(value: object) -> bool:
    """Whether it is an xarray tree, as a run is. This module does without xarray, which is slow to load."""
    return hasattr(value, "children") and hasattr(value, "to_dataset")


def wrap(value: Any, where: str, key: str = "", depth: int = 0) -> Item:
    """Python values, from keywords or `--config`, as a tree."""
    if depth > limits.YAML_DEPTH:
        raise Item(None, where, key).error(f"is nested more than {limits.YAML_DEPTH} levels deep.")
    is_a_dataset = hasattr(value, "data_vars")  # which has no array, and is refused by whoever reads this item
    if is_a_tree(value) or is_a_dataset:
        return Item(value, where, key)
    if hasattr(value, "__array__"):
        value = value.__array__().tolist()
    if isinstance(value, Mapping):
        entries: dict[str, Item] = {}
        for name, each in value.items():
            add_once(entries, str(name), wrap(each, where, str(name), depth + 1))
        return Item(entries, where, key)
    if isinstance(value, list | tuple):
        return Item([wrap(each, where, key, depth + 1) for each in value], where, key)
    return Item(value, where, key)


def _place(file: str, node: yaml.Node | yaml.Event, key: str) -> Item:
    """An item with no value yet, at the line where a node starts."""
    assert node.start_mark
    line = node.start_mark.line + 1
    return Item(None, f"{file}, line {line}", key, line)


class _Loader(yaml.BaseLoader):
    """PyYAML's composer, held to the limits on nesting and on aliases."""

    def __init__(self, text: str, file: str) -> None:
        super().__init__(text)
        self._file = file
        self._enclosing_keys = [""]
        self._items = 0  # so far, with each alias counted as all that it stands for
        self._items_of_anchor: dict[str, int] = {}  # for the anchors that are complete

    def compose_document(self) -> Any:
        self._items_of_anchor.clear()
        return super().compose_document()

    def _count(self, items: int, here: Item) -> None:
        self._items += items
        if self._items > limits.YAML_ITEMS:
            raise here.error(f"with its aliases the file holds over {limits.YAML_ITEMS:,} items, the limit.")

    def compose_node(self, parent: Any, index: Any) -> Any:
        """For a mapping's value, PyYAML gives its key as `index`. For the key itself it gives None."""
        event = self.peek_event()
        if isinstance(index, yaml.ScalarNode):
            here = _place(self._file, index, index.value)
        else:
            here = _place(self._file, event, self._enclosing_keys[-1])
        if len(self._enclosing_keys) > limits.YAML_DEPTH + 1:
            raise here.error(f"is nested more than {limits.YAML_DEPTH} levels deep, which is the limit.")

        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._items_of_anchor:
                raise here.error(f"the alias *{event.anchor} has no complete &{event.anchor} above it.")
            self._count(self._items_of_anchor[event.anchor], here)
            return super().compose_node(parent, index)

        items_before = self._items
        is_a_key = isinstance(parent, yaml.MappingNode) and index is None
        if not is_a_key:
            self._count(1, here)
        # YAML lets an anchor's name be used again, and PyYAML does not.
        self.anchors.pop(event.anchor, None)
        self._items_of_anchor.pop(event.anchor, None)
        self._enclosing_keys.append(here.key)
        node = super().compose_node(parent, index)
        self._enclosing_keys.pop()
        if event.anchor:
            self._items_of_anchor[event.anchor] = self._items - items_before
        return node


def _joined(first: yaml.Node, second: yaml.Node) -> str:
    """Two scalars with only a comma between them, as they were typed; or else nothing."""
    are_scalars = isinstance(first, yaml.ScalarNode) and isinstance(second, yaml.ScalarNode)
    touch = second.start_mark.index == first.end_mark.index + 1 and second.start_mark.line == first.end_mark.line
    return f"{first.value},{second.value}" if are_scalars and touch else ""


def _list(node: yaml.Node, here: Item, file: str) -> list[Item]:
    # [0,5, 0,6] and [1,05] hold decimals, while [0,1,2,3] is four numbers.
    pairs = [_joined(first, second) for first, second in pairwise(node.value)]
    has_a_spaced_comma = not all(pairs)
    for pair in pairs:
        has_a_leading_zero = re.search(r",0\d", pair)
        if re.fullmatch(r"-?\d+,\d+%?", pair) and (has_a_spaced_comma or has_a_leading_zero):
            raise here.error(f"{pair} {DECIMAL_COMMA}, or a space after each comma between numbers.")
    return [_item(each, _place(file, each, here.key), file) for each in node.value]


def _mapping(node: yaml.Node, here: Item, file: str) -> dict[str, Item]:
    # In {rate: 1,02} YAML sees a rate of 1, and then a key 02.
    for (key, value), (next_key, _) in pairwise(node.value):
        pair = _joined(value, next_key)
        if pair and next_key.value[:1].isdigit():
            raise _place(file, key, key.value).error(f"{pair} {DECIMAL_COMMA}.")
    entries: dict[str, Item] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _place(file, key, here.key).error("a key must be a plain name.")
        name = key.value.strip()
        add_once(entries, name, _item(value, _place(file, key, name), file))
    if "<<" not in entries:
        return entries
    # YAML's merge key brings in the entries of another mapping, below this one's own.
    merged = entries.pop("<<")
    return merged.mapping("keys to merge", exact=merged.value or ()) | entries


def _item(node: yaml.Node, here: Item, file: str) -> Item:
    if isinstance(node, yaml.SequenceNode):
        return replace(here, value=_list(node, here, file))
    if isinstance(node, yaml.MappingNode):
        return replace(here, value=_mapping(node, here, file))
    text = node.value.strip()
    return replace(here, value=None if text in _NOTHING else text)


def _not_yaml(text: str, file: str, index: int, problem: str) -> ParameterError:
    """The error for the line of this index, which counts from 0."""
    remedy = "Check the indentation, the brackets and the space after each colon."
    if r"'\t'" in problem:
        problem = "it has a tab"
        remedy = "Use spaces."
    line = [*text.split("\n"), ""][index]
    if line.startswith("```"):
        problem = "it marks code in Markdown"
        remedy = "Remove it, and any other such line."
    shown = "".join(filter(str.isprintable, line)).strip()[:_MOST_QUOTED]
    return ParameterError(f"{file}, line {index + 1}: `{shown}` is not valid YAML: {problem}. {remedy}")


@lru_cache(maxsize=32)
def parse(text: str, name: str) -> Item:
    """`name` is the file as messages call it. Each `cc.solve` reads its files again, and parsing is slow."""
    loader: Any = partial(_Loader, file=name)
    try:
        documents = [_item(node, _place(name, node, ""), name) for node in yaml.compose_all(text, Loader=loader)]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        if error.context_mark and ("flow" in str(error.context) or "scanning" in str(error.context)):
            mark = error.context_mark  # the bracket or quote that was left open
        assert mark
        raise _not_yaml(text, name, mark.line, str(error.problem)) from None
    except yaml.reader.ReaderError as error:
        raise _not_yaml(text, name, text.count("\n", 0, error.position), "it holds a control character") from None
    documents = [each for each in documents if each.value is not None]
    if len(documents) > 1:
        raise documents[1].error("a second YAML document starts here. Remove the `---` line.")
    return documents[0] if documents else Item(None, name)


def read(path: Path, name: str | None = None) -> Item:
    name = name or str(path)
    return parse(read_text(path, name, limits.FILE_BYTES), name)
