"""What the store holds, and removing what the project no longer asks for."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from creditcycles.config.casting import rounded, show
from creditcycles.errors import ResultError, UserError
from creditcycles.papers import catalogue
from creditcycles.pipeline import lock
from creditcycles.pipeline.jobs import FOLDER, Plan
from creditcycles.storage import netcdf
from creditcycles.storage.store import Store, failure_entry, read_json


class Stored(NamedTuple):
    entry: str
    path: Path
    in_use: bool


def contents(store: Store, plan: Plan) -> Iterator[Stored]:
    planned = {entry for job in plan.jobs.values() for entry in job.makes}
    planned |= set(map(failure_entry, planned))
    for folder in sorted(store.root.glob("*/*/")):
        name = folder.relative_to(store.root).as_posix()
        if folder.parent != Path(FOLDER):
            for entry, files in store.listing(name).items():
                yield from (Stored(entry, folder / file, entry in planned or name in plan.folders) for file in files)


def describe(stored: Stored) -> str:
    """What sets a result apart: its keys that are not at their defaults, or its failure."""
    if stored.path.suffix == ".failed":
        return ": ".join(read_json(stored.path, ["damaged"]))
    if stored.path.suffix != ".nc":
        return ""
    try:
        data = netcdf.read(stored.path)
        defaults = catalogue.find(data.attrs["paper"], Path.cwd()).defaults
    except ResultError:
        return "damaged"
    except UserError:
        return "of a paper that is no longer here"
    changes = [f"{k}={show(v)}" for k, v in netcdf.parameters(data).items() if v != rounded(defaults.get(k))]
    swept = [f"{key}=({len(values)} values)" for key, values in json.loads(data.attrs.get("swept", "{}")).items()]
    return " ".join(changes + swept) or "defaults"


def prune(store: Store, plan: Plan) -> tuple[int, int]:
    """Remove what is not in use. Returns the number of files and their bytes."""
    if not lock.take(store, wait=False):
        raise UserError("A run is using results/. Prune when it has ended.")
    unused = [each.path for each in contents(store, plan) if not each.in_use] + list(store.root.glob("tmp/*"))
    size = sum(path.stat().st_size for path in unused)
    jobs = [path for path in Path(FOLDER).glob("*/*/*") if "/".join(path.with_suffix("").parts[-3:]) not in plan.jobs]
    for path in unused + jobs:
        path.unlink()
    return len(unused), size
