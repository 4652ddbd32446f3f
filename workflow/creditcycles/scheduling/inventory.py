"""What the store holds, and removing what the project no longer asks for."""

import json
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from creditcycles.config.casting import rounded, show
from creditcycles.config.experiments import Study, grid
from creditcycles.declarations.schema import STAGES
from creditcycles.errors import NoEquilibrium, ResultError, UserError
from creditcycles.papers import catalogue
from creditcycles.pipeline.dependencies import points_folder, stored_stages
from creditcycles.pipeline.jobs import entry_key
from creditcycles.scheduling.outline import outline_of
from creditcycles.storage import files, netcdf
from creditcycles.storage.store import Store, promised_checksum


class Stored(NamedTuple):
    entry: str
    path: Path
    in_use: bool


def _in_use(store: Store, studies: Mapping[str, Study]) -> Iterator[Path]:
    """The files that the jobs would find, on a laptop or a cluster."""
    checksums: dict[str, str] = {}
    for cluster in (False, True):
        for step in outline_of(studies, cluster=cluster).steps.values():
            inputs = {name: [checksums.get(path) for path in paths] for name, paths in step.inputs.items()}
            if entry := store.listed(entry_key(step.kind, step.paper, step.params, inputs)):
                checksums |= zip(step.outputs, map(promised_checksum, entry.files), strict=True)
                yield from entry.files
    for study in studies.values():
        model = study.model
        for sweep in study.sweeps.values():
            if model.is_cheap(sweep.base.values, sweep.axes) and not sweep.base.targets:
                for stage in STAGES[2:]:
                    yield from (store.root / points_folder(model, stage, sweep.base.values, sweep.axes)).glob("*.npz")
            else:
                for values in grid(sweep.base.values, sweep.axes):
                    yield from stored_stages(store, model, values, sweep.base.targets)


def contents(store: Store, studies: Mapping[str, Study]) -> Iterator[Stored]:
    in_use = set(_in_use(store, studies))
    for path in sorted(store.root.glob("*/*/*.*")):
        if not _is_index(path):
            key, *_, suffix = path.name.split(".")
            yield Stored(f"{path.parent.relative_to(store.root)}/{key}.{suffix}", path, path in in_use)


def _is_index(path: Path) -> bool:
    return path.suffixes == [".json"]


def describe(stored: Stored) -> str:
    """What sets a result apart: its keys that are not at their defaults, or its failure."""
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
    changes = [f"{k}={show(v)}" for k, v in netcdf.parameters(data).items() if v != rounded(defaults.get(k))]
    swept = [f"{key}=({len(values)} values)" for key, values in json.loads(data.attrs.get("swept", "{}")).items()]
    return " ".join(changes + swept) or "defaults"


def _refuse() -> None:
    raise UserError("A run is using results/. Prune when it has ended.")


def prune(store: Store, studies: Mapping[str, Study]) -> tuple[int, int]:
    """Remove what is not in use. Returns the number of files and their bytes."""
    with files.locked(store.root / "lock", if_held=_refuse):
        stored = list(contents(store, studies))
        unused = [each.path for each in stored if not each.in_use] + list(store.root.glob("tmp/*"))
        size = sum(path.stat().st_size for path in unused)
        kept = {each.path.with_suffix("").with_suffix(".json") for each in stored if each.in_use}
        for path in unused + [path for path in store.root.glob("*/*/*.json") if _is_index(path) and path not in kept]:
            path.unlink()
        shutil.rmtree(store.root / "jobs", ignore_errors=True)  # the first release's
    return len(unused), size
