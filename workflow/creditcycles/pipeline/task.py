"""A job at work: its store, its progress, and its count of what it computed."""

import sys
from collections import Counter
from dataclasses import dataclass, field
from typing import TextIO

from creditcycles.pipeline.jobs import Job
from creditcycles.storage.store import Store


@dataclass
class Task:
    job: Job
    store: Store
    force: bool = False
    log: TextIO | None = None
    computed: Counter[str] = field(default_factory=Counter)

    def lacks(self, *entries: str) -> bool:
        return self.force or not all(map(self.store.has, entries))

    def say(self, text: str) -> None:
        for stream in filter(None, (sys.stderr, self.log)):
            stream.write(f"{self.job.paper}: {text}\n")

    def did(self, kind: str, what: str) -> None:
        self.computed[kind] += 1
        self.say(
            f"{kind.replace('_', ' ')} of {what}" if kind not in ("sweep", "figure", "table") else f"{kind} {what}"
        )
