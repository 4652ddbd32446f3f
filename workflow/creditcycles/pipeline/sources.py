"""Making sure that a job computes from the very text that its key was made from.

Keys are made when a run begins, and workers read the files later. After an edit in between, a result of the new text
would be stored under the key of the old, and would come back when the edit is undone. Such a job is refused.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from creditcycles.code_digest import PACKAGE
from creditcycles.errors import UserError
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper

FileStates = dict[str, tuple[int, ...]]  # each file's size and dates, which are empty if it is not there

# Code, a paper's published numbers and shipped experiments, and the templates of the page.
_SUFFIXES = (".py", ".csv", ".yaml", ".html", ".css", ".js")
_OWN_PAPERS = "papers"


def _state(file: str) -> tuple[int, ...]:
    try:
        stat = os.stat(file)  # noqa: PTH116 (every job checks every file, and Path would take longer than the call)
    except FileNotFoundError:
        return ()
    # The last of these changes even when a backup is put back with its old date.
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def states_of(files: Iterable[str | Path]) -> FileStates:
    return {str(file): _state(str(file)) for file in files}


def _sources_in(root: str | Path) -> list[str]:
    found = []
    for folder, subfolders, names in os.walk(root, followlinks=True):
        subfolders[:] = [name for name in subfolders if not name.startswith((".", "__pycache__"))]
        found += [f"{folder}/{name}" for name in names if name.endswith(_SUFFIXES) and not name.startswith(".")]
    return found


def code_states() -> FileStates:
    """Of the package and of the project's own papers. They must be taken before any digest of the code is."""
    return states_of([*_sources_in(PACKAGE), *_sources_in(_OWN_PAPERS)])


def _changed(what: str) -> UserError:
    return UserError(f"{what} changed after this run began. Run snakemake again.")


@dataclass(frozen=True)
class Sources:
    """What a run's keys were made from.

    Files that are read at no known moment, as Python's modules are, must not have been touched at all. A model file
    is read once for a job, with all that it includes and loads, so it need only say the same as before.
    """

    code: FileStates = field(default_factory=dict)
    data: FileStates = field(default_factory=dict)  # the files that keys name
    model_files: Mapping[str, str] = field(default_factory=dict)  # each paper's digest of its model file

    def paper(self, name: str) -> LoadedPaper:
        """The paper as the run knew it. A job computes from this object, and does not read the model file again."""
        model = catalogue.find(name, Path.cwd())
        if name in self.model_files and (model.file is None or model.file.digest != self.model_files[name]):
            raise _changed(f"The model file of {name}, or a file that it includes or loads,")
        return model

    def require_untouched(self) -> None:
        for file, state in (self.code | self.data).items():
            if _state(file) != state:
                raise _changed(file)
        if self.code:
            # A paper's code is found by its name, so a new module can take the place of ours.
            for file in _sources_in(_OWN_PAPERS):
                if file.endswith(".py") and file not in self.code:
                    raise _changed(file)
