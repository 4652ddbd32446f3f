"""What the stage jobs do for a comparison of methods: they note their time, and may store a method's refusal."""

from collections.abc import Iterator
from contextlib import contextmanager

from creditcycles.declarations.schema import Stage
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.storage.store import Notes

MAY_BE_REFUSED = "may be refused"  # the `details` of a job in which a method's refusal is a result, and stops nothing
REFUSED = "refused by the method"  # the status of that result
SECONDS = "seconds"  # the note in the store
TIMED_STAGES = ("solution", "simulation")


@contextmanager
def notes_on_time(model: LoadedPaper, stage: Stage) -> Iterator[Notes]:
    """They are filled in at the end. Any run of a method is timed, since a later comparison may find it stored."""
    notes: Notes = {}
    if not model.paper.takes_method or stage not in TIMED_STAGES:
        yield notes
        return
    from creditcycles.pipeline.stopwatch import stopwatch  # late: it loads numba

    with stopwatch() as reading:
        yield notes
    notes[SECONDS] = f"{reading.seconds:.4f}"
