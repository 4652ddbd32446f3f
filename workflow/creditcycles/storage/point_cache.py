"""A cache of cheap sweep points: bare arrays, many points to a file, found by their keys."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from creditcycles.errors import NoEquilibrium
from creditcycles.storage.digests import digest
from creditcycles.storage.store import Store

Outcome = Mapping[str, Any] | NoEquilibrium


def shapes(arrays: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple((name, getattr(value, "shape", ())) for name, value in arrays.items())


def load(store: Store, folder: str, keys: Collection[str]) -> dict[str, Outcome]:
    found: dict[str, Outcome] = {}
    for entry in store.listing(folder) if keys else ():
        if (path := store.find(entry)) is None:
            continue
        with np.load(path) as shard:
            stored = shard["_keys"].tolist()
            rows = [row for row, key in enumerate(stored) if key in keys and key not in found]
            columns = {name: shard[name][rows] for name in shard.files if name != "_keys"} if rows else {}
        for position, row in enumerate(rows):
            point = {name: column[position] for name, column in columns.items()}
            found[stored[row]] = NoEquilibrium(*map(str, point["_failure"])) if "_failure" in point else point
    return found


def save(store: Store, folder: str, outcomes: Mapping[str, Outcome]) -> None:
    alike: dict[Any, dict[str, Mapping[str, Any]]] = defaultdict(dict)
    for key, outcome in outcomes.items():
        arrays = {"_failure": (outcome.reason, outcome.detail)} if isinstance(outcome, NoEquilibrium) else outcome
        alike[shapes(arrays)][key] = arrays
    for signature, points in alike.items():
        columns: dict[str, Any] = {name: np.array([each[name] for each in points.values()]) for name, _ in signature}
        with store.adding(f"{folder}/{digest(list(points))}.npz") as path:
            np.savez(path, _keys=np.array(list(points)), **columns)
