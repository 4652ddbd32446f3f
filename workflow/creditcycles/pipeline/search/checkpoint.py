"""What a search in the workflow has tried so far. It lies in the store, so that a job that was stopped can resume."""

import time

from creditcycles.pipeline.jobs import Job, entry_key

_SECONDS_BETWEEN_SAVES = 1.0  # so a quick search writes nothing, and a slow one writes after each point


class Checkpoint:
    """It is an entry with notes and no files. Its key covers the job's params, so any edit starts the search afresh."""

    def __init__(self, job: Job) -> None:
        self._store = job.store
        self._key = entry_key("tried", job.paper, job.params, {})
        entry = self._store.listed(self._key)
        self._outcomes = dict(entry.notes) if entry else {}
        self._sources = job.sources
        self._last_save = time.monotonic()

    def get(self, point: str) -> str | None:
        return self._outcomes.get(point)

    def put(self, point: str, outcome: str) -> None:
        self._outcomes[point] = outcome
        if time.monotonic() - self._last_save >= _SECONDS_BETWEEN_SAVES:
            self._sources.require_untouched()
            self._store.add(self._key, [], lambda _: self._outcomes)
            self._last_save = time.monotonic()
