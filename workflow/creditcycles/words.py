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


def unknown(kind: str, name: object, known: Iterable[object], shown: Iterable[str] = ()) -> str:
    """The words for a name that is not among those known, with the nearest one."""
    names = [str(each) for each in known]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return f"unknown {kind} '{name}'.{hint} Allowed: {', '.join(shown or names) or 'none'}."
