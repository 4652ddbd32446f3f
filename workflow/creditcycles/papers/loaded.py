"""A paper's declaration together with the place where its code and its model file are."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from creditcycles import code_digest
from creditcycles.declarations.paper import Paper
from creditcycles.declarations.schema import STAGES, Key, Stage
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import ParameterError
from creditcycles.file_models.method_keys import edition_of_key
from creditcycles.file_models.paper import SHARED_UNLABELLED_STAGES
from creditcycles.methods import table
from creditcycles.papers import python_code

MODEL_SUFFIXES = (".mod", ".dyn")
Axes = Mapping[str, Sequence[Any]]  # the values of each swept key


@dataclass(frozen=True, eq=False)
class LoadedPaper:
    name: str
    package: str
    folder: Path
    paper: Paper
    file: ModelFile | None = None

    def module(self, reference: str) -> str:
        """Of a reference such as "solve:solve". It lies in the paper's folder, unless its whole name is given."""
        name, _, _ = reference.partition(":")
        if name.startswith("creditcycles."):
            return name
        return f"{self.package}.{name}"

    def code(self, reference: str) -> Any:
        _, _, function = reference.partition(":")
        return getattr(python_code.import_module(self.module(reference), self.folder), function)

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
        if self.is_packaged:
            return self.paper.title
        shipped = [importlib.import_module(package).PAPER.title for package in python_code.shipped_packages()]
        if self.paper.title in shipped:
            return f"{self.paper.title} ({self.name})"
        return self.paper.title

    @cached_property
    def published(self) -> Path | None:
        """The file of the source's own numbers."""
        if self.is_a_lone_file:
            return None
        places = (self.folder / "exhibits" / "published.csv", self.folder / "published.csv")
        return next(filter(Path.exists, places), None)

    def digest(self, *references: str, on_disk: bool = False) -> str:
        """Of this code with all that it imports, and of the model file."""
        digest_of = code_digest.digest_on_disk if on_disk else code_digest.digest
        try:
            code = digest_of(*map(self.module, references))
        except ModuleNotFoundError as error:
            raise ParameterError(f"{self.folder / '__init__.py'} names code that is not there. {error}.") from None
        return code + self.file.digest if self.file else code

    @cached_property
    def own_questions(self) -> str:
        """A digest of the paper's own Python behind `cc.policy`, `cc.histories` and `cc.moments`. Empty if none is.

        It leaves out the package's code and the paper's name, so an unchanged copy has the digest of its original.
        """
        paper = self.paper
        modules = [
            self.module(each) for each in (paper.solution, paper.policy, paper.histories, paper.dynamics) if each
        ]
        own = [module for module in modules if module.startswith(f"{self.package}.")]
        if not own or self.package == python_code.NO_PACKAGE:
            return ""
        return code_digest.digest_within(self.package, *own)

    def methods(self, values: Mapping[str, Any], axes: Axes) -> tuple[str, ...]:
        """Those of the table that a scenario uses, or a sweep over `axes`."""
        if not self.paper.takes_method:
            return ()
        asked = axes.get("method", [values.get("method")])
        return tuple(name for name in table.FOLDERS if name in asked)

    def is_cheap(self, values: Mapping[str, Any], axes: Axes) -> bool:
        """Whether every point of a sweep over `axes` can be left as unlabelled arrays."""
        bare = self.paper.bare
        if bare is None:
            return False
        for key, slow_values in bare.unless.items():
            if not isinstance(slow_values, list):
                slow_values = [slow_values]
            if any(value in slow_values for value in axes.get(key, [values.get(key)])):
                return False
        return bare != SHARED_UNLABELLED_STAGES or all(map(table.is_quick, self.methods(values, axes)))

    def edition_of(self, key: str) -> int:
        """A key that --config gives alone goes to the paper where it is oldest, so that it keeps its meaning."""
        return edition_of_key(self.paper, key)

    @cached_property
    def stages(self) -> dict[Stage, str]:
        paper = self.paper
        return dict(zip(STAGES, (paper.calibrate, paper.steady_state, paper.solve, paper.simulate), strict=True))

    @cached_property
    def keys(self) -> dict[str, Key]:
        keys = {}
        for name, field in self.paper.parameters.model_fields.items():
            keys[name] = next(each for each in field.metadata if isinstance(each, Key))
        return keys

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
        visible = {}
        for position, stage in enumerate(STAGES):
            visible[stage] = tuple(name for name, key in self.keys.items() if STAGES.index(key.stage) <= position)
        return visible
