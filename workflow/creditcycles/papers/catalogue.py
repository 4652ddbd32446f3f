"""Finding papers: the package's own, and those in a project's `papers/` folder."""

import difflib
import importlib
import importlib.util
import sys
import zlib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from creditcycles import code_digest
from creditcycles.errors import ParameterError
from creditcycles.papers.paper import Paper
from creditcycles.papers.schema import Key, Stage

STAGES: tuple[Stage, ...] = ("calibration", "steady_state", "solution", "simulation")


def unknown(kind: str, name: object, known: Any, listed: Any = None) -> str:
    """The words for a name that is not among those known, with the nearest one."""
    names = [str(each) for each in known]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return f"unknown {kind} '{name}'.{hint} Allowed: {', '.join(listed or names) or 'none'}."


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
    return Model(folder.name, package, folder, paper)
