"""Reading a model file: its macros are expanded, and then its statements are read."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from creditcycles.equations import limits
from creditcycles.equations.dynare.file_reader import FileReader
from creditcycles.equations.macros.expansion import Expansion
from creditcycles.equations.matlab.calls import Calls
from creditcycles.equations.matlab.lines import MatlabLines
from creditcycles.equations.matlab.loading import Loader
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.scanner import Line, Scanner
from creditcycles.equations.workspace import Workspace

_MOST_REMEMBERED = 16


class _Source(NamedTuple):
    """All that reading depends on, but for the data that the file loads."""

    lines: tuple[Line, ...]
    path: Path
    within: Path
    includes: tuple[Path, ...]
    scripts: frozenset[str]  # the names of the .m files beside it
    macro_warnings: tuple[str, ...]


@dataclass
class _Reading:
    file: ModelFile
    data: dict[Path, bytes | None]  # the checksum of each file that `load` or a call of a function looked for

    @property
    def is_current(self) -> bool:
        return all(_checksum(path) == checksum for path, checksum in self.data.items())


_readings: dict[_Source, _Reading] = {}


def _checksum(path: Path) -> bytes | None:
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.sha256(file.read(limits.DATA_BYTES + 1)).digest()
    except (OSError, ValueError):
        return None


def _read(source: _Source) -> _Reading:
    reading = _Reading(ModelFile(path=source.path, companions=list(source.includes)), {})

    def remember(path: Path) -> None:
        reading.data[path] = _checksum(path)

    space = Workspace(reading.file)
    for warning in source.macro_warnings:
        space.warn(warning)
    calls = Calls(space, source.scripts, source.within, remember)
    matlab = MatlabLines(space, Loader(space, source.within, remember), calls)
    script = f"{source.path.stem}_steadystate"
    FileReader(Scanner(source.lines), space, matlab, f"{script}.m" if script in source.scripts else None).read()
    return reading


def read(path: Path, name: str, within: Path | None = None) -> ModelFile:
    """The same object for as long as the text and the data that it loads are the same.

    `name` is the file as messages call it. What it includes or loads must lie in `within`, by default its own folder.
    A file that needs MATLAB is not refused here, since `values_from` may yet give its values: see `needs_matlab`.
    """
    within = within or path.parent
    expansion = Expansion(path, name, within)
    source = _Source(
        lines=tuple(expansion.lines),
        path=path.absolute(),
        within=within.absolute(),
        includes=tuple(dict.fromkeys(expansion.files[1:])),
        scripts=frozenset(script.stem for script in path.parent.glob("*.m")),
        macro_warnings=tuple(expansion.warnings),
    )
    reading = _readings.pop(source, None)
    if reading is None or not reading.is_current:
        reading = _read(source)
    _readings[source] = reading
    for oldest in list(_readings)[:-_MOST_REMEMBERED]:
        _readings.pop(oldest, None)
    return reading.file
