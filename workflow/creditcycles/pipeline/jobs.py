"""A job as a worker gets it, and its way through the store."""

import gc
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from creditcycles.code_digest import PACKAGE
from creditcycles.errors import UserError
from creditcycles.storage.digests import checksum, digest
from creditcycles.storage.store import Entry, Notes, Store

_SOURCES = (".py", ".mod", ".dyn", ".inc", ".csv", ".html", ".css", ".js")
CodeState = dict[str, tuple[int, int]]


class Draws(NamedTuple):
    """The details of a job of a sweep's two rules, when its points are those of a sensitivity analysis."""

    plan: Any  # a `Sampling`
    rows: range


@dataclass
class Job:
    kind: str
    paper: str
    name: str
    inputs: Mapping[str, Sequence[Path]]
    params: Mapping[str, Any]
    suffixes: Sequence[str] = (".nc",)
    details: Any = None  # what the work needs to know, but cannot change its result beyond the params
    store: Store = field(default_factory=Store)
    code: CodeState = field(default_factory=dict)  # as it was when the run began
    verbose: bool = False  # whether solvers log their iterations
    computed: Counter[str] = field(default_factory=Counter)


Action = Callable[[Job, Sequence[Path]], Notes | None]  # writes a job's files to these paths


def entry_key(kind: str, paper: str, params: Mapping[str, Any], checksums: Mapping[str, Sequence[str | None]]) -> str:
    """Inputs count by their bytes, so a file that `--touch` passed off as current cannot spoil another's entry."""
    inputs = sorted((name, each) for name, each in checksums.items() if each)
    return f"{paper or 'all_papers'}/{kind}/{digest(sorted(params.items()), inputs)}"


def _state(file: str) -> tuple[int, int]:
    try:
        stat = os.stat(file)  # noqa: PTH116 (every job checks every file, and Path would take longer than the call)
    except FileNotFoundError:
        return (-1, -1)
    return stat.st_size, stat.st_mtime_ns


def code_state() -> CodeState:
    """The size and date of each file of the package and of the project's own papers."""
    found = (file for root in (PACKAGE, Path("papers")) for file in root.rglob("[!.]*.*"))
    return {str(file): _state(str(file)) for file in found if file.suffix in _SOURCES}


def require_same_code(job: Job) -> None:
    """Else a result of new code would be stored under the digest of the old."""
    if changed := [file for file, state in job.code.items() if _state(file) != state]:
        raise UserError(f"{changed[0]} changed after this run began. Run snakemake again.")


def through_the_store(job: Job, action: Action) -> Entry:
    """The job's files: from the store, or else computed and stored."""

    def write(paths: list[Path]) -> Notes | None:
        require_same_code(job)
        notes = action(job, paths)
        require_same_code(job)
        gc.collect(1)  # a figure is a cycle of references, and a warm worker would pile up 30 MB for each
        return notes

    if not job.suffixes:
        return Entry([], write([]) or {})
    checksums = {name: [checksum(path) for path in paths] for name, paths in job.inputs.items()}
    return job.store.fetch(entry_key(job.kind, job.paper, job.params, checksums), job.suffixes, write)


def receipt(name: str) -> str:
    """Imported by the copied rules of a first-release project, which are passed over."""
    return f"unused/{name}"
