"""A job as the work sees it, and its way through the store."""

import gc
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from creditcycles.pipeline.sources import Sources
from creditcycles.storage.digests import checksum, digest
from creditcycles.storage.store import Entry, Notes, Store


@dataclass
class Job:
    kind: str
    paper: str  # empty for what belongs to all papers
    name: str
    inputs: Mapping[str, Sequence[Path]]
    params: Mapping[str, Any]
    suffixes: Sequence[str] = (".nc",)  # of the files that it writes
    details: Any = None  # what the work needs to know, but cannot change its result beyond the params
    store: Store = field(default_factory=Store)
    sources: Sources = field(default_factory=Sources)
    verbose: bool = False  # whether solvers log their iterations
    threads: int = 1  # that its solvers may use. No result depends on it
    computed: Counter[str] = field(default_factory=Counter)  # results of each kind that were not in the store


Action = Callable[[Job, Sequence[Path]], Notes | None]  # writes a job's files to these paths


def entry_key(kind: str, paper: str, params: Mapping[str, Any], checksums: Mapping[str, Sequence[str | None]]) -> str:
    """Inputs count by their bytes, so a file that `--touch` passed off as current cannot spoil another's entry."""
    inputs = sorted((name, each) for name, each in checksums.items() if each)
    return f"{paper or 'all_papers'}/{kind}/{digest(sorted(params.items()), inputs)}"


def _checksums(job: Job) -> dict[str, list[str | None]]:
    return {name: [checksum(path) for path in paths] for name, paths in job.inputs.items()}


def through_the_store(job: Job, action: Action, most_bytes: float = math.inf) -> Entry:
    """The job's files: from the store, or else written by `action`, and stored unless they exceed `most_bytes`."""

    def write(paths: list[Path]) -> Notes | None:
        job.sources.require_untouched()
        notes = action(job, paths)
        job.sources.require_untouched()
        gc.collect(1)  # a figure is a cycle of references, and a warm worker would pile up 30 MB for each
        return notes

    if not job.suffixes:
        return Entry([], write([]) or {})
    key = entry_key(job.kind, job.paper, job.params, _checksums(job))
    return job.store.fetch(key, job.suffixes, write, most_bytes)


def receipt(name: str) -> str:
    """Imported by the copied rules of a first-release project, which are passed over."""
    return f"unused/{name}"
