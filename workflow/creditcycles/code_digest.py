"""Digests of source code: what a module does, together with all of ours that it imports."""

import ast
import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from creditcycles.cache_paths import cache_folder

PACKAGE = Path(__file__).parent
_THIS_METHOD = Path(__file__).read_bytes()

# Top-level packages whose code enters a digest. A project's own papers are added when they are found.
ROOTS: dict[str, Path] = {"creditcycles": PACKAGE}


def locate(module: str) -> Path | None:
    """The file of one of our modules, found without importing it."""
    top, *parts = module.split(".")
    if top not in ROOTS:
        return None
    # In plain strings, since every start asks this thousands of times.
    base = "/".join([str(ROOTS[top]), *parts])
    for candidate in (f"{base}.py", f"{base}/__init__.py"):
        if os.path.isfile(candidate):  # noqa: PTH113
            return Path(candidate)
    return None


def _imports(tree: ast.AST, package: str) -> Iterator[tuple[str, str]]:
    """Each import as the module that it may name, and the module that it names otherwise."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.name, alias.name
        elif isinstance(node, ast.ImportFrom):
            parts = []
            if node.level:
                parts.append(package.rsplit(".", node.level - 1)[0])
            if node.module:
                parts.append(node.module)
            base = ".".join(parts)
            for alias in node.names:
                yield f"{base}.{alias.name}", base


def _top_level_names(tree: ast.Module) -> Iterator[str]:
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef):
            yield statement.name
        elif isinstance(statement, ast.ImportFrom):
            yield from (alias.asname or alias.name for alias in statement.names)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            yield from (target.id for target in targets if isinstance(target, ast.Name))


class _Syntax(NamedTuple):
    digest: str  # without comments and docstrings
    imports: list[tuple[str, str]]
    names: list[str]  # that its top level defines or imports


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
    parsed = _Syntax(syntax, list(_imports(tree, package)), list(_top_level_names(tree)))
    with suppress(OSError):
        saved.parent.mkdir(exist_ok=True)
        saved.write_text(json.dumps(parsed))
    return parsed


class _Module(NamedTuple):
    digest: str
    imports: frozenset[str]  # of our own modules


def _on_disk(module: str) -> _Module:
    syntax = _parse(module)
    named = {inner if locate(inner) else outer for inner, outer in syntax.imports}
    # The top-level package holds only the version and the public names.
    named.discard("creditcycles")
    return _Module(syntax.digest, frozenset(filter(locate, named)))


_first_seen: dict[str, _Module] = {}


def _as_loaded(module: str) -> _Module:
    """As this process first saw it, which is the code that it runs."""
    if module not in _first_seen:
        _first_seen[module] = _on_disk(module)
    return _first_seen[module]


def forget(package: str) -> None:
    """For a package that is about to be imported again."""
    for module in list(_first_seen):
        if module == package or module.startswith(f"{package}."):
            del _first_seen[module]
    digest.cache_clear()
    names.cache_clear()


@cache
def names(module: str) -> list[str]:
    """What a module of ours defines, found without importing it. One that is not there defines nothing."""
    return _parse(module).names if locate(module) else []


def closure(*modules: str, read: Callable[[str], _Module] = _as_loaded) -> set[str]:
    """These modules and every module of ours that they import, directly or not."""
    found: set[str] = set()
    waiting = set(modules)
    while waiting:
        found |= waiting
        waiting = {name for module in waiting for name in read(module).imports} - found
    return found


def _combined(modules: Iterable[str], read: Callable[[str], _Module]) -> str:
    digests = [read(module).digest for module in sorted(modules)]
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


@cache
def digest(*modules: str) -> str:
    """Changes with the code of these modules or their imports; not with comments, layout or dates."""
    return _combined(closure(*modules), _as_loaded)


def digest_on_disk(*modules: str) -> str:
    """The same for the files as they are now, which a long-lived notebook may not be running."""
    read = cache(_on_disk)
    return _combined(closure(*modules, read=read), read)


def digest_within(package: str, *modules: str) -> str:
    """The same as `digest`, but only of what lies in `package`."""
    inside = [module for module in closure(*modules) if module.startswith(f"{package}.")]
    return _combined(inside, _as_loaded)
