"""Finding a paper's parameter file. One under a slightly wrong name is refused, since its values would go unused."""

import re
from pathlib import Path

from creditcycles.errors import ParameterError

_YAML_SUFFIXES = (".yaml", ".yml")
# Notepad and TextEdit may add .txt to a name, and Windows hides a suffix so that it gets typed twice.
_NEARLY_YAML = re.compile(r"(?P<stem>.*?)(\.ya?ml)+(\.txt)?", re.IGNORECASE)


def _files(project: Path) -> list[Path]:
    return sorted(project.glob("params/[!.]*"))


def yaml_files(project: Path) -> list[Path]:
    return [file for file in _files(project) if file.suffix.lower() in _YAML_SUFFIXES]


def _plain(name: str) -> str:
    return re.sub(r"[ -]", "_", name.strip().lower())


def meant_for(paper: str, project: Path) -> list[Path]:
    """The files in params/ that have this paper's name, or nearly."""
    found = []
    for file in _files(project):
        name = _NEARLY_YAML.fullmatch(file.name)
        if name and _plain(name["stem"]) == _plain(paper):
            found.append(file)
    return found


def find(paper: str, project: Path) -> Path | None:
    """The file params/<paper>.yaml, if it is there."""
    proper = project / "params" / f"{paper}.yaml"
    found = meant_for(paper, project)
    for file in found:
        if file == proper:
            continue
        if proper not in found:
            raise ParameterError(f"params/{file.name}: would not be read. Name it {proper.name}.")
        if file.suffix.lower() in _YAML_SUFFIXES:
            raise ParameterError(f"params/{file.name}: would not be read beside {proper.name}. Keep only that one.")
    return proper if found else None
