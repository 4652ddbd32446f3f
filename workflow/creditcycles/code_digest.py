"""Digests of source code: what a module does, together with all of ours that it imports."""

import ast
import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from creditcycles.cache_paths import cache_folder

Reader = Callable[[str], tuple[str, frozenset[str]]]

PACKAGE = Path(__file__).parent
_THIS_METHOD = Path(__file__).read_bytes()

# Top-level packages whose code enters a digest. A project's own papers are added when they are found.
ROOTS: dict[str, Path] = {"creditcycles": PACKAGE}


def locate(module: str) -> Path | None:
    """The file of one of our modules, found without importing it."""
    top, *parts = module.split(".")
    if top not in ROOTS:
        return None
    base = "/".join([str(ROOTS[top]), *parts])
    # In plain strings, since every start asks this thousands of times.
    return next(map(Path, filter(os.path.isfile, (f"{base}.py", f"{base}/__init__.py"))), None)


def _imports(tree: ast.AST, package: str) -> Iterator[tuple[str, str]]:
    """Each import as the module that it may name, and the module that it names otherwise."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package.rsplit(".", node.level - 1)[:1] if node.level else []
            base = ".".join(parent + ([node.module] if node.module else []))
            yield from ((f"{base}.{alias.name}", base) for alias in node.names)


class _Syntax(NamedTuple):
    digest: str  # without comments and docstrings
    imports: list[tuple[str, str]]
    names: list[str]  # that its top level defines or imports


def _names(tree: ast.Module) -> Iterator[str]:
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef):
            yield statement.name
        elif isinstance(statement, ast.ImportFrom):
            yield from (alias.asname or alias.name for alias in statement.names)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            yield from (target.id for target in targets if isinstance(target, ast.Name))


def _parse(module: str) -> _Syntax:
    """Kept in the user's cache, since parsing every module would take a second at each start."""
    file = locate(module)
    if file is None:
        raise ModuleNotFoundError(f"No module named {module!r}")
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    text = file.read_bytes()
    identity = hashlib.sha256(b"\0".join([text, package.encode(), sys.version.encode(), _THIS_METHOD]))
    saved = cache_folder() / "syntax" / f"{identity.hexdigest()[:32]}.json"
    with suppress(OSError, ValueError):
        return _Syntax(*json.loads(saved.read_bytes()))
    tree = ast.parse(text, filename=str(file))
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
    syntax = hashlib.sha256(ast.dump(tree, annotate_fields=False).encode()).hexdigest()
    parsed = _Syntax(syntax, list(_imports(tree, package)), list(_names(tree)))
    with suppress(OSError):
        saved.parent.mkdir(exist_ok=True)
        saved.write_text(json.dumps(parsed))
    return parsed


@cache
def _read(module: str) -> tuple[str, frozenset[str]]:
    """The digest of a module's syntax, and the modules of ours that it imports."""
    syntax, imports, _ = _parse(module)
    named = {inner if locate(inner) else outer for inner, outer in imports}
    # The top-level package holds only the version and the public names.
    return syntax, frozenset(name for name in named if name != "creditcycles" and locate(name))


@cache
def names(module: str) -> list[str]:
    """What a module of ours defines, found without importing it. One that is not there defines nothing."""
    return _parse(module).names if locate(module) else []


def closure(*modules: str, read: Reader = _read) -> set[str]:
    """These modules and every module of ours that they import, directly or not."""
    found: set[str] = set()
    waiting = set(modules)
    while waiting:
        found |= waiting
        waiting = {name for module in waiting for name in read(module)[1]} - found
    return found


def _digest(modules: Sequence[str], read: Reader) -> str:
    syntax = [read(module)[0] for module in sorted(closure(*modules, read=read))]
    return hashlib.sha256("".join(syntax).encode()).hexdigest()[:16]


@cache
def digest(*modules: str) -> str:
    """Changes with the code of these modules or their imports; not with comments, layout or dates."""
    return _digest(modules, _read)


def digest_on_disk(*modules: str) -> str:
    """The same for the files as they are now, which a long-lived notebook may not be running."""
    return _digest(modules, cache(_read.__wrapped__))
