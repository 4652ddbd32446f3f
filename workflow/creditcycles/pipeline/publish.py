"""The readable files under `results/`: copies of store entries, and only of current ones."""

import contextlib
from collections.abc import Iterable, Mapping

from creditcycles.errors import UserError
from creditcycles.storage.store import Store, read_json

_STAGE_FILES = ("calibration.nc", "steady_state.nc", "solution.nc", "simulation.nc")


def is_current(store: Store, path: str, entry: str) -> bool:
    stored = store.find(entry)
    return stored is not None and store.checksum(store.results / path) == store.checksum(stored)


def leftovers(store: Store, planned: Mapping[str, str], papers: Iterable[str]) -> list[str]:
    """Files of ours that the plan no longer has. A user's own files under `results/` are not among them."""
    ours = set(read_json(store.root / "published.json", []))
    for paper in papers:
        files = (store.results / paper).glob("*/*.nc")
        ours |= {f"{paper}/{file.parent.name}/{file.name}" for file in files if file.name in _STAGE_FILES and not ours}
    return sorted(path for path in ours - set(planned) if (store.results / path).exists())


def withdraw(store: Store, paths: Iterable[str]) -> None:
    """Remove readable copies. Their entries stay in the store."""
    for path in paths:
        (store.results / path).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            (store.results / path).parent.rmdir()


def problems(store: Store, files: Mapping[str, str]) -> list[str]:
    """Why some of these files cannot exist: one line for each scenario or sweep that has no equilibrium."""
    found: dict[str, str] = {}
    lost = []
    for path, entry in files.items():
        if failure := store.failure(entry):
            paper, *parts = path.split("/")
            if parts[-1:] and parts[-1] in _STAGE_FILES:
                found[f"{paper}/{parts[0]}"] = f"{paper}: scenario {parts[0]} has no equilibrium. {failure}"
            elif parts[:1] == ["sweeps"]:
                found[path] = f"{paper}: sweep {parts[1][:-3]} has no solved point. The first: {failure}"
            else:
                lost.append(f"results/{path} cannot be made. {failure}")
    return list(found.values()) or lost


def publish(store: Store, files: Mapping[str, str]) -> None:
    for path, entry in files.items():
        if store.failure(entry):
            withdraw(store, [path])
        elif not is_current(store, path, entry):
            store.copy_out(entry, store.results / path)
    if found := problems(store, files):
        raise UserError("\n".join(found))
