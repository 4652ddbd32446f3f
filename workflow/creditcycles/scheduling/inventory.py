"""What the store holds, and removing what the project no longer asks for."""

import json
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from creditcycles.config.casting import rounded, show
from creditcycles.config.experiments import Study, grid
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import NoEquilibrium, ResultError, UserError
from creditcycles.papers import catalogue
from creditcycles.pipeline.cheap_points import point_key
from creditcycles.pipeline.dependencies import points_folder, stored_stages
from creditcycles.pipeline.jobs import entry_key
from creditcycles.scheduling.outline import outline_of
from creditcycles.storage import batches, files, netcdf
from creditcycles.storage.ledger import Ledger, Record
from creditcycles.storage.store import Store, index_of, promised_checksum


class Stored(NamedTuple):
    entry: str
    path: Path
    share_in_use: float  # between 0 and 1 only for a batch of cheap points


class _UsedBatch(NamedTuple):
    key: str
    points: set[str]  # those in use
    share: float


class Inventory:
    """The store, as against what these studies ask for on a laptop or on a cluster."""

    def __init__(self, store: Store, studies: Mapping[str, Study]) -> None:
        self._store = store
        self._ledger = Ledger(store)
        self._wanted: set[str] = set()  # readable files
        self._in_use: set[Path] = set()
        self._batches: dict[Path, _UsedBatch] = {}
        for cluster in (False, True):
            self._follow_the_jobs(studies, cluster)
        self._follow_the_points(studies)

    def _follow_the_jobs(self, studies: Mapping[str, Study], cluster: bool) -> None:
        """A job's key depends on its inputs' checksums, which the entries of the jobs before it give."""
        outline = outline_of(studies, cluster=cluster)
        self._wanted |= outline.wanted()
        checksums: dict[str, str] = {}
        for step in outline.steps.values():
            inputs = {name: [checksums.get(path) for path in paths] for name, paths in step.inputs.items()}
            entry = self._store.listed(entry_key(step.kind, step.paper, step.params, inputs))
            if entry:
                checksums |= zip(step.outputs, map(promised_checksum, entry.files), strict=True)
                self._in_use.update(entry.files)

    def _follow_the_points(self, studies: Mapping[str, Study]) -> None:
        cheap_points: dict[str, set[str]] = defaultdict(set)  # by folder
        for study in studies.values():
            model = study.model
            for sweep in study.sweeps.values():
                fixed = sweep.base.values
                if model.is_cheap(fixed, sweep.axes) and not sweep.base.targets:
                    for stage in STAGES[STAGES.index("solution") :]:
                        keys = {point_key(model, stage, values) for values in grid(fixed, sweep.axes)}
                        cheap_points[points_folder(model, stage, fixed, sweep.axes)] |= keys
                else:
                    for values in grid(fixed, sweep.axes):
                        self._in_use.update(stored_stages(self._store, model, values, sweep.base.targets))

        for folder, unclaimed in cheap_points.items():
            for key, path, points in batches.listed(self._store, folder):
                used = unclaimed.intersection(points)
                unclaimed -= used  # an older batch with the same point is not needed for it
                if used:
                    self._batches[path] = _UsedBatch(key, used, len(used) / len(points))

    def _large_results(self) -> list[Record]:
        """The results that lie only under their readable names, and are as we wrote them."""
        records = [each for each in self._ledger.records() if each.name and not each.stored]
        altered = self._ledger.altered(records)
        return [each for each in records if each.path not in altered and Path(each.path).exists()]

    def contents(self) -> Iterator[Stored]:
        for path in sorted(self._store.root.glob("*/*/*.*")):
            if _is_index(path):
                continue
            key, *_, suffix = path.name.split(".")
            entry = f"{path.parent.relative_to(self._store.root)}/{key}.{suffix}"
            share = self._batches[path].share if path in self._batches else float(path in self._in_use)
            yield Stored(entry, path, share)
        for record in self._large_results():
            yield Stored(record.path, Path(record.path), float(record.name in self._wanted))

    def _rewrite_partly_used_batches(self) -> tuple[int, int]:
        """Returns how many there were, and the bytes saved."""
        count = 0
        saved = 0
        for path, used in self._batches.items():
            batch = batches.read(self._store, used.key, used.points) if used.share < 1 else None
            if batch:
                folder = used.key.rpartition("/")[0]
                (smaller,) = batches.add(self._store, folder, batch).files
                count += 1
                saved += path.stat().st_size - smaller.stat().st_size
                path.unlink()
                index_of(path).unlink()
        return count, saved

    def remove_unused(self) -> tuple[int, int]:
        """Returns the number of files removed or cut down, and the bytes that this frees."""
        unused = [each.path for each in self.contents() if not each.share_in_use]
        unused += self._store.drafts()
        size = sum(path.stat().st_size for path in unused)
        for record in self._large_results():
            if record.name not in self._wanted:
                self._ledger.remove(record)
        for path in unused:
            path.unlink(missing_ok=True)
        # The index of a large result outlives its file, since the keys of its figures follow from it.
        indexes_in_use = {index_of(path) for path in (*self._in_use, *self._batches)}
        for path in list(self._store.root.glob("*/*/*.json")):
            if _is_index(path) and path not in indexes_in_use:
                path.unlink()
        shutil.rmtree(self._store.own("first release"), ignore_errors=True)
        rewritten, saved = self._rewrite_partly_used_batches()
        return len(unused) + rewritten, size + saved


def _is_index(path: Path) -> bool:
    return path.suffixes == [".json"]


def describe(stored: Stored, store: Store) -> str:
    """What sets a result apart: its keys that are not at their defaults, or its failure."""
    if not stored.path.is_relative_to(store.root):
        return "large, and so not copied to the store"
    if stored.path.suffix != ".nc":
        return ""
    try:
        data = netcdf.read(stored.path)
        defaults = catalogue.find(data.attrs["paper"], Path.cwd()).defaults
    except NoEquilibrium as failure:
        return str(failure)
    except ResultError:
        return "damaged"
    except UserError:
        return "of a paper that is no longer here"
    words = []
    for key, value in netcdf.parameters(data).items():
        if value != rounded(defaults.get(key)):
            words.append(f"{key}={show(value)}")
    for key, values in json.loads(data.attrs.get("swept", "{}")).items():
        words.append(f"{key}=({len(values)} values)")
    return " ".join(words) or "defaults"


def _refuse() -> None:
    raise UserError("A run is using results/. Prune when it has ended.")


def prune(store: Store, studies: Mapping[str, Study]) -> tuple[int, int]:
    """Remove what is not in use. Returns the number of files and their bytes."""
    with files.locked(store.own("run lock"), if_held=_refuse):
        return Inventory(store, studies).remove_unused()
