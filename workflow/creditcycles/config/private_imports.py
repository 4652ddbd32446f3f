"""Refusing a project's paper that imports what this version of the package does not have.

`creditcycles copy` copies Python that uses private modules, and a later release may move those. The paper's files are
read and not run, so that this is found before a build has removed the paper's results to make them again.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from creditcycles import code_digest
from creditcycles.errors import ParameterError

_PREFIX = "creditcycles."


def _parsed(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):  # importing the file will say what is wrong with it
        return ast.Module([], [])


def _names_bound_in(node: ast.AST) -> Iterator[str]:
    """The names that a module's statements define, outside its functions and classes."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef | ast.ClassDef):
            yield child.name
        elif isinstance(child, ast.alias):
            yield child.asname or child.name
        elif isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            yield child.id
        else:
            yield from _names_bound_in(child)


@cache
def _names_in(module: str) -> frozenset[str]:
    file = code_digest.locate(module)
    return frozenset(_names_bound_in(_parsed(file))) if file else frozenset()


def _exists(name: str) -> bool:
    """Whether a dotted name is one of our modules, or is defined in one."""
    module, _, member = name.rpartition(".")
    return bool(code_digest.locate(name)) or member in _names_in(module)


def _nodes_that_run(node: ast.AST) -> Iterator[ast.AST]:
    """All but those under `try` or `if`, with which a paper can serve several versions."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.Try | ast.If):
            yield child
            yield from _nodes_that_run(child)


def _names_used(tree: ast.Module) -> Iterator[tuple[int, str]]:
    """The dotted names of ours that a file imports, or reads from a module that it imports, each with its line."""
    modules = {}  # by their names in the file
    for node in _nodes_that_run(tree):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names if alias.name.startswith(_PREFIX))
        elif isinstance(node, ast.ImportFrom) and not node.level and str(node.module).startswith(_PREFIX):
            for alias in node.names:
                name = str(node.module) if alias.name == "*" else f"{node.module}.{alias.name}"
                yield node.lineno, name
                if code_digest.locate(name):
                    modules[alias.asname or alias.name] = name
    # Where the file binds a module's name to something else too, its attributes cannot be judged.
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            modules.pop(node.arg, None)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            modules.pop(node.id, None)
    for node in _nodes_that_run(tree):
        if not (isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name)):
            continue
        if node.value.id in modules and not node.attr.startswith("__"):
            yield node.lineno, f"{modules[node.value.id]}.{node.attr}"


def _remedy(paper: str) -> str:
    return (
        "If an earlier version made this copy, install that version. Or else copy the paper again with "
        f"`creditcycles copy PAPER NEW_NAME`, repeat your edits there, and move params/{paper}.yaml out of params/. "
        f"The next run then removes results/{paper}, so first keep a copy of that folder: `cc.load` still opens it."
    )


def refuse_missing(folder: Path) -> None:
    """Raise a ParameterError if the Python of the paper in this folder uses a name that the package lacks."""
    for file in sorted(folder.rglob("*.py")):
        inside = file.relative_to(folder)
        if any(part.startswith(".") for part in inside.parts):
            continue
        for line, name in _names_used(_parsed(file)):
            if not _exists(name):
                raise ParameterError(
                    f"papers/{folder.name}/{inside.as_posix()}, line {line}: uses {name}, which this version of "
                    f"creditcycles does not have. {_remedy(folder.name)}"
                )
