"""Finding papers: the package's own, and those in a project's `papers/` folder, and the code in each."""

import importlib
import importlib.util
import sys
import zlib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from creditcycles import code_digest
from creditcycles.declarations.paper import Bare, Exhibit, Paper
from creditcycles.declarations.schema import STAGES, Key, Stage
from creditcycles.errors import ParameterError
from creditcycles.words import unknown

# Where a paper's optional code is, unless its `Paper` says otherwise.
USUAL_PLACES = {
    "measures": "exhibits.scorecard:MEASURES",
    "checks": "checks:CHECKS",
    "policy": "queries:policy",
    "histories": "queries:histories",
}


@dataclass(frozen=True, eq=False)
class Model:
    """A paper together with the place where its code and data are."""

    name: str
    package: str
    folder: Path
    paper: Paper

    def module(self, reference: str) -> str:
        name = reference.partition(":")[0]
        return name if name.startswith("creditcycles.") else f"{self.package}.{name}"

    def code(self, reference: str) -> Any:
        return getattr(importlib.import_module(self.module(reference)), reference.partition(":")[2])

    @property
    def is_packaged(self) -> bool:
        return self.package.startswith("creditcycles.")

    @cached_property
    def title(self) -> str:
        """A copy of a shipped paper also shows its own name, until it is given another title."""
        is_taken = not self.is_packaged and self.paper.title in (find(name).paper.title for name in folders())
        return f"{self.paper.title} ({self.name})" if is_taken else self.paper.title

    @cached_property
    def published(self) -> Path | None:
        """The file of the source's own numbers."""
        places = (self.folder / "exhibits" / "published.csv", self.folder / "published.csv")
        return next(filter(Path.exists, places), None)

    def digest(self, *references: str, on_disk: bool = False) -> str:
        try:
            return (code_digest.digest_on_disk if on_disk else code_digest.digest)(*map(self.module, references))
        except ModuleNotFoundError as error:
            raise ParameterError(f"{self.folder / '__init__.py'} names code that is not there. {error}.") from None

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
    return {file.parent.name: file.parent for parent in parents for file in sorted(parent.glob("*/__init__.py"))}


def find(name: str, project: Path | None = None) -> Model:
    known = folders(project)
    if name not in known:
        raise ParameterError(unknown("paper", name, known))
    return _load(known[name])


@cache
def _load(folder: Path) -> Model:
    if folder.is_relative_to(code_digest.PACKAGE):
        package = f"creditcycles.papers.{folder.name}"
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
    return Model(folder.name, package, folder, _with_its_code(paper, package, folder))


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
