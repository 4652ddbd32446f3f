"""The one note that lists what was passed over in a file."""

from collections.abc import Sequence

from creditcycles.equations.workspace import Workspace
from creditcycles.words import listed

_MOST_NAMED = 8


def some_of(names: Sequence[str]) -> str:
    """Such as "a, b, c and 12 more"."""
    if len(names) <= _MOST_NAMED:
        return listed(names)
    return listed([*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"])


def _line_numbers(numbers: list[int]) -> str:
    shown = ", ".join(map(str, numbers[:_MOST_NAMED]))
    if len(numbers) > _MOST_NAMED:
        shown += ", …"
    return f"lines {shown}" if len(numbers) > 1 else f"line {shown}"


def note_on(space: Workspace) -> str:
    lines: dict[str, dict[int, None]] = {}
    for what, place in space.passed_over:
        lines.setdefault(what, {})[place.line] = None
    parts = [f"{what} ({_line_numbers(list(numbers))})" for what, numbers in lines.items()]
    return f"{space.file.place.file}: passed over {'; '.join(parts)}." if parts else ""
