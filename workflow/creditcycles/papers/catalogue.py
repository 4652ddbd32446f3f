"""Finding papers: the package's own, and those in a project's `papers/` folder, and the code in each."""

from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from creditcycles import code_digest
from creditcycles.declarations.paper import Bare, Exhibit, Paper
from creditcycles.declarations.schema import Settings
from creditcycles.equations import reader
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import ParameterError
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.paper import STAGE_FIELDS, with_file
from creditcycles.papers import python_code
from creditcycles.papers.loaded import MODEL_SUFFIXES, LoadedPaper
from creditcycles.words import unknown

__all__ = ["MODEL_FILE", "MODEL_SUFFIXES", "LoadedPaper", "find", "folders", "from_file"]

MODEL_FILE = "model.mod"
# Where a paper's optional code is, unless its `Paper` says otherwise.
USUAL_PLACES = {
    "measures": "exhibits.scorecard:MEASURES",
    "checks": "checks:CHECKS",
    "solution": "queries:solution",
    "policy": "queries:policy",
    "histories": "queries:histories",
    "dynamics": "queries:dynamics",
    "answer": "exhibits.answer:answer",
}


def folders(project: Path | None = None) -> dict[str, Path]:
    """Of every paper, by its name. A project's paper replaces a shipped one of the same name."""
    parents = [code_digest.PACKAGE / "papers"]
    if project:
        parents.append(project / "papers")
    found = {}
    for parent in parents:
        for file in sorted([*parent.glob("*/__init__.py"), *parent.glob(f"*/{MODEL_FILE}")]):
            found[file.parent.name] = file.parent
    return found


def find(name: str, project: Path | None = None) -> LoadedPaper:
    """The paper as its files stand now, so that a notebook sees an edit."""
    known = folders(project)
    if name not in known:
        raise ParameterError(unknown("paper", name, known))
    folder = known[name]
    if (folder / "__init__.py").exists():
        declared = _declared(folder)
    else:
        declared = _undeclared(name, folder)

    # A paper that is written in Python may keep a model.mod only to check itself against.
    keys = declared.paper.parameters
    has_no_keys_of_its_own = keys is Settings and (folder / MODEL_FILE).exists()
    if not (has_no_keys_of_its_own or issubclass(keys, FileSettings)):
        return declared
    within = folder if declared.is_packaged else project
    return _with_model_file(declared, reader.read(folder / MODEL_FILE, f"papers/{name}/{MODEL_FILE}", within))


def from_file(path: Path, project: Path | None = None) -> LoadedPaper:
    """A model file that lies anywhere. Its includes must lie in `project`, or else in its own folder."""
    if not path.is_file():
        raise ParameterError(f"{path}: there is no such model file in {path.absolute().parent}.")
    return _with_model_file(_undeclared(path.name, path.parent), reader.read(path, str(path), project))


@lru_cache(maxsize=32)
def _with_model_file(declared: LoadedPaper, file: ModelFile) -> LoadedPaper:
    own_stages = []
    if declared.package != python_code.NO_PACKAGE:
        for stage in STAGE_FIELDS:
            if code_digest.locate(declared.module(getattr(declared.paper, stage))):
                own_stages.append(stage)
    return replace(declared, paper=with_file(declared.paper, file, own_stages), file=file)


@cache
def _undeclared(name: str, folder: Path) -> LoadedPaper:
    return LoadedPaper(name, python_code.NO_PACKAGE, folder, Paper(name, citation="", question=""))


_latest: dict[Path, tuple[python_code.Version, LoadedPaper]] = {}


def _declared(folder: Path) -> LoadedPaper:
    """A paper that has Python, which is imported again if a file of it has changed."""
    version = python_code.version_of(folder)
    if folder in _latest and _latest[folder][0] == version:
        return _latest[folder][1]
    package = python_code.import_paper(folder, version)
    paper = getattr(package, "PAPER", None)
    if not isinstance(paper, Paper):
        raise ParameterError(f"{folder / '__init__.py'} must define PAPER = Paper(...).")
    declared = LoadedPaper(folder.name, package.__name__, folder, _with_its_code(paper, package.__name__, folder))
    _latest[folder] = (version, declared)
    return declared


def _defines(package: str, reference: str) -> bool:
    module, _, name = reference.partition(":")
    return name in code_digest.names(f"{package}.{module}")


def _with_its_function(exhibit: Exhibit, kind: str, package: str, folder: Path) -> Exhibit:
    if exhibit.function:
        return exhibit
    for file in sorted(folder.glob(f"exhibits/*{kind}.py")):
        reference = f"exhibits.{file.stem}:{exhibit.name}"
        if _defines(package, reference):
            return replace(exhibit, function=reference)
    raise ParameterError(f"{folder / 'exhibits' / kind}.py needs a function {exhibit.name}(inputs).")


def _with_its_code(paper: Paper, package: str, folder: Path) -> Paper:
    """The paper, with the code that it does not name filled in from the usual places."""
    found: dict[str, Any] = {}
    for field, place in USUAL_PLACES.items():
        if not getattr(paper, field) and _defines(package, place):
            found[field] = place
    if not paper.bare and _defines(package, Bare().solve):
        found["bare"] = Bare()
    for kind in ("figures", "tables"):
        found[kind] = tuple(_with_its_function(exhibit, kind, package, folder) for exhibit in getattr(paper, kind))
    return replace(paper, **found)
