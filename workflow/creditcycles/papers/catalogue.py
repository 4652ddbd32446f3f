"""Finding papers: the package's own, and those in a project's `papers/` folder, and the code in each."""

import importlib
import importlib.util
import sys
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

from creditcycles import code_digest
from creditcycles.declarations.paper import Bare, Exhibit, Paper
from creditcycles.declarations.schema import STAGES, Key, Settings, Stage
from creditcycles.equations import reader
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import ParameterError
from creditcycles.file_models.keys import FileSettings
from creditcycles.file_models.paper import STAGE_FIELDS, with_file
from creditcycles.methods import table
from creditcycles.words import unknown

MODEL_FILE = "model.mod"
MODEL_SUFFIXES = (".mod", ".dyn")
_UNDECLARED = "creditcycles.file_models"  # the package of a paper that has no Python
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


@dataclass(frozen=True, eq=False)
class LoadedPaper:
    """A paper together with the place where its code and data are."""

    name: str
    package: str
    folder: Path
    paper: Paper
    file: ModelFile | None = None

    def module(self, reference: str) -> str:
        name = reference.partition(":")[0]
        return name if name.startswith("creditcycles.") else f"{self.package}.{name}"

    def code(self, reference: str) -> Any:
        return getattr(importlib.import_module(self.module(reference)), reference.partition(":")[2])

    @property
    def is_packaged(self) -> bool:
        return self.package.startswith("creditcycles.papers.")

    @property
    def is_a_lone_file(self) -> bool:
        """Such a model has no folder of its own, and no parameter file."""
        return self.name.lower().endswith(MODEL_SUFFIXES)

    @cached_property
    def title(self) -> str:
        """A copy of a shipped paper also shows its own name, until it is given another title."""
        is_taken = not self.is_packaged and self.paper.title in (_load(each).paper.title for each in folders().values())
        return f"{self.paper.title} ({self.name})" if is_taken else self.paper.title

    @cached_property
    def published(self) -> Path | None:
        """The file of the source's own numbers."""
        places = (self.folder / "exhibits" / "published.csv", self.folder / "published.csv")
        return None if self.is_a_lone_file else next(filter(Path.exists, places), None)

    def digest(self, *references: str, on_disk: bool = False) -> str:
        try:
            code = (code_digest.digest_on_disk if on_disk else code_digest.digest)(*map(self.module, references))
            return code + self.file.digest if self.file else code
        except ModuleNotFoundError as error:
            raise ParameterError(f"{self.folder / '__init__.py'} names code that is not there. {error}.") from None

    def is_cheap(self, values: Mapping[str, Any], axes: Mapping[str, Sequence[Any]]) -> bool:
        """Whether every point of a sweep over `axes` can be left as unlabelled arrays."""
        bare = self.paper.bare
        if not bare or not all(map(table.is_quick, self.methods(values, axes))):
            return False
        return not any(slow in axes.get(key, [values.get(key)]) for key, slow in bare.unless.items())

    def methods(self, values: Mapping[str, Any], axes: Mapping[str, Sequence[Any]]) -> tuple[str, ...]:
        """Those of the table that a scenario uses, or a sweep over `axes`."""
        if not self.paper.takes_method:
            return ()
        asked = axes.get("method", [values.get("method")])
        return tuple(name for name in table.FOLDERS if name in asked)

    @cached_property
    def stages(self) -> dict[Stage, str]:
        paper = self.paper
        return dict(zip(STAGES, (paper.calibrate, paper.steady_state, paper.solve, paper.simulate), strict=True))

    @cached_property
    def keys(self) -> dict[str, Key]:
        return {
            name: next(each for each in field.metadata if isinstance(each, Key))
            for name, field in self.paper.parameters.model_fields.items()
        }

    @cached_property
    def exact_keys(self) -> set[str]:
        """The keys whose letter case counts: a user's model file may have both R and r."""
        return set(self.keys) if self.file and not self.is_packaged else set()

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return {name: field.default for name, field in self.paper.parameters.model_fields.items()}

    @cached_property
    def visible(self) -> dict[Stage, tuple[str, ...]]:
        """The keys that each stage may read, and so depends on."""
        return {
            stage: tuple(name for name, key in self.keys.items() if STAGES.index(key.stage) <= position)
            for position, stage in enumerate(STAGES)
        }


def folders(project: Path | None = None) -> dict[str, Path]:
    parents = [code_digest.PACKAGE / "papers", *([project / "papers"] if project else [])]
    found = (sorted([*parent.glob("*/__init__.py"), *parent.glob(f"*/{MODEL_FILE}")]) for parent in parents)
    return {file.parent.name: file.parent for files in found for file in files}


def find(name: str, project: Path | None = None) -> LoadedPaper:
    """Its model file is read afresh, so that a notebook sees an edit."""
    known = folders(project)
    if name not in known:
        raise ParameterError(unknown("paper", name, known))
    model = _load(folder := known[name])
    keys = model.paper.parameters
    # A paper in Python may keep a model.mod only to check itself against.
    if not issubclass(keys, FileSettings) and not (keys is Settings and (folder / MODEL_FILE).exists()):
        return model
    within = folder if model.is_packaged else project
    return _of_file(model, reader.read(folder / MODEL_FILE, f"papers/{name}/{MODEL_FILE}", within))


def from_file(path: Path, project: Path | None = None) -> LoadedPaper:
    """A model file that lies anywhere. Its includes must lie in `project`, or else in its own folder."""
    if not path.is_file():
        raise ParameterError(f"{path}: there is no such model file in {path.absolute().parent}.")
    return _of_file(_undeclared(path.name, path.parent), reader.read(path, str(path), project))


@lru_cache(maxsize=32)
def _of_file(model: LoadedPaper, file: ModelFile) -> LoadedPaper:
    references = {} if model.package == _UNDECLARED else {name: getattr(model.paper, name) for name in STAGE_FIELDS}
    own = [name for name, reference in references.items() if code_digest.locate(model.module(reference))]
    return replace(model, paper=with_file(model.paper, file, own), file=file)


@cache
def _undeclared(name: str, folder: Path) -> LoadedPaper:
    return LoadedPaper(name, _UNDECLARED, folder, Paper(name, citation="", question=""))


@cache
def _load(folder: Path) -> LoadedPaper:
    if folder.is_relative_to(code_digest.PACKAGE):
        package = f"creditcycles.papers.{folder.name}"
    elif not (folder / "__init__.py").exists():
        return _undeclared(folder.name, folder)
    else:
        # A notebook may open two projects whose papers have the same name.
        package = f"creditcycles_project_{folder.name}_{zlib.crc32(bytes(folder.absolute())):08x}"
        code_digest.ROOTS[package] = folder
        spec = importlib.util.spec_from_file_location(package, folder / "__init__.py")
        assert spec and spec.loader
        sys.modules[package] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[package])
    paper = getattr(importlib.import_module(package), "PAPER", None)
    if not isinstance(paper, Paper):
        raise ParameterError(f"{folder / '__init__.py'} must define PAPER = Paper(...).")
    return LoadedPaper(folder.name, package, folder, _with_its_code(paper, package, folder))


def _with_its_code(paper: Paper, package: str, folder: Path) -> Paper:
    """The paper, with the code that it does not name filled in from the usual places."""

    def exists(reference: str) -> bool:
        module, _, name = reference.partition(":")
        return name in code_digest.names(f"{package}.{module}")

    def located(exhibit: Exhibit, kind: str) -> Exhibit:
        candidates = (f"exhibits.{file.stem}:{exhibit.name}" for file in sorted(folder.glob(f"exhibits/*{kind}.py")))
        if not (function := exhibit.function or next(filter(exists, candidates), "")):
            raise ParameterError(f"{folder / 'exhibits' / kind}.py needs a function {exhibit.name}(inputs).")
        return replace(exhibit, function=function)

    found: dict[str, Any] = {
        field: place for field, place in USUAL_PLACES.items() if not getattr(paper, field) and exists(place)
    }
    if not paper.bare and exists(Bare().solve):
        found["bare"] = Bare()
    for kind in ("figures", "tables"):
        found[kind] = tuple(located(exhibit, kind) for exhibit in getattr(paper, kind))
    return replace(paper, **found)
