"""Which function of `pipeline/` does the work of each kind of job."""

import importlib
import math
from collections.abc import Sequence
from pathlib import Path

from creditcycles.pipeline.jobs import Job, through_the_store
from creditcycles.pipeline.parts import Draws
from creditcycles.storage.store import Entry, Notes

# Each is an `Action`. They are named and not imported, so that a worker loads only the libraries that it uses.
ACTIONS = {
    "calibration": "cases:write_stage",
    "fit": "cases:write_stage",
    "steady_state": "cases:write_stage",
    "solution": "cases:write_stage",
    "simulation": "cases:write_stage",
    "kernels": "cases:compile_paper",
    "part": "sweeps:write_part",
    "sweep": "sweeps:write_sweep",
    "drawn_part": "sensitivity:write_part",
    "drawn_sweep": "sensitivity:write_sweep",
    "path": "path_jobs:write_path",
    "figure": "exhibits:write_figure",
    "table": "exhibits:write_table",
    "comparison": "comparisons:write_comparison",
    "scores": "scoring:write_scores",
    "scorecard": "scoring:write_scorecard",
    "page": "front_page:write_page",
}

# These only gather what the store has point by point. When they are large, it does not keep them a second time.
_GATHERED = ("part", "sweep")
LARGE_BYTES = 10e6


def _action_name(job: Job) -> str:
    return f"drawn_{job.kind}" if isinstance(job.details, Draws) else job.kind


def _act(job: Job, paths: Sequence[Path]) -> Notes | None:
    module, function = ACTIONS[_action_name(job)].split(":")
    action = getattr(importlib.import_module(f"creditcycles.pipeline.{module}"), function)
    notes = action(job, paths)
    if job.kind == "page":  # it shows every paper, and finds them for itself
        for paper in job.sources.model_files:
            job.sources.paper(paper)
    return notes


def perform(job: Job) -> Entry:
    """The job's files: from the store, or else computed and stored."""
    most_bytes = LARGE_BYTES if _action_name(job) in _GATHERED else math.inf
    return through_the_store(job, _act, most_bytes)
