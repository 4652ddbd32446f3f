"""The one note that lists what was passed over in a file."""

from creditcycles.equations.workspace import Workspace

_MOST_LINES = 8


def _line_numbers(numbers: list[int]) -> str:
    shown = ", ".join(map(str, numbers[:_MOST_LINES]))
    if len(numbers) > _MOST_LINES:
        shown += ", …"
    return f"lines {shown}" if len(numbers) > 1 else f"line {shown}"


def note_on(space: Workspace) -> str:
    lines: dict[str, dict[int, None]] = {}
    for what, place in space.passed_over:
        lines.setdefault(what, {})[place.line] = None
    parts = [f"{what} ({_line_numbers(list(numbers))})" for what, numbers in lines.items()]
    return f"{space.file.place.file}: passed over {'; '.join(parts)}." if parts else ""
