"""Importing a paper's Python, and importing it again after an edit."""

import importlib
import importlib.machinery
import importlib.util
import sys
import zlib
from pathlib import Path
from types import CodeType, ModuleType

from creditcycles import code_digest
from creditcycles.errors import ParameterError

NO_PACKAGE = "creditcycles.file_models"  # stands for the package of a paper that has no Python
_OF_A_PROJECT = "creditcycles_project_"  # begins the name of a project's package
Version = tuple[tuple[str, int, int], ...]  # each file's path, time of change and size

_imported: dict[Path, Version] = {}


def shipped_packages() -> list[str]:
    return [f"creditcycles.papers.{file.parent.name}" for file in code_digest.PACKAGE.glob("papers/*/__init__.py")]


def version_of(folder: Path) -> Version:
    found = []
    for file in sorted(folder.rglob("*.py")):
        if file.is_file():  # an editor's lock is a link to nowhere
            status = file.stat()
            found.append((str(file), status.st_mtime_ns, status.st_size))
    return tuple(found)


def _package_name(folder: Path) -> str:
    if folder.is_relative_to(code_digest.PACKAGE):
        return f"creditcycles.papers.{folder.name}"
    # A notebook may open two projects whose papers have the same name.
    return f"{_OF_A_PROJECT}{folder.name}_{zlib.crc32(bytes(folder.absolute())):08x}"


def _forget(package: str) -> None:
    for module in list(sys.modules):
        if module == package or module.startswith(f"{package}."):
            del sys.modules[module]
    importlib.invalidate_caches()
    code_digest.forget(package)


def _of_another_version(folder: Path, error: ImportError) -> ParameterError:
    return ParameterError(
        f"{folder} needs a part of creditcycles that this version does not have ({error.msg.partition(' (')[0]}). "
        "A copy of a shipped paper runs with the version that copied it. Install that version, or copy the paper "
        "again under another name and repeat your edits there. Its stored results still load."
    )


def import_module(module: str, folder: Path) -> ModuleType:
    """One of the paper in `folder`, or one of the package's."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        if module.startswith(_OF_A_PROJECT) and (error.name or "").startswith("creditcycles."):
            raise _of_another_version(folder, error) from None
        raise


class _FromSource(importlib.machinery.SourceFileLoader):
    """Python's cache of bytecode would miss an edit that leaves a file's size the same, within one second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _ProjectPapers:
    """Lets Python import a project's paper by the name that `_package_name` gave it."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> importlib.machinery.ModuleSpec | None:
        file = code_digest.locate(name) if name.startswith(_OF_A_PROJECT) else None
        if file is None:
            return None
        return importlib.util.spec_from_file_location(name, file, loader=_FromSource(name, str(file)))


sys.meta_path.insert(0, _ProjectPapers)


def import_paper(folder: Path, version: Version) -> ModuleType:
    """The package in `folder`, whose files are now at `version`."""
    package = _package_name(folder)
    if _imported.get(folder, version) != version:
        _forget(package)
    _imported[folder] = version
    if not package.startswith("creditcycles."):
        code_digest.ROOTS[package] = folder
    return import_module(package, folder)
