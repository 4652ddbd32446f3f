"""Which readable files the workflow wrote, and with what bytes. No other file is ever removed."""

import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from creditcycles.storage import files
from creditcycles.storage.digests import checksum, digest
from creditcycles.storage.store import Store, promised_checksum


class Record(NamedTuple):
    path: str
    name: str  # the path without the prefix that a module may add
    stored: str  # the same bytes in the store
    inputs: list[str]
    remark: str = ""
    problem: str = ""  # why the file only stands in for a result
    warning: str = ""  # on a scenario's main results


class Ledger:
    def __init__(self, store: Store) -> None:
        self.root = store.root

    def _file(self, path: str) -> Path:
        return self.root / "written" / f"{digest(path)}.json"

    def add(self, record: Record) -> None:
        """Copy a stored file to its readable name."""
        files.write_json(self._file(record.path), record)
        files.copy(Path(record.stored), Path(record.path))

    def records(self) -> list[Record]:
        found = (files.read_json(file) for file in self.root.glob("written/*.json"))
        return sorted(Record(*fields) for fields in found if fields)

    def remove(self, record: Record) -> None:
        path = Path(record.path)
        path.unlink(missing_ok=True)
        self.forget(record)
        with suppress(OSError):
            for folder in path.parents:
                folder.rmdir()  # only while they are empty

    def forget(self, record: Record) -> None:
        self._file(record.path).unlink(missing_ok=True)

    def remove_below(self, paths: Iterable[str]) -> None:
        """Remove all that was made from these files, directly or not."""
        gone, records = set(paths), self.records()
        while below := [each for each in records if each.path not in gone and gone.intersection(each.inputs)]:
            for record in below:
                self.remove(record)
                gone.add(record.path)

    def altered(self, records: Iterable[Record]) -> set[str]:
        """Those of their files, readable or stored, that are there but not as they were written."""
        known, seen = files.read_json(self.root / "checksums.json", {}), {}
        altered = set()
        for record in records:
            for name in (record.path, record.stored):
                with suppress(FileNotFoundError):
                    # A file is read only if it was touched since the last run.
                    stat = Path(name).stat()
                    state = [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
                    seen[name] = known[name] if known.get(name, [])[:3] == state else [*state, checksum(Path(name))]
                    if seen[name][3] != promised_checksum(Path(record.stored)):
                        altered.add(name)
        if seen != known:
            files.write_json(self.root / "checksums.json", seen)
        return altered

    def tidy(self, wanted: Collection[str]) -> Iterator[str]:
        """Before a run: clear away files that are damaged, so that it rebuilds them, or no longer wanted."""
        records = self.records()
        altered = self.altered(records)
        for record in records:
            path = Path(record.path)
            if not path.exists():
                # A run that was killed may have been writing it.
                for partial in path.parent.glob(f".{path.name}.*{files.PARTIAL}"):
                    partial.unlink()
                self.forget(record)
            elif record.path in altered:
                if record.name in wanted:
                    aside = self.root / "altered" / f"{path.stem}.{checksum(path)}{path.suffix}"
                    aside.parent.mkdir(exist_ok=True)
                    shutil.move(path, aside, shutil.copyfile)
                    yield f"{path} is damaged or was edited, and will be rebuilt. It is kept as {aside}."
                self.forget(record)
            elif record.problem or record.name not in wanted:
                self.remove(record)
            elif record.stored in altered:
                files.copy(path, Path(record.stored))
                altered.remove(record.stored)
                yield f"{record.stored} is damaged, and was rebuilt from {path}."
        for draft in self.root.glob("tmp/*"):
            draft.unlink(missing_ok=True)
