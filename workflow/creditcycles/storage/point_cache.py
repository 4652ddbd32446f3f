"""A cache of cheap sweep points: unlabelled arrays, many points to a file, found by their keys."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from creditcycles.errors import NoEquilibrium
from creditcycles.storage import files
from creditcycles.storage.digests import digest
from creditcycles.storage.store import Store

Outcome = Mapping[str, Any] | NoEquilibrium


def shapes(arrays: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple((name, getattr(value, "shape", ())) for name, value in arrays.items())


def _read(path: Path, keys: Collection[str]) -> dict[str, Outcome]:
    with path.open("rb") as file, np.load(file) as shard:
        rows = {key: row for row, key in enumerate(shard["_keys"].tolist()) if key in keys}
        columns = {name: shard[name][list(rows.values())] for name in shard.files if name != "_keys"} if rows else {}
    points = {key: {name: column[row] for name, column in columns.items()} for row, key in enumerate(rows)}
    return {
        key: NoEquilibrium(*map(str, each["_failure"])) if "_failure" in each else each for key, each in points.items()
    }


def load(store: Store, folder: str, keys: Collection[str]) -> dict[str, Outcome]:
    found: dict[str, Outcome] = {}
    shards = filter(store.is_usable, (store.root / folder).glob("*.npz"))
    # The newest first, since a forced run stores a point again.
    for path in sorted(shards, key=lambda path: -path.stat().st_mtime):
        try:
            found |= _read(path, {key for key in keys if key not in found})
        except (BadZipFile, EOFError, KeyError, ValueError):  # a zip file carries its own checksums
            store.damaged.append(path)
            path.unlink(missing_ok=True)
    return found


def save(store: Store, folder: str, outcomes: Mapping[str, Outcome]) -> None:
    alike: dict[Any, dict[str, Mapping[str, Any]]] = defaultdict(dict)
    for key, outcome in outcomes.items():
        arrays = {"_failure": (outcome.reason, outcome.detail)} if isinstance(outcome, NoEquilibrium) else outcome
        alike[shapes(arrays)][key] = arrays
    for signature, points in alike.items():
        columns: dict[str, Any] = {name: np.array([each[name] for each in points.values()]) for name, _ in signature}
        with files.replacing(store.root / folder / f"{digest(list(points))}.npz") as path, path.open("wb") as file:
            np.savez(file, _keys=np.array(list(points)), **columns)
