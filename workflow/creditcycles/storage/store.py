"""The cache beneath the jobs, in `results/.store`. It spares a job that runs from computing a thing twice.

An entry has a key such as `paper/kind/digest`. Its index is a small JSON file that lists the entry's files. Each of
those has the checksum of its bytes in its name, so it is either whole or known to be damaged.
"""

import math
import uuid
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from creditcycles.storage import files
from creditcycles.storage.digests import checksum

Notes = dict[str, str]  # what should be known of a result without opening it, such as a warning for a run's summary
Writer = Callable[[list[Path]], Notes | None]  # fills each of these paths

# What lies in the store beside the papers' folders, by its purpose.
_OWN_NAMES = {
    "run lock": "lock",
    "job locks": "locks",
    "drafts": "tmp",
    "ledger": "written",
    "checksums": "checksums.json",
    "set aside": "altered",
    "first release": "jobs",
}


class Entry(NamedTuple):
    files: list[Path]
    notes: Notes
    is_kept: bool = True  # if not, the files are drafts that the caller may move away


def promised_checksum(stored: Path) -> str:
    return stored.name.split(".")[1]


def index_of(stored: Path) -> Path:
    return stored.with_suffix("").with_suffix(".json")


@dataclass
class Store:
    root: Path = Path("results/.store")
    since: float = 0  # older entries are passed over, as in a forced run
    damaged: list[Path] = field(default_factory=list)  # the files that were found not to match their checksums

    def own(self, purpose: str) -> Path:
        """One of the store's own files or folders."""
        return self.root / _OWN_NAMES[purpose]

    def _place(self, key: str) -> Path:
        # A paper that has one of the store's own names gets a leading dot, which no paper's name has.
        # Some file systems ignore letter case.
        paper = key.partition("/")[0]
        if paper.lower() in _OWN_NAMES.values():
            return self.root / f".{key}"
        return self.root / key

    def keys_in(self, folder: str) -> list[str]:
        """The keys that begin with `paper/kind`, the newest first."""
        indexes = list(self._place(folder).glob("[!.]*.json"))
        indexes.sort(key=lambda index: index.stat().st_mtime_ns, reverse=True)
        return [f"{folder}/{index.stem}" for index in indexes]

    def listed(self, key: str) -> Entry | None:
        """An entry, without a look at its files."""
        index = self._place(f"{key}.json")
        content = files.read_json(index)
        if not content or index.stat().st_mtime < self.since:
            return None
        return Entry([index.with_name(name) for name in content["files"]], content["notes"])

    def find(self, key: str) -> Entry | None:
        """An entry whose files are all there and whole."""
        entry = self.listed(key)
        if entry is None:
            return None
        broken = [path for path in entry.files if checksum(path) != promised_checksum(path)]
        self.damaged += [path for path in broken if path.exists() and path not in self.damaged]
        return None if broken else entry

    def turn(self, key: str) -> AbstractContextManager[None]:
        """Jobs that would compute the same thing take turns, and the second then finds it stored."""
        kind = key.split("/")[1]
        return files.locked(self.own("job locks") / kind, key)

    def fetch(self, key: str, suffixes: Sequence[str], write: Writer, most_bytes: float = math.inf) -> Entry:
        """The entry, which is added if it is lacking."""
        with self.turn(key):
            return self.find(key) or self.add(key, suffixes, write, most_bytes)

    def add(self, key: str, suffixes: Sequence[str], write: Writer, most_bytes: float = math.inf) -> Entry:
        """Have `write` fill a path for each suffix. Files of more than `most_bytes` are listed, but not kept."""
        index = self._place(f"{key}.json")
        index.parent.mkdir(parents=True, exist_ok=True)
        self.own("drafts").mkdir(exist_ok=True)
        drafts = [self.own("drafts") / f"{uuid.uuid4().hex}{suffix}" for suffix in suffixes]
        try:
            notes = write(drafts) or {}
            is_kept = sum(draft.stat().st_size for draft in drafts) <= most_bytes
            names = []
            finished = []
            for draft in drafts:
                ending = f".{checksum(draft)}{draft.suffix}"
                names.append(index.stem + ending)
                place = index if is_kept else draft
                finished.append(draft.replace(place.with_suffix(ending)))
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)
        files.write_json(index, {"files": names, "notes": notes})
        return Entry(finished, notes, is_kept)

    def drafts(self) -> list[Path]:
        """The files that jobs are writing, or that killed jobs have left."""
        return [path for path in self.own("drafts").glob("*") if path.is_file()]
