"""Entries of the store that hold many cheap points each: unlabelled arrays, with a row for each point.

An entry's notes list the keys of its points, so what the store has is known without opening any batch.
"""

import io
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from creditcycles.errors import NoEquilibrium
from creditcycles.storage.digests import digest
from creditcycles.storage.store import Entry, Notes, Store

Arrays = Mapping[str, Any]  # numbers, texts and arrays, by name
Outcome = Arrays | NoEquilibrium
Shapes = tuple[tuple[str, tuple[int, ...]], ...]

_FAILURE = "_failure"  # the one array of a point with no equilibrium: its reason and its detail

# A float is saved in two pieces. Its leading bytes hold the sign, the exponent and the first digits, which
# neighbouring points mostly share, so they compress to little. The others are mostly noise, and are
# compressed only where a sample of them shrinks well, as a sparse matrix does.
_LEADING = "leading:"
_TRAILING = "trailing:"
_FLOAT = np.dtype("<f8")
_TWO_BYTES = np.dtype("<u2")
_FASTEST_COMPRESSION = 1
_SAMPLE_BYTES = 20_000
_SHRINKS_WELL = 1 / 3  # of its size; what shrinks less is also slow to compress


class Batch(NamedTuple):
    """Points whose arrays have the same names and shapes."""

    keys: list[str]
    columns: dict[str, NDArray[Any]]  # each has the points along its first axis

    def failure(self, row: int) -> NoEquilibrium:
        reason, detail = self.columns[_FAILURE][row]
        return NoEquilibrium(str(reason), str(detail))

    def outcome(self, row: int) -> Outcome:
        if _FAILURE in self.columns:
            return self.failure(row)
        return {name: column[row] for name, column in self.columns.items()}


def shapes(arrays: Arrays) -> Shapes:
    return tuple((name, getattr(value, "shape", ())) for name, value in arrays.items())


def _shrinks_well(values: NDArray[Any]) -> bool:
    sample = values.reshape(-1).view(np.uint8)[:_SAMPLE_BYTES].tobytes()
    return len(zlib.compress(sample, _FASTEST_COMPRESSION)) < _SHRINKS_WELL * len(sample)


def _write(columns: Mapping[str, NDArray[Any]], path: Path) -> None:
    """In NumPy's npz format."""
    with zipfile.ZipFile(path, "w") as archive:

        def add(name: str, values: NDArray[Any], compression: int) -> None:
            content = io.BytesIO()
            np.save(content, np.ascontiguousarray(values), allow_pickle=False)
            member = zipfile.ZipInfo(f"{name}.npy")
            archive.writestr(member, content.getbuffer(), compression, _FASTEST_COMPRESSION)

        for name, column in columns.items():
            if column.dtype != _FLOAT:
                add(name, column, zipfile.ZIP_DEFLATED)
                continue
            pieces = column[..., np.newaxis].view(_TWO_BYTES)
            # Transposed, the points run along the last axis, and like values lie side by side.
            add(_LEADING + name, pieces[..., -1].T, zipfile.ZIP_DEFLATED)
            trailing = np.ascontiguousarray(pieces[..., :-1])
            add(_TRAILING + name, trailing, zipfile.ZIP_DEFLATED if _shrinks_well(trailing) else zipfile.ZIP_STORED)


def _read(path: Path) -> dict[str, NDArray[Any]]:
    columns = {}
    with np.load(path) as archive:
        for member in archive.files:
            if member.startswith(_LEADING):
                name = member.removeprefix(_LEADING)
                trailing = archive[_TRAILING + name]
                pieces = np.empty((*trailing.shape[:-1], trailing.shape[-1] + 1), _TWO_BYTES)
                pieces[..., :-1] = trailing
                pieces[..., -1] = archive[member].T
                columns[name] = pieces.view(_FLOAT)[..., 0]
            elif not member.startswith(_TRAILING):
                columns[member] = archive[member]
    return columns


def add(store: Store, folder: str, batch: Batch) -> Entry:
    def write(paths: list[Path]) -> Notes:
        _write(batch.columns, paths[0])
        return {"points": " ".join(batch.keys)}

    return store.add(f"{folder}/{digest(batch.keys)}", [".npz"], write)


def save(store: Store, folder: str, outcomes: Mapping[str, Outcome]) -> None:
    """Store these points under their keys, as one batch for each set of shapes."""
    alike: dict[Shapes, dict[str, Arrays]] = defaultdict(dict)
    for key, outcome in outcomes.items():
        if isinstance(outcome, NoEquilibrium):
            outcome = {_FAILURE: (outcome.reason, outcome.detail)}
        alike[shapes(outcome)][key] = outcome
    for named_shapes, points in alike.items():
        columns = {name: np.array([point[name] for point in points.values()]) for name, _ in named_shapes}
        add(store, folder, Batch(list(points), columns))


def listed(store: Store, folder: str) -> Iterator[tuple[str, Path, list[str]]]:
    """Each batch's own key, its file, and the keys of its points. The newest is first, as a forced run stores anew."""
    for key in store.keys_in(folder):
        entry = store.listed(key)
        if entry and entry.files[0].exists():
            yield key, entry.files[0], entry.notes["points"].split()


def stored_keys(store: Store, folder: str) -> set[str]:
    return {key for _, _, keys in listed(store, folder) for key in keys}


def read(store: Store, batch_key: str, wanted: Collection[str]) -> Batch | None:
    """The wanted points of one batch, or None if it is damaged."""
    entry = store.find(batch_key)
    if entry is None:
        for path in store.damaged:
            if path.suffix == ".npz":
                path.unlink(missing_ok=True)  # or its points would still count as stored
        return None
    keys = entry.notes["points"].split()
    columns = _read(entry.files[0])
    rows = [row for row, key in enumerate(keys) if key in wanted]
    if len(rows) < len(keys):
        columns = {name: column[rows] for name, column in columns.items()}
    return Batch([keys[row] for row in rows], columns)


def load(store: Store, folder: str, wanted: Collection[str]) -> Iterator[Batch]:
    """Each of the wanted points that the store has, once. Only one batch is in memory at a time."""
    lacking = set(wanted)
    for batch_key, _, keys in listed(store, folder):
        if lacking.isdisjoint(keys):
            continue
        batch = read(store, batch_key, lacking)
        if batch:
            lacking.difference_update(batch.keys)
            yield batch
