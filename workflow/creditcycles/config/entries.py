"""The named entries of a parameter file's sections, and the fields inside one."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from creditcycles.config.yaml_reader import Item
from creditcycles.errors import ParameterError
from creditcycles.words import unknown

_SAFE_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,58}[A-Za-z0-9])?")
# The folders beside a scenario's, and the names that Windows keeps for devices.
_RESERVED = re.compile(r"figures|tables|sweeps|(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def named(kind: str, name: object, known: Collection[str], where: str) -> str:
    """The one of `known` that a user means, whatever the letter case."""
    for each in known:
        if each.lower() == str(name).lower():
            return each
    raise ParameterError(f"{where}: {unknown(kind, name, known)}")


def fields_of(item: Item, allowed: Sequence[str], required: Sequence[str] = ()) -> dict[str, Item]:
    """An entry's fields. Each has a key such as `mine.dpi`, so that its errors name the entry too."""
    fields = item.mapping(", ".join(allowed))
    for name, field in fields.items():
        if name not in allowed:
            raise item.error(unknown("entry", field.key, allowed))
    for name in required:
        if name not in fields:
            raise item.error(f"needs `{name}`.")
    return {name: replace(field, key=f"{item.key}.{name}") for name, field in fields.items()}


def file_name(item: Item, shipped: Mapping[str, Item]) -> str:
    """The name of an entry's results. One of the `shipped` entries keeps the letter case that its exhibits expect."""
    if not _SAFE_NAME.fullmatch(item.key) or _RESERVED.fullmatch(item.key):
        raise ParameterError(
            f"{item.where}: '{item.key[:70]}' cannot name a file of results. Use up to 60 of A-Z, a-z and 0-9, with "
            "_ - . between them, and none of: figures, tables, sweeps, or a Windows device such as con."
        )
    return shipped.get(item.key.lower(), item).key


def names(item: Item | None) -> list[str]:
    """A name, or a list of them."""
    if item is None:
        return []
    items = item.value if isinstance(item.value, list) else [item]
    if not items or any(each.value is None or isinstance(each.value, list | dict) for each in items):
        raise item.error("must be a name, or a list of names such as [a, b].")
    return list(dict.fromkeys(str(each.value) for each in items))
