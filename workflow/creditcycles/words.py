"""Numbers and names as people write them."""

import difflib
import re
from collections.abc import Iterable

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text))


def listed(names: Iterable[object]) -> str:
    """Such as "h, b and A"."""
    *first, last = [str(name) for name in names] or ["nothing"]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count} {thing}s"


def nearest(name: object, known: Iterable[object]) -> str:
    """Such as " Did you mean 'beta'?", or else nothing."""
    names = {str(each).lower(): each for each in known}
    found = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    return f" Did you mean '{names[found[0]]}'?" if found else ""


def unknown(kind: str, name: object, known: Iterable[object], shown: Iterable[str] = ()) -> str:
    """The words for a name that is not among those known, with the nearest one."""
    names = [str(each) for each in known]
    allowed = ", ".join(dict.fromkeys(shown or names))
    return f"unknown {kind} '{name}'.{nearest(name, names)} Allowed: {allowed or 'none'}."
