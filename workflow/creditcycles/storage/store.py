"""The cache beneath the jobs, in `results/.store`. It spares a job that runs from computing a thing twice.

An entry `paper/kind/key` is a small JSON file that lists the entry's files. Each of those has the checksum of
its bytes in its name, so it is either whole or known to be damaged.
"""

import uuid
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from creditcycles.storage import files
from creditcycles.storage.digests import checksum

Notes = dict[str, str]  # what a run's summary should say of a result


class Entry(NamedTuple):
    files: list[Path]
    notes: Notes


def promised_checksum(stored: Path) -> str:
    return stored.name.split(".")[1]


@dataclass
class Store:
    root: Path = Path("results/.store")
    since: float = 0  # older entries are passed over, as in a forced run
    damaged: list[Path] = field(default_factory=list)

    def is_usable(self, path: Path) -> bool:
        return path.exists() and path.stat().st_mtime >= self.since

    def listed(self, key: str) -> Entry | None:
        """An entry, without a look at its files."""
        index = self.root / f"{key}.json"
        if self.is_usable(index) and (content := files.read_json(index)):
            return Entry([index.with_name(name) for name in content["files"]], content["notes"])
        return None

    def find(self, key: str) -> Entry | None:
        """An entry whose files are all there and whole."""
        if (entry := self.listed(key)) is None:
            return None
        broken = [path for path in entry.files if checksum(path) != promised_checksum(path)]
        self.damaged += [path for path in broken if path.exists()]
        return None if broken else entry

    def turn(self, key: str) -> AbstractContextManager[None]:
        """Jobs that would compute the same thing take turns, and the second then finds it stored."""
        return files.locked(self.root / "locks" / key.split("/")[1], key)

    def fetch(self, key: str, suffixes: Sequence[str], write: Callable[[list[Path]], Notes | None]) -> Entry:
        """The entry. If it is lacking, `write` is first given a path to fill for each suffix."""
        with self.turn(key):
            return self.find(key) or self._add(key, suffixes, write)

    def _add(self, key: str, suffixes: Sequence[str], write: Callable[[list[Path]], Notes | None]) -> Entry:
        index = self.root / f"{key}.json"
        for folder in (index.parent, self.root / "tmp"):
            folder.mkdir(parents=True, exist_ok=True)
        drafts = [self.root / "tmp" / f"{uuid.uuid4().hex}{suffix}" for suffix in suffixes]
        try:
            notes = write(drafts) or {}
            whole = [draft.replace(index.with_suffix(f".{checksum(draft)}{draft.suffix}")) for draft in drafts]
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)
        files.write_json(index, {"files": [path.name for path in whole], "notes": notes})
        return Entry(whole, notes)
