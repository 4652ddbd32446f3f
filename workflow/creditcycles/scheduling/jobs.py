"""Which function of `pipeline/` does the work of each kind of job."""

import importlib
from collections.abc import Sequence
from pathlib import Path

from creditcycles.pipeline.jobs import Draws, Job, through_the_store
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
    "figure": "exhibits:write_figure",
    "table": "exhibits:write_table",
    "scores": "scoring:write_scores",
    "scorecard": "scoring:write_scorecard",
    "page": "front_page:write_page",
}


def _act(job: Job, paths: Sequence[Path]) -> Notes | None:
    kind = f"drawn_{job.kind}" if isinstance(job.details, Draws) else job.kind
    module, function = ACTIONS[kind].split(":")
    action = getattr(importlib.import_module(f"creditcycles.pipeline.{module}"), function)
    return action(job, paths)


def perform(job: Job) -> Entry:
    """The job's files: from the store, or else computed and stored."""
    return through_the_store(job, _act)
