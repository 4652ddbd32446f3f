"""Digests of source code: what a module does, together with all of ours that it imports."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent

# Top-level packages whose code enters a digest. A project's own papers are added when they are found.
ROOTS: dict[str, Path] = {"creditcycles": PACKAGE}


def locate(module: str) -> Path | None:
    """The file of one of our modules, found without importing it."""
    top, *parts = module.split(".")
    if top not in ROOTS:
        return None
    base = ROOTS[top].joinpath(*parts)
    return next((file for file in (base.with_suffix(".py"), base / "__init__.py") if file.is_file()), None)


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package.rsplit(".", node.level - 1)[:1] if node.level else []
            base = ".".join(parent + ([node.module] if node.module else []))
            yield from (f"{base}.{a.name}" if locate(f"{base}.{a.name}") else base for a in node.names)


@cache
def _read(module: str) -> tuple[str, frozenset[str]]:
    """A module's syntax, without comments and docstrings, and the modules of ours that it imports."""
    file = locate(module)
    if file is None:
        raise ModuleNotFoundError(f"No module named {module!r}")
    tree = ast.parse(file.read_bytes(), filename=str(file))
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    # The top-level package holds only the version and the public names.
    imported = {name for name in _imports(tree, package) if name != "creditcycles" and locate(name)}
    return hashlib.sha256(ast.dump(tree, annotate_fields=False).encode()).hexdigest(), frozenset(imported)


def closure(*modules: str) -> set[str]:
    """These modules and every module of ours that they import, directly or not."""
    found: set[str] = set()
    waiting = set(modules)
    while waiting:
        found |= waiting
        waiting = {name for module in waiting for name in _read(module)[1]} - found
    return found


@cache
def digest(*modules: str) -> str:
    """Changes with the code of these modules or their imports; not with comments, layout or dates."""
    syntax = [_read(module)[0] for module in sorted(closure(*modules))]
    return hashlib.sha256("".join(syntax).encode()).hexdigest()[:16]
