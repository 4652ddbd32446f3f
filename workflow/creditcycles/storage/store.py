"""Every result ever computed, under its key and the checksum of its bytes.

An entry `paper/kind/key.ext` is the file `paper/kind/key.checksum.ext`. One rename puts a file and its
checksum in place together, so a file is either whole or known to be damaged.
"""

import contextlib
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from creditcycles.errors import NoEquilibrium, ResultError


def failure_entry(entry: str) -> str:
    return f"{entry.rpartition('.')[0]}.failed"


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def read_json(path: Path, default: Any = None) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return default


class Store:
    def __init__(self, results: Path = Path("results")) -> None:
        self.results = results
        self.root = results / ".store"
        self.damaged: list[Path] = []
        self._listings: dict[str, dict[str, list[str]]] = {}
        self._known = read_json(self.root / "checksums.json", {})
        self._seen: dict[str, list[Any]] = {}

    def checksum(self, path: Path) -> str | None:
        """Reads the file only if it was touched since its checksum was last taken."""
        try:
            stat = path.stat()
            stamp = [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
            record = self._seen.get(str(path)) or self._known.get(str(path))
            if not record or record[:3] != stamp:
                record = [*stamp, _checksum(path)]
        except OSError:
            return None
        self._seen[str(path)] = record
        return record[3]

    def remember_checksums(self) -> None:
        if any(self._known.get(path) != record for path, record in self._seen.items()):
            self.write_json(self.root / "checksums.json", self._seen)

    def listing(self, folder: str) -> dict[str, list[str]]:
        """The entries of a folder, each with the names of its files."""
        if folder not in self._listings:
            self._listings[folder] = {}
            for name in sorted(os.listdir(self.root / folder)) if (self.root / folder).is_dir() else ():  # noqa: PTH208
                if len(parts := name.split(".")) == 3:
                    self._listings[folder].setdefault(f"{folder}/{parts[0]}.{parts[2]}", []).append(name)
        return self._listings[folder]

    def find(self, entry: str) -> Path | None:
        """The entry's file, if it is there and whole."""
        folder = entry.rpartition("/")[0]
        for name in self.listing(folder).get(entry, ()):
            path = self.root / folder / name
            if self.checksum(path) == name.split(".")[1]:
                return path
            if path not in self.damaged:
                self.damaged.append(path)
        return None

    def failure(self, entry: str) -> NoEquilibrium | None:
        """Why an entry has no file, where that is its result."""
        path = self.find(failure_entry(entry))
        return NoEquilibrium(*json.loads(path.read_bytes())) if path else None

    def has(self, entry: str) -> bool:
        return bool(self.find(entry) or self.find(failure_entry(entry)))

    def path(self, entry: str) -> Path:
        """The entry's file. Raises its failure if it has one."""
        if path := self.find(entry):
            return path
        raise self.failure(entry) or ResultError(
            f"{self.root / entry} is missing or damaged. Run the workflow again, and it is rebuilt."
        )

    @contextlib.contextmanager
    def _scratch(self, suffix: str) -> Iterator[Path]:
        path = self.root / "tmp" / f"{uuid.uuid4().hex}{suffix}"
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    @staticmethod
    def _move(source: Path, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)

    @contextlib.contextmanager
    def replacing(self, target: Path) -> Iterator[Path]:
        """A path to write to, renamed over `target` once it is whole. Open readers keep the old file."""
        with self._scratch(target.suffix) as path:
            yield path
            self._move(path, target)

    @contextlib.contextmanager
    def adding(self, entry: str) -> Iterator[Path]:
        """A path to write to, which becomes the entry once it is whole."""
        folder, _, leaf = entry.rpartition("/")
        key, extension = leaf.split(".")
        with self._scratch(f".{extension}") as path:
            yield path
            name = f"{key}.{_checksum(path)}.{extension}"
            self._move(path, self.root / folder / name)
        for old in self.listing(folder).get(entry, ()):
            if old != name:
                (self.root / folder / old).unlink(missing_ok=True)
        self.listing(folder)[entry] = [name]

    def add_text(self, entry: str, text: str) -> None:
        with self.adding(entry) as path:
            path.write_text(text, encoding="utf-8")

    def add_failure(self, entry: str, failure: NoEquilibrium) -> None:
        self.add_text(failure_entry(entry), json.dumps([failure.reason, failure.detail]))

    def write_json(self, target: Path, content: Any) -> None:
        with self.replacing(target) as path:
            path.write_text(json.dumps(content))

    def copy_out(self, entry: str, target: Path) -> None:
        with self.replacing(target) as path:
            shutil.copyfile(self.path(entry), path)
