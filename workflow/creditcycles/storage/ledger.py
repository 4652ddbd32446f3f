"""Which files under `results/` the workflow wrote, and with what bytes.

Only such bytes are ever removed or replaced. Any others that stand in the way are first set aside.
"""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from creditcycles.storage import files
from creditcycles.storage.digests import checksum, digest
from creditcycles.storage.store import Store, promised_checksum


class Record(NamedTuple):
    path: str
    name: str = ""  # the path without any module's prefix; empty if no parameter file asks for the file
    stored: str = ""  # the same bytes in the store, if it keeps them
    inputs: Collection[str] = ()
    remark: str = ""
    problem: str = ""  # why the file only stands in for a result
    warning: str = ""  # on a scenario's main results
    checksum: str = ""  # of the bytes that we wrote; empty for a file that we only accepted as current


class SetAside(NamedTuple):
    path: Path
    kept_as: Path
    was_ours: bool  # before it was edited or damaged

    def __str__(self) -> str:
        fault = "is damaged or was edited" if self.was_ours else "is not known to be the workflow's own"
        return f"{self.path} {fault}, and a result takes its place. It is kept as {self.kept_as}."


class Ledger:
    def __init__(self, store: Store) -> None:
        self.store = store
        self._displaced: list[SetAside] = []
        self._new_copies: set[Path] = set()

    def exists(self) -> bool:
        """It does not in a new project, or after the store was deleted."""
        return self.store.own("ledger").exists()

    def _file(self, path: str) -> Path:
        return self.store.own("ledger") / f"{digest(path)}.json"

    @staticmethod
    def _read(file: Path) -> Record | None:
        fields = files.read_json(file)
        if not fields:
            return None
        record = Record(*fields)
        if record.stored and not record.checksum:  # as earlier releases wrote it
            return record._replace(checksum=promised_checksum(Path(record.stored)))
        return record

    def records(self) -> list[Record]:
        found = map(self._read, self.store.own("ledger").glob("*.json"))
        return sorted(filter(None, found))

    def note(self, record: Record) -> None:
        files.write_json(self._file(record.path), record)

    def forget(self, record: Record) -> None:
        self._file(record.path).unlink(missing_ok=True)

    def accept(self, paths: Iterable[str]) -> None:
        """Let those of these files that we have no record of stand as results, until a job needs their place."""
        self.store.own("ledger").mkdir(parents=True, exist_ok=True)
        for path in self.unrecorded(paths):
            self.note(Record(path))

    def unrecorded(self, paths: Iterable[str]) -> list[str]:
        return [path for path in paths if Path(path).is_file() and not self._file(path).exists()]

    @cached_property
    def _checksums(self) -> dict[str, list[int | str | None]]:
        """For each file that was read before: its size and dates, and then its checksum."""
        return files.read_json(self.store.own("checksums"), {})

    def _checksum(self, path: str) -> int | str | None:
        """The file is read only if it was touched since it was last read."""
        try:
            stat = Path(path).stat()
        except FileNotFoundError:
            return None
        state = [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
        if self._checksums.get(path, [])[:-1] != state:
            self._checksums[path] = [*state, checksum(Path(path))]
        return self._checksums[path][-1]

    def altered(self, records: Iterable[Record]) -> set[str]:
        """Those of their files, readable or stored, that are there but not as they were written."""
        before = dict(self._checksums)
        found = {}
        altered = set()
        for record in records:
            if not record.checksum:
                continue
            for path in filter(None, [record.path, record.stored]):
                actual = self._checksum(path)
                if actual is None:
                    continue
                found[path] = self._checksums[path]
                if actual != record.checksum:
                    altered.add(path)
        if found != before:
            files.write_json(self.store.own("checksums"), found)
        return altered

    def make_way(self, path: str) -> None:
        """Before a file is replaced or removed: set it aside, unless it has the bytes that we wrote."""
        file = Path(path)
        if not file.is_file():
            return
        record = self._read(self._file(path))
        actual = self._checksum(path)
        if record and record.checksum == actual:
            return
        kept_as = self.store.own("set aside") / f"{file.stem}.{actual}{file.suffix}"
        if not kept_as.exists():
            self._new_copies.add(kept_as)
        files.move(file, kept_as)
        self._displaced.append(SetAside(file, kept_as, was_ours=bool(record and record.checksum)))

    def displaced(self) -> list[SetAside]:
        """What was set aside since this was last asked. No copy is kept of a file that came out the same again."""
        differing = []
        for each in self._displaced:
            if checksum(each.path) != checksum(each.kept_as):
                differing.append(each)
        for copy in self._new_copies - {each.kept_as for each in differing}:
            copy.unlink(missing_ok=True)
        self._displaced.clear()
        self._new_copies.clear()
        return differing

    def publish(self, record: Record, source: Path) -> None:
        """Give a job's file its readable name. One that the store does not keep is moved there."""
        self.note(record)
        if record.stored:
            files.copy(source, Path(record.path))
        else:
            files.move(source, Path(record.path))

    def remove(self, record: Record) -> None:
        self.make_way(record.path)
        path = Path(record.path)
        path.unlink(missing_ok=True)
        self.forget(record)
        with suppress(OSError):
            for folder in path.parents:
                folder.rmdir()  # only while they are empty

    def remove_below(self, paths: Iterable[str]) -> None:
        """Remove all that was made from these files, directly or not."""
        gone = set(paths)
        records = self.records()
        while True:
            below = [each for each in records if each.path not in gone and gone.intersection(each.inputs)]
            if not below:
                return
            for record in below:
                self.remove(record)
                gone.add(record.path)

    def tidy(self, wanted: Collection[str], possible: Collection[str]) -> Iterator[str]:
        """Before a run, clear away every file that must not pass for a current result, and say so.

        Args:
            wanted: The files that the targets ask for. Any other result that we wrote is withdrawn.
            possible: All the files that a job could write.
        """
        if not self.exists():
            self.accept(possible)
        for foreign in self.unrecorded(possible):
            self.make_way(foreign)

        records = self.records()
        altered = self.altered(records)
        for record in records:
            path = Path(record.path)
            if not path.exists():
                # A run that was killed may have been writing it.
                for partial in path.parent.glob(f".{path.name}.*{files.PARTIAL}"):
                    partial.unlink()
                self.forget(record)
            elif not record.name:
                continue
            elif record.path in altered:
                # An edited file that no job could write stays. So does its record, in case it is asked for again.
                if record.name in possible:
                    self.make_way(record.path)
                    self.forget(record)
            elif record.problem or record.name not in wanted:
                self.remove(record)
            elif record.stored in altered:
                files.copy(path, Path(record.stored))
                altered.remove(record.stored)
                yield f"{record.stored} is damaged, and was rebuilt from {path}."
        for draft in self.store.drafts():
            draft.unlink(missing_ok=True)
