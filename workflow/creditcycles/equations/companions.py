"""Finding the files that a model file names. They must lie inside its project, or else inside its own folder."""

from collections.abc import Iterable
from pathlib import Path

from creditcycles.equations.scanner import Place


def find_inside(name: str, folders: Iterable[Path], within: Path, place: Place) -> Path | None:
    """The file of this name in the first of the folders that has one. Links are followed before it is judged."""
    within = within.resolve()
    try:
        candidates = [(folder / name.replace("\\", "/")).resolve() for folder in folders]
        inside = [path for path in candidates if path.is_relative_to(within)]
        found = [path for path in inside if path.is_file()]
    except (OSError, ValueError, RuntimeError):
        # No file can have this name.
        return None
    if not inside:
        raise place.error(f'"{name}" lies outside {within}. Move it into that folder.')
    return found[0] if found else None
